#pragma once

/// A graph for each window of the signals. With F_t the objective of learn.hpp for window t, and
/// w_t its weights, these minimise
///
///     sum F_t + beta coupling sum |w_t - w_(t-1)|^2.
///
/// All windows share beta, and Options::degree is met on average. Each window is cleaned on its
/// own. They take a model that smooths, and no prior. Everything is collective.

#include <mpi.h>

#include <string>
#include <vector>

#include "laplearn/callbacks.hpp"
#include "laplearn/options.hpp"
#include "laplearn/result.hpp"
#include "laplearn/source.hpp"

namespace laplearn {

/// Returns this rank's part of each window's result. It takes no checkpoint.
std::vector<Result> windows(MPI_Comm comm, const SignalSource& source, const WindowOptions& cuts,
                            const Options& options = {}, const Callbacks& callbacks = {});

/// Writes each result to window_path(), and holds one window's signals at a time. The folder is
/// made if need be. Unless the options name a checkpoint, it has one until the last is written.
std::vector<Summary> windows_to_folder(MPI_Comm comm, const SignalSource& source,
                                       const std::string& folder, const WindowOptions& cuts,
                                       const Options& options = {},
                                       const Callbacks& callbacks = {});

/// 0000.h5, 0001.h5 and so on, in the folder.
std::string window_path(const std::string& folder, std::int64_t window);

}  // namespace laplearn
