#pragma once

#include <span>
#include <vector>

#include "lstep/iterate.hpp"

namespace laplearn {

/// A pair that is clearly inactive gets a penalty this many times larger, so that it hardly slows
/// the multipliers at its ends.
constexpr double kInactivePenalty = 8;

/// The pairs that a run of ADMM's iterations visits, packed side by side.
class LivePairs {
 public:
  /// Takes the pairs of positive `weights`, and those that would get weight at the `lowest`
  /// multipliers. With none of those it takes all. A pair that stays keeps its relaxed weight.
  void choose(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
              std::span<const double> lowest);

  /// Gives each pair the mean of the penalties that its ends have `asked`, and more if it is
  /// inactive. Adds S (1 / rho) to `sums`.
  void set_penalties(std::span<const double> asked, std::span<const double> weights,
                     std::span<const double> multipliers, std::span<double> sums);

  /// Steps 1 and 4 of ADMM at the pairs, with S (2 w+ - w) put in `sums`. If given, `weights`
  /// gets w+.
  void update(double relaxation, std::span<const double> multipliers, std::span<double> sums,
              std::span<double> weights);

 private:
  /// Side by side, so that a pair's end is one cache line.
  struct End {
    double multiplier;
    double sum;
  };

  std::vector<End> ends_;
  Selection chosen_;
  double curvature_ = kPlainCurvature;
  std::vector<Pair> slots_;
  std::vector<double> costs_;
  std::vector<float> root_steps_;  // Of 1 / (2 rho), which itself can be too small for a float.
  std::vector<double> relaxed_;
};

}  // namespace laplearn
