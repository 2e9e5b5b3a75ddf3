#pragma once

#include <Eigen/Core>
#include <string>

#include "laplearn/laplearn.hpp"
#include "parallel/partition.hpp"

namespace laplearn::test {

using Dense = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline Comm world() { return Comm(MPI_COMM_WORLD); }

Dense noise(Index rows, Index columns, unsigned seed);

/// Seeded inputs by name, the same on every rank. Nearest neighbours miss edges on most of them.
Dense sample(const std::string& name, Index rows);

/// This rank's even share of the rows.
Matrix my_rows(const Dense& x);

/// Collective. Learns from the ranks' shares, and gathers the result.
Result learn_dense(const Dense& x, const Options& options, const Callbacks& callbacks = {});

Dense dense(const Laplacian& laplacian);
Dense signals_of(const Result& result);

inline double relative_error(const Dense& found, const Dense& expected) {
  return (found - expected).norm() / expected.norm();
}

}  // namespace laplearn::test
