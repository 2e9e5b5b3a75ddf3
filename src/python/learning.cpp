#include "python/learning.hpp"

#include "analysis/tables.hpp"
#include "parallel/runtime.hpp"
#include "python/bridge.hpp"
#include "python/keywords.hpp"

namespace laplearn {
namespace {

/// Runs work(communicator, source, options, callbacks) for a Call of _call.py.
template <class Work>
auto perform(const nb::object& call, const Work& work) {
  const SignalSource& source = *nb::cast<const Source&>(call.attr("source")).signals;
  auto options = from_keywords<Options>(nb::cast<nb::dict>(call.attr("options")));
  const auto mask_path = nb::cast<std::string>(call.attr("mask_path"));
  const auto prior_path = nb::cast<std::string>(call.attr("prior_path"));
  const auto handle = nb::cast<std::optional<MPI_Fint>>(call.attr("handle"));
  Bridge bridge(call.attr("listener"));
  try {
    auto outcome = exclusively([&] {
      start_mpi();
      const Comm comm(handle ? MPI_Comm_f2c(*handle) : MPI_COMM_SELF);
      if (!mask_path.empty()) options.mask = read_mask(comm.get(), mask_path, source);
      if (!prior_path.empty()) options.prior = read_prior(comm.get(), prior_path, source);
      return work(comm, source, options, bridge.callbacks());
    });
    bridge.rethrow();
    return outcome;
  } catch (const Interrupted&) {
    bridge.rethrow();
    throw;
  }
}

Result whole(const Comm& comm, Result part) {
  return comm.size() > 1 ? gather(comm.get(), part) : std::move(part);
}

Result learn_whole(const nb::object& call) {
  return perform(call, [](const Comm& comm, const SignalSource& source, const Options& options,
                          const Callbacks& callbacks) {
    return whole(comm, learn(comm.get(), source, options, callbacks));
  });
}

/// Without a folder, the results have their signals.
std::vector<Result> learn_windows(const nb::object& call, const nb::dict& values,
                                  const std::optional<std::string>& folder) {
  const auto cuts = from_keywords<WindowOptions>(values);
  return perform(call, [&](const Comm& comm, const SignalSource& source, const Options& options,
                           const Callbacks& callbacks) {
    std::vector<Result> results;
    if (!folder) {
      for (Result& part : windows(comm.get(), source, cuts, options, callbacks))
        results.push_back(whole(comm, std::move(part)));
      return results;
    }
    for (const Summary& summary :
         windows_to_folder(comm.get(), source, *folder, cuts, options, callbacks)) {
      comm.agree(
          [&] { results.push_back(load(window_path(*folder, std::ssize(results)), false)); });
      results.back().summary = summary;
    }
    return results;
  });
}

/// Each point's row and summary, and the signals that were held out.
using ScanOutcome = std::pair<std::vector<std::pair<Fields, std::string>>, std::vector<Index>>;

/// `true_graph` is None, a path or a Laplacian.
ScanOutcome scan_grid(const nb::object& call, const nb::dict& values,
                      const nb::object& true_graph) {
  using List = std::vector<double>;
  const std::vector<ScanPoint> points =
      points_of({field<List>(values, "alpha"), field<List>(values, "beta"),
                 field<List>(values, "ratio"), field<List>(values, "degree")});
  const auto holdout = field<std::optional<double>>(values, "holdout");
  const auto prune = field<double>(values, "prune");
  const bool is_path = nb::isinstance<nb::str>(true_graph);
  const std::string path = is_path ? nb::cast<std::string>(true_graph) : "";
  std::optional<Laplacian> truth;
  if (!is_path && !true_graph.is_none()) truth = laplacian_from(true_graph);
  return perform(call, [&](const Comm& comm, const SignalSource& source, const Options& options,
                           const Callbacks& callbacks) {
    ScanOutcome outcome;
    const auto add_row = [&](const Result& part) {
      std::optional<GraphScores> scores;
      if (is_path || truth) {
        const Result all = whole(comm, part);
        if (!truth) truth = read_truth(path, all);
        scores = evaluate(all.laplacian, *truth, prune);
      }
      outcome.first.emplace_back(scan_row(part.summary, scores), to_json(part.summary));
      outcome.second = part.held_out_signals;
    };
    scan(comm.get(), source, points, add_row, options, callbacks, holdout);
    return outcome;
  });
}

}  // namespace

void define_learning(nb::module_& module) {
  module.def("learn", learn_whole);
  module.def("windows", learn_windows, nb::arg(), nb::arg(), nb::arg().none());
  module.def("scan", scan_grid, nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace laplearn
