#include "lstep/newton_system.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>

#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "graph/components.hpp"
#include "graph/disjoint_sets.hpp"

namespace laplearn {
namespace {

/// A pair is factorised if 1 / d at its end of lower degree is large, and it makes up enough of
/// the diagonal there. Both limits were set by hand, and trade fill against CG iterations.
constexpr double kLeastInverseDegree = 5;
constexpr double kLeastDiagonalShare = 0.1;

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
  DisjointSets sets(size);
  std::vector<Index> sizes(size, 1);
  for (Index k = 0; k < size; ++k) entries.emplace_back(k, k, 1);
  Index cycles = 0;
  for (const Coupling& coupling : couplings) {
    const Vertex a = sets.root_of(coupling.row);
    const Vertex b = sets.root_of(coupling.column);
    if (a == b && sizes[a] > kSmallComponent && ++cycles > kMostCycles) continue;
    if (a != b) sizes[sets.join(a, b)] = sizes[a] + sizes[b];
    entries.emplace_back(coupling.row, coupling.column, coupling.value);
  }
  return entries;
}

/// Collective. For each own vertex, the label of the connected piece that the couplings put it in.
std::vector<Index> pieces_of(const PairSet& pairs, std::span<const Coupling> couplings) {
  std::vector<double> is_coupled(pairs.size());
  for (const Coupling& coupling : couplings)
    is_coupled[pairs.find({coupling.row, coupling.column}).value()] = 1;
  return component_labels(pairs.partition(), laplacian_of(pairs, is_coupled));
}

/// Collective. Sends each connected piece to one rank. A large piece with more couplings than a
/// rank has vertices loses those at the highest degrees, which matter least, until it falls apart.
std::vector<Coupling> deal_pieces(const PairSet& pairs, std::vector<Coupling> couplings) {
  constexpr Index kAlwaysWhole = 65'536;  // A few megabytes.
  const Partition& partition = pairs.partition();
  const Comm& comm = partition.comm();
  if (comm.size() == 1 || comm.sum<Index>(std::ssize(couplings)) <= partition.largest())
    return partition.route(std::move(couplings), [](const Coupling& /*any*/) { return 0; });
  const auto most = static_cast<double>(std::max(kAlwaysWhole, partition.largest()));
  for (double least = 2 * kLeastInverseDegree;; least = std::pow(least, 1.25)) {
    const std::vector<Index> labels = pieces_of(pairs, couplings);
    std::vector<Vertex> slots(labels.begin(), labels.end());
    const Halo halo(partition, slots);
    std::vector<double> sizes(halo.slots());
    const auto size_of = [&](const Coupling& coupling) -> double& {
      return sizes[slots[coupling.row - partition.first()]];
    };
    for (const Coupling& coupling : couplings) ++size_of(coupling);
    halo.sum_to_owners(sizes);
    halo.broadcast(sizes);
    if (!comm.any(std::ranges::any_of(sizes, [&](double size) { return size > most; }))) {
      // Labels are the lowest vertices of their pieces, so a hash of them spreads better.
      return partition.route(std::move(couplings), [&](const Coupling& coupling) {
        return static_cast<Index>(mix(labels[coupling.row - partition.first()]) %
                                  partition.total());
      });
    }
    std::erase_if(couplings, [&](const Coupling& coupling) {
      return size_of(coupling) > most && !(coupling.inverse_degree > least);
    });
  }
}

}  // namespace

struct NewtonSystem::Factor {
  Halo halo;
  std::vector<Vertex> slots;  ///< Of its rows.
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky;

  Factor(const Partition& partition, std::span<Vertex> ends) : halo(partition, ends) {}
};

NewtonSystem::~NewtonSystem() = default;

Index NewtonSystem::factorised_rows() const { return factor_ ? std::ssize(factor_->slots) : 0; }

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
  const std::vector<double> diagonal = pairs_.with_ghosts(diagonal_);
  const Partition& partition = pairs_.partition();
  std::vector<Coupling> couplings;
  for (const auto& [i, j, inverse_curvature] : links_) {
    const Index weaker = y_[i] > y_[j] ? i : j;
    if (y_[weaker] <= kLeastInverseDegree ||
        square(y_[weaker]) * inverse_curvature <= kLeastDiagonalShare * diagonal[weaker])
      continue;
    const Pair pair{pairs_.halo().vertex(i), pairs_.halo().vertex(j)};
    // The part is scaled to a unit diagonal.
    couplings.push_back(
        {pair.a, pair.b,
         y_[i] / std::sqrt(diagonal[i]) * inverse_curvature * y_[j] / std::sqrt(diagonal[j]),
         y_[weaker]});
  }
  if (!pairs_.comm().any(!couplings.empty())) return;
  couplings = deal_pieces(pairs_, std::move(couplings));
  std::vector<Vertex> ends;
  for (const Coupling& coupling : couplings)
    ends.insert(ends.end(), {coupling.row, coupling.column});
  factor_ = std::make_unique<Factor>(partition, ends);
  std::vector<Vertex>& slots = factor_->slots = ends;
  std::ranges::sort(slots);
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  const auto row_of = [&](Vertex slot) {
    return static_cast<Vertex>(std::ranges::lower_bound(slots, slot) - slots.begin());
  };
  for (std::size_t k = 0; k < couplings.size(); ++k) {
    couplings[k].row = row_of(std::max(ends[2 * k], ends[2 * k + 1]));
    couplings[k].column = row_of(std::min(ends[2 * k], ends[2 * k + 1]));
  }
  if (slots.empty()) return;
  const std::vector<Eigen::Triplet<double>> entries =
      entries_with_little_fill(std::move(couplings), std::ssize(slots));
  Eigen::SparseMatrix<double> matrix(std::ssize(slots), std::ssize(slots));
  matrix.setFromTriplets(entries.begin(), entries.end());
  if (factor_->cholesky.compute(matrix).info() != Eigen::Success) slots.clear();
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
  const std::vector<Vertex>& slots = factor_->slots;
  std::vector<double> scaled(factor_->halo.slots());
  for (std::size_t i = 0; i < x.size(); ++i) scaled[i] = x[i] * std::sqrt(diagonal_[i]);
  factor_->halo.broadcast(scaled);
  Eigen::VectorXd part(slots.size());
  for (Index k = 0; k < part.size(); ++k) part[k] = scaled[slots[k]];
  if (!slots.empty()) part = factor_->cholesky.solve(part).eval();
  // At most one rank has a value for a vertex.
  std::ranges::fill(scaled, kInfinity);
  for (Index k = 0; k < part.size(); ++k) scaled[slots[k]] = part[k];
  factor_->halo.min_to_owners(scaled);
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] = scaled[i] < kInfinity ? scaled[i] / std::sqrt(diagonal_[i]) : x[i];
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
  for (int k = 0; k < kMostIterations; ++k) {
    const std::vector<double> z = precondition(right);
    double current = dot(right.data(), z.data(), rows);
    double left = dot(right.data(), right.data(), rows);
    pairs_.comm().sum_each(current, left);
    if (!(left > enough)) break;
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
