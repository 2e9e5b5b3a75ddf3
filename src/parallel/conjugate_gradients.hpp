#pragma once

#include <functional>
#include <vector>

#include "parallel/comm.hpp"

namespace laplearn {

/// Collective. From a rank's part of a vector to its part of the image.
using LinearMap = std::function<std::vector<double>(std::vector<double>)>;

/// Collective. PETSc's preconditioned conjugate gradients from zero, until the residual's norm is
/// within `tolerance`. Returns the last iterate in any case. The user's options do not apply.
std::vector<double> conjugate_gradients(const Comm& comm, LinearMap multiply,
                                        LinearMap precondition, const std::vector<double>& right,
                                        double tolerance, int most_iterations);

}  // namespace laplearn
