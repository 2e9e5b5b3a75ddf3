#include "lstep/live_pairs.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "dense/kernels.hpp"

namespace laplearn {

void LivePairs::choose(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
                       std::span<const double> lowest, std::span<const float> root_steps,
                       std::vector<double>& relaxed) {
  const auto packed = [&](auto& values, auto value_at) {
    resize_with_huge_pages(values, std::ssize(positions_));
    std::transform(positions_.begin(), positions_.end(), values.begin(), value_at);
  };
  pairs.select(positions_, slots_, [&](Index e, Index i, Index j) {
    if (lowest.empty()) return 1U;
    return static_cast<unsigned>(weights[e] > 0) |
           static_cast<unsigned>(costs[e] + (lowest[i] + lowest[j]) <= 0);
  });
  packed(costs_, [&](Index e) { return costs[e]; });
  packed(root_steps_, [&](Index e) { return root_steps[e]; });
  packed(relaxed_, [&](Index e) { return relaxed[e]; });
  std::fill(relaxed.begin(), relaxed.end(), 0.0);
}

void LivePairs::update(double relaxation, std::span<const double> multipliers,
                       std::span<double> sums, std::span<double> weights,
                       std::span<double> relaxed) {
  constexpr Index kBatch = 512;
  std::array<double, kBatch> values{};
  std::array<double, kBatch> next{};
  for (Index first = 0; first < std::ssize(slots_); first += kBatch) {
    const Index count = std::min(kBatch, std::ssize(slots_) - first);
    const Pair* slots = &slots_[first];
    for (Index k = 0; k < count; ++k) values[k] = multipliers[slots[k].a] + multipliers[slots[k].b];
    step_weights({&costs_[first], &root_steps_[first], count, relaxation}, &relaxed_[first],
                 values.data(), next.data());
    // Successive pairs share a vertex and would wait for each other's sums, so two runs take turns.
    const auto add = [&](Index k) {
      const double value = values[k];
      sums[slots[k].a] += value;
      sums[slots[k].b] += value;
    };
    for (Index k = 0; k < count / 2; ++k) {
      add(k);
      add(k + count / 2);
    }
    if (count % 2 == 1) add(count - 1);
    for (Index k = 0; k < count && !weights.empty(); ++k) {
      weights[positions_[first + k]] = next[k];
      // An inactive weight decays for ever, and subnormal numbers are slow.
      relaxed[positions_[first + k]] =
          std::abs(relaxed_[first + k]) < 1e-200 ? 0 : relaxed_[first + k];
    }
  }
}

}  // namespace laplearn
