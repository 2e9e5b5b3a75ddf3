#include "learn/run.hpp"

#include <algorithm>
#include <filesystem>

#include "checkpoint/checkpointer.hpp"
#include "graph/components.hpp"
#include "io/files.hpp"
#include "io/json.hpp"
#include "io/result_file.hpp"
#include "laplearn/learn.hpp"
#include "parallel/halo.hpp"
#include "system/resources.hpp"
#include "text/format.hpp"
#include "ystep/smoother.hpp"

namespace laplearn {
namespace {

/// Collective. `labels` name the own vertices' components.
void note_islands(const Partition& partition, const std::vector<Index>& labels, const char* advice,
                  Summary& summary) {
  // Set by hand: a larger component may well be a cluster of its own.
  const Index tiny =
      std::min(std::clamp<Index>(partition.total() / 10, 3, 20), (partition.total() - 1) / 2);
  std::vector<Vertex> slots(labels.begin(), labels.end());
  const Halo halo(partition, slots);
  std::vector<double> sizes(halo.slots());
  for (const Vertex slot : slots) ++sizes[slot];
  halo.sum_to_owners(sizes);
  double vertices = 0;
  for (const double size : std::span(sizes).first(partition.count()))
    vertices += size <= static_cast<double>(tiny) ? size : 0;
  vertices = partition.comm().sum(vertices);
  if (vertices == 0) return;
  summary.notes.push_back(
      fmt::format("{} vertices are in tiny components, of at most {} each, which no label or walk "
                  "from the rest can reach; {}",
                  with_commas(static_cast<Index>(vertices)), tiny, worded(advice)));
}

void describe_graph(const Partition& partition, const Laplacian& laplacian,
                    const char* against_islands, Summary& summary) {
  const Comm& comm = partition.comm();
  const std::vector<Index> labels = component_labels(partition, laplacian);
  Index components = 0;
  Index isolated = 0;
  for (Index i = 0; i < laplacian.rows(); ++i) {
    components += labels[i] == partition.first() + i ? 1 : 0;
    isolated += laplacian.indptr[i + 1] - laplacian.indptr[i] == 1 ? 1 : 0;
  }
  summary.components = comm.sum(components);
  if (against_islands != nullptr && summary.components > 1)
    note_islands(partition, labels, against_islands, summary);
  summary.isolated = comm.sum(isolated);
  summary.edges = comm.sum(std::ssize(laplacian.data) - laplacian.rows()) / 2;
  summary.mean_degree =
      2 * static_cast<double>(summary.edges) / static_cast<double>(partition.total());
}

}  // namespace

Run::Run(const Comm& comm, const SignalSource& source, const Options& options,
         const Callbacks& callbacks, Preparation how)
    : comm_(comm),
      source_(source),
      options_(options),
      method_(method_of(options.model)),
      monitor_(comm, callbacks),
      held_out_(how.held_out) {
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
  const SavedBy saved = saved_by(comm, options.checkpoint);
  how.factor_is_saved = saved != SavedBy::nothing;
  how.first_release = saved == SavedBy::first_release;
  how.unit_rows = method_.unit_rows;
  how.near_duplicates = method_.smooths() && !options.beta && !options.mask && !how.first_release;
  try {
    problem_.emplace(comm, source, options, monitor_, how);
  } catch (const Interrupted&) {
    stop_before_state(comm, options);
  }
  solver_ = method_.make_solver(*problem_, monitor_);
}

Result Run::solve(const Options& options) {
  solution_ = solver_->run(options);
  Result result;
  result.laplacian = std::move(solution_.laplacian);
  result.vertices = problem_->vertices();
  result.dropped_signals = problem_->cleaner().dropped_signals();
  result.multipliers = std::move(solution_.multipliers);
  result.history = solution_.history;
  result.summary = solution_.summary;
  result.summary.model = options.model;
  result.summary.shape = problem_->cleaner().shape();
  std::error_code error;
  const std::string& path = source_.info().path;
  result.provenance = {version(), path.empty() ? "" : std::filesystem::absolute(path, error),
                       source_.info().dataset, to_json(options, source_.info()),
                       options.cleaning.standardize};
  for (const std::string& further : source_.info().further_paths) {
    result.provenance.further_inputs.push_back(std::filesystem::absolute(further, error));
  }
  result.provenance.anomalies = options.cleaning.anomalies;
  if (options.prior) result.provenance.prior = options.prior->name;
  describe_graph(problem_->partition(), result.laplacian, method_.against_islands, result.summary);
  result.held_out_signals = held_out_;
  if (!held_out_.empty()) result.summary.holdout_error = holdout_error(*problem_, result.laplacian);
  std::vector<std::string>& notes = result.summary.notes;
  notes.insert(notes.begin(), problem_->notes().begin(), problem_->notes().end());
  if (method_.smooths()) notes.insert(notes.end(), solver_notes_.begin(), solver_notes_.end());
  notes.insert(notes.end(), problem_->advice().begin(), problem_->advice().end());
  update_usage(result.summary);
  return result;
}

// The baselines do not smooth: Y is X.
void Run::emit_signals(const Result& result, const h5::PanelSink& sink) {
  std::optional<Smoother> smoother;
  const auto smooth = [&](const Matrix& x, Matrix& y) {
    if (!method_.smooths()) return;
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

void Run::emit_gaps(const h5::PanelSink& sink) {
  solver_.reset();
  problem_->emit_gaps(sink);
}

void Run::update_usage(Summary& summary) {
  monitor_.share_callback_errors();
  for (const auto& [phase, seconds] : monitor_.seconds()) summary.seconds[phase] = seconds;
  summary.seconds["total"] = monitor_.elapsed();
  comm_.max_each(summary.seconds);
  RankWork work = solution_.work;
  work.bytes_sent = bytes_sent() - bytes_at_start_;
  work.peak_memory = peak_memory();
  summary.ranks = comm_.all_gather<RankWork>({&work, 1});
  summary.peak_memory = comm_.max(work.peak_memory);
}

void Run::add_signals(Result& result) {
  const Index columns = result.summary.shape.signals;
  const auto into = [&](auto& all) {
    return [&](Index first, const Matrix& panel) {
      comm_.agree([&] { all.resize(panel.rows * columns); });
      for (Index i = 0; i < panel.rows; ++i) {
        std::copy_n(panel.row(i), panel.cols, &all[i * columns + first]);
      }
    };
  };
  result.has_signals = options_.keep_signals;
  if (options_.keep_signals) result.scaling = problem_->scaling();
  if (options_.keep_signals) emit_signals(result, into(result.signals));
  if (result.summary.shape.filled_values > 0) emit_gaps(into(result.filled));
  update_usage(result.summary);
}

void Run::write(Result& result, const std::string& path) {
  {
    const Monitor::Phase phase(monitor_, "write");
    std::function<void(const h5::PanelSink&)> signals;
    if (options_.keep_signals) result.scaling = problem_->scaling();
    if (options_.keep_signals) signals = [&](const auto& sink) { emit_signals(result, sink); };
    std::function<void(const h5::PanelSink&)> filled;
    if (result.summary.shape.filled_values > 0) filled = [&](const auto& sink) { emit_gaps(sink); };
    write_result(comm_, result, path, signals, filled);
  }
  update_usage(result.summary);
}

}  // namespace laplearn
