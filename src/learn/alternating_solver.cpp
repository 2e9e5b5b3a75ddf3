#include "learn/alternating_solver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dense/kernels.hpp"
#include "learn/alternation.hpp"
#include "learn/mask.hpp"
#include "lstep/density.hpp"
#include "sweep/tree.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Costs above this could not be squared.
constexpr double kLargestCost = 1e140;

/// The rows' mean squared length over the usual one, beyond which the tails count as heavy.
constexpr double kHeavyTails = 2;

WorkingSet seed_for(const Task& task, const SweepContext& context) {
  const Problem& problem = task.problem;
  // Twice the edges that a vertex is to have, and a few more, leaves little for the sweeps to add.
  const Index neighbours =
      static_cast<Index>(2 * (task.target ? task.target->degree() : kUsualDegree)) + 4;
  // A forest misses the neighbours of outliers. Where those get edges, mending them after the first
  // sweep can cost many times more than finding them.
  const double mean_square = problem.spread() / static_cast<double>(problem.partition().total());
  const bool joins_outliers =
      task.model.joins_every_vertex() && mean_square > kHeavyTails * square(problem.usual_radius());
  return seed_working_set(context, problem.x(), neighbours,
                          joins_outliers ? Seed::exact : Seed::quick);
}

}  // namespace

Solution AlternatingSolver::run(const Options& options) {
  std::vector<Pair> mask;
  if (!state_ && options.mask) {
    mask = mask_pairs(problem_, *options.mask);
    mask_size_ = problem_.comm().sum<Index>(std::ssize(mask));
  }
  if (!state_ && options.prior) prior_.emplace(problem_, *options.prior);
  Task task{problem_, options, model_, std::nullopt, monitor_};
  if (!options.beta) task.target.emplace(problem_, options.degree, mask_size_);
  check_density(task);
  const Seconds booked = monitor_.seconds();
  Checkpointer checkpointer(problem_, options, mask, prior_ ? prior_->hash() : 0, monitor_);
  if (state_) {
    restart(task);
  } else {
    start(task, std::move(mask), checkpointer);
  }
  return prior_ ? alternate_near_prior(task, checkpointer, booked)
                : alternate(task, checkpointer, booked);
}

Solution AlternatingSolver::alternate(const Task& task, Checkpointer& checkpointer,
                                      const Seconds& booked) {
  SweepContext sweeps = context();
  sweeps.should_pause = [&] { return checkpointer.is_due(false); };
  return Alternation(task, sweeps, checkpointer, *state_, booked).run();
}

Solution AlternatingSolver::alternate_near_prior(const Task& task, Checkpointer& checkpointer,
                                                 Seconds booked) {
  std::string limit;
  if (state_->control.prior_total == 0) {
    std::optional<double> total = model_.total_weight(problem_.partition().total());
    if (!total) {
      monitor_.note("learning without the prior first, for the total weight to rescale it to");
      prior_->attach(task, context(), *state_);
      limit = alternate(task, checkpointer, booked).summary.limit;
      // The total is then rough, and a resumed run must come back to it.
      if (!limit.empty()) checkpointer.freeze();
      const std::vector<double>& weights = state_->set.applied;
      total = problem_.comm().sum(std::accumulate(weights.begin(), weights.end(), 0.0));
      booked = monitor_.seconds();
      restart(task);
    }
    state_->control.prior_total = *total;
  }
  prior_->attach(task, context(), *state_);
  Solution solution = alternate(task, checkpointer, booked);
  if (!limit.empty() && solution.summary.limit.empty()) {
    solution.summary.status = Status::not_converged;
    solution.summary.limit = "in the run without the prior, which sets its scale, " + limit;
  }
  prior_->describe(task, state_->set.pairs.edges(state_->set.applied), solution.summary);
  return solution;
}

Matrix AlternatingSolver::take_signals() {
  Matrix y = std::move(state_->y);
  state_.reset();
  return y;
}

SweepContext AlternatingSolver::context() {
  const auto check_size = [this](Index pairs) {
    problem_.footprint().require(
        static_cast<double>(pairs),
        fmt::format("the graph is too dense: {} candidate pairs need", with_commas(pairs)));
  };
  return {problem_.partition(), basis_, check_size, monitor_, work_};
}

Control AlternatingSolver::first_control(const Task& task) const {
  return {task.options, problem_.partition().total(), problem_.x().cols};
}

void AlternatingSolver::check_density(const Task& task) const {
  const Options& options = task.options;
  const Footprint& footprint = problem_.footprint();
  const auto n = static_cast<double>(footprint.vertices);
  if (options.beta && !(options.alpha / *options.beta * problem_.spread() < kLargestCost)) {
    refuse("--beta is {:g}, too small for the scale of these data; try --degree", *options.beta);
  }
  if (mask_size_ || footprint.fits(n * (n - 1) / 2)) return;
  if (task.target) {
    footprint.require(footprint.pairs_at_degree(task.target->degree()),
                      fmt::format("a mean degree of {:g} needs", task.target->degree()));
    return;
  }
  const double degree =
      estimate_degree(problem_.partition(), problem_.x(), model_, options.alpha / *options.beta);
  footprint.require(degree * n / 2,
                    phrase("--beta={:g} makes the graph too dense: about {} edges a vertex need",
                           *options.beta, with_commas(static_cast<Index>(degree))));
}

void AlternatingSolver::start(const Task& task, std::vector<Pair> mask,
                              Checkpointer& checkpointer) {
  const Monitor::Phase phase(monitor_, "seed");
  const Matrix& x = problem_.x();
  const bool resumes = checkpointer.open();
  basis_ = principal_basis(problem_.partition(), x);
  problem_.reorder({problem_.partition(), places_by_locality(problem_.partition(), basis_, x)});
  if (resumes) {
    state_ = checkpointer.resume(first_control(task));
    return;
  }
  try {
    WorkingSet set = mask_size_ ? masked_working_set(context(), problem_, std::move(mask), model_)
                                : seed_for(task, context());
    state_ = State{first_control(task), std::move(set), x.clone(), std::vector<double>(x.rows), {}};
  } catch (const Interrupted&) {
    stop_before_state(problem_.comm(), task.options);
  }
}

void AlternatingSolver::restart(const Task& task) {
  State& state = *state_;
  const Matrix& x = problem_.x();
  // Sweeps would take several rounds to grow the set to a much larger degree.
  if (task.target && !state.set.certificate.complete &&
      static_cast<double>(state.set.pairs.total()) < task.target->edges()) {
    state.set = seed_for(task, context());
    state.y = x;
  }
  for (Index i = 0; i < x.rows; ++i) {
    state.set.certificate.moved[i] += std::sqrt(squared_distance(x.row(i), state.y.row(i), x.cols));
  }
  state.y = x;
  measure_distances(x, monitor_, state.set);
  std::fill(state.set.applied.begin(), state.set.applied.end(), 0.0);
  state.control = first_control(task);
  state.history.clear();
}

}  // namespace laplearn
