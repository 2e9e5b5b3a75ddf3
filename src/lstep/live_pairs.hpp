#pragma once

#include <span>
#include <vector>

#include "lstep/iterate.hpp"

namespace laplearn {

/// The pairs that a run of ADMM's iterations visits, packed side by side.
class LivePairs {
 public:
  /// Takes the pairs of positive `weights`, and those that would get weight at the `lowest`
  /// multipliers. With none of those it takes all. Their `relaxed` weights move in here.
  void choose(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
              std::span<const double> lowest, std::span<const float> root_steps,
              std::vector<double>& relaxed);

  /// Steps 1 and 4 of ADMM at the pairs, with S (2 w+ - w) added to `sums`. If given, `weights`
  /// gets w+ and `relaxed` gets its weights back.
  void update(double relaxation, std::span<const double> multipliers, std::span<double> sums,
              std::span<double> weights = {}, std::span<double> relaxed = {});

 private:
  std::vector<Index> positions_;
  std::vector<Pair> slots_;
  std::vector<double> costs_;
  std::vector<float> root_steps_;
  std::vector<double> relaxed_;
};

}  // namespace laplearn
