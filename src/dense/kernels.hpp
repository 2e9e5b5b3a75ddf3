#pragma once

/// The innermost loops, each dispatched to the widest SIMD instructions that the processor has.

#include <cstdint>

#include "dense/matrix.hpp"

namespace laplearn {

/// |a - b|^2, from the differences.
double squared_distance(const double* a, const double* b, Index size);

double dot(const double* a, const double* b, Index size);

constexpr Index kSortedRun = 8;  // The doubles in an AVX-512 vector.

/// Inserts into an ascending array without branching, and drops the largest. `size` is a multiple
/// of kSortedRun, and values[-1] is a sentinel below all values.
void insert_sorted(double* values, Index size, double value);

/// A sum for each pair of a list in CSR form.
struct PairSums {
  const Index* offsets;
  const std::int32_t* other;
  double* sums;
};

/// Adds its squared distance to the sum of each pair in the first `count` rows of the list, unless
/// its other end is beyond the `slots` rows that there are.
void add_squared_distances(const double* rows, Index slots, Index count, Index width,
                           PairSums pairs);

struct PairSteps {
  const double* costs;
  const float* root_steps;  ///< Square roots of the step sizes.
  Index count;
  double relaxation;
  double curvature;
  double heaviest;
};

/// Step 1 of lstep/admm.hpp. `values` holds lambda_a + lambda_b on entry and 2 w+ - w on return.
/// `next` gets w+, and the weights w move by the relaxed step.
void step_weights(PairSteps pairs, double* weights, double* values, double* next);

/// A row-major panel over a halo's slots: the rank's own vertices, followed by its ghosts.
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

/// out = of_base base + of_u u + of_laplacian L u, for a width of 2 or a multiple of 4 up to 32.
/// `out` may be `base`. L u is summed from differences, so rows far from the origin lose nothing.
void combine_with_laplacian(WeightedRows graph, Combination factors, const double* base,
                            const PanelView& u, double* out);

}  // namespace laplearn
