#include "lstep/iterate.hpp"

#include <array>
#include <numeric>
#include <utility>

#include "dense/dispatch.hpp"
#include "lstep/active_pairs.hpp"
#include "lstep/model.hpp"

namespace laplearn {
namespace {

/// For Residuals::rough, caps a term by about what the heaviest possible edge could contribute.
inline double capped(double error, double scale, double curvature) {
  const double most = square(scale) * (curvature / 2 + 8 * error);
  return most < error ? most : error;
}

/// What an assessment sums at a vertex, side by side so that a pair's end touches one cache line.
struct VertexSums {
  double degree = 0;
  double edges = 0;
};

/// What it sums over the pairs.
struct PairTerms {
  double gap = 0;
  double rough = 0;
  double noise = 0;
  double norm = 0;
};

struct AssessedWeights {
  const double* weights;
  double factor;         ///< It makes them feasible.
  const double* scales;  ///< GraphModel::weight_scales, for each slot.
};

LAPLEARN_DISPATCH void add_terms(const ActivePairs& active, PairCosts costs, AssessedWeights given,
                                 VertexSums* ends, PairTerms& terms) {
  double weights[ActivePairs::kMost];
  double cost_sizes[ActivePairs::kMost];
  double scales[ActivePairs::kMost];
  const Index count = active.count;
  for_each_interleaved(count, [&](Index k) {
    const auto [i, j] = active.slots[k];
    const double weight = given.factor * given.weights[active.positions[k]];
    const auto is_edge = static_cast<double>(weight > 0);
    weights[k] = weight;
    cost_sizes[k] = costs.size(active.positions[k]);
    scales[k] = std::min(given.scales[i], given.scales[j]);
    ends[i] = {ends[i].degree + weight, ends[i].edges + is_edge};
    ends[j] = {ends[j].degree + weight, ends[j].edges + is_edge};
  });
  const double curvature = costs.curvature;
  const double half_inverse = 1 / (2 * curvature);
  const double heaviest = costs.heaviest;
  const double most_rough = curvature * square(heaviest) / 2;
  double gap = 0;
  double rough = 0;
  double noise = 0;
  double norm = 0;
#pragma omp simd reduction(+ : gap, rough, noise, norm)
  for (Index k = 0; k < count; ++k) {
    const double weight = weights[k];
    const double slope = curvature * weight;
    const double gradient = beyond_rounding(active.reduced_costs[k] + slope, cost_sizes[k]);
    const double inside = square(gradient) * half_inverse;
    const double at_zero = weight * (gradient - slope / 2);
    const double room = heaviest - weight;
    const bool is_pressed_up = -gradient > curvature * room;
    const double at_heaviest = -room * (gradient + curvature * room / 2);
    const double term = is_pressed_up ? at_heaviest : gradient < slope ? inside : at_zero;
    const double rounding = is_pressed_up ? 0 : 0x1p-53 * cost_sizes[k];
    gap += term;
    rough += capped(term < most_rough ? term : most_rough, scales[k], curvature);
    noise += square(rounding < slope ? rounding : slope) * half_inverse;
    norm += slope * weight / 2;
  }
  terms = {terms.gap + gap, terms.rough + rough, terms.noise + noise, terms.norm + norm};
}

/// Collective. One of the sums, over all ranks, for each own vertex.
std::vector<double> at_owners(const PairSet& pairs, std::span<const VertexSums> ends,
                              double VertexSums::*sum) {
  std::vector<double> column(ends.size());
  for (std::size_t i = 0; i < ends.size(); ++i) column[i] = ends[i].*sum;
  pairs.halo().sum_to_owners(column);
  column.resize(pairs.partition().count());
  return column;
}

LAPLEARN_DISPATCH WeightSums own_sums(std::span<const double> weights) {
  double sum = 0;
  double squares = 0;
  const double* values = weights.data();
  const Index count = std::ssize(weights);
#pragma omp simd reduction(+ : sum, squares)
  for (Index e = 0; e < count; ++e) {
    sum += values[e];
    squares += square(values[e]);
  }
  return {sum, squares};
}

}  // namespace

PairCosts Subproblem::costs(double theta) const {
  if (prior == nullptr || prior->weight == 0)
    return {.theta = theta, .distances = distances.data(), .heaviest = model.heaviest()};
  return {theta,
          distances.data(),
          2 * prior->weight,
          prior->targets.data(),
          kPlainCurvature + 2 * prior->weight,
          model.heaviest()};
}

Assessment assess(const Subproblem& problem, PairCosts costs, const Iterate& iterate,
                  std::span<const double> multipliers) {
  const PairSet& pairs = problem.pairs;
  const Index vertices = pairs.partition().total();
  const double curvature = costs.curvature;
  const bool is_fixed = problem.model.total_weight(vertices) && !problem.model.fixes_degrees();
  Assessment found{{kInfinity, 1, 1, 1, 1},
                   problem.model.feasible_scale(
                       is_fixed ? 2 * sums_of(pairs.comm(), iterate.weights).sum : 0, vertices),
                   {}};
  std::vector<double> scales(multipliers.size());
  problem.model.weight_scales(multipliers, scales);
  std::vector<VertexSums> ends(multipliers.size());
  PairTerms terms;
  for_each_active(pairs, costs, iterate.weights, multipliers, [&](const ActivePairs& active) {
    add_terms(active, costs, {iterate.weights.data(), found.scale, scales.data()}, ends.data(),
              terms);
  });
  const std::vector<double> degrees = at_owners(pairs, ends, &VertexSums::degree);
  found.edge_counts = at_owners(pairs, ends, &VertexSums::edges);
  release(ends);
  double trace = std::accumulate(degrees.begin(), degrees.end(), 0.0);
  auto [pair_gap, rough, noise, norm] = std::array{terms.gap, terms.rough, terms.noise, terms.norm};
  std::vector<double> implied(degrees.size());
  auto [vertex_gap, vertex_error] =
      problem.model.gap(pairs.comm(), vertices, degrees, iterate.multipliers, implied);
  double mismatch = 0;
  for (std::size_t i = 0; i < implied.size(); ++i) {
    const double term = found.edge_counts[i] *
                        square(beyond_rounding(implied[i] - multipliers[i], implied[i])) /
                        (2 * curvature);
    mismatch += term;
    rough += capped(term, scales[i], curvature);
  }
  pairs.comm().sum_each(pair_gap, vertex_gap, vertex_error, mismatch, rough, noise, norm, trace);
  if (trace == 0) return found;
  found.residuals = {pair_gap + std::abs(vertex_gap),          std::sqrt(pair_gap / norm),
                     std::sqrt(vertex_error / norm),           std::sqrt(mismatch / norm),
                     std::sqrt((rough + vertex_error) / norm), std::sqrt(noise / norm)};
  found.typical_weight = kPlainCurvature / curvature * norm / trace;
  return found;
}

void BestIterate::offer(const Iterate& iterate, const Residuals& residuals) {
  const auto rank = [&](const Residuals& found) {
    const double error = accuracy_.error_of(found);
    return std::pair(!std::isfinite(found.gap), std::isnan(error) ? kInfinity : error);
  };
  if (iterate_ && !(rank(residuals) < rank(residuals_))) return;
  iterate_ = iterate;
  residuals_ = residuals;
}

void BestIterate::improve(Iterate& iterate, Residuals& residuals) {
  if (!iterate_) return;
  offer(iterate, residuals);
  iterate = std::move(*iterate_);
  residuals = residuals_;
  iterate_.reset();
}

WeightSums sums_of(const Comm& comm, std::span<const double> weights) {
  WeightSums sums = own_sums(weights);
  comm.sum_each(sums.sum, sums.squares);
  return sums;
}

double mean_distance(const Comm& comm, std::span<const double> distances,
                     std::span<const double> weights, double heaviest) {
  double sum = 0;
  double total = 0;
  for (std::size_t e = 0; e < weights.size(); ++e) {
    const double weight = weights[e] < heaviest ? weights[e] : 0;
    sum += weight * distances[e];
    total += weight;
  }
  comm.sum_each(sum, total);
  if (sum == 0 && heaviest < kInfinity) return mean_distance(comm, distances, weights);
  return total > 0 ? sum / total : 0;
}

void set_theta(const Subproblem& problem, double theta, Iterate& iterate) {
  constexpr double kWarmRatio = 8;  // Set by hand: beyond it, the old edges are a poor guess.
  if (theta < kWarmRatio * iterate.theta && kWarmRatio * theta > iterate.theta) {
    const double mean_cost =
        iterate.theta * mean_distance(problem.pairs.comm(), problem.distances, iterate.weights);
    problem.model.follow_theta(theta / iterate.theta, mean_cost, iterate.weights,
                               iterate.multipliers);
    iterate.theta = theta;
  } else {
    iterate.weights.assign(problem.pairs.size(), 0);
    iterate = {theta, 1, false, std::move(iterate.weights),
               problem.model.first_multipliers(problem.pairs, problem.costs(theta))};
  }
}

}  // namespace laplearn
