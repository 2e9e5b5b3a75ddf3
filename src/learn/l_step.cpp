#include "learn/l_step.hpp"

#include <algorithm>
#include <cmath>

#include "lstep/admm.hpp"
#include "lstep/degree_search.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

constexpr double kLoosest = 1e-3;
/// On a small graph the degree can jump to and fro across its band for ever.
constexpr double kMostSearches = 100;
constexpr double kFailedSearch = 20;

/// |L - L_applied| / |L|.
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

}  // namespace

LStep::LStep(const Options& options, std::optional<DegreeTarget> target, Index vertices,
             Index columns, Monitor& monitor)
    : options_(options),
      term_(degree_term(options.model)),
      target_(target),
      monitor_(monitor),
      vertices_(static_cast<double>(vertices)) {
  // Costs are counted in multiplications and never timed, so that a run is repeatable.
  const auto p = static_cast<double>(columns);
  const double sweep = square(vertices_) / 2 * (std::min(p, 150.0) + 16);
  sweep_cost_ = sweep / (vertices_ * (1500 * p + 3e5));
  always_exact_ = options.objective_tol.has_value() || square(vertices_) * (p + 16) <= 1e9;
}

void LStep::fit(const WorkingSet& set, double accuracy, Iterate& iterate, Control& control) const {
  const Subproblem problem{set.pairs, set.distances, term_};
  const auto solve_at = [&](double theta) {
    if (theta != iterate.theta) set_theta(problem, theta, iterate);
    const AdmmReport report = solve_admm(problem, accuracy, iterate, monitor_);
    if (!std::isfinite(report.residuals.error())) {
      refuse("--alpha over --beta is {:g}, too extreme for the scale of these data", theta);
    }
    control.residuals = report.residuals;
    control.admm_iterations += report.iterations;
    return static_cast<double>(set.pairs.edges(iterate.weights));
  };
  if (!target_) {
    solve_at(options_.alpha / *options_.beta);
    return;
  }
  const double edges = solve_at(
      iterate.theta > 0 ? iterate.theta : guess_theta(set.pairs, set.distances, target_->degree));
  const bool first = control.searches == 0;
  const double miss = std::abs(edges - target_->edges);
  if (miss <= target_->slack(first ? 0.01 : 0.04) || control.searches >= kMostSearches) {
    control.searches = std::max(control.searches, 1.0);
    return;
  }
  const bool met =
      search_theta(iterate.theta, edges, target_->edges, target_->slack(0.01), solve_at);
  control.searches += met ? 1 : kFailedSearch;
}

/// The first sweep waits for one Y-step, which makes most of the movement. Later ones wait until
/// they cost no more than the iterations since the last.
bool LStep::sweep_is_due(const Control& control, Index open) const {
  if (control.sweeps == 0) return control.iterations > 0;
  const double share = 1 - square(1 - static_cast<double>(open) / vertices_);
  return share * sweep_cost_ + 1.5 <= control.sweep_credit;
}

void LStep::solve(State& state) const {
  const WorkingSet& set = state.set;
  Iterate iterate = set.iterate;
  Control control = state.control;
  const double tight = std::max(options_.tol / 100, 1e-14);
  const auto accuracy_for = [&](double change) {
    return std::clamp(0.03 * change, tight, std::max(kLoosest, tight));
  };
  const bool last = control.iterations + 1 >= options_.max_iter;
  for (double accuracy = accuracy_for(control.previous_change);;) {
    fit(set, accuracy, iterate, control);
    control.change = relative_change(set, iterate.weights);
    const bool exact = always_exact_ || last || control.change <= options_.tol;
    const Index open = set.certificate.open_vertices(set.pairs.comm(), iterate);
    if (open > 0 && (exact || sweep_is_due(control, open))) {
      control.stage = Stage::sweep;
      break;
    }
    const double needed = exact ? tight : accuracy_for(control.change);
    if (accuracy <= needed) {
      control.stage = Stage::smooth;
      control.certified = exact;
      break;
    }
    accuracy = std::max(needed / 2, tight);
  }
  state.set.iterate = std::move(iterate);
  state.control = control;
}

}  // namespace laplearn
