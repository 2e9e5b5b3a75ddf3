#include "lstep/degree_term.hpp"

#include <cmath>
#include <numeric>

namespace laplearn {
namespace {

/// g(d) = |d|^2 with sum d = n.
class SquaredDegrees final : public DegreeTerm {
 public:
  [[nodiscard]] double value(double degree) const override { return degree * degree; }
  [[nodiscard]] double curvature(double /*multiplier*/) const override { return 2; }
  [[nodiscard]] bool is_barrier() const override { return false; }
  [[nodiscard]] double feasible_scale(double degree_sum, Index vertices) const override {
    return degree_sum > 0 ? static_cast<double>(vertices) / degree_sum : 1;
  }

  void update_multipliers(const Comm& comm, Index vertices, std::span<const double> h,
                          std::span<double> v) const override {
    double sum_qv = 0;
    double sum_qh = 0;
    for (std::size_t i = 0; i < h.size(); ++i) {
      const double q = 1 / (1 + 2 * h[i]);
      sum_qv += q * v[i];
      sum_qh += q * h[i];
    }
    comm.sum_each(sum_qv, sum_qh);
    const double nu = (static_cast<double>(vertices) - sum_qv) / sum_qh;
    for (std::size_t i = 0; i < h.size(); ++i) v[i] = (2 * v[i] - nu) / (1 + 2 * h[i]);
  }

  double gap(const Comm& comm, Index vertices, std::span<const double> degrees,
             std::span<const double> multipliers, std::span<double> implied) const override {
    // Summing deviations from one multiplier keeps the mean accurate when all of them are huge.
    const double base = comm.min(multipliers.empty() ? kInfinity : multipliers[0]);
    double deviations = 0;
    for (const double multiplier : multipliers) deviations += multiplier - base;
    const double mean = base + comm.sum(deviations) / static_cast<double>(vertices);
    double sum = 0;
    for (std::size_t i = 0; i < degrees.size(); ++i) {
      implied[i] = mean + 2 * (degrees[i] - 1);
      sum += square(implied[i] - multipliers[i]) / 4;
    }
    return sum;
  }

  /// One value for all vertices, at which the implied weights have the right trace. Newton's method
  /// from above finds it, because the trace is convex and piecewise linear in it.
  [[nodiscard]] std::vector<double> first_multipliers(const PairSet& pairs,
                                                      std::span<const double> distances,
                                                      double theta) const override {
    const auto target = 2 * static_cast<double>(pairs.partition().total());
    double level = kInfinity;
    for (int step = 0; step < 60; ++step) {
      double count = 0;
      double sum = 0;
      for (const double distance : distances) {
        const bool active = theta * distance <= level;
        count += active ? 1 : 0;
        sum += active ? theta * distance : 0;
      }
      pairs.comm().sum_each(count, sum);
      if (count == 0) break;
      const double fall = level - (target + sum) / count;
      level = (target + sum) / count;
      if (fall < 0.1 * target / count) break;
    }
    std::vector<double> multipliers(pairs.partition().count(), -level / 2);
    return multipliers;
  }

  void follow_theta(double ratio, double mean_cost, std::span<double> /*weights*/,
                    std::span<double> multipliers) const override {
    for (double& multiplier : multipliers) multiplier -= (ratio - 1) * mean_cost / 2;
  }
};

/// g(d) = -sum log d.
class LogDegrees final : public DegreeTerm {
 public:
  [[nodiscard]] double value(double degree) const override { return -std::log(degree); }
  [[nodiscard]] double curvature(double multiplier) const override { return square(multiplier); }
  [[nodiscard]] bool is_barrier() const override { return true; }
  [[nodiscard]] double feasible_scale(double /*degree_sum*/, Index /*vertices*/) const override {
    return 1;
  }

  void update_multipliers(const Comm& /*comm*/, Index /*vertices*/, std::span<const double> h,
                          std::span<double> v) const override {
    for (std::size_t i = 0; i < h.size(); ++i) {
      const double root = std::sqrt(v[i] * v[i] + 4 * h[i]);
      v[i] = v[i] > 0 ? -2 / (v[i] + root) : (v[i] - root) / (2 * h[i]);
    }
  }

  double gap(const Comm& /*comm*/, Index /*vertices*/, std::span<const double> degrees,
             std::span<const double> multipliers, std::span<double> implied) const override {
    double sum = 0;
    for (std::size_t i = 0; i < degrees.size(); ++i) {
      // A vertex with no edge yet counts as badly off rather than infinitely so.
      const double excess = std::max(-multipliers[i] * degrees[i], 0.1) - 1;
      implied[i] = multipliers[i] / (1 + excess);
      sum += std::abs(excess) < 1e-4 ? square(excess) * (0.5 - excess / 3)
                                     : excess - std::log1p(excess);
    }
    return sum;
  }

  /// As if each vertex had its cheapest pair as its only edge.
  [[nodiscard]] std::vector<double> first_multipliers(const PairSet& pairs,
                                                      std::span<const double> distances,
                                                      double theta) const override {
    std::vector<double> nearest(pairs.halo().slots(), kInfinity);
    pairs.for_each([&](Index e, Index i, Index j) {
      nearest[i] = std::min(nearest[i], distances[e]);
      nearest[j] = std::min(nearest[j], distances[e]);
    });
    pairs.halo().min_to_owners(nearest);
    nearest.resize(pairs.partition().count());
    for (double& value : nearest) value = -(theta * value + std::hypot(theta * value, 4.0)) / 4;
    return nearest;
  }

  /// In a sparse graph the costs outweigh 2 |w|^2, and the weights go nearly as 1 / theta.
  void follow_theta(double ratio, double /*mean_cost*/, std::span<double> weights,
                    std::span<double> multipliers) const override {
    const double factor = std::pow(ratio, 0.8);
    for (double& weight : weights) weight /= factor;
    for (double& multiplier : multipliers) multiplier *= factor;
  }
};

}  // namespace

const DegreeTerm& degree_term(Model model) {
  static const SquaredDegrees squared;
  static const LogDegrees logarithmic;
  if (model == Model::log_degree) return logarithmic;
  return squared;
}

}  // namespace laplearn
