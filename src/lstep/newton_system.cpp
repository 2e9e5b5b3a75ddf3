#include "lstep/newton_system.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>

#include "dense/kernels.hpp"

namespace laplearn {

struct NewtonSystem::Factor {
  Partition spread;
  Partition on_root;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky;

  explicit Factor(const Partition& rows)
      : spread(rows),
        on_root(Partition::of_counts(rows.comm(), rows.comm().is_root() ? rows.total() : 0)) {}
};

NewtonSystem::~NewtonSystem() = default;

NewtonSystem::NewtonSystem(const PairSet& pairs, std::span<const double> compliance,
                           std::span<const double> y, std::span<const double> degrees)
    : pairs_(pairs),
      compliance_(compliance),
      y_(y),
      degrees_(degrees),
      diagonal_(pairs.degrees(compliance)) {
  // The last factor keeps the preconditioner definite when d y is lost in rounding.
  for (std::size_t i = 0; i < diagonal_.size(); ++i) {
    diagonal_[i] = (degrees[i] * y[i] + square(y[i]) * diagonal_[i]) * (1 + 1e-14);
  }
  factorise_fragile_part();
}

void NewtonSystem::factorise_fragile_part() {
  constexpr double kFragile = 10;
  constexpr double kCoupled = 0.1;
  const std::vector<double> diagonal = pairs_.with_ghosts(diagonal_);
  const auto coupled = [&](Index e, Index i, Index j) {
    const Index weaker = y_[i] > y_[j] ? i : j;
    return y_[weaker] > kFragile &&
           square(y_[weaker]) * compliance_[e] > kCoupled * diagonal[weaker];
  };
  std::vector<double> numbers(diagonal.size());
  pairs_.for_each([&](Index e, Index i, Index j) {
    if (coupled(e, i, j)) numbers[i] = numbers[j] = 1;
  });
  pairs_.halo().sum_to_owners(numbers);
  for (Index i = 0; i < std::ssize(diagonal_); ++i) {
    if (numbers[i] > 0) fragile_rows_.push_back(i);
  }
  const Partition spread = Partition::of_counts(pairs_.comm(), std::ssize(fragile_rows_));
  if (spread.total() == 0) return;

  // The part is scaled to a unit diagonal.
  std::vector<Eigen::Triplet<double>> entries;
  for (Index k = 0; k < spread.count(); ++k) {
    numbers[fragile_rows_[k]] = static_cast<double>(spread.first() + k);
    entries.emplace_back(spread.first() + k, spread.first() + k, 1);
  }
  pairs_.halo().broadcast(numbers);
  pairs_.for_each([&](Index e, Index i, Index j) {
    if (!coupled(e, i, j)) return;
    entries.emplace_back(std::max(numbers[i], numbers[j]), std::min(numbers[i], numbers[j]),
                         y_[i] * compliance_[e] * y_[j] / std::sqrt(diagonal[i] * diagonal[j]));
  });
  factor_ = std::make_unique<Factor>(spread);
  entries =
      factor_->on_root.route(std::move(entries), [](const auto& entry) { return entry.row(); });
  if (!pairs_.comm().is_root()) return;
  Eigen::SparseMatrix<double> matrix(spread.total(), spread.total());
  matrix.setFromTriplets(entries.begin(), entries.end());
  factor_->cholesky.compute(matrix);
}

std::vector<double> NewtonSystem::multiply(std::vector<double> x) const {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] *= y_[i];
  x = pairs_.with_ghosts(std::move(x));
  std::vector<double> sums(x.size());
  pairs_.for_each([&](Index e, Index i, Index j) {
    const double flow = compliance_[e] * (x[i] + x[j]);
    sums[i] += flow;
    sums[j] += flow;
  });
  pairs_.halo().sum_to_owners(sums);
  sums.resize(diagonal_.size());
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = degrees_[i] * x[i] + y_[i] * sums[i];
  return sums;
}

std::vector<double> NewtonSystem::precondition(std::vector<double> x) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] /= diagonal_[i];
  if (!factor_) return x;
  std::vector<double> part;
  for (const Index i : fragile_rows_) part.push_back(x[i] * std::sqrt(diagonal_[i]));
  part = factor_->spread.move_to(factor_->on_root, std::move(part), 1);
  if (pairs_.comm().is_root() && factor_->cholesky.info() == Eigen::Success) {
    auto mapped = Eigen::VectorXd::Map(part.data(), std::ssize(part));
    mapped = factor_->cholesky.solve(mapped).eval();
  }
  part = factor_->on_root.move_to(factor_->spread, std::move(part), 1);
  for (std::size_t k = 0; k < part.size(); ++k)
    x[fragile_rows_[k]] = part[k] / std::sqrt(diagonal_[fragile_rows_[k]]);
  return x;
}

std::vector<double> NewtonSystem::solve(std::vector<double> right, Monitor& monitor) {
  constexpr int kMostIterations = 500;
  const Index rows = std::ssize(right);
  const auto inner = [&](const std::vector<double>& a, const std::vector<double>& b) {
    return pairs_.comm().sum(dot(a.data(), b.data(), rows));
  };
  std::vector<double> x(rows);
  std::vector<double> direction(rows);
  const double enough = 1e-7 * inner(right, right);
  double previous = 1;
  for (int k = 0; k < kMostIterations && inner(right, right) > enough; ++k) {
    const std::vector<double> z = precondition(right);
    const double current = inner(right, z);
    for (Index i = 0; i < rows; ++i) direction[i] = z[i] + current / previous * direction[i];
    const std::vector<double> image = multiply(direction);
    const double curvature = inner(direction, image);
    if (!(curvature > 0)) break;
    for (Index i = 0; i < rows; ++i) {
      x[i] += current / curvature * direction[i];
      right[i] -= current / curvature * image[i];
    }
    previous = current;
    if (k % 10 == 9) monitor.poll();
  }
  return x;
}

}  // namespace laplearn
