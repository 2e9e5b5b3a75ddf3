#pragma once

#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/result.hpp"

namespace laplearn {

/// The `count` leading eigenvectors of D^-1/2 W D^-1/2, one a column, by SLEPc. The graph has no
/// isolated vertex, and `components` numbers its components from 0. Each of those has the
/// eigenvalue 1 with a known vector, which a Krylov method could not tell apart, so they are
/// deflated.
Matrix leading_eigenvectors(const Laplacian& laplacian, const std::vector<Index>& components,
                            Index count);

}  // namespace laplearn
