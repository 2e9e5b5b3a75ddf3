#include "laplearn/learn.hpp"

#include <algorithm>

#include "io/files.hpp"
#include "learn/run.hpp"
#include "readers/graphs/graph_files.hpp"
#include "readers/reader.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

Result learn_in_memory(const Comm& comm, const SignalSource& source, const Options& options,
                       const Callbacks& callbacks) {
  Run run(comm, source, options, callbacks);
  Result result = run.solve(options);
  run.add_signals(result);
  return result;
}

}  // namespace

Result learn(MPI_Comm comm, const SignalSource& source, const Options& options,
             const Callbacks& callbacks) {
  return with_runtime(comm, options.petsc_options, [&](const Comm& all) {
    return learn_in_memory(all, source, options, callbacks);
  });
}

Result learn(MPI_Comm comm, LocalRows rows, const Options& options, const Callbacks& callbacks) {
  return with_runtime(comm, options.petsc_options, [&](const Comm& all) {
    all.agree([&] {
      if (rows.signals < 1 || rows.values.size() % rows.signals != 0) {
        refuse("LocalRows has {} values, which are not whole rows of {} signals",
               rows.values.size(), rows.signals);
      }
    });
    const Partition partition = Partition::of_counts(all, std::ssize(rows.values) / rows.signals);
    const Reader source =
        memory_reader(rows.values.data(), partition.total(), rows.signals, partition.mine());
    return learn_in_memory(all, source, options, callbacks);
  });
}

Result learn_to_file(MPI_Comm comm, const SignalSource& source, const std::string& path,
                     const Options& options, const Callbacks& callbacks) {
  return with_runtime(comm, options.petsc_options, [&](const Comm& all) {
    all.on_root([&] {
      check_distinct("output", path, "input", source.info().path, source.info().further_paths);
      check_distinct("output", path, "checkpoint", options.checkpoint.path);
      if (options.prior)
        check_distinct("output", path, "prior", GraphFile(options.prior->name).path);
    });
    rehearse_writing(all, path);
    Run run(all, source, options, callbacks);
    Result result = run.solve(options);
    run.write(result, path);
    return result;
  });
}

void scan(MPI_Comm comm, const SignalSource& source, std::span<const ScanPoint> points,
          const std::function<void(const Result&)>& on_result, const Options& options,
          const Callbacks& callbacks, std::optional<double> holdout) {
  return with_runtime(comm, options.petsc_options, [&](const Comm& all) {
    require_smoothing(options.model, "a scan takes");
    if (!options.checkpoint.path.empty()) refuse("a scan takes no checkpoint");
    Options current = options;
    const auto move_to = [&](const ScanPoint& point) {
      current.alpha = point.alpha;
      current.beta = point.beta;
      current.degree = point.degree;
      validate(current);
    };
    std::for_each(points.begin(), points.end(), move_to);
    Run run(all, source, current, callbacks,
            {.held_out = holdout ? signals_to_hold_out(*holdout, source.info().signals)
                                 : std::vector<Index>()});
    for (const ScanPoint& point : points) {
      move_to(point);
      const Result result = run.solve(current);
      all.agree([&] { on_result(result); });
    }
  });
}

}  // namespace laplearn
