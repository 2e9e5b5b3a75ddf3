#include "windows/sequence_run.hpp"

#include <algorithm>
#include <filesystem>

#include "alternate/alternation.hpp"
#include "alternate/l_step.hpp"
#include "learn/alternating_solver.hpp"
#include "text/format.hpp"
#include "windows/held_windows.hpp"

namespace laplearn {
namespace {

/// Uncoupled windows share a theta, estimated from at most this many. It was set by hand: more
/// estimate it better, but each must be seeded and held in memory.
constexpr Index kMostSampled = 24;
/// That theta is for Y = X. If the smoothed windows miss the degree, the search goes on, but each
/// trial then learns every window again, so few are allowed.
constexpr SearchBudget kWholeRuns{.share = kPromisedShare, .steps = 5, .flat_steps = 1};
/// A window's fit for filling gaps takes about 400 bytes a vertex, as this many pairs do.
constexpr double kFillerPairs = 5;
/// Of the spare memory, for the values that were filled in. The rest is for working sets to grow
/// in.
constexpr double kFilledShare = 0.5;

Callbacks without_notes(Callbacks callbacks) {
  callbacks.on_note = nullptr;
  callbacks.on_shape = nullptr;
  return callbacks;
}

}  // namespace

std::string own_checkpoint(const std::string& folder) {
  return std::filesystem::path(folder) / "checkpoint";
}

SequenceRun::SequenceRun(const Comm& comm, const SignalSource& source,
                         const std::optional<std::string>& folder, const WindowOptions& cuts,
                         const Options& options, const Callbacks& callbacks)
    : cuts_(cuts),
      caller_(comm, callbacks),
      window_callbacks_(without_notes(callbacks)),
      monitor_(comm, window_callbacks_),
      input_(comm, source, cuts),
      task_{comm,
            input_,
            options,
            method_of(options.model).make_model,
            input_.count() > 1 ? cuts.coupling : 0,
            monitor_},
      results_(comm, source.info(), folder, input_.count()),
      state_{Control(options)},
      checkpoint_(task_, cuts, windows_, state_) {
  // Only coupled windows report iterations, through monitor_, which has its own callbacks.
  window_callbacks_.on_iteration = nullptr;
  for (const std::string& note : source.info().notes) caller_.note(note);
}

std::vector<Summary> SequenceRun::run() {
  try {
    if (const auto note = checkpoint_.open(input_.survey(task_.options, monitor_)))
      caller_.note(*note);
    if (task_.coupling > 0) {
      solve_coupled();
    } else {
      solve_uncoupled();
    }
  } catch (const Interrupted&) {
    if (checkpoint_.path().empty()) throw;
    if (!checkpoint_.is_open()) {
      throw Interrupted(
          worded("stopped on request before there was anything new to save; --resume continues"));
    }
    checkpoint_.save();
    throw Interrupted(phrase(
        "stopped on request with {} of {} written; the checkpoint is {}, and --resume continues",
        state_.written, counted(input_.count(), "window"), checkpoint_.path()));
  } catch (const InputError&) {
    if (!checkpoint_.has_resumed() && state_.written == 0 && state_.control.history.empty())
      checkpoint_.remove();
    throw;
  }
  std::vector<Summary> summaries = results_.summaries();
  if (const auto note = note_on_degree()) {
    for (Summary& summary : summaries) summary.notes.push_back(*note);
    for (Result& result : results_.results()) result.summary.notes.push_back(*note);
  }
  // With more iterations allowed, coupled windows can go on from where they are.
  if (task_.coupling > 0 && !state_.control.stop.converged()) {
    checkpoint_.save();
  } else {
    checkpoint_.remove();
  }
  monitor_.share_callback_errors();
  caller_.share_callback_errors();
  return summaries;
}

void SequenceRun::solve_coupled() {
  const Footprint footprint = checked_footprint(task_.comm, input_.reader(0).info(), task_.options);
  const double pairs = pairs_to_hold(footprint, input_.count());
  footprint.require(
      pairs, fmt::format("the graphs of {} coupled windows need", with_commas(input_.count())));
  task_.filled_bytes = kFilledShare * footprint.spare(pairs) / static_cast<double>(input_.count());
  hold(input_.count());
  Control& control = state_.control;
  Graphs graphs = graphs_of(task_, windows_);
  graphs.checkpoint_is_due = [&](bool ended) { return checkpoint_.is_due(ended); };
  graphs.save_checkpoint = [&] { checkpoint_.save(); };
  graphs.balance = [&] { balance_windows(task_, windows_, graphs); };
  if (state_.theta == 0) {
    find_first_theta(graphs);
    // Each working set first takes in its neighbours' edges.
    control.stage = Stage::sweep;
    control.repair_sweeps = false;
  }
  if (!control.stop.reached()) state_.written = 0;
  Alternation(graphs, control).run();
  state_.theta = control.stop.theta();
  finish_windows();
}

void SequenceRun::solve_uncoupled() {
  if (!task_.options.beta && state_.theta == 0) {
    const Footprint footprint =
        checked_footprint(task_.comm, input_.reader(0).info(), task_.options);
    Index count = std::min(input_.count(), kMostSampled);
    while (count > 1 && !footprint.fits(pairs_to_hold(footprint, count))) --count;
    hold(count);
    find_first_theta(graphs_of(task_, windows_));
  }
  while (true) {
    checkpoint_.save();
    finish_windows();
    if (task_.options.beta) return;
    const std::optional<double> theta =
        state_.search.next(goal(), kWholeRuns, {state_.theta, edges()});
    if (!theta) return;
    caller_.note(fmt::format(
        "the mean degree came to {:.3g}, so all windows are learned again with another beta",
        state_.wanted_degree * edges() / goal().edges));
    state_.theta = *theta;
    state_.written = 0;
    results_.clear();
  }
}

double SequenceRun::pairs_to_hold(const Footprint& footprint, Index windows) const {
  const Options& options = task_.options;
  const double each = options.mask
                          ? task_.comm.sum(static_cast<double>(options.mask->size()))
                          : footprint.pairs_at_degree(options.degree.value_or(kUsualDegree));
  const bool fills = options.cleaning.missing == Missing::infer;
  const double filler = fills ? kFillerPairs * static_cast<double>(footprint.vertices) : 0;
  return each + (kHeldShare * each + filler) * static_cast<double>(windows - 1);
}

void SequenceRun::hold(Index count) {
  for (Index k = 0; k < count; ++k) {
    const Index window = (2 * k + 1) * input_.count() / (2 * count);
    input_.label_errors(window, [&] { hold_window(task_, window, checkpoint_, windows_); });
    if (task_.coupling > 0 && state_.theta == 0 && checkpoint_.is_due(false)) checkpoint_.save();
  }
}

void SequenceRun::find_first_theta(const Graphs& graphs) {
  solve_apart(graphs, state_.control);
  state_.theta = graphs.set(0).iterate.theta;
  if (task_.options.beta) return;
  double vertices = 0;
  double asked = 0;
  double wanted = 0;
  for (const HeldWindow& window : windows_) {
    const auto own = static_cast<double>(window.ordering.partition().total());
    vertices += own;
    asked += own * window.target->degree();
    wanted += 2 * (window.target->edges() + window.target->uncounted_pairs());
  }
  state_.asked_degree = asked / vertices;
  state_.wanted_degree = wanted / vertices;
}

void SequenceRun::finish_windows() {
  results_.reuse_written(state_.written, beta_at(task_.options, state_.theta));
  for (state_.written = std::ssize(results_.summaries()); state_.written < input_.count();) {
    const Index window = state_.written;
    input_.label_errors(window, [&] { finish(window); });
    ++state_.written;
    if (task_.coupling == 0) {
      checkpoint_.remove_part(window);
      checkpoint_.save();
    }
    caller_.window(results_.summaries().back());
    caller_.share_callback_errors();
  }
}

void SequenceRun::finish(Index window) {
  Options options = task_.options;
  options.beta = beta_at(options, state_.theta);
  options.degree.reset();
  // With its beta given, a window would otherwise get another default.
  const SharedModel model =
      task_.coupling > 0
          ? windows_[window].model
          : task_.make_model(min_degree_for(options, state_.asked_degree, input_.vertices()));
  if (!task_.options.beta && model->fixes_degrees())
    options.min_degree = model->needs().least_edges;
  options.checkpoint = checkpoint_.options_of(window);
  const Reader source = input_.reader(window);
  const bool is_held = task_.coupling > 0 || (!windows_.empty() && windows_[0].number == window);
  auto filler = is_held ? windows_[task_.coupling > 0 ? window : 0].filler : nullptr;
  Run run(task_.comm, source, options, window_callbacks_, {.filler = std::move(filler)});
  run.use_solver([&](Problem& problem, Monitor& monitor) -> std::unique_ptr<Solver> {
    if (task_.coupling > 0)
      return std::make_unique<HeldSolver>(state_.control, windows_[window], problem, monitor);
    std::optional<HeadStart> head;
    if (is_held) {
      head = {std::move(windows_[0].basis), std::move(windows_[0].ordering),
              std::move(windows_[0].state.set)};
      windows_.pop_front();
    }
    return std::make_unique<AlternatingSolver>(task_.make_model, problem, monitor,
                                               /*is_window=*/true, std::move(head));
  });
  Result result = run.solve(options);
  Summary& summary = result.summary;
  summary.window = window;
  summary.first_signal = input_.signals(window).begin;
  summary.last_signal = input_.signals(window).end - 1;
  summary.coupling = cuts_.coupling;
  for (const std::string& note : input_.notes()) summary.notes.push_back(note);
  if (const Index dropped = summary.shape.empty_vertices + summary.shape.incomplete_vertices) {
    summary.notes.push_back(fmt::format("{} dropped from this window for missing values",
                                        counted(dropped, "vertex was", "vertices were")));
  }
  if (const Index dropped = summary.shape.constant_vertices) {
    summary.notes.push_back(fmt::format("{} dropped from this window as constant",
                                        counted(dropped, "vertex was", "vertices were")));
  }
  results_.add(run, std::move(result));
}

EdgeGoal SequenceRun::goal() const {
  Index vertices = 0;
  for (const Summary& summary : results_.summaries()) vertices += summary.shape.vertices;
  return {state_.wanted_degree * static_cast<double>(vertices) / 2};
}

double SequenceRun::edges() const {
  Index edges = 0;
  for (const Summary& summary : results_.summaries()) edges += summary.edges;
  return static_cast<double>(edges);
}

std::optional<std::string> SequenceRun::note_on_degree() const {
  if (task_.options.beta) return std::nullopt;
  const double found = state_.wanted_degree * edges() / goal().edges;
  if (!goal().is_met(edges(), kPromisedShare)) {
    return fmt::format(
        "a mean degree of {:g} could not be reached; the closest found is {:.3g}, over all windows",
        state_.asked_degree, found);
  }
  if (state_.wanted_degree <= (1 + kPromisedShare) * state_.asked_degree) return std::nullopt;
  return phrase(
      "the mean degree is {:.3g}, since --degree does not count the edges between duplicates; "
      "--merge-duplicates avoids them",
      found);
}

}  // namespace laplearn
