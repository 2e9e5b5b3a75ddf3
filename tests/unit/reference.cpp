#include "reference.hpp"

#include <Eigen/Cholesky>

namespace laplearn::test {
namespace {

Dense laplacian_from(const Dense& weights) {
  Dense laplacian = -weights;
  laplacian.diagonal() += weights.rowwise().sum();
  return laplacian;
}

/// Onto the matrices with a zero diagonal and entries >= 0 that sum to n.
void project_onto_simplex(Dense& w) {
  w.diagonal().setConstant(-HUGE_VAL);
  double level = -HUGE_VAL;
  for (Index count = -1, previous = 0; count != previous;) {
    previous = count;
    count = (w.array() > level).count();
    level =
        std::max(level, ((w.array() > level).select(w, 0).sum() - static_cast<double>(w.rows())) /
                            static_cast<double>(count));
  }
  w = (w.array() - level).max(0);
}

Dense solve_sigrep(const Dense& costs) {
  const auto n = static_cast<double>(costs.rows());
  const double momentum = (std::sqrt(n) - 1) / (std::sqrt(n) + 1);
  Dense w = Dense::Zero(costs.rows(), costs.cols());
  Dense ahead = w;
  for (int step = 0; step < 50 * std::sqrt(n); ++step) {
    const Eigen::VectorXd degrees = ahead.rowwise().sum();
    Dense gradient = costs + 4 * ahead;
    gradient.colwise() += 2 * degrees;
    gradient.rowwise() += 2 * degrees.transpose();
    Dense next = ahead - gradient / (4 * n);
    project_onto_simplex(next);
    ahead = next + momentum * (next - w);
    w = next;
  }
  return w;
}

Dense solve_log_degree(const Dense& costs) {
  const Index n = costs.rows();
  Dense w = (costs.array() + 1).inverse() / static_cast<double>(n);
  w.diagonal().setZero();
  for (double moved = 1; moved > 1e-12;) {
    moved = 0;
    Eigen::VectorXd degrees = w.rowwise().sum();
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < i; ++j) {
        const double slope = costs(i, j) + 4 * w(i, j) - 1 / degrees[i] - 1 / degrees[j];
        const double curvature = 4 + 1 / square(degrees[i]) + 1 / square(degrees[j]);
        const double move =
            std::max({-slope / curvature, -w(i, j), -std::min(degrees[i], degrees[j]) / 2});
        w(j, i) = w(i, j) += move;
        degrees[i] += move;
        degrees[j] += move;
        moved = std::max(moved, std::abs(move));
      }
    }
  }
  return w;
}

}  // namespace

Dense reference_l_step(const Dense& y, Model model, double alpha, double beta) {
  const Dense costs = Dense::NullaryExpr(y.rows(), y.rows(), [&](Index i, Index j) {
    return alpha / beta * (y.row(i) - y.row(j)).squaredNorm();
  });
  return laplacian_from(model == Model::sigrep ? solve_sigrep(costs) : solve_log_degree(costs));
}

Reference reference_alternation(const Dense& x, const Options& options) {
  const double beta = options.beta.value();
  const Dense centred = x.rowwise() - x.colwise().mean();
  Reference found{Dense::Zero(x.rows(), x.rows()), centred, HUGE_VAL, 0};
  for (bool settled = false; !settled && found.iterations < options.max_iter; ++found.iterations) {
    const Dense l = reference_l_step(found.y, options.model, options.alpha, beta);
    found.y = (Dense::Identity(x.rows(), x.rows()) + options.alpha * l).llt().solve(centred);
    const double penalty =
        options.model == Model::sigrep
            ? l.squaredNorm()
            : l.squaredNorm() - l.diagonal().squaredNorm() - l.diagonal().array().log().sum();
    const double objective = (centred - found.y).squaredNorm() +
                             options.alpha * found.y.cwiseProduct(l * found.y).sum() +
                             beta * penalty;
    settled = options.objective_tol ? std::abs(objective - found.objective) < *options.objective_tol
                                    : relative_error(found.laplacian, l) <= options.tol;
    found.laplacian = l;
    found.objective = objective;
  }
  found.y += x - centred;
  return found;
}

}  // namespace laplearn::test
