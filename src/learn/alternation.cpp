#include "learn/alternation.hpp"

#include <algorithm>
#include <cmath>

#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "learn/mask.hpp"
#include "learn/momentum.hpp"
#include "lstep/density.hpp"
#include "sweep/screen.hpp"
#include "text/format.hpp"
#include "ystep/smoother.hpp"

namespace laplearn {
namespace {

constexpr double kUsualDegree = 10;

}  // namespace

Alternation::Alternation(Problem& problem, Monitor& monitor)
    : problem_(problem), monitor_(monitor) {}

SweepContext Alternation::context(const Matrix& y) {
  const auto check_size = [this](Index pairs) {
    problem_.footprint().require(
        static_cast<double>(pairs),
        fmt::format("the graph is too dense: {} candidate pairs need", with_commas(pairs)));
  };
  return {problem_.partition(), y, basis_, check_size, monitor_, pairs_swept_};
}

void Alternation::check_density(const Options& options) const {
  const Footprint& footprint = problem_.footprint();
  const auto n = static_cast<double>(footprint.vertices);
  if (options.beta && !(options.alpha / *options.beta * problem_.spread() < 1e140)) {
    refuse("--beta is {:g}, too small for the scale of these data; try --degree", *options.beta);
  }
  if (mask_size_ || footprint.fits(n * (n - 1) / 2)) return;
  if (target_) {
    footprint.require(footprint.pairs_at_degree(target_->degree),
                      fmt::format("a mean degree of {:g} needs", target_->degree));
    return;
  }
  const double degree = estimate_degree(problem_.partition(), problem_.x(), options.model,
                                        options.alpha / *options.beta);
  footprint.require(degree * n / 2,
                    phrase("--beta={:g} makes the graph too dense: about {} edges a vertex need",
                           *options.beta, with_commas(static_cast<Index>(degree))));
}

void Alternation::start(const Options& options, std::vector<Pair> mask,
                        Checkpointer& checkpointer) {
  const Monitor::Phase phase(monitor_, "seed");
  const Matrix& x = problem_.x();
  basis_ = principal_basis(problem_.partition(), x);
  problem_.reorder({problem_.partition(), locality_order(x, basis_)});
  state_ = checkpointer.resume();
  if (state_) {
    if (problem_.factor() != nullptr) basis_ = principal_basis(problem_.partition(), x);
    return;
  }
  const double degree = target_ ? target_->degree : kUsualDegree;
  try {
    WorkingSet set = options.mask
                         ? masked_working_set(context(x), problem_, std::move(mask), options.model)
                         : seed_working_set(context(x), static_cast<Index>(2 * degree) + 4);
    state_ = State{std::move(set), x.clone(), std::vector<double>(x.rows), {}, {}};
  } catch (const Interrupted&) {
    stop_before_state(problem_.comm(), options);
  }
}

void Alternation::restart() {
  State& state = *state_;
  const Matrix& x = problem_.x();
  for (Index i = 0; i < x.rows; ++i) {
    state.set.certificate.moved[i] += std::sqrt(squared_distance(x.row(i), state.y.row(i), x.cols));
  }
  state.y = x;
  state.set.distances = state.set.pairs.squared_distances(x);
  std::fill(state.set.applied.begin(), state.set.applied.end(), 0.0);
  state.control = {};
  state.history.clear();
}

Solution Alternation::run(const Options& options) {
  const bool fresh = !state_;
  std::vector<Pair> mask;
  if (fresh && options.mask) {
    mask = mask_pairs(problem_, *options.mask);
    mask_size_ = problem_.comm().sum<Index>(std::ssize(mask));
  }
  target_.reset();
  if (!options.beta) target_ = degree_target(problem_, options.degree, mask_size_);
  check_density(options);
  booked_ = monitor_.seconds();

  Checkpointer checkpointer(problem_, options, mask, monitor_);
  if (fresh) {
    start(options, std::move(mask), checkpointer);
  } else {
    restart();
  }
  const int resumed_after = state_->control.iterations;

  const LStep l_step(options, target_, problem_.partition().total(), problem_.x().cols, monitor_);
  try {
    while (!finished(options)) {
      const int before = state_->control.iterations;
      monitor_.poll();
      advance(options, l_step);
      checkpointer.save_if_due(*state_, state_->control.iterations > before);
    }
  } catch (const Interrupted&) {
    checkpointer.save_and_stop(*state_);
  }
  checkpointer.save_final(*state_);
  Solution result = solution(options);
  result.summary.resumed_after = resumed_after;
  return result;
}

bool Alternation::finished(const Options& options) const {
  const Control& control = state_->control;
  const bool whole =
      control.stage == Stage::solve && control.certified && control.applied_as_solved;
  return control.converged || (whole && control.iterations >= options.max_iter);
}

void Alternation::advance(const Options& options, const LStep& l_step) {
  State& state = *state_;
  Control& control = state.control;
  switch (control.stage) {
    case Stage::solve:
      l_step.solve(state);
      if (control.stage == Stage::smooth) {
        const bool may_end =
            control.change <= options.tol || control.iterations + 1 >= options.max_iter;
        choose_applied_weights(degree_term(options.model),
                               options.accelerate && !options.objective_tol && !may_end, state);
      }
      break;
    case Stage::sweep:
      renew_working_set(context(state.y), state.set);
      ++control.sweeps;
      control.sweep_credit = 0;
      control.certified = false;
      control.stage = Stage::solve;
      break;
    case Stage::smooth:
      smooth(options, l_step);
      break;
  }
}

/// The error in an entry of Y that changes the weights, or Y's differences, by `accuracy` of their
/// size: moving a row by m moves a cost by up to 2 theta m |y_i - y_j|, and a weight by a quarter
/// of that.
double Alternation::y_tolerance(double accuracy) const {
  const WorkingSet& set = state_->set;
  const Comm& comm = problem_.comm();
  const auto n = static_cast<double>(problem_.partition().total());
  double sum = 0;
  double squares = 0;
  for (const double weight : set.applied) {
    sum += weight;
    squares += weight * weight;
  }
  comm.sum_each(sum, squares);
  const double radius = std::sqrt(problem_.spread() / n);
  const double length = std::sqrt(mean_distance(comm, set.distances, set.applied));
  const double by_weights = 2 * squares / sum / (set.iterate.theta * length);
  const double row_error = accuracy * std::min({radius, length, by_weights});
  return std::max(row_error, 1e-17 * radius) / std::sqrt(static_cast<double>(problem_.x().cols));
}

void Alternation::smooth(const Options& options, const LStep& l_step) {
  State& state = *state_;
  Control& control = state.control;
  const Matrix& x = problem_.x();
  // A last Y-step that would move Y by next to nothing is left out. L is then the optimum for the
  // very Y that is returned, which matters where outliers make the conditions sensitive to Y.
  if (!options.objective_tol && has_settled(options) && options.alpha * control.change <= 1e-8) {
    finish_iteration(options, objective(options));
    return;
  }
  const double tight = options.tol / 10;
  const bool exact = l_step.always_exact() || control.certified;
  const double accuracy = exact ? tight : std::max(tight, std::min(3e-3 * control.change, 1e-3));
  {
    const Monitor::Phase phase(monitor_, "ystep");
    const double tolerance = y_tolerance(accuracy);
    Smoother smoother(problem_.partition(), laplacian_of(state.set.pairs, state.set.applied),
                      options.alpha, options.y_solver, x.cols);
    for (Index& first = control.smoothed_columns; first < x.cols; first += smoother.panel_width()) {
      monitor_.progress("Y-step", static_cast<double>(first) / static_cast<double>(x.cols));
      smoother.solve_panel(x, first, tolerance, state.y, state.moving);
    }
  }
  control.smoothed_columns = 0;
  for (Index i = 0; i < x.rows; ++i) {
    state.set.certificate.moved[i] += std::sqrt(std::exchange(state.moving[i], 0));
  }
  {
    const Monitor::Phase phase(monitor_, "distances");
    state.set.distances = state.set.pairs.squared_distances(state.y);
  }
  const double value = objective(options);
  if (!control.applied_as_solved && value > control.objective + 1e-13 * std::abs(value)) {
    drop_momentum(state);
    return;
  }
  finish_iteration(options, value);
  control.y_accuracy = accuracy;
}

double Alternation::beta(const Options& options) const {
  return options.beta.value_or(options.alpha / state_->set.iterate.theta);
}

double Alternation::objective(const Options& options) const {
  const WorkingSet& set = state_->set;
  const Matrix& x = problem_.x();
  long double fit = 0;
  long double penalty = 0;
  for (Index i = 0; i < x.rows; ++i) fit += squared_distance(x.row(i), state_->y.row(i), x.cols);
  for (Index e = 0; e < set.pairs.size(); ++e) {
    fit += options.alpha * set.applied[e] * set.distances[e];
    penalty += 2 * square(set.applied[e]);
  }
  const DegreeTerm& term = degree_term(options.model);
  for (const double degree : set.pairs.degrees(set.applied)) penalty += term.value(degree);
  return problem_.comm().sum(static_cast<double>(fit + beta(options) * penalty));
}

/// A small change proves nothing if the Y-step before it was too rough to move Y.
bool Alternation::has_settled(const Options& options) const {
  const Control& control = state_->control;
  const bool solved = control.certified &&
                      std::hypot(control.residuals.pair, control.residuals.vertex) <= options.tol;
  return solved && (options.objective_tol ||
                    (control.change <= options.tol && control.y_accuracy <= options.tol));
}

void Alternation::finish_iteration(const Options& options, double objective) {
  State& state = *state_;
  Control& control = state.control;
  const bool level =
      !options.objective_tol || (state.set.iterate.theta == control.objective_theta &&
                                 std::abs(objective - control.objective) < *options.objective_tol);
  control.converged = has_settled(options) && level;
  control.objective = objective;
  control.objective_theta = state.set.iterate.theta;
  control.previous_change = control.change;
  control.stage = Stage::solve;
  ++control.sweep_credit;

  Iteration row{++control.iterations,
                objective,
                beta(options),
                control.change,
                control.residuals.pair,
                control.residuals.vertex,
                state.set.pairs.edges(state.set.applied),
                state.set.pairs.total(),
                control.admm_iterations,
                control.sweeps,
                {}};
  for (const Iteration& earlier : state.history) {
    row.admm_iterations -= earlier.admm_iterations;
    row.sweeps -= earlier.sweeps;
  }
  Seconds now = monitor_.seconds();
  for (const char* phase : {"seed", "sweep", "admm", "newton", "ystep", "distances"}) {
    row.seconds[phase] = problem_.comm().max(now[phase] - booked_[phase]);
  }
  booked_ = now;
  state.history.push_back(row);
  monitor_.iteration(row);
}

Solution Alternation::solution(const Options& options) const {
  const State& state = *state_;
  Solution result;
  result.laplacian = laplacian_of(state.set.pairs, state.set.applied,
                                  problem_.ordering().original_vertices(state.set.pairs));
  result.history = state.history;
  result.work.pairs_swept = pairs_swept_;
  result.work.candidates = state.set.pairs.size();
  // The input's columns share the error that the factor's fewer columns were allowed.
  const auto columns = static_cast<double>(problem_.x().cols);
  result.y_tolerance = y_tolerance(options.tol / 10) *
                       std::sqrt(columns / static_cast<double>(problem_.cleaner().shape().signals));
  Summary& summary = result.summary;
  summary.status = state.control.converged ? Status::converged : Status::not_converged;
  summary.alpha = options.alpha;
  summary.beta = beta(options);
  summary.objective = state.control.objective;
  summary.gap = state.control.residuals.gap;
  summary.iterations = state.control.iterations;
  summary.admm_iterations = state.control.admm_iterations;
  summary.sweeps = state.control.sweeps;
  if (target_) {
    summary.notes =
        target_->notes(state.set.pairs.edges(state.set.applied), problem_.partition().total());
  }
  return result;
}

Matrix Alternation::take_signals() {
  Matrix y = std::move(state_->y);
  state_.reset();
  return y;
}

}  // namespace laplearn
