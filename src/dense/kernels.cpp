#include "dense/kernels.hpp"

#include <algorithm>
#include <cmath>

#include "dense/dispatch.hpp"

namespace laplearn {
namespace {

[[gnu::always_inline]] inline double sum_squared_differences(const double* a, const double* b,
                                                             Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < size; ++k) sum += (a[k] - b[k]) * (a[k] - b[k]);
  return sum;
}

LAPLEARN_DISPATCH double cloned_squared_distance(const double* a, const double* b, Index size) {
  // Two halves give the processor two independent chains of additions.
  const Index half = size / 32 * 16;
  double first = 0;
  double second = 0;
#pragma omp simd reduction(+ : first, second)
  for (Index k = 0; k < half; ++k) {
    first += (a[k] - b[k]) * (a[k] - b[k]);
    second += (a[half + k] - b[half + k]) * (a[half + k] - b[half + k]);
  }
  return first + second + sum_squared_differences(a + 2 * half, b + 2 * half, size - 2 * half);
}

LAPLEARN_DISPATCH double cloned_dot(const double* a, const double* b, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < size; ++k) sum += a[k] * b[k];
  return sum;
}

LAPLEARN_DISPATCH void cloned_insert_sorted(double* values, Index size, double value) {
  for (double* run = values + size - kSortedRun; run >= values; run -= kSortedRun) {
    double next[kSortedRun];
#pragma omp simd
    for (Index k = 0; k < kSortedRun; ++k) {
      const double before = run[k - 1];
      const double held = run[k];
      const double pushed = before > value ? before : value;
      next[k] = pushed < held ? pushed : held;
    }
#pragma omp simd
    for (Index k = 0; k < kSortedRun; ++k) run[k] = next[k];
  }
}

LAPLEARN_DISPATCH void cloned_step_weights(PairSteps pairs, double* weights, double* values,
                                           double* next) {
#pragma omp simd
  for (Index k = 0; k < pairs.count; ++k) {
    const double old = weights[k];
    const double step = square(pairs.root_steps[k]);
    const double descent = old - step * (pairs.costs[k] + values[k]);
    const double unbounded = (descent + std::abs(descent)) / (2 + 2 * pairs.curvature * step);
    const double weight = unbounded > pairs.heaviest ? pairs.heaviest : unbounded;
    next[k] = weight;
    values[k] = 2 * weight - old;
    weights[k] = old + pairs.relaxation * (weight - old);
  }
}

LAPLEARN_DISPATCH void cloned_add_squared_distances(const double* rows, Index slots, Index count,
                                                    Index width, PairSums pairs) {
  // Prefetch distances here and below were set by hand. The hardware fetches a long row's rest.
  const Index fetched = std::min<Index>(width, 128);
  const Index ahead = std::clamp<Index>(512 / width, 1, 8);
  const Index last = pairs.offsets[count] - 1;
  for (Index row = 0; row < count; ++row) {
    const double* own = rows + row * width;
    // The row stands in for an absent one, which adds 0 and takes no branch.
    const auto other = [&](Index e) {
      return rows + (pairs.other[e] < slots ? pairs.other[e] : row) * width;
    };
    for (Index e = pairs.offsets[row]; e < pairs.offsets[row + 1]; ++e) {
      const double* coming = other(std::min(e + ahead, last));
      for (Index k = 0; k < fetched; k += 8) __builtin_prefetch(coming + k);
      pairs.sums[e] += sum_squared_differences(own, other(e), width);
    }
  }
}

template <int width>
[[gnu::always_inline]] inline void combine_rows(WeightedRows graph, Combination factors,
                                                const double* base, PanelView u, double* out) {
  constexpr Index kAhead = 32;
  u.width = width;
  const Index last = graph.offsets[u.rows] - 1;
  for (Index i = 0; i < u.rows; ++i) {
    const double* own = u.own + i * width;
    double sums[width] = {};
    for (Index e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
      const double* coming = u.row(graph.other[std::min(e + kAhead, last)]);
      for (int c = 0; c < width; c += 8) __builtin_prefetch(coming + c);
      const double* other = u.row(graph.other[e]);
      const double weight = graph.weights[e];
#pragma omp simd
      for (int c = 0; c < width; ++c) sums[c] += weight * (own[c] - other[c]);
    }
#pragma omp simd
    for (int c = 0; c < width; ++c) {
      out[i * width + c] = factors.of_base * base[i * width + c] + factors.of_u * own[c] +
                           factors.of_laplacian * sums[c];
    }
  }
}

LAPLEARN_DISPATCH void cloned_combine(WeightedRows graph, Combination factors, const double* base,
                                      PanelView u, double* out) {
  if (u.width == 2) combine_rows<2>(graph, factors, base, u, out);
  if (u.width == 4) combine_rows<4>(graph, factors, base, u, out);
  if (u.width == 8) combine_rows<8>(graph, factors, base, u, out);
  if (u.width == 12) combine_rows<12>(graph, factors, base, u, out);
  if (u.width == 16) combine_rows<16>(graph, factors, base, u, out);
  if (u.width == 20) combine_rows<20>(graph, factors, base, u, out);
  if (u.width == 24) combine_rows<24>(graph, factors, base, u, out);
  if (u.width == 28) combine_rows<28>(graph, factors, base, u, out);
  if (u.width == 32) combine_rows<32>(graph, factors, base, u, out);
}

}  // namespace

double squared_distance(const double* a, const double* b, Index size) {
  return cloned_squared_distance(a, b, size);
}

double dot(const double* a, const double* b, Index size) { return cloned_dot(a, b, size); }

void insert_sorted(double* values, Index size, double value) {
  cloned_insert_sorted(values, size, value);
}

void step_weights(PairSteps pairs, double* weights, double* values, double* next) {
  cloned_step_weights(pairs, weights, values, next);
}

void add_squared_distances(const double* rows, Index slots, Index count, Index width,
                           PairSums pairs) {
  cloned_add_squared_distances(rows, slots, count, width, pairs);
}

void combine_with_laplacian(WeightedRows graph, Combination factors, const double* base,
                            const PanelView& u, double* out) {
  cloned_combine(graph, factors, base, u, out);
}

}  // namespace laplearn
