#include "alternate/y_step.hpp"

#include <algorithm>
#include <cmath>

#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "ystep/smoother.hpp"

namespace laplearn {
namespace {

/// The error of Y may disturb the weights by this share of the last change of L, but by no more
/// than kRoughestY. These are a tenth of the L-step's own share, and its loosest bound.
constexpr double kYShareOfChange = 3e-3;
constexpr double kRoughestY = 1e-3;
/// After an exact L-step, by only this share of the tolerance.
constexpr double kExactYShare = 0.1;
/// Of a typical row: far below rounding, but it keeps the tolerance positive.
constexpr double kLeastRowError = 1e-17;

/// The error in an entry of Y that changes the weights, or Y's differences, by `accuracy` of their
/// size: moving a row by m moves a cost by up to 2 theta m |y_i - y_j|, and a weight by a quarter
/// of that.
double y_tolerance(const Task& task, const WorkingSet& set, double accuracy) {
  const Problem& problem = task.problem;
  const Comm& comm = problem.comm();
  const auto n = static_cast<double>(problem.partition().total());
  const auto [sum, squares] = sums_of(comm, set.applied);
  const double radius = std::sqrt(problem.spread() / n);
  const double length =
      std::sqrt(mean_distance(comm, set.distances, set.applied, task.model->heaviest()));
  const double by_weights = 2 * squares / sum / (set.iterate.theta * length);
  const double row_error = accuracy * std::min({radius, length, by_weights});
  return std::max(row_error, kLeastRowError * problem.usual_radius()) /
         std::sqrt(static_cast<double>(problem.x_view().cols()));
}

/// How far rounding the rows of Y can move the weights, as a share of them. Finding it takes a pass
/// over Y, which is left out while the graph still changes too much for it to matter.
double y_noise(const Task& task, const StepOutcome& step, const State& state) {
  constexpr double kChangeBeyondNoise = 1e-4;  // Set by hand: 100 times the default tolerance.
  if (!step.exact || step.change > kChangeBeyondNoise) return 0;
  const Matrix& y = state.y;
  const std::vector<double> degrees = state.set.pairs.degrees(state.set.applied);
  double squares = 0;
  double sum = 0;
  for (Index i = 0; i < y.rows; ++i) {
    squares += degrees[i] * dot(y.row(i), y.row(i), y.cols) / static_cast<double>(y.cols);
    sum += degrees[i];
  }
  task.problem.comm().sum_each(squares, sum);
  return 0x1p-53 * std::sqrt(squares / sum) / y_tolerance(task, state.set, 1);
}

double exact_y_accuracy(const Task& task) {
  const double share = task.problem.is_factor() ? task.model->needs().factor_y_share : 1;
  return share * kExactYShare * task.options.tol;
}

void solve_panels(const Task& task, double accuracy, State& state) {
  const MatrixView x = task.problem.x_view();
  const double tolerance = y_tolerance(task, state.set, accuracy);
  const Monitor::Phase phase(task.monitor, "ystep");
  Smoother smoother(task.problem.rows(), laplacian_of(state.set.pairs, state.set.applied),
                    task.options.alpha, task.options.y_solver, x.cols());
  Index& first = state.smoothed_columns;
  for (; first < x.cols(); first += smoother.panel_width()) {
    task.monitor.progress("Y-step", static_cast<double>(first) / static_cast<double>(x.cols()));
    smoother.solve_panel(x, first, tolerance, state.y, state.moving);
  }
  first = 0;
}

}  // namespace

void recompute_signals(const Task& task, State& state) {
  state.y = task.problem.x().clone();
  if (state.set.pairs.edges(state.set.applied) > 0)
    solve_panels(task, exact_y_accuracy(task), state);
  std::ranges::fill(state.moving, 0.0);
}

SmoothingOutcome smooth_signals(const Task& task, const StepOutcome& step, State& state) {
  const double tight = exact_y_accuracy(task);
  const double rough = std::min(kYShareOfChange * step.change, kRoughestY);
  const double accuracy = step.exact ? tight : std::max(tight, rough);
  solve_panels(task, accuracy, state);
  for (Index i = 0; i < state.y.rows; ++i) {
    state.set.certificate.moved[i] += std::sqrt(std::exchange(state.moving[i], 0));
  }
  measure_distances(state.y, task.monitor, state.set);
  return {objective(task, state), accuracy, y_noise(task, step, state)};
}

SmoothingOutcome smooth_or_undo(const Task& task, StepOutcome step, std::vector<double> weights,
                                State& state) {
  step.exact = true;
  std::swap(state.set.applied, weights);
  try {
    return smooth_signals(task, step, state);
  } catch (const Interrupted&) {
    state.set.applied = std::move(weights);
    throw;
  }
}

double objective(const Task& task, const State& state) {
  const WorkingSet& set = state.set;
  const MatrixView x = task.problem.x_view();
  long double fit = 0;
  long double penalty = 0;
  for (Index i = 0; i < x.rows(); ++i) fit += x.squared_distance(i, state.y.row(i));
  for (Index e = 0; e < set.pairs.size(); ++e) {
    penalty += set.applied[e] * (set.iterate.theta * set.distances[e] + 2 * set.applied[e]);
    if (set.prior.weight > 0)
      penalty += set.prior.weight * square(set.applied[e] - set.prior.targets[e]);
  }
  const std::vector<double> degrees = set.pairs.degrees(set.applied);
  for (Index i = 0; i < x.rows(); ++i)
    penalty += task.model->value(degrees[i], set.iterate.multipliers[i]);
  return task.problem.comm().sum(
      static_cast<double>(fit + beta_at(task.options, set.iterate.theta) * penalty));
}

double final_y_tolerance(const Task& task, const State& state) {
  // The input's columns share the error that a factor's fewer columns were allowed.
  const auto columns = static_cast<double>(task.problem.x_view().cols());
  const auto signals = static_cast<double>(task.problem.cleaner().shape().signals);
  return y_tolerance(task, state.set, exact_y_accuracy(task)) * std::sqrt(columns / signals);
}

}  // namespace laplearn
