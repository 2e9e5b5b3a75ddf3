#pragma once

#include <span>
#include <vector>

#include "lstep/iterate.hpp"

namespace laplearn {

/// A pair with no weight and a positive reduced cost gets this many times the penalty, so that it
/// hardly slows the multipliers at its ends. Set by hand: a larger one delays its becoming an edge.
constexpr double kInactivePenalty = 8;

/// ADMM's active set: the pairs that its iterations visit, packed into contiguous arrays.
class LivePairs {
 public:
  struct SlotValues {
    std::span<const double> multipliers;
    std::span<const double> lowest;  ///< What the multipliers may fall to.
    std::span<const double> rho;
  };

  /// Takes the pairs of positive `weights`, and those that would get weight at the lowest
  /// multipliers. Each gets the mean of its ends' rho, or more if it is inactive or far beyond a
  /// bound. Adds h to `sums`.
  void choose(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
              SlotValues at_slots, std::span<double> sums);

  /// Steps 1 and 4 in admm.hpp. `sums` gets S (2 w+ - w), and `weights`, unless empty, gets w+.
  void update(double relaxation, std::span<const double> multipliers, std::span<double> sums,
              std::span<double> weights);

 private:
  /// Interleaved, so that visiting a pair's end touches one cache line.
  struct End {
    double multiplier;
    double sum;
  };

  std::vector<End> ends_;
  Selection chosen_;
  double curvature_ = kPlainCurvature;
  double heaviest_ = kInfinity;
  std::vector<Pair> slots_;
  std::vector<double> costs_;
  std::vector<float> root_steps_;  // sqrt(1 / (2 rho)): without the root a float could underflow.
  std::vector<double> relaxed_;
};

}  // namespace laplearn
