#include "lstep/live_pairs.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "dense/dispatch.hpp"
#include "dense/kernels.hpp"
#include "lstep/active_pairs.hpp"

namespace laplearn {
namespace {

constexpr Index kBatch = ActivePairs::kMost;

LAPLEARN_DISPATCH void take_inverse_roots(const double* values, Index count, float* roots) {
  constexpr float kLeast = std::numeric_limits<float>::min();
#pragma omp simd
  for (Index k = 0; k < count; ++k) {
    const auto root = static_cast<float>(1 / std::sqrt(values[k]));
    roots[k] = root < kLeast ? kLeast : root;
  }
}

}  // namespace

void LivePairs::choose(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
                       SlotValues at_slots, std::span<double> sums) {
  curvature_ = costs.curvature;
  heaviest_ = costs.heaviest;
  chosen_ = Selection(pairs.size());
  // Pages beyond those that get filled take no memory.
  const auto reset = [&](auto&... arrays) {
    (..., (arrays.clear(), reserve_huge_pages(arrays, pairs.size())));
  };
  reset(slots_, costs_, root_steps_, relaxed_);
  std::array<double, kBatch> own_costs{};
  std::array<double, kBatch> own_weights{};
  std::array<double, kBatch> penalties{};
  std::array<float, kBatch> roots{};
  for_each_active(pairs, costs, weights, at_slots.lowest, [&](const ActivePairs& active) {
    const Index count = active.count;
    for (Index k = 0; k < count; ++k) {
      const auto [i, j] = active.slots[k];
      own_costs[k] = costs[active.positions[k]];
      own_weights[k] = weights[active.positions[k]];
      const double reduced_cost =
          own_costs[k] + (at_slots.multipliers[i] + at_slots.multipliers[j]);
      const int inactive =
          static_cast<int>(own_weights[k] == 0) & static_cast<int>(reduced_cost > 0);
      penalties[k] = (1 + (kInactivePenalty - 1) * inactive) * (at_slots.rho[i] + at_slots.rho[j]);
      if (heaviest_ < kInfinity) penalties[k] += costs.stiffness(reduced_cost);
    }
    take_inverse_roots(penalties.data(), count, roots.data());
    for_each_interleaved(count, [&](Index k) {
      const double inverse = 2 * square(roots[k]);
      sums[active.slots[k].a] += inverse;
      sums[active.slots[k].b] += inverse;
    });
    chosen_.add(std::span(active.positions).first(count));
    const auto append = [&](auto& all, const auto& batch) {
      all.insert(all.end(), batch.begin(), batch.begin() + count);
    };
    append(slots_, active.slots);
    append(costs_, own_costs);
    append(root_steps_, roots);
    append(relaxed_, own_weights);
  });
}

void LivePairs::update(double relaxation, std::span<const double> multipliers,
                       std::span<double> sums, std::span<double> weights) {
  std::array<double, kBatch> values{};
  std::array<double, kBatch> next{};
  ends_.resize(multipliers.size());
  for (std::size_t i = 0; i < ends_.size(); ++i) ends_[i] = {multipliers[i], 0};
  End* ends = ends_.data();
  Selection::Cursor cursor(chosen_);
  for (Index first = 0; first < std::ssize(slots_); first += kBatch) {
    const Index count = std::min(kBatch, std::ssize(slots_) - first);
    const Pair* slots = &slots_[first];
    for (Index line = 0; line < count; line += kLineDoubles) {
      // While the ends are fetched from the caches, the memory delivers what is needed next.
      __builtin_prefetch(&costs_[first + line]);
      __builtin_prefetch(&relaxed_[first + line]);
      __builtin_prefetch(&root_steps_[first + line]);
      __builtin_prefetch(slots + std::min(line + kBatch, std::ssize(slots_) - first));
#pragma GCC unroll 8
      for (Index k = line; k < std::min(line + kLineDoubles, count); ++k)
        values[k] = ends[slots[k].a].multiplier + ends[slots[k].b].multiplier;
    }
    step_weights({&costs_[first], &root_steps_[first], count, relaxation, curvature_, heaviest_},
                 &relaxed_[first], values.data(), next.data());
    for_each_interleaved(count, [&](Index k) {
      const double value = values[k];
      ends[slots[k].a].sum += value;
      ends[slots[k].b].sum += value;
    });
    for (Index k = 0; k < count && !weights.empty(); ++k) {
      weights[cursor.next()] = next[k];
      // An inactive weight decays geometrically. Flush it before it is subnormal, and slow.
      relaxed_[first + k] = std::abs(relaxed_[first + k]) < 1e-200 ? 0 : relaxed_[first + k];
    }
  }
  for (std::size_t i = 0; i < ends_.size(); ++i) sums[i] = ends[i].sum;
}

}  // namespace laplearn
