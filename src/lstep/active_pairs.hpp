#pragma once

#include <array>
#include <functional>

#include "lstep/iterate.hpp"

namespace laplearn {

/// Some of the pairs that have weight, or a reduced cost c + lambda_a + lambda_b of at most 0.
struct ActivePairs {
  static constexpr Index kMost = 512;  // What a visitor collects for them stays in the L1 cache.

  Index count = 0;
  std::array<Index, kMost> positions{};
  std::array<Pair, kMost> slots{};
  std::array<double, kMost> reduced_costs{};
};

/// Visits all of them in order, in one pass over the set. `multipliers` are over all slots.
void for_each_active(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
                     std::span<const double> multipliers,
                     const std::function<void(const ActivePairs&)>& visit);

/// Calls visit(k) for each k below `count`. Successive pairs add to the same vertex, and visiting
/// four parts in turn breaks that dependency.
template <class Visit>
[[gnu::always_inline]] inline void for_each_interleaved(Index count, Visit visit) {
  const Index part = count / 4;
  for (Index k = 0; k < part; ++k) {
    visit(k);
    visit(part + k);
    visit(2 * part + k);
    visit(3 * part + k);
  }
  for (Index k = 4 * part; k < count; ++k) visit(k);
}

}  // namespace laplearn
