#pragma once

/// The innermost loops, each for the best vectors that the processor has.

#include <cstdint>

#include "dense/matrix.hpp"

namespace laplearn {

/// |a - b|^2, from the differences.
double squared_distance(const double* a, const double* b, Index size);

double dot(const double* a, const double* b, Index size);

constexpr Index kSortedRun = 8;

/// Puts a value among rising ones, and drops the last. Their number is a multiple of kSortedRun,
/// and values[-1] is below them all.
void insert_sorted(double* values, Index size, double value);

/// A sum for each pair of a list in CSR form.
struct PairSums {
  const Index* offsets;
  const std::int32_t* other;
  double* sums;
};

/// Adds the squared distance between rows of `width` values to each pair of the first `count`.
void add_squared_distances(const double* rows, Index count, Index width, PairSums pairs);

struct PairSteps {
  const double* costs;
  const float* root_steps;
  Index count;
  double relaxation;
  double curvature;
};

/// ADMM's step at some pairs. `values` has the sum of each pair's multipliers, and gets 2 w+ - w.
/// `next` gets w+, and the weights w move by the relaxed step.
void step_weights(PairSteps pairs, double* weights, double* values, double* next);

/// The interleaved columns at a rank's own vertices and at its ghosts, which are numbered on.
struct PanelView {
  const double* own;
  Index rows;
  const double* ghosts;
  Index width;

  [[nodiscard]] const double* row(Index slot) const {
    return slot < rows ? own + slot * width : ghosts + (slot - rows) * width;
  }
};

/// The edges at each row, in CSR form.
struct WeightedRows {
  const Index* offsets;
  const std::int32_t* other;
  const double* weights;
};

struct Combination {
  double of_base;
  double of_u;
  double of_laplacian;
};

/// out = of_base base + of_u u + of_laplacian L u, for a width of 2, 4, 8, 16 or 32. `out` may be
/// `base`. L u is summed from differences, so rows far from the origin lose nothing.
void combine_with_laplacian(WeightedRows graph, Combination factors, const double* base,
                            const PanelView& u, double* out);

}  // namespace laplearn
