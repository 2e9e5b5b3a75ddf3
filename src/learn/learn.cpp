#include "laplearn/learn.hpp"

#include <algorithm>
#include <filesystem>

#include "graph/components.hpp"
#include "io/files.hpp"
#include "io/json.hpp"
#include "io/rehearsal.hpp"
#include "io/result_file.hpp"
#include "learn/checkpoint.hpp"
#include "learn/method.hpp"
#include "parallel/memory.hpp"
#include "parallel/runtime.hpp"
#include "readers/adjacency_file.hpp"
#include "readers/reader.hpp"
#include "text/format.hpp"
#include "ystep/smoother.hpp"

namespace laplearn {
namespace {

void describe_graph(const Partition& partition, const Laplacian& laplacian, Summary& summary) {
  const Comm& comm = partition.comm();
  const std::vector<Index> labels = component_labels(partition, laplacian);
  Index components = 0;
  Index isolated = 0;
  for (Index i = 0; i < laplacian.rows(); ++i) {
    components += labels[i] == partition.first() + i ? 1 : 0;
    isolated += laplacian.indptr[i + 1] - laplacian.indptr[i] == 1 ? 1 : 0;
  }
  summary.components = comm.sum(components);
  summary.isolated = comm.sum(isolated);
  summary.edges = comm.sum(std::ssize(laplacian.data) - laplacian.rows()) / 2;
  summary.mean_degree =
      2 * static_cast<double>(summary.edges) / static_cast<double>(partition.total());
}

/// One call of the library, from the checks to the summary. Everything is collective.
class Run {
 public:
  Run(const Comm& comm, const SignalSource& source, const Options& options,
      const Callbacks& callbacks)
      : comm_(comm),
        source_(source),
        options_(options),
        method_(method_of(options.model)),
        monitor_(comm, callbacks) {
    const SourceInfo& info = source.info();
    validate(options);
    solver_notes_ = check_solver(comm, options.y_solver);
    comm.on_root([&] {
      check_distinct("checkpoint", options.checkpoint.path, "input", info.path, info.further_paths);
    });
    check_checkpoint_path(comm, options.checkpoint);
    method_.check_size(info.vertices);
    for (const std::string& note : info.notes) monitor_.note(note);
    const Monitor::Phase phase(monitor_, "prepare");
    Preparation how = saved_preparation(comm, options.checkpoint).value_or(Preparation());
    how.unit_rows = method_.unit_rows;
    how.near_duplicates = method_.smooths && !options.beta && !options.mask && !how.first_release;
    try {
      problem_.emplace(comm, source, options, monitor_, how);
    } catch (const Interrupted&) {
      stop_before_state(comm, options);
    }
    solver_ = method_.make_solver(*problem_, monitor_);
  }

  Result solve(const Options& options) {
    solution_ = solver_->run(options);
    Result result;
    result.laplacian = std::move(solution_.laplacian);
    result.vertices = problem_->vertices();
    result.dropped_signals = problem_->cleaner().dropped_signals();
    result.history = solution_.history;
    result.summary = solution_.summary;
    result.summary.model = options.model;
    result.summary.shape = problem_->cleaner().shape();
    std::error_code error;
    const std::string& path = source_.info().path;
    result.provenance = {version(), path.empty() ? "" : std::filesystem::absolute(path, error),
                         source_.info().dataset, to_json(options), options.cleaning.standardize};
    for (const std::string& further : source_.info().further_paths) {
      result.provenance.further_inputs.push_back(std::filesystem::absolute(further, error));
    }
    result.provenance.anomalies = options.cleaning.anomalies;
    if (options.prior) result.provenance.prior = options.prior->name;
    describe_graph(problem_->partition(), result.laplacian, result.summary);
    std::vector<std::string>& notes = result.summary.notes;
    notes.insert(notes.begin(), problem_->notes().begin(), problem_->notes().end());
    if (method_.smooths) notes.insert(notes.end(), solver_notes_.begin(), solver_notes_.end());
    notes.insert(notes.end(), problem_->advice().begin(), problem_->advice().end());
    account(result.summary);
    return result;
  }

  /// Hands out Y, after which nothing more can be solved. The baselines do not smooth: Y is X.
  void emit_signals(const Result& result, const h5::PanelSink& sink) {
    std::optional<Smoother> smoother;
    const auto smooth = [&](const Matrix& x, Matrix& y) {
      if (!method_.smooths) return;
      const Monitor::Phase phase(monitor_, "ystep");
      if (!smoother) {
        smoother.emplace(problem_->partition(),
                         solution_.y_laplacian ? *solution_.y_laplacian : result.laplacian,
                         options_.alpha, options_.y_solver, result.summary.shape.signals);
      }
      for (Index first = 0; first < x.cols; first += smoother->panel_width()) {
        smoother->solve_panel(x, first, solution_.y_tolerance, y, {});
      }
    };
    problem_->emit_signals(solver_->take_signals(), smooth, sink);
  }

  /// Hands out which values were filled. It comes last of all.
  void emit_gaps(const h5::PanelSink& sink) {
    solver_.reset();
    problem_->emit_gaps(sink);
  }

  /// Brings the times and the ranks' work up to date.
  void account(Summary& summary) {
    monitor_.share_callback_errors();
    for (const auto& [phase, seconds] : Seconds(monitor_.seconds())) {
      summary.seconds[phase] = comm_.max(seconds);
    }
    summary.seconds["total"] = comm_.max(monitor_.elapsed());
    RankWork work = solution_.work;
    work.bytes_sent = bytes_sent() - bytes_at_start_;
    work.peak_memory = peak_memory();
    summary.ranks = comm_.all_gather<RankWork>({&work, 1});
    summary.peak_memory = comm_.max(work.peak_memory);
  }

  Monitor& monitor() { return monitor_; }

 private:
  Comm comm_;
  const SignalSource& source_;
  const Options& options_;
  Method method_;
  Monitor monitor_;
  Index bytes_at_start_ = bytes_sent();
  std::optional<Problem> problem_;
  std::unique_ptr<Solver> solver_;
  Solution solution_;
  std::vector<std::string> solver_notes_;
};

Result learn_in_memory(const Comm& comm, const SignalSource& source, const Options& options,
                       const Callbacks& callbacks) {
  Run run(comm, source, options, callbacks);
  Result result = run.solve(options);
  const Index columns = result.summary.shape.signals;
  const auto into = [&](auto& all) {
    return [&](Index first, const Matrix& panel) {
      comm.agree([&] { all.resize(panel.rows * columns); });
      for (Index i = 0; i < panel.rows; ++i) {
        std::copy_n(panel.row(i), panel.cols, &all[i * columns + first]);
      }
    };
  };
  result.has_signals = options.keep_signals;
  if (options.keep_signals) run.emit_signals(result, into(result.signals));
  if (result.summary.shape.filled_values > 0) run.emit_gaps(into(result.filled));
  run.account(result.summary);
  return result;
}

}  // namespace

Result learn(MPI_Comm comm, const SignalSource& source, const Options& options,
             const Callbacks& callbacks) {
  const Runtime runtime(comm, options.petsc_options);
  return learn_in_memory(runtime.comm(), source, options, callbacks);
}

Result learn(MPI_Comm comm, LocalRows rows, const Options& options, const Callbacks& callbacks) {
  const Runtime runtime(comm, options.petsc_options);
  runtime.comm().agree([&] {
    if (rows.signals < 1 || rows.values.size() % rows.signals != 0) {
      refuse("LocalRows has {} values, which are not whole rows of {} signals", rows.values.size(),
             rows.signals);
    }
  });
  const Partition partition =
      Partition::of_counts(runtime.comm(), std::ssize(rows.values) / rows.signals);
  const Reader source =
      memory_reader(rows.values.data(), partition.total(), rows.signals, partition.mine());
  return learn_in_memory(runtime.comm(), source, options, callbacks);
}

Result learn_to_file(MPI_Comm comm, const SignalSource& source, const std::string& path,
                     const Options& options, const Callbacks& callbacks) {
  const Runtime runtime(comm, options.petsc_options);
  runtime.comm().on_root([&] {
    check_distinct("output", path, "input", source.info().path, source.info().further_paths);
    check_distinct("output", path, "checkpoint", options.checkpoint.path);
    if (options.prior) check_distinct("output", path, "prior", GraphFile(options.prior->name).path);
  });
  rehearse_writing(runtime.comm(), path);
  Run run(runtime.comm(), source, options, callbacks);
  Result result = run.solve(options);
  {
    const Monitor::Phase phase(run.monitor(), "write");
    std::function<void(const h5::PanelSink&)> signals;
    if (options.keep_signals) signals = [&](const auto& sink) { run.emit_signals(result, sink); };
    std::function<void(const h5::PanelSink&)> filled;
    if (result.summary.shape.filled_values > 0)
      filled = [&](const auto& sink) { run.emit_gaps(sink); };
    write_result(runtime.comm(), result, path, signals, filled);
  }
  run.account(result.summary);
  return result;
}

void scan(MPI_Comm comm, const SignalSource& source, std::span<const ScanPoint> points,
          const std::function<void(const Result&)>& on_result, const Options& options,
          const Callbacks& callbacks) {
  const Runtime runtime(comm, options.petsc_options);
  if (!method_of(options.model).smooths) refuse("a scan takes --model sigrep or log-degree");
  if (!options.checkpoint.path.empty()) refuse("a scan takes no checkpoint");
  Options current = options;
  const auto move_to = [&](const ScanPoint& point) {
    current.alpha = point.alpha;
    current.beta = point.beta;
    current.degree = point.degree;
    validate(current);
  };
  std::for_each(points.begin(), points.end(), move_to);
  Run run(runtime.comm(), source, current, callbacks);
  for (const ScanPoint& point : points) {
    move_to(point);
    const Result result = run.solve(current);
    runtime.comm().agree([&] { on_result(result); });
  }
}

}  // namespace laplearn
