#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/hdf5_writer.hpp"
#include "learn/method.hpp"
#include "parallel/runtime.hpp"

namespace laplearn {

/// Learning from one input, from the checks to the summary. Everything is collective, and the
/// arguments must outlive it.
class Run {
 public:
  Run(const Comm& comm, const SignalSource& source, const Options& options,
      const Callbacks& callbacks, Preparation how = {});

  /// Replaces the method's own solver by what make(problem, monitor) gives.
  void use_solver(const auto& make) { solver_ = make(*problem_, monitor_); }
  /// The result has no Y yet. It may be called again with other parameters.
  Result solve(const Options& options);
  /// Either of these adds Y to the last result, in memory or in a file, and ends the run.
  void add_signals(Result& result);
  void write(Result& result, const std::string& path);

 private:
  void emit_signals(const Result& result, const h5::PanelSink& sink);
  void emit_gaps(const h5::PanelSink& sink);
  /// Brings the times and the ranks' work up to date.
  void update_usage(Summary& summary);

  Comm comm_;
  const SignalSource& source_;
  const Options& options_;
  Method method_;
  Monitor monitor_;
  Index bytes_at_start_ = bytes_sent();
  std::vector<Index> held_out_;
  std::optional<Problem> problem_;
  std::unique_ptr<Solver> solver_;
  Solution solution_;
  std::vector<std::string> solver_notes_;
};

/// Samples this share of the signals. Throws InputError if that is none or all of them.
std::vector<Index> signals_to_hold_out(double share, Index signals);

/// Collective. Summary::holdout_error. A value whose vertex has no neighbour with a value there is
/// predicted by the mean. It is NaN if the signals do not vary.
double holdout_error(Problem& problem, const Laplacian& laplacian);

}  // namespace laplearn
