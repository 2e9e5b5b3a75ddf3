#include "alternate/l_step.hpp"

#include <algorithm>
#include <cmath>

#include "alternate/refinement.hpp"
#include "alternate/relaxation.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// An exact step is solved to this share of the tolerance, so that its own error does not pass for
/// a change. The residual of coupled windows overstates their error, so a larger share does there.
/// The shares in this file were set by hand, and trade time against a margin of safety.
constexpr double kExactShare = 0.01;
constexpr double kCoupledExactShare = 0.1;

/// If the first Y-step moves the weights by less than this share, a sweep's margin of one typical
/// weight covers that. The first sweep can then come before it, which saves an iteration.
constexpr double kSlightMove = 0.25;

/// About how far the first Y-step can move the weights, as a share of them: it shortens an edge by
/// up to alpha times the degree, and its cost with it.
double first_move(double alpha, const Graph& graph, const Iterate& iterate) {
  const WorkingSet& set = graph.state.set;
  const Comm& comm = set.pairs.comm();
  const auto [sum, squares] = sums_of(comm, iterate.weights);
  const double degree = 2 * sum / static_cast<double>(set.pairs.partition().total());
  const double cost =
      iterate.theta * mean_distance(comm, set.distances, iterate.weights, graph.model.heaviest());
  return alpha * degree * cost / (2 * squares / sum);
}

/// Collective. |L - L_applied| / |L|.
double relative_change(const WorkingSet& set, const std::vector<double>& weights) {
  double difference = 0;
  double norm = 0;
  for (std::size_t e = 0; e < weights.size(); ++e) {
    difference += 2 * square(weights[e] - set.applied[e]);
    norm += 2 * square(weights[e]);
  }
  for (const double degree : set.pairs.degrees(weights)) norm += square(degree);
  for (const double shift :
       set.pairs.sum_at_vertices([&](Index e) { return weights[e] - set.applied[e]; })) {
    difference += square(shift);
  }
  set.pairs.comm().sum_each(difference, norm);
  return norm > 0 ? std::sqrt(difference / norm) : 1;
}

void require_finite(const Residuals& residuals, const Options& options) {
  if (std::isfinite(residuals.error())) return;
  if (!options.beta) refuse("the distances between the vertices span too many orders of magnitude");
  refuse("--alpha over --beta is {:g}, too extreme for the scale of these data",
         options.alpha / *options.beta);
}

double first_guess(const Graph& graph) {
  return graph.target->guess_theta(graph.state.set.pairs, graph.state.set.distances);
}

/// Works on copies of the iterates and of the control, until commit().
class LStep {
 public:
  /// The search for the degree starts at `theta`, unless beta is given.
  LStep(const Graphs& graphs, Control control, double theta)
      : graphs_(graphs), control_(std::move(control)), trial_{theta} {
    if (graphs.options.beta) trial_.theta = graphs.options.alpha / *graphs.options.beta;
    for (const Graph& graph : graphs.all) {
      iterates_.push_back(graph.state.set.iterate);
      goal_.edges += graph.target ? graph.target->edges() : 0;
    }
  }

  Control& control() { return control_; }
  [[nodiscard]] double theta() const { return trial_.theta; }

  /// Solves at the given theta, or at the one that gives the degree.
  SearchOutcome solve(Accuracy accuracy) {
    const auto try_theta = [&](double theta) { return solve_at(theta, accuracy); };
    trial_ = try_theta(trial_.theta);
    const SearchOutcome outcome =
        graphs_.options.beta ? SearchOutcome::met : control_.degree.keep(goal_, try_theta, trial_);
    require_finite(control_.step.residuals, graphs_.options);
    return outcome;
  }

  /// The same, but throws InputError if the closest graphs that can be had are of no use.
  Attempt attempt(Accuracy accuracy) {
    const SearchOutcome outcome = solve(accuracy);
    Attempt found{0, trial_.open, outcome == SearchOutcome::set_too_small};
    for (Index k = 0; k < graphs_.count(); ++k) {
      if (outcome == SearchOutcome::out_of_reach)
        graphs_.all[k].target->require_usable(trial_.edges / goal_.edges);
      found.change = std::max(found.change, relative_change(graphs_.set(k), iterates_[k].weights));
    }
    // Coupled windows get their scheduled sweeps with their Y-steps.
    if (trial_.open && !found.urgent && !graphs_.are_coupled()) found.urgent = sweep_is_due();
    return found;
  }

  void commit(Control& control) {
    for (Index k = 0; k < graphs_.count(); ++k) {
      graphs_.set(k).iterate = std::move(iterates_[k]);
      graphs_.all[k].state.saved = false;
    }
    control = std::move(control_);
  }

 private:
  [[nodiscard]] bool sweep_is_due() const {
    const State& state = graphs_.all[0].state;
    return state.schedule.is_due(open_vertices_, control_.stop.iterations()) ||
           (state.schedule.sweeps() == 0 &&
            first_move(graphs_.options.alpha, graphs_.all[0], iterates_[0]) < kSlightMove);
  }

  Trial solve_at(double theta, Accuracy accuracy) {
    for (Index k = 0; k < graphs_.count(); ++k) {
      if (theta != iterates_[k].theta) set_theta(graphs_.subproblem(k), theta, iterates_[k]);
    }
    const JointProgress progress = solve_jointly(graphs_, accuracy, iterates_);
    control_.admm_iterations += progress.iterations;
    Residuals& residuals = control_.step.residuals = progress.residuals;
    // The history shows the residual that the step was judged by.
    if (!accuracy.strict) residuals.pair = std::min(residuals.pair, residuals.rough);

    Trial trial{theta, 0, residuals.noise, progress.lacks_neighbours_edges};
    double edges = 0;
    double candidates = 0;
    for (Index k = 0; k < graphs_.count(); ++k) {
      const WorkingSet& set = graphs_.set(k);
      open_vertices_ = set.certificate.open_vertices(set.pairs.comm(), iterates_[k]);
      trial.open = trial.open || open_vertices_ > 0;
      const std::optional<DegreeTarget>& target = graphs_.all[k].target;
      if (!target) continue;
      const double own = target->count(set.pairs, iterates_[k].weights);
      // A prior or a coupling tells identical vertices apart, so they need not get the same edges.
      const bool predicts = open_vertices_ > 0 && set.prior.weight == 0 && !graphs_.are_coupled();
      trial.edges +=
          predicts ? target->predict(set.pairs, iterates_[k].weights).value_or(own) : own;
      edges += own;
      candidates += target->count_candidates(set.pairs);
    }
    trial.full = is_full(edges, candidates);
    return trial;
  }

  const Graphs& graphs_;
  Control control_;
  std::vector<Iterate> iterates_;
  EdgeGoal goal_;
  Trial trial_;
  Index open_vertices_ = 0;  // Of the last graph.
};

}  // namespace

bool solve_on_working_sets(const Graphs& graphs, Control& control) {
  const double theta = graphs.set(0).iterate.theta;
  LStep step(graphs, control,
             theta > 0 || graphs.options.beta ? theta : first_guess(graphs.all[0]));
  const StepPlan plan{graphs.options.tol, graphs.are_coupled() ? kCoupledExactShare : kExactShare,
                      graphs.all[0].state.schedule.sweeps() == 0, graphs.always_exact()};
  const bool needs_pairs =
      refine_step(plan, step.control(), [&](Accuracy accuracy) { return step.attempt(accuracy); });
  step.commit(control);
  return !needs_pairs;
}

void solve_apart(Graphs graphs, Control& control) {
  graphs.coupling = 0;
  double theta = 0;
  if (!graphs.options.beta) {
    // A search on the middle window shows how far off the guesses are, and spares the others some
    // trials. It is not trusted beyond this hand-set factor, since that window may be an odd one.
    constexpr double kMostCorrection = 20;
    const Graphs middle{graphs.options, graphs.monitor, {graphs.all[graphs.count() / 2]}};
    const double guess = first_guess(middle.all[0]);
    LStep probe(middle, control, guess);
    probe.solve(kSeedAccuracy);
    theta = std::clamp(probe.theta(), guess / kMostCorrection, guess * kMostCorrection);
    for (const Graph& graph : graphs.all)
      theta *= std::pow(first_guess(graph) / guess, 1 / static_cast<double>(graphs.count()));
  }
  LStep step(graphs, control, theta);
  step.attempt(kSeedAccuracy);
  step.commit(control);
  control.degree = {};
}

}  // namespace laplearn
