#pragma once

#include "parallel/monitor.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// Collective. Folds more columns into a lower-triangular n x n factor F, spread by rows, so that
/// F F' grows by panel panel'. L depends on X only through X X', so F can stand in for X.
/// Householder reflections keep each row as accurate as it was in X, which forming X X' would not.
/// The panel is overwritten.
void fold_into_factor(const Partition& partition, Matrix& panel, Matrix& factor, Monitor& monitor);

}  // namespace laplearn
