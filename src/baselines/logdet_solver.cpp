#include "baselines/logdet_solver.hpp"

#include <algorithm>
#include <cmath>

#include "dense/blas.hpp"
#include "dense/kernels.hpp"

namespace laplearn {
namespace {

constexpr double kLeastShift = 1e-4;  // As in the paper's experiments. L + s I is then definite.
constexpr int kMostPasses = 60;  // Of coordinate descent. Set by hand: fewer give a rougher step.

/// The constant vector has eigenvalue s, which can be far below the others. Factoring
/// L + s I + lift 1 1' / n in its place keeps the matrix well conditioned.
double lift_of(const std::vector<Edge>& edges, Index n) {
  double trace = 0;
  for (const Edge& edge : edges) trace += 2 * edge.weight;
  return trace / static_cast<double>(n);
}

/// The inverse of L + s I on the vectors that sum to zero.
void invert_centred(Matrix& factor, double constant_eigenvalue) {
  invert_from_cholesky(factor);
  for (double& value : factor.values)
    value -= 1 / (constant_eigenvalue * static_cast<double>(factor.rows));
}

}  // namespace

LogdetSolver::LogdetSolver(Matrix costs, double shift_cost)
    : costs_(std::move(costs)), shift_cost_(shift_cost) {
  // With a large offset in the data the optimum is close to a spanning tree, and Newton's method
  // could only double the weights at each step. So start from Prim's minimum spanning tree.
  const Index n = costs_.rows;
  std::vector<double> cheapest(n, kInfinity);
  std::vector<Index> from(n);
  std::vector<bool> joined(n);
  for (Index last = 0, count = 1; count < n; ++count) {
    joined[last] = true;
    Index next = -1;
    for (Index i = 0; i < n; ++i) {
      if (joined[i]) continue;
      const double cost = costs_.row(std::min(i, last))[std::max(i, last)];
      if (cost < cheapest[i]) {
        cheapest[i] = cost;
        from[i] = last;
      }
      if (next < 0 || cheapest[i] < cheapest[next]) next = i;
    }
    point_.edges.push_back(
        {std::min(next, from[next]), std::max(next, from[next]), 0.5 / cheapest[next]});
    last = next;
  }
  point_.shift = std::max(kLeastShift, 0.5 * static_cast<double>(n) / shift_cost_);
  objective_ = evaluate(point_, inverse_);
  invert_centred(inverse_, point_.shift + lift_of(point_.edges, n));
}

double LogdetSolver::resistance(Index a, Index b) const {
  return inverse_.row(a)[a] + inverse_.row(b)[b] - 2 * inverse_.row(a)[b];
}

double LogdetSolver::inverse_trace() const {
  double trace = 1 / point_.shift;
  for (Index i = 0; i < inverse_.rows; ++i) trace += inverse_.row(i)[i];
  return trace;
}

double LogdetSolver::evaluate(const Point& point, Matrix& factor) const {
  const Index n = costs_.rows;
  const double lift = lift_of(point.edges, n);
  factor = Matrix(n, n);
  std::fill(factor.values.begin(), factor.values.end(), lift / static_cast<double>(n));
  double value = shift_cost_ * point.shift + std::log1p(lift / point.shift);
  for (Index i = 0; i < n; ++i) factor.row(i)[i] += point.shift;
  for (const auto& [a, b, weight] : point.edges) {
    factor.row(a)[a] += weight;
    factor.row(b)[b] += weight;
    factor.row(a)[b] -= weight;
    factor.row(b)[a] -= weight;
    value += costs_.row(a)[b] * weight;
  }
  if (!factor_cholesky(factor)) return kInfinity;
  for (Index i = 0; i < n; ++i) value -= 2 * std::log(factor.row(i)[i]);
  return value;
}

/// The active set is the edges, and each vertex's few worst violators of R_ij <= cost_ij.
void LogdetSolver::admit_violators() {
  const Index n = costs_.rows;
  std::erase_if(point_.edges, [](const Edge& edge) { return edge.weight == 0; });
  std::vector<bool> taken(n * n);
  for (const Edge& edge : point_.edges) taken[edge.a * n + edge.b] = true;
  const Index most = 4 + std::ssize(point_.edges) / n;  // Set by hand: more make a step dearer.
  std::vector<std::pair<double, Index>> violators;
  for (Index i = 0; i < n; ++i) {
    violators.clear();
    for (Index j = 0; j < n; ++j) {
      const Index at = std::min(i, j) * n + std::max(i, j);
      if (j == i || taken[at] || resistance(i, j) <= costs_.values[at]) continue;
      violators.emplace_back(costs_.values[at] / resistance(i, j), at);
    }
    const Index count = std::min(most, std::ssize(violators));
    std::partial_sort(violators.begin(), violators.begin() + count, violators.end());
    for (Index k = 0; k < count; ++k) {
      const Index at = violators[k].second;
      taken[at] = true;
      point_.edges.push_back({at / n, at % n, 0});
    }
  }
}

/// Minimises the quadratic model. After a move M of the matrix, its slope along a pair of incidence
/// vector b is the gradient plus b' C M C b. Keeping M C makes that, and its update, linear in n.
LogdetSolver::Point LogdetSolver::newton_target() const {
  const Index n = costs_.rows;
  Point target = point_;
  Matrix moved(n, n);
  std::vector<double> potential(n);
  const double shift_gradient = shift_cost_ - inverse_trace();
  const double shift_curvature =
      dot(inverse_.row(0), inverse_.row(0), n * n) + 1 / square(point_.shift);
  // Inexact Newton: the forcing term sqrt(residual) keeps the convergence superlinear.
  // Its cap was set by hand, and trades passes against steps.
  const double enough = residual_ * std::min(0.05, std::sqrt(residual_));
  for (int pass = 0; pass < kMostPasses; ++pass) {
    double largest = 0;
    for (Edge& edge : target.edges) {
      double slope = 0;
      for (Index k = 0; k < n; ++k) {
        potential[k] = inverse_.row(edge.a)[k] - inverse_.row(edge.b)[k];
        slope += potential[k] * (moved.row(k)[edge.a] - moved.row(k)[edge.b]);
      }
      const double r = resistance(edge.a, edge.b);
      slope += costs_.row(edge.a)[edge.b] - r;
      const double move = std::max(-slope / (r * r), -edge.weight);
      if (move == 0) continue;
      edge.weight += move;
      largest = std::max(largest, std::abs(move) * r);
      for (Index k = 0; k < n; ++k) {
        moved.row(edge.a)[k] += move * potential[k];
        moved.row(edge.b)[k] -= move * potential[k];
      }
    }
    const double slope = shift_gradient + dot(inverse_.row(0), moved.row(0), n * n) +
                         (target.shift - point_.shift) / square(point_.shift);
    const double shift = std::max(target.shift - slope / shift_curvature, kLeastShift);
    for (Index k = 0; k < n * n; ++k)
      moved.values[k] += (shift - target.shift) * inverse_.values[k];
    largest = std::max(largest, std::abs(shift / target.shift - 1));
    target.shift = shift;
    if (largest <= enough) break;
  }
  return target;
}

LogdetSolver::Report LogdetSolver::step() {
  admit_violators();
  const Point target = newton_target();
  double slope = (shift_cost_ - inverse_trace()) * (target.shift - point_.shift);
  double move = 0;
  double norm = 0;
  for (std::size_t e = 0; e < target.edges.size(); ++e) {
    const auto& [a, b, weight] = target.edges[e];
    slope += (costs_.row(a)[b] - resistance(a, b)) * (weight - point_.edges[e].weight);
    move += square(weight - point_.edges[e].weight);
    norm += square(weight);
  }
  // Armijo's backtracking. The hand-set limits on the step and the change detect a stall.
  constexpr double kShortestStep = 1e-9;
  constexpr double kSufficientDecrease = 1e-3;
  constexpr double kLeastChange = 1e-10;
  Point trial = target;
  Matrix factor;
  double length = 1;
  for (; length > kShortestStep; length /= 2) {
    trial.shift = std::lerp(point_.shift, target.shift, length);
    for (std::size_t e = 0; e < target.edges.size(); ++e) {
      trial.edges[e].weight = std::lerp(point_.edges[e].weight, target.edges[e].weight, length);
    }
    const double value = evaluate(trial, factor);
    // Some thousands of epsilons, set by hand, so that rounding in the factor rejects no step.
    const double rounding = 1e-12 * (std::abs(objective_) + static_cast<double>(costs_.rows));
    if (value > objective_ + kSufficientDecrease * length * slope + rounding) continue;
    objective_ = value;
    point_ = trial;
    inverse_ = std::move(factor);
    invert_centred(inverse_, point_.shift + lift_of(point_.edges, costs_.rows));
    break;
  }
  Report report = check_optimality();
  report.change = norm > 0 ? length * std::sqrt(move / norm) : 0;
  report.stalled =
      length <= kShortestStep || (report.residual >= residual_ && report.change < kLeastChange);
  residual_ = report.residual;
  return report;
}

LogdetSolver::Report LogdetSolver::check_optimality() const {
  const Index n = costs_.rows;
  Report report;
  const double shift_ratio = inverse_trace() / shift_cost_;
  double worst_ratio = std::max(1.0, shift_ratio);
  for (Index a = 0; a < n; ++a) {
    for (Index b = a + 1; b < n; ++b) {
      worst_ratio = std::max(worst_ratio, resistance(a, b) / costs_.row(a)[b]);
    }
  }
  // C over the worst ratio is feasible for the dual, which gives the gap.
  report.residual = std::max(worst_ratio - 1, point_.shift > kLeastShift ? 1 - shift_ratio : 0);
  report.gap = static_cast<double>(n) * (std::log(worst_ratio) - 1 + 1 / worst_ratio) +
               (point_.shift - kLeastShift) * shift_cost_ * (1 - shift_ratio / worst_ratio);
  for (const auto& [a, b, weight] : point_.edges) {
    if (weight == 0) continue;
    ++report.edges;
    report.residual = std::max(report.residual, 1 - resistance(a, b) / costs_.row(a)[b]);
    report.gap += weight * (costs_.row(a)[b] - resistance(a, b) / worst_ratio);
  }
  report.objective = objective_;
  report.shift = point_.shift;
  report.candidates = std::ssize(point_.edges);
  return report;
}

std::vector<Edge> LogdetSolver::edges() const {
  std::vector<Edge> edges = point_.edges;
  std::erase_if(edges, [](const Edge& edge) { return edge.weight == 0; });
  return edges;
}

}  // namespace laplearn
