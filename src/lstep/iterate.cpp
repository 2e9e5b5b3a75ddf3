#include "lstep/iterate.hpp"

#include <array>
#include <numeric>
#include <utility>

#include "dense/dispatch.hpp"
#include "lstep/model.hpp"

namespace laplearn {
namespace {

/// The pairs with weight or a negative reduced cost, and their sums at the own vertices.
struct ActivePairs {
  Selection pairs;
  std::vector<double> degrees;
  std::vector<double> edge_counts;
};

/// Collective.
ActivePairs active_pairs(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
                         std::span<const double> multipliers) {
  ActivePairs active;
  active.pairs = pairs.select([&](Index e, Index i, Index j) {
    const bool priced_out = costs[e] + (multipliers[i] + multipliers[j]) >= 0;
    return static_cast<unsigned>(weights[e] != 0) | static_cast<unsigned>(!priced_out);
  });
  // Side by side, so that an end touches one cache line.
  std::vector<std::array<double, 2>> sums(pairs.halo().slots());
  pairs.for_each(active.pairs, [&](Index e, Index i, Index j) {
    const std::array<double, 2> terms{weights[e], static_cast<double>(weights[e] > 0)};
    for (const Index end : {i, j}) sums[end] = {sums[end][0] + terms[0], sums[end][1] + terms[1]};
  });
  for (const int k : {0, 1}) {
    std::vector<double>& column = k == 0 ? active.degrees : active.edge_counts;
    column.resize(sums.size());
    for (std::size_t i = 0; i < sums.size(); ++i) column[i] = sums[i][k];
    pairs.halo().sum_to_owners(column);
    column.resize(pairs.partition().count());
  }
  return active;
}

/// For Residuals::rough, caps a term by about what the heaviest possible edge could contribute.
inline double capped(double error, double scale, double curvature) {
  const double most = square(scale) * (curvature / 2 + 8 * error);
  return most < error ? most : error;
}

/// The pairs' sums in an assessment. Their operands are collected, to be worked on in vectors.
struct PairTerms {
  static constexpr Index kBatch = 256;

  double curvature;
  double gap = 0;
  double rough = 0;
  double noise = 0;
  double norm = 0;
  Index count = 0;
  std::array<double, kBatch> reduced_costs{};
  std::array<double, kBatch> weights{};
  std::array<double, kBatch> cost_sizes{};
  std::array<double, kBatch> scales{};
};

LAPLEARN_DISPATCH void add_collected(PairTerms& terms) {
  const double curvature = terms.curvature;
  const double half_inverse = 1 / (2 * curvature);
  double gap = 0;
  double rough = 0;
  double noise = 0;
  double norm = 0;
  const Index count = std::exchange(terms.count, 0);
#pragma omp simd reduction(+ : gap, rough, noise, norm)
  for (Index k = 0; k < count; ++k) {
    const double weight = terms.weights[k];
    const double slope = curvature * weight;
    const double gradient = beyond_rounding(terms.reduced_costs[k] + slope, terms.cost_sizes[k]);
    const double inside = square(gradient) * half_inverse;
    const double at_bound = weight * (gradient - slope / 2);
    const double term = gradient < slope ? inside : at_bound;
    const double rounding = 0x1p-53 * terms.cost_sizes[k];
    gap += term;
    rough += capped(term, terms.scales[k], curvature);
    noise += square(rounding < slope ? rounding : slope) * half_inverse;
    norm += slope * weight / 2;
  }
  terms.gap += gap;
  terms.rough += rough;
  terms.noise += noise;
  terms.norm += norm;
}

}  // namespace

PairCosts Subproblem::costs(double theta) const {
  if (prior == nullptr || prior->weight == 0) return {theta, distances.data()};
  return {theta, distances.data(), 2 * prior->weight, prior->targets.data(),
          kPlainCurvature + 2 * prior->weight};
}

Assessment assess(const Subproblem& problem, PairCosts costs, const Iterate& iterate,
                  std::span<const double> multipliers) {
  const PairSet& pairs = problem.pairs;
  const Index vertices = pairs.partition().total();
  const double curvature = costs.curvature;
  ActivePairs active = active_pairs(pairs, costs, iterate.weights, multipliers);
  std::vector<double>& degrees = active.degrees;
  double trace = std::accumulate(degrees.begin(), degrees.end(), 0.0);
  const bool is_fixed = problem.model.total_weight(vertices).has_value();
  Assessment found{{kInfinity, 1, 1, 1, 1},
                   problem.model.feasible_scale(is_fixed ? pairs.comm().sum(trace) : 0, vertices),
                   std::move(active.edge_counts)};
  for (double& degree : degrees) degree *= found.scale;

  std::vector<double> scales(multipliers.size());
  problem.model.weight_scales(multipliers, scales);
  PairTerms terms{curvature};
  pairs.for_each(active.pairs, [&](Index e, Index i, Index j) {
    const Index k = terms.count++;
    terms.reduced_costs[k] = costs[e] + (multipliers[i] + multipliers[j]);
    terms.weights[k] = found.scale * iterate.weights[e];
    terms.cost_sizes[k] = costs.size(e);
    terms.scales[k] = std::min(scales[i], scales[j]);
    if (terms.count == PairTerms::kBatch) add_collected(terms);
  });
  add_collected(terms);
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
  found.residuals = {pair_gap + vertex_gap,
                     std::sqrt(pair_gap / norm),
                     std::sqrt(vertex_error / norm),
                     std::sqrt(mismatch / norm),
                     std::sqrt((rough + vertex_error) / norm),
                     std::sqrt(noise / norm)};
  found.typical_weight = kPlainCurvature / curvature * norm / (found.scale * trace);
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
  WeightSums sums;
  for (const double weight : weights) {
    sums.sum += weight;
    sums.squares += weight * weight;
  }
  comm.sum_each(sums.sum, sums.squares);
  return sums;
}

double mean_distance(const Comm& comm, std::span<const double> distances,
                     std::span<const double> weights) {
  double sum = 0;
  double total = 0;
  for (std::size_t e = 0; e < weights.size(); ++e) {
    sum += weights[e] * distances[e];
    total += weights[e];
  }
  comm.sum_each(sum, total);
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
    iterate = {theta, 1, false, std::vector<double>(problem.pairs.size()),
               problem.model.first_multipliers(problem.pairs, problem.costs(theta))};
  }
}

}  // namespace laplearn
