#include "lstep/live_pairs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dense/kernels.hpp"

namespace laplearn {

void LivePairs::choose(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
                       std::span<const double> lowest) {
  curvature_ = costs.curvature;
  const Selection earlier = std::exchange(chosen_, pairs.select([&](Index e, Index i, Index j) {
    if (lowest.empty()) return 1U;
    return static_cast<unsigned>(weights[e] > 0) |
           static_cast<unsigned>(costs[e] + (lowest[i] + lowest[j]) <= 0);
  }));
  // The costs' storage holds the new relaxed weights until the old ones have been read.
  resize_with_huge_pages(costs_, chosen_.count());
  Selection::Cursor now(chosen_);
  Selection::Cursor before(earlier);
  Index k = 0;
  Index at = earlier.count() > 0 ? before.next() : pairs.size();
  for (double& relaxed : costs_) {
    const Index e = now.next();
    for (; at < e; at = before.next()) ++k;
    relaxed = at == e ? relaxed_[k] : weights[e];
  }
  std::swap(costs_, relaxed_);
  resize_with_huge_pages(costs_, chosen_.count());
  resize_with_huge_pages(slots_, chosen_.count());
  k = 0;
  pairs.for_each(chosen_, [&](Index e, Index i, Index j) {
    slots_[k] = {static_cast<Vertex>(i), static_cast<Vertex>(j)};
    costs_[k++] = costs[e];
  });
}

void LivePairs::set_penalties(std::span<const double> rho, std::span<const double> weights,
                              std::span<const double> multipliers, std::span<double> sums) {
  resize_with_huge_pages(root_steps_, std::ssize(slots_));
  Selection::Cursor cursor(chosen_);
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    const auto [i, j] = slots_[k];
    const double reduced_cost = costs_[k] + (multipliers[i] + multipliers[j]);
    const int inactive =
        static_cast<int>(weights[cursor.next()] == 0) & static_cast<int>(reduced_cost > 0);
    const double factor = 1 + (kInactivePenalty - 1) * inactive;
    root_steps_[k] = std::max(static_cast<float>(1 / std::sqrt(factor * (rho[i] + rho[j]))),
                              std::numeric_limits<float>::min());
  }
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    const double inverse = 2 * square(root_steps_[k]);
    sums[slots_[k].a] += inverse;
    sums[slots_[k].b] += inverse;
  }
}

void LivePairs::update(double relaxation, std::span<const double> multipliers,
                       std::span<double> sums, std::span<double> weights) {
  constexpr Index kBatch = 512;  // The two buffers take 8 KiB, and stay in the L1 cache.
  std::array<double, kBatch> values{};
  std::array<double, kBatch> next{};
  ends_.resize(multipliers.size());
  for (std::size_t i = 0; i < ends_.size(); ++i) ends_[i] = {multipliers[i], 0};
  End* ends = ends_.data();
  Selection::Cursor cursor(chosen_);
  for (Index first = 0; first < std::ssize(slots_); first += kBatch) {
    const Index count = std::min(kBatch, std::ssize(slots_) - first);
    const Pair* slots = &slots_[first];
#pragma GCC unroll 4
    for (Index k = 0; k < count; ++k) {
      values[k] = ends[slots[k].a].multiplier + ends[slots[k].b].multiplier;
    }
    step_weights({&costs_[first], &root_steps_[first], count, relaxation, curvature_},
                 &relaxed_[first], values.data(), next.data());
    // Successive pairs add to the same vertex. Interleaving the halves breaks that dependency.
    const auto add = [&](Index k) {
      const double value = values[k];
      ends[slots[k].a].sum += value;
      ends[slots[k].b].sum += value;
    };
    for (Index k = 0; k < count / 2; ++k) {
      add(k);
      add(k + count / 2);
    }
    if (count % 2 == 1) add(count - 1);
    for (Index k = 0; k < count && !weights.empty(); ++k) {
      weights[cursor.next()] = next[k];
      // An inactive weight decays geometrically. Flush it before it is subnormal, and slow.
      relaxed_[first + k] = std::abs(relaxed_[first + k]) < 1e-200 ? 0 : relaxed_[first + k];
    }
  }
  for (std::size_t i = 0; i < ends_.size(); ++i) sums[i] = ends[i].sum;
}

}  // namespace laplearn
