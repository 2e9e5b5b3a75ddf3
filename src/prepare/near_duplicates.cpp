#include "prepare/near_duplicates.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "dense/blas.hpp"
#include "dense/dispatch.hpp"
#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "graph/components.hpp"
#include "prepare/panels/bulk.hpp"

namespace laplearn {
namespace {

// All were set by hand. The counts trade time against missed groups, and the radii missed groups
// against false ones. Radii are in units of neighbour_distance().
constexpr Index kSketchSize = 16;
constexpr Index kProbes = 64;  // At most the bits of a word.
constexpr int kGrids = 4;
constexpr Index kNeighbours = 10;
constexpr double kJump = 30;  // Probes below such a jump in the sorted distances are in groups.
constexpr double kCellSide = 0.01;
constexpr double kGroupRadius = 0.1;    // The furthest that a member may be from its group's first.
constexpr double kMergeRadius = 0.005;  // The most that merging allows, as a root mean square.
/// A cluster lies within the first of these of its probe, and nothing else within the second.
constexpr double kClusterRadius = 0.04;
constexpr double kClearRadius = 0.12;

constexpr Index kScreenedEntries = 6;  // Set by hand, for speed alone.

/// A bit for each probe whose first few entries are within its bound of the sketch's.
LAPLEARN_DISPATCH std::uint64_t screen_probes(const double* sketch, const double* by_entry,
                                              const double* bounds) {
  std::uint64_t bits = 0;
#pragma omp simd reduction(| : bits)
  for (Index k = 0; k < kProbes; ++k) {
    double sum = 0;
#pragma GCC unroll 6
    for (Index c = 0; c < kScreenedEntries; ++c)
      sum += square(sketch[c] - by_entry[c * kProbes + k]);
    bits |= static_cast<std::uint64_t>(sum <= bounds[k] ? 1 : 0) << static_cast<std::uint64_t>(k);
  }
  return bits;
}

/// Calls visit(row, probe, their squared distance) for at least those pairs that are within the
/// probe's bound, which it may lower.
template <class Visit>
void for_each_near_probe(const Matrix& sketches, const Matrix& probes,
                         const std::array<double, kProbes>& bounds, Visit visit) {
  std::array<double, kScreenedEntries * kProbes> by_entry{};
  by_entry.fill(kNaN);
  for (Index k = 0; k < probes.rows; ++k) {
    for (Index c = 0; c < kScreenedEntries; ++c) by_entry[c * kProbes + k] = probes.row(k)[c];
  }
  for (Index i = 0; i < sketches.rows; ++i) {
    const double* sketch = sketches.row(i);
    for (auto bits = screen_probes(sketch, by_entry.data(), bounds.data()); bits != 0;
         bits &= bits - 1) {
      const Index k = std::countr_zero(bits);
      visit(i, k, squared_distance(sketch, probes.row(k), kSketchSize));
    }
  }
}

/// The lower quartile of the distance to the tenth distinct neighbour, over probes outside groups.
double neighbour_distance(const Partition& partition, const Matrix& sketches, const Matrix& probes,
                          const Duplicates& identical) {
  // A heap for each probe, which also finds the probe itself.
  Matrix nearest(probes.rows, kNeighbours + 1);
  std::fill(nearest.values.begin(), nearest.values.end(), kInfinity);
  std::array<double, kProbes> bounds{};
  bounds.fill(kInfinity);
  for_each_near_probe(sketches, probes, bounds, [&](Index i, Index k, double distance) {
    if (distance >= bounds[k] || identical.original[i] != partition.first() + i) return;
    double* heap = nearest.row(k);
    std::pop_heap(heap, heap + nearest.cols);
    heap[kNeighbours] = distance;
    std::push_heap(heap, heap + nearest.cols);
    bounds[k] = heap[0];
  });
  const std::vector<double> all = partition.comm().all_gather<double>(nearest.values);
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
  // The lower quartile above the last jump that leaves a quarter of the probes. Both set by hand.
  Index first = 0;
  for (Index k = 1; k <= probes.rows * 3 / 4; ++k) {
    if (distances[k] > kJump * distances[k - 1]) first = k;
  }
  return distances[first + (probes.rows - first) / 4];
}

/// Links each member of a cluster round a probe to that cluster's first vertex.
std::vector<Pair> links_at_probes(const Partition& partition, const Matrix& sketches,
                                  const Matrix& probes, double distance) {
  std::vector<Index> firsts(probes.rows, partition.total());
  std::vector<Index> in_shell(probes.rows);
  std::vector<Pair> members;  // A vertex and the number of its probe.
  std::array<double, kProbes> bounds{};
  bounds.fill(square(kClearRadius * distance));
  for_each_near_probe(sketches, probes, bounds, [&](Index i, Index k, double apart) {
    if (apart > square(kClusterRadius * distance)) {
      in_shell[k] += apart <= bounds[k] ? 1 : 0;
      return;
    }
    const Index vertex = partition.first() + i;
    firsts[k] = std::min(firsts[k], vertex);
    if (members.empty() || members.back().a != vertex)
      members.push_back({static_cast<Vertex>(vertex), static_cast<Vertex>(k)});
  });
  partition.comm().reduce<Index>(firsts, MPI_MIN);
  partition.comm().reduce<Index>(in_shell, MPI_SUM);
  std::erase_if(
      members, [&](Pair member) { return in_shell[member.b] > 0 || firsts[member.b] == member.a; });
  for (Pair& member : members) member.b = static_cast<Vertex>(firsts[member.b]);
  return members;
}

LAPLEARN_DISPATCH Matrix cells_of(const Matrix& sketches, double side, int grid) {
  std::array<double, kSketchSize> shifts{};
  for (Index c = 0; c < kSketchSize; ++c)
    shifts[c] = static_cast<double>(mix(grid, c) % 1024) / 1024;
  Matrix cells(sketches.rows, kSketchSize);
  for (Index i = 0; i < cells.rows; ++i) {
    for (Index c = 0; c < kSketchSize; ++c)
      cells.row(i)[c] = std::floor(sketches.row(i)[c] / side + shifts[c]);
  }
  return cells;
}

Duplicates grid_groups(const Partition& partition, const Matrix& sketches, double cell, int grid) {
  DuplicateFinder finder(partition);
  finder.add(0, cells_of(sketches, cell, grid));
  return finder.finish();
}

Duplicates groups_within(const Partition& partition, const Matrix& sketches, double distance,
                         const Matrix& probes, const Duplicates& identical) {
  std::vector<Pair> links = links_at_probes(partition, sketches, probes, distance);
  const auto clustered = static_cast<double>(partition.comm().sum(std::ssize(links)));
  const auto link = [&](const Duplicates& groups) {
    for (Index i = 0, vertex = partition.first(); i < sketches.rows; ++i, ++vertex) {
      if (groups.original[i] != vertex)
        links.push_back({static_cast<Vertex>(vertex), static_cast<Vertex>(groups.original[i])});
    }
  };
  for (int grid = 0; grid < kGrids; ++grid) {
    const Duplicates in_cells = grid_groups(partition, sketches, kCellSide * distance, grid);
    constexpr Index kVerticesPerChancePair = 20;  // Set by hand: a larger one exits less often.
    // The usual exit: a group that mattered would put many pairs into the cells of any grid.
    if (grid == 0 && clustered == 0 &&
        kVerticesPerChancePair * (in_cells.pairs - identical.pairs) < partition.total())
      return identical;
    link(in_cells);
  }
  link(identical);
  // Of the own vertices that are linked to the same one, only the first stays so, and the others
  // are linked to it. Otherwise one row would have an entry for every member of a group.
  std::unordered_map<Vertex, Vertex> first_linked;
  for (Pair& pair : links) {
    const Vertex first = first_linked.emplace(pair.b, pair.a).first->second;
    if (first != pair.a) pair.b = first;
  }
  const PairSet pairs(partition, deal_pairs(partition, std::move(links)));
  std::vector<Index> firsts =
      component_labels(partition, laplacian_of(pairs, std::vector<double>(pairs.size(), 1)));

  // In dense data single linkage can chain far, so drop members that are far from the first.
  const std::vector<double> rows =
      fetch_rows(partition, sketches.values, kSketchSize, {firsts.begin(), firsts.end()});
  Matrix labels(sketches.rows, 1);
  double members = 0;
  double squares = 0;
  for (Index i = 0; i < sketches.rows; ++i) {
    const double apart =
        squared_distance(sketches.row(i), &rows[i * kSketchSize], kSketchSize) / square(distance);
    const bool near = apart <= square(kGroupRadius) && firsts[i] != identical.original[i];
    labels.values[i] = static_cast<double>(near ? firsts[i] : identical.original[i]);
    members += near ? 1 : 0;
    squares += near ? apart : 0;
  }
  partition.comm().sum_each(members, squares);
  DuplicateFinder finder(partition);
  finder.add(0, labels);
  Duplicates found = finder.finish();
  found.mergeable = squares <= members * square(kMergeRadius);
  found.apart = found.mergeable || clustered >= Duplicates::kNearlyAll * members;
  return found;
}

}  // namespace

NearDuplicateFinder::NearDuplicateFinder(const Partition& partition, Index signals)
    : partition_(partition),
      exact_(signals <= kSketchSize),
      sketches_(partition.count(), kSketchSize) {}

void NearDuplicateFinder::add(Index first_column, const Matrix& panel) {
  Matrix factors(kSketchSize, panel.cols);
  for (Index c = 0; c < panel.cols; ++c) {
    for (Index k = 0; k < kSketchSize; ++k) {
      // Uniform in [-1, 1]: with random signs alone, sparse rows would often get equal sketches.
      const double random = std::ldexp(static_cast<double>(mix(k, first_column + c)), -63) - 1;
      factors.row(k)[c] = exact_ ? (k == first_column + c ? 1 : 0) : random;
    }
  }
  constexpr Index kCachedRows = 1024;  // Their part stays in the cache.
  Matrix part(kCachedRows, kSketchSize);
  for (Index first = 0; first < panel.rows; first += kCachedRows) {
    const Index rows = std::min(kCachedRows, panel.rows - first);
    multiply_transposed(rows, kSketchSize, panel.cols, panel.row(first), factors.row(0),
                        part.row(0));
    for (Index k = 0; k < rows * kSketchSize; ++k) sketches_.row(first)[k] += part.values[k];
  }
}

Duplicates NearDuplicateFinder::finish(const Duplicates& identical) const {
  if (identical.distinct <= 2 * kNeighbours) return identical;
  const Matrix probes = sample_rows(partition_, sketches_, kProbes, {0, kSketchSize});
  const double distance = neighbour_distance(partition_, sketches_, probes, identical);
  if (!(distance > 0)) return identical;
  Duplicates found = groups_within(partition_, sketches_, distance, probes, identical);
  if (found.mergeable) return found;
  // A loose cluster can hide a tight one, so search again at a much smaller, hand-set scale.
  constexpr double kMuchTighter = 1e-3;
  Duplicates tight =
      groups_within(partition_, sketches_, kMuchTighter * distance, probes, identical);
  tight.mergeable = tight.apart = true;
  const bool matters = tight.pairs - identical.pairs > 2 * identical.distinct;
  return matters ? std::move(tight) : std::move(found);
}

}  // namespace laplearn
