#pragma once

#include "dense/matrix.hpp"
#include "laplearn/result.hpp"

namespace laplearn {

/// Whether a whole graph is so like a sheet that its Cholesky factor is quick to compute, and fits
/// well within `budget` bytes. On just such graphs the leading eigenvalues lie so close together
/// that plain Lanczos takes thousands of steps.
bool has_small_factor(const Laplacian& laplacian, Index budget);

}  // namespace laplearn
