#pragma once

/// Learning a graph from an n x p matrix X of signals, one row a vertex, by minimising
///
///     |X - Y|^2 + alpha tr(Y' L Y) + beta |L|^2    over Y and Laplacians L with tr L = n.
///
/// Every function that takes a communicator is collective. MPI and PETSc are started if the caller
/// has not started them; MPI then stays up until the program exits.

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "laplearn/callbacks.hpp"
#include "laplearn/options.hpp"
#include "laplearn/result.hpp"
#include "laplearn/source.hpp"

namespace laplearn {

/// One rank's rows of X. They follow the order of the ranks, and a rank may have none.
struct LocalRows {
  std::span<const double> values;  ///< One row a vertex.
  std::int64_t signals = 0;
};

/// Unless cleaning removes vertices, each rank gets back the rows that it gave.
Result learn(MPI_Comm comm, LocalRows rows, const Options& options = {},
             const Callbacks& callbacks = {});

Result learn(MPI_Comm comm, const SignalSource& source, const Options& options = {},
             const Callbacks& callbacks = {});

/// Learns and writes a result file, having checked first that it can. Y goes to the file alone, so
/// memory does not grow with p once p > n.
Result learn_to_file(MPI_Comm comm, const SignalSource& source, const std::string& path,
                     const Options& options = {}, const Callbacks& callbacks = {});

struct ScanPoint {
  double alpha = 0.01;
  std::optional<double> beta;
  std::optional<double> degree;
};

/// Learns at each point in turn, warm-started from the one before, and hands each result, without
/// Y, to `on_result` on every rank. For the models that smooth. The share `holdout` of the
/// signals is left out of the learning, and gives Summary::holdout_error.
void scan(MPI_Comm comm, const SignalSource& source, std::span<const ScanPoint> points,
          const std::function<void(const Result&)>& on_result, const Options& options = {},
          const Callbacks& callbacks = {}, std::optional<double> holdout = {});

/// join_signals() on all ranks together. They share the parsing of a table in plain text, all of
/// which each would otherwise read.
std::unique_ptr<SignalSource> join_signals(MPI_Comm comm, const std::vector<std::string>& paths,
                                           const ReadOptions& options = {});

/// Writes a result file, which appears whole or not at all.
void save(MPI_Comm comm, const Result& result, const std::string& path);

/// Reads a whole result file into this process.
Result load(const std::string& path, bool with_signals = true);

/// The whole of a distributed result, on every rank.
Result gather(MPI_Comm comm, const Result& part);

/// The release, such as "0.1.0".
std::string version();

}  // namespace laplearn
