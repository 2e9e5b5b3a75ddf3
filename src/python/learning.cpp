// learn, scan and windows.

#include "analysis/tables.hpp"
#include "learn/front_ends.hpp"
#include "parallel/runtime.hpp"
#include "python/bridge.hpp"
#include "python/keywords.hpp"

namespace laplearn {
namespace {

/// The library's side of a Call of _call.py.
struct Call {
  Comm comm;
  const SignalSource& source;
  Options options;
  Callbacks callbacks;
  bool only_root_answers;

  /// If only the root answers, each rank still keeps its own signals. They are most of a result, so
  /// _rank.py sends them straight to their place.
  [[nodiscard]] Result whole(Result part) const {
    if (comm.size() == 1) return part;
    if (!only_root_answers) return gather(comm.get(), part);
    std::vector<double> own = std::exchange(part.signals, {});
    Result all = gather_on_root(comm, std::move(part));
    all.signals = std::move(own);
    return all;
  }
};

template <class Work>
auto perform(const nb::object& given, const Work& work) {
  const auto handle = nb::cast<std::optional<MPI_Fint>>(given.attr("handle"));
  std::optional<OutOfMemoryGuard> guard;
  if (handle) guard.emplace(MPI_Comm_f2c(*handle));
  const SignalSource& source = *nb::cast<const Source&>(given.attr("source")).signals;
  auto options = from_keywords<Options>(nb::cast<nb::dict>(given.attr("options")));
  const auto mask_path = nb::cast<std::string>(given.attr("mask_path"));
  const auto prior_path = nb::cast<std::string>(given.attr("prior_path"));
  const bool only_root_answers = nb::cast<bool>(given.attr("only_root_answers"));
  Bridge bridge(given.attr("listener"));
  Callbacks callbacks = bridge.callbacks();
  if (nb::cast<bool>(given.attr("notes_spare_cores"))) {
    const bool has_chosen_ranks = nb::cast<bool>(given.attr("has_chosen_ranks"));
    callbacks = noting_spare_cores(callbacks, options.model, has_chosen_ranks);
  }
  return bridge.run([&] {
    start_mpi();
    const Comm comm(handle ? MPI_Comm_f2c(*handle) : MPI_COMM_SELF);
    if (!mask_path.empty()) options.mask = read_mask(comm.get(), mask_path, source);
    if (!prior_path.empty()) options.prior = read_prior(comm.get(), prior_path, source);
    return work(Call{comm, source, std::move(options), callbacks, only_root_answers});
  });
}

Result learn_whole(const nb::object& given) {
  return perform(given, [](const Call& call) {
    return call.whole(learn(call.comm.get(), call.source, call.options, call.callbacks));
  });
}

/// Without a folder, the results have their signals.
std::vector<Result> learn_windows(const nb::object& given, const nb::dict& values,
                                  const std::optional<std::string>& folder) {
  const auto cuts = from_keywords<WindowOptions>(values);
  return perform(given, [&](const Call& call) {
    std::vector<Result> results;
    if (!folder) {
      for (Result& part : windows(call.comm.get(), call.source, cuts, call.options, call.callbacks))
        results.push_back(call.whole(std::move(part)));
      return results;
    }
    for (const Summary& summary : windows_to_folder(call.comm.get(), call.source, *folder, cuts,
                                                    call.options, call.callbacks)) {
      call.comm.agree([&] {
        if (call.only_root_answers && !call.comm.is_root()) return;
        results.push_back(load(window_path(*folder, std::ssize(results)), false));
        results.back().summary = summary;
      });
    }
    return results;
  });
}

/// Each point's row and summary, and the signals that were held out.
using ScanOutcome = std::pair<std::vector<std::pair<Fields, std::string>>, std::vector<Index>>;

/// `true_graph` is None, a path or a Laplacian.
ScanOutcome scan_grid(const nb::object& given, const nb::dict& values,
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
  return perform(given, [&](const Call& call) {
    ScanOutcome outcome;
    const auto add_row = [&](const Result& part) {
      std::optional<GraphScores> scores;
      if (is_path || truth) {
        const Result all = gather(call.comm.get(), part);
        if (!truth) truth = read_truth(path, all);
        scores = evaluate(all.laplacian, *truth, prune);
      }
      outcome.first.emplace_back(scan_row(part.summary, scores), to_json(part.summary));
      outcome.second = part.held_out_signals;
    };
    scan(call.comm.get(), call.source, points, add_row, call.options, call.callbacks, holdout);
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
