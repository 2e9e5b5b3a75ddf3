#include "lstep/live_pairs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dense/dispatch.hpp"
#include "dense/kernels.hpp"

namespace laplearn {
namespace {

constexpr Index kBatch = 512;  // Of pairs. Its buffers take 8 KiB, and stay in the L1 cache.

/// Successive pairs add to the same vertex. Visiting four parts in turn breaks that dependency.
template <class Visit>
void for_each_interleaved(Index count, Visit visit) {
  const Index part = count / 4;
  for (Index k = 0; k < part; ++k) {
    for (const Index offset : {Index{0}, part, 2 * part, 3 * part}) visit(offset + k);
  }
  for (Index k = 4 * part; k < count; ++k) visit(k);
}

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
  std::array<double, kBatch> penalties{};
  for (Index first = 0; first < std::ssize(slots_); first += kBatch) {
    const Index count = std::min(kBatch, std::ssize(slots_) - first);
    const Pair* slots = &slots_[first];
    for (Index k = 0; k < count; ++k) {
      const auto [i, j] = slots[k];
      const double reduced_cost = costs_[first + k] + (multipliers[i] + multipliers[j]);
      const int inactive =
          static_cast<int>(weights[cursor.next()] == 0) & static_cast<int>(reduced_cost > 0);
      penalties[k] = (1 + (kInactivePenalty - 1) * inactive) * (rho[i] + rho[j]);
    }
    take_inverse_roots(penalties.data(), count, &root_steps_[first]);
    for_each_interleaved(count, [&](Index k) {
      const double inverse = 2 * square(root_steps_[first + k]);
      sums[slots[k].a] += inverse;
      sums[slots[k].b] += inverse;
    });
  }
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
#pragma GCC unroll 4
    for (Index k = 0; k < count; ++k) {
      values[k] = ends[slots[k].a].multiplier + ends[slots[k].b].multiplier;
    }
    step_weights({&costs_[first], &root_steps_[first], count, relaxation, curvature_},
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
