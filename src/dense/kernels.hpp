#pragma once

/// The innermost loops. On x86-64 each is compiled for AVX-512, AVX2 and the baseline, and the
/// loader picks the best that the processor has.

#include <cstdint>

#include "dense/matrix.hpp"

namespace laplearn {

/// |a - b|^2, from the differences.
double squared_distance(const double* a, const double* b, Index size);

double dot(const double* a, const double* b, Index size);

/// sums[e] += |panel[row] - panel[other[e]]|^2 for each e in [offsets[row], offsets[row + 1]).
void add_squared_distances(const Matrix& panel, std::span<const Index> offsets,
                           const std::int32_t* other, double* sums);

/// What the screen knows of a run of vertices.
struct ScreenSide {
  const float* offset;
  const float* bar;
  int size;
  int first;  ///< The number that the run's first vertex has in a Survivor.
};

struct Survivor {
  std::uint16_t row;
  std::uint16_t column;
  float score;  ///< The product plus both offsets.
};

/// Lists the entries of a row-major product whose score is at most the larger of their two bars,
/// and returns how many there are.
int find_survivors(const float* product, ScreenSide rows, ScreenSide columns, Survivor* found);

}  // namespace laplearn
