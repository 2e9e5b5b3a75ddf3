#include "lstep/iterate.hpp"

#include <numeric>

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
  active.degrees.resize(pairs.halo().slots());
  active.edge_counts.resize(pairs.halo().slots());
  pairs.for_each(active.pairs, [&](Index e, Index i, Index j) {
    const double weight = weights[e];
    for (const Index end : {i, j}) {
      active.degrees[end] += weight;
      active.edge_counts[end] += weight > 0 ? 1 : 0;
    }
  });
  for (std::vector<double>* sums : {&active.degrees, &active.edge_counts}) {
    pairs.halo().sum_to_owners(*sums);
    sums->resize(pairs.partition().count());
  }
  return active;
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

  // For Residuals::rough, cap each term by about what the heaviest possible edge could contribute.
  std::vector<double> scales(multipliers.size());
  problem.model.weight_scales(multipliers, scales);
  const auto capped = [&](double error, double scale) {
    return std::min(error, square(scale) * (curvature / 2 + 8 * error));
  };
  double rough = 0;
  double noise = 0;
  double pair_gap = 0;
  double norm = 0;
  pairs.for_each(active.pairs, [&](Index e, Index i, Index j) {
    const double reduced_cost = costs[e] + (multipliers[i] + multipliers[j]);
    const double weight = found.scale * iterate.weights[e];
    const double quadratic_slope = curvature * weight;
    const double gradient = beyond_rounding(reduced_cost + quadratic_slope, costs.size(e));
    const double term = gradient < quadratic_slope ? square(gradient) / (2 * curvature)
                                                   : weight * (gradient - quadratic_slope / 2);
    pair_gap += term;
    rough += capped(term, std::min(scales[i], scales[j]));
    noise += square(std::min(quadratic_slope, 0x1p-53 * costs.size(e))) / (2 * curvature);
    norm += quadratic_slope * weight / 2;
  });
  std::vector<double> implied(degrees.size());
  auto [vertex_gap, vertex_error] =
      problem.model.gap(pairs.comm(), vertices, degrees, iterate.multipliers, implied);
  double mismatch = 0;
  for (std::size_t i = 0; i < implied.size(); ++i) {
    const double term = found.edge_counts[i] *
                        square(beyond_rounding(implied[i] - multipliers[i], implied[i])) /
                        (2 * curvature);
    mismatch += term;
    rough += capped(term, scales[i]);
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
