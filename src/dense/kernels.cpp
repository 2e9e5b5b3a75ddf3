#include "dense/kernels.hpp"

#include <algorithm>
#include <limits>

#if defined(__x86_64__) && defined(__GLIBC__)
#define LAPLEARN_DISPATCH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define LAPLEARN_DISPATCH
#endif

namespace laplearn {
namespace {

[[gnu::always_inline]] inline double sum_squared_differences(const double* a, const double* b,
                                                             Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < size; ++k) sum += (a[k] - b[k]) * (a[k] - b[k]);
  return sum;
}

[[gnu::always_inline]] inline float larger(float a, float b) { return a > b ? a : b; }

/// Whether any entry passes in `height` rows from `i` and the columns [begin, end). No branch is
/// inside the loop, and the rows share each column's loads and the final reduction.
template <int height>
[[gnu::always_inline]] inline bool any_survivor(const float* product, ScreenSide rows, int i,
                                                ScreenSide columns, int begin, int end) {
  const float* first = product + static_cast<Index>(i) * columns.size;
  int any = 0;
  for (int j = begin; j < end; ++j) {
    float slack = -std::numeric_limits<float>::max();
#pragma GCC unroll 4
    for (int r = 0; r < height; ++r) {
      const float partial = first[r * columns.size + j] + rows.offset[i + r];
      slack = larger(slack, larger(columns.bar[j], rows.bar[i + r]) - partial);
    }
    any |= slack >= columns.offset[j] ? -1 : 0;
  }
  return any != 0;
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

LAPLEARN_DISPATCH void cloned_add_squared_distances(const Matrix& panel,
                                                    std::span<const Index> offsets,
                                                    const std::int32_t* other, double* sums) {
  constexpr Index kAhead = 8;
  const Index last = offsets.back() - 1;
  for (Index row = 0; row + 1 < std::ssize(offsets); ++row) {
    for (Index e = offsets[row]; e < offsets[row + 1]; ++e) {
      const double* coming = panel.row(other[std::min(e + kAhead, last)]);
      for (Index k = 0; k < panel.cols; k += 8) __builtin_prefetch(coming + k);
      sums[e] += sum_squared_differences(panel.row(row), panel.row(other[e]), panel.cols);
    }
  }
}

LAPLEARN_DISPATCH int cloned_find_survivors(const float* product, ScreenSide rows,
                                            ScreenSide columns, Survivor* found) {
  constexpr int kHeight = 4;
  constexpr int kRun = 16;
  int count = 0;
  for (int top = 0; top < rows.size; top += kHeight) {
    const bool full = top + kHeight <= rows.size;
    if (full && !any_survivor<kHeight>(product, rows, top, columns, 0, columns.size)) continue;
    for (int i = top; i < std::min(top + kHeight, rows.size); ++i) {
      if (!any_survivor<1>(product, rows, i, columns, 0, columns.size)) continue;
      for (int begin = 0; begin < columns.size; begin += kRun) {
        const bool whole_run = begin + kRun <= columns.size;
        if (whole_run && !any_survivor<1>(product, rows, i, columns, begin, begin + kRun)) continue;
        for (int j = begin; j < std::min(begin + kRun, columns.size); ++j) {
          const float score = product[i * columns.size + j] + rows.offset[i] + columns.offset[j];
          if (score > larger(columns.bar[j], rows.bar[i])) continue;
          found[count++] = {static_cast<std::uint16_t>(rows.first + i),
                            static_cast<std::uint16_t>(columns.first + j), score};
        }
      }
    }
  }
  return count;
}

}  // namespace

// Clang dispatches only calls that see the attribute, so each loop is reached through a plain
// function.
double squared_distance(const double* a, const double* b, Index size) {
  return cloned_squared_distance(a, b, size);
}

double dot(const double* a, const double* b, Index size) { return cloned_dot(a, b, size); }

void add_squared_distances(const Matrix& panel, std::span<const Index> offsets,
                           const std::int32_t* other, double* sums) {
  cloned_add_squared_distances(panel, offsets, other, sums);
}

int find_survivors(const float* product, ScreenSide rows, ScreenSide columns, Survivor* found) {
  return cloned_find_survivors(product, rows, columns, found);
}

}  // namespace laplearn
