#include "lstep/newton_system.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>

#include "dense/kernels.hpp"

namespace laplearn {
namespace {

struct Coupling {
  Vertex row;
  Vertex column;
  double value;
  double inverse_degree;
};

/// A unit diagonal and the couplings. Cycles in large components cause fill, so only kMostCycles
/// are kept, at the lowest degrees; the matrix stays definite. Both limits were set by hand.
std::vector<Eigen::Triplet<double>> entries_with_little_fill(std::vector<Coupling> couplings,
                                                             Index size) {
  constexpr Index kSmallComponent = 64;
  constexpr Index kMostCycles = 1000;
  std::sort(couplings.begin(), couplings.end(), [](const Coupling& a, const Coupling& b) {
    return a.inverse_degree > b.inverse_degree;
  });
  std::vector<Eigen::Triplet<double>> entries;
  std::vector<Index> parents(size);
  std::vector<Index> sizes(size, 1);
  for (Index k = 0; k < size; ++k) entries.emplace_back(parents[k] = k, k, 1);
  const auto root_of = [&](Index k) {
    while (parents[k] != k) k = parents[k] = parents[parents[k]];
    return k;
  };
  Index cycles = 0;
  for (const Coupling& coupling : couplings) {
    const Index a = root_of(coupling.row);
    const Index b = root_of(coupling.column);
    if (a == b && sizes[a] > kSmallComponent && ++cycles > kMostCycles) continue;
    if (a != b) sizes[parents[a] = b] += sizes[a];
    entries.emplace_back(coupling.row, coupling.column, coupling.value);
  }
  return entries;
}

}  // namespace

struct NewtonSystem::Factor {
  Partition spread;
  Partition on_root;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky;

  explicit Factor(const Partition& rows)
      : spread(rows), on_root(Partition::on_root(rows.comm(), rows.total())) {}
};

NewtonSystem::~NewtonSystem() = default;

NewtonSystem::NewtonSystem(const PairSet& pairs, std::span<const double> inverse_curvature,
                           std::span<const double> y, std::span<const double> degrees)
    : pairs_(pairs), y_(y), degrees_(degrees), diagonal_(pairs.degrees(inverse_curvature)) {
  pairs.for_each([&](Index e, Index i, Index j) {
    if (inverse_curvature[e] > 0)
      links_.push_back({static_cast<Vertex>(i), static_cast<Vertex>(j), inverse_curvature[e]});
  });
  // A margin of 45 epsilons keeps the preconditioner definite when d y is lost in rounding.
  for (std::size_t i = 0; i < diagonal_.size(); ++i) {
    diagonal_[i] = (degrees[i] * y[i] + square(y[i]) * diagonal_[i]) * (1 + 1e-14);
  }
  factorise_low_degree_part();
}

void NewtonSystem::factorise_low_degree_part() {
  // A pair is factorised if 1 / d at its end of lower degree is large, and it makes up enough of
  // the diagonal there. Both limits were set by hand, and trade fill against CG iterations.
  constexpr double kLeastInverseDegree = 5;
  constexpr double kLeastDiagonalShare = 0.1;
  const std::vector<double> diagonal = pairs_.with_ghosts(diagonal_);
  std::vector<Link> coupled;
  std::vector<double> numbers(diagonal.size());
  for (const Link& link : links_) {
    const Index weaker = y_[link.a] > y_[link.b] ? link.a : link.b;
    if (y_[weaker] <= kLeastInverseDegree ||
        square(y_[weaker]) * link.inverse_curvature <= kLeastDiagonalShare * diagonal[weaker])
      continue;
    coupled.push_back(link);
    numbers[link.a] = numbers[link.b] = 1;
  }
  pairs_.halo().sum_to_owners(numbers);
  for (Index i = 0; i < std::ssize(diagonal_); ++i) {
    if (numbers[i] > 0) factored_rows_.push_back(i);
  }
  const Partition spread = Partition::of_counts(pairs_.comm(), std::ssize(factored_rows_));
  if (spread.total() == 0) return;

  // The part is scaled to a unit diagonal.
  for (Index k = 0; k < spread.count(); ++k)
    numbers[factored_rows_[k]] = static_cast<double>(spread.first() + k);
  pairs_.halo().broadcast(numbers);
  std::vector<Coupling> couplings;
  for (const auto& [i, j, inverse_curvature] : coupled) {
    couplings.push_back(
        {static_cast<Vertex>(std::max(numbers[i], numbers[j])),
         static_cast<Vertex>(std::min(numbers[i], numbers[j])),
         y_[i] / std::sqrt(diagonal[i]) * inverse_curvature * y_[j] / std::sqrt(diagonal[j]),
         std::max(y_[i], y_[j])});
  }
  factor_ = std::make_unique<Factor>(spread);
  couplings =
      factor_->on_root.route(std::move(couplings), [](const Coupling& item) { return item.row; });
  if (!pairs_.comm().is_root()) return;
  const std::vector<Eigen::Triplet<double>> entries =
      entries_with_little_fill(std::move(couplings), spread.total());
  Eigen::SparseMatrix<double> matrix(spread.total(), spread.total());
  matrix.setFromTriplets(entries.begin(), entries.end());
  factor_->cholesky.compute(matrix);
}

std::vector<double> NewtonSystem::multiply(std::vector<double> x) const {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] *= y_[i];
  x = pairs_.with_ghosts(std::move(x));
  std::vector<double> sums(x.size());
  for (const auto& [i, j, inverse_curvature] : links_) {
    const double flow = inverse_curvature * (x[i] + x[j]);
    sums[i] += flow;
    sums[j] += flow;
  }
  pairs_.halo().sum_to_owners(sums);
  sums.resize(diagonal_.size());
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = degrees_[i] * x[i] + y_[i] * sums[i];
  return sums;
}

std::vector<double> NewtonSystem::precondition(std::vector<double> x) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] /= diagonal_[i];
  if (!factor_) return x;
  std::vector<double> part;
  for (const Index i : factored_rows_) part.push_back(x[i] * std::sqrt(diagonal_[i]));
  part = factor_->spread.move_to(factor_->on_root, std::move(part), 1);
  if (pairs_.comm().is_root() && factor_->cholesky.info() == Eigen::Success) {
    auto mapped = Eigen::VectorXd::Map(part.data(), std::ssize(part));
    mapped = factor_->cholesky.solve(mapped).eval();
  }
  part = factor_->on_root.move_to(factor_->spread, std::move(part), 1);
  for (std::size_t k = 0; k < part.size(); ++k)
    x[factored_rows_[k]] = part[k] / std::sqrt(diagonal_[factored_rows_[k]]);
  return x;
}

// Preconditioned conjugate gradients. PETSc's KSPCG, on shell operators, takes the same time at
// 20,000 vertices and up to 3 times as long at a few hundred. It also needs several times the code,
// and the caller's callbacks could not be polled from inside it.
std::vector<double> NewtonSystem::solve(std::vector<double> right, Monitor& monitor) {
  // An inexact Newton step needs only three digits, which is 1e-6 of the squared residual. The
  // limit bounds a step that gains none. Both were set by hand.
  constexpr double kReduction = 1e-6;
  constexpr int kMostIterations = 500;
  const Index rows = std::ssize(right);
  const auto inner = [&](const std::vector<double>& a, const std::vector<double>& b) {
    return pairs_.comm().sum(dot(a.data(), b.data(), rows));
  };
  // Much of the right side cancels within the fragile part, and says nothing of the size of the
  // rest.
  std::vector<double> x = precondition(right);
  const double whole = inner(right, right);
  const std::vector<double> first_image = multiply(x);
  for (Index i = 0; i < rows; ++i) right[i] -= first_image[i];
  std::vector<double> direction(rows);
  const double enough = kReduction * std::min(whole, inner(right, right));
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
