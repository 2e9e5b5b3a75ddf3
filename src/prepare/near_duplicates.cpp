#include "prepare/near_duplicates.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dense/blas.hpp"
#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "graph/components.hpp"
#include "prepare/panels/bulk.hpp"

namespace laplearn {
namespace {

constexpr Index kSums = 16;
constexpr Index kProbes = 64;
/// A probe's distance is that to this many distinct neighbours.
constexpr Index kNeighbours = 10;
/// Probes whose distances lie below a jump by this factor are themselves in tight groups.
constexpr double kJump = 30;
/// A cell's side, and how far a member may be from its group's first, in neighbour distances.
constexpr double kCellSide = 0.01;
constexpr double kGroupRadius = 0.1;
constexpr int kGrids = 4;
/// Groups may be merged if the root mean square distance of a member from its first is below this.
constexpr double kMergeRadius = 0.005;
/// A clump lies within the first of these of its probe, and nothing else within the second.
constexpr double kClumpRadius = 0.04;
constexpr double kClearRadius = 0.12;

/// The squared distance between two rows of sums, or infinity if their first few show it to be
/// above `bound`, as they mostly do.
inline double distance_within(double bound, const double* a, const double* b) {
  double start = 0;
  for (Index c = 0; c < 6; ++c) start += square(a[c] - b[c]);
  return start > bound ? kInfinity : squared_distance(a, b, kSums);
}

}  // namespace

NearDuplicateFinder::NearDuplicateFinder(const Partition& partition, Index signals)
    : partition_(partition), exact_(signals <= kSums), sums_(partition.count(), kSums) {}

void NearDuplicateFinder::add(Index first_column, const Matrix& panel) {
  Matrix factors(kSums, panel.cols);
  for (Index c = 0; c < panel.cols; ++c) {
    for (Index k = 0; k < kSums; ++k) {
      // Not mere signs, with which sparse rows would often get the same sums.
      const double random = std::ldexp(static_cast<double>(mix(k, first_column + c)), -63) - 1;
      factors.row(k)[c] = exact_ ? (k == first_column + c ? 1 : 0) : random;
    }
  }
  const Matrix part = multiply_transposed(panel, factors);
  for (std::size_t k = 0; k < part.values.size(); ++k) sums_.values[k] += part.values[k];
}

/// The lower quartile of the probes' distances, without those in tight groups.
double NearDuplicateFinder::neighbour_distance(const Matrix& probes,
                                               const Duplicates& identical) const {
  // A heap for each probe, which also finds the probe itself.
  Matrix nearest(probes.rows, kNeighbours + 1);
  std::fill(nearest.values.begin(), nearest.values.end(), kInfinity);
  for (Index i = 0; i < sums_.rows; ++i) {
    if (identical.original[i] != partition_.first() + i) continue;
    for (Index k = 0; k < probes.rows; ++k) {
      double* heap = nearest.row(k);
      const double distance = distance_within(heap[0], sums_.row(i), probes.row(k));
      if (distance >= heap[0]) continue;
      std::pop_heap(heap, heap + nearest.cols);
      heap[kNeighbours] = distance;
      std::push_heap(heap, heap + nearest.cols);
    }
  }
  const std::vector<double> all = partition_.comm().all_gather<double>(nearest.values);
  std::vector<double> distances;
  for (Index k = 0; k < probes.rows; ++k) {
    std::vector<double> found;
    for (Index row = k; row * nearest.cols < std::ssize(all); row += probes.rows) {
      found.insert(found.end(), all.begin() + row * nearest.cols,
                   all.begin() + (row + 1) * nearest.cols);
    }
    std::nth_element(found.begin(), found.begin() + kNeighbours, found.end());
    distances.push_back(std::sqrt(found[kNeighbours]));
  }
  std::sort(distances.begin(), distances.end());
  Index first = 0;
  for (Index k = 1; k <= probes.rows * 3 / 4; ++k) {
    if (distances[k] > kJump * distances[k - 1]) first = k;
  }
  return distances[first + (probes.rows - first) / 4];
}

std::vector<Pair> NearDuplicateFinder::clumps(const Matrix& probes, double distance) const {
  std::vector<Index> firsts(probes.rows, partition_.total());
  std::vector<Index> strays(probes.rows);
  std::vector<Pair> members;  // A vertex and the number of its probe.
  for (Index i = 0, vertex = partition_.first(); i < sums_.rows; ++i, ++vertex) {
    bool is_member = false;
    for (Index k = 0; k < probes.rows; ++k) {
      const double apart =
          distance_within(square(kClearRadius * distance), sums_.row(i), probes.row(k));
      if (apart > square(kClumpRadius * distance)) {
        strays[k] += apart <= square(kClearRadius * distance) ? 1 : 0;
        continue;
      }
      firsts[k] = std::min(firsts[k], vertex);
      if (!std::exchange(is_member, true))
        members.push_back({static_cast<Vertex>(vertex), static_cast<Vertex>(k)});
    }
  }
  partition_.comm().reduce<Index>(firsts, MPI_MIN);
  partition_.comm().reduce<Index>(strays, MPI_SUM);
  std::erase_if(members,
                [&](Pair member) { return strays[member.b] > 0 || firsts[member.b] == member.a; });
  for (Pair& member : members) member.b = static_cast<Vertex>(firsts[member.b]);
  return members;
}

Duplicates NearDuplicateFinder::cell_mates(double cell, int grid) const {
  Matrix cells = sums_;
  for (Index k = 0; k < std::ssize(cells.values); ++k) {
    const double shift = static_cast<double>(mix(grid, k % kSums) % 1024) / 1024;
    cells.values[k] = std::floor(cells.values[k] / cell + shift);
  }
  DuplicateFinder finder(partition_);
  finder.add(0, cells);
  return finder.finish();
}

Duplicates NearDuplicateFinder::finish(const Duplicates& identical) const {
  if (identical.distinct <= 2 * kNeighbours) return identical;
  const Matrix probes = sample_rows(partition_, sums_, kProbes, {0, kSums});
  const double distance = neighbour_distance(probes, identical);
  if (!(distance > 0)) return identical;
  Duplicates found = groups_within(distance, probes, identical);
  if (found.mergeable) return found;
  // A loose clump can hide a tight one.
  constexpr double kMuchTighter = 1e-3;
  Duplicates tight = groups_within(kMuchTighter * distance, probes, identical);
  tight.mergeable = tight.apart = true;
  const bool matters = tight.pairs - identical.pairs > 2 * identical.distinct;
  return matters ? std::move(tight) : std::move(found);
}

Duplicates NearDuplicateFinder::groups_within(double distance, const Matrix& probes,
                                              const Duplicates& identical) const {
  std::vector<Pair> links = clumps(probes, distance);
  const auto clumped = static_cast<double>(partition_.comm().sum(std::ssize(links)));
  const auto link = [&](const Duplicates& groups) {
    for (Index i = 0, vertex = partition_.first(); i < sums_.rows; ++i, ++vertex) {
      if (groups.original[i] != vertex)
        links.push_back({static_cast<Vertex>(vertex), static_cast<Vertex>(groups.original[i])});
    }
  };
  for (int grid = 0; grid < kGrids; ++grid) {
    const Duplicates mates = cell_mates(kCellSide * distance, grid);
    constexpr Index kVerticesPerStrayPair = 20;
    // Ordinary data end here: a group that mattered would put many pairs into any grid's cells.
    if (grid == 0 && clumped == 0 &&
        kVerticesPerStrayPair * (mates.pairs - identical.pairs) < partition_.total())
      return identical;
    link(mates);
  }
  link(identical);
  const PairSet pairs(partition_, deal_pairs(partition_, std::move(links)));
  std::vector<Index> firsts =
      component_labels(partition_, laplacian_of(pairs, std::vector<double>(pairs.size(), 1)));

  // A chain of links can lead far in dense data.
  std::vector<std::array<double, kSums>> rows(sums_.rows);
  for (Index i = 0; i < sums_.rows; ++i) std::copy_n(sums_.row(i), kSums, rows[i].begin());
  rows = partition_.fetch<std::array<double, kSums>>(rows, firsts);
  Matrix labels(sums_.rows, 1);
  double members = 0;
  double squares = 0;
  for (Index i = 0; i < sums_.rows; ++i) {
    const double apart = squared_distance(sums_.row(i), rows[i].data(), kSums) / square(distance);
    const bool near = apart <= square(kGroupRadius) && firsts[i] != identical.original[i];
    labels.values[i] = static_cast<double>(near ? firsts[i] : identical.original[i]);
    members += near ? 1 : 0;
    squares += near ? apart : 0;
  }
  partition_.comm().sum_each(members, squares);
  DuplicateFinder finder(partition_);
  finder.add(0, labels);
  Duplicates found = finder.finish();
  found.mergeable = squares <= members * square(kMergeRadius);
  found.apart = found.mergeable || clumped >= Duplicates::kNearlyAll * members;
  return found;
}

}  // namespace laplearn
