#include "analysis/sampler.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseCholesky>

#include "graph/components.hpp"
#include "laplearn/error.hpp"

namespace laplearn {

struct SmoothSampler::Solver {
  using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;
  Sparse matrix;
  bool factorised = false;
  Eigen::SimplicialLDLT<Sparse> direct;
  Eigen::ConjugateGradient<Sparse, Eigen::Lower | Eigen::Upper> iterative;
};

SmoothSampler::SmoothSampler(const Laplacian& laplacian, const std::vector<Edge>& edges,
                             bool factorise)
    : edges_(edges), components_(component_labels(laplacian)), solver_(std::make_unique<Solver>()) {
  const Index n = laplacian.vertices;
  solver_->matrix =
      Eigen::Map<const Solver::Sparse>(n, n, std::ssize(laplacian.data), laplacian.indptr.data(),
                                       laplacian.indices.data(), laplacian.data.data());
  // Tying one vertex of each component to the ground makes the matrix definite. No current flows
  // there, since the right-hand side sums to zero on each component.
  for (Index i = 0; i < n; ++i) solver_->matrix.coeffRef(i, i) += components_[i] == i ? 1 : 0;
  solver_->factorised = factorise;
  if (factorise) {
    solver_->direct.compute(solver_->matrix);
  } else {
    solver_->iterative.setTolerance(1e-12).setMaxIterations(100'000).compute(solver_->matrix);
  }
}

SmoothSampler::~SmoothSampler() = default;

std::vector<double> SmoothSampler::draw(Random& random) const {
  const Index n = std::ssize(components_);
  Eigen::VectorXd currents = Eigen::VectorXd::Zero(n);
  for (const Edge& edge : edges_) {
    const double current = std::sqrt(edge.weight) * random.normal();
    currents[edge.a] += current;
    currents[edge.b] -= current;
  }
  std::vector<double> signal(n);
  if (solver_->factorised) {
    Eigen::VectorXd::Map(signal.data(), n) = solver_->direct.solve(currents);
  } else {
    Eigen::VectorXd::Map(signal.data(), n) = solver_->iterative.solve(currents);
  }
  if ((solver_->factorised ? solver_->direct.info() : solver_->iterative.info()) !=
      Eigen::Success) {
    throw Error("the solve for a generated signal failed");
  }
  std::vector<double> sums(n);
  std::vector<double> sizes(n);
  for (Index i = 0; i < n; ++i) {
    sums[components_[i]] += signal[i];
    ++sizes[components_[i]];
  }
  for (Index i = 0; i < n; ++i) signal[i] -= sums[components_[i]] / sizes[components_[i]];
  return signal;
}

}  // namespace laplearn
