#include "graph/ordering.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace laplearn {
namespace {

/// Moves row order[k] to place k, in place, by following the cycles of the permutation. Each step
/// waits for the memory, so several walkers take theirs in turn. One starts by putting a row aside,
/// and ends at a row that is aside.
void permute_rows(std::vector<double>& rows, Index width, std::vector<Vertex> order) {
  LAPLEARN_ASSERT(std::ssize(rows) == std::ssize(order) * width);
  struct Walker {
    Vertex gap;
    Vertex next;
  };
  const auto row = [&](Vertex k) { return rows.data() + k * width; };
  // Together they fetch about 16 KiB ahead, which was set by hand.
  Matrix aside(std::clamp<Index>(2048 / std::max<Index>(width, 1), 1, 16), width);
  std::vector<Vertex> vacant(aside.rows);
  std::iota(vacant.begin(), vacant.end(), 0);
  std::vector<Walker> walkers;
  // From here on, order[k] is k if row k has left, and -1 - s if it is aside in slot s.
  for (Vertex start = 0; start < std::ssize(order) || !walkers.empty();) {
    for (; start < std::ssize(order) && !vacant.empty(); ++start) {
      if (order[start] == start) continue;
      std::copy_n(row(start), width, aside.row(vacant.back()));
      walkers.push_back({start, std::exchange(order[start], -1 - vacant.back())});
      vacant.pop_back();
    }
    for (Index w = std::ssize(walkers) - 1; w >= 0; --w) {
      const auto [gap, next] = walkers[w];
      const Vertex after = std::exchange(order[next], next);
      std::copy_n(after < 0 ? aside.row(-1 - after) : row(next), width, row(gap));
      if (after < 0) {
        vacant.push_back(-1 - after);
        walkers.erase(walkers.begin() + w);
        continue;
      }
      walkers[w] = {next, after};
      __builtin_prefetch(&order[after]);
      for (Index c = 0; c < std::min<Index>(width, 128); c += kLineDoubles)
        __builtin_prefetch(row(after) + c);
    }
  }
}

std::vector<Pair> renumbered(const Partition& partition, std::span<const Vertex> numbers,
                             std::vector<Pair> pairs) {
  std::vector<Index> vertices(pairs.size());
  for (Vertex Pair::*end : {&Pair::a, &Pair::b}) {
    for (std::size_t k = 0; k < pairs.size(); ++k) vertices[k] = pairs[k].*end;
    const std::vector<Vertex> found = partition.fetch(numbers, vertices);
    for (std::size_t k = 0; k < pairs.size(); ++k) pairs[k].*end = found[k];
  }
  return pairs;
}

}  // namespace

Ordering::Ordering(Partition partition, std::vector<Vertex> places, Index columns)
    : partition_(std::move(partition)),
      internal_(partition_),
      redistribution_(partition_, places, columns),
      places_(std::move(places)),
      originals_(places_.size()),
      targets_(places_),
      sources_(places_.size()) {
  const auto first = static_cast<Vertex>(partition_.first());
  std::vector<Vertex> moved(places_.size());
  std::iota(moved.begin(), moved.end(), first);
  redistribution_.forward(moved);
  redistribution_.forward(targets_);
  for (Vertex i = 0; i < std::ssize(targets_); ++i) {
    LAPLEARN_ASSERT(partition_.owns(targets_[i]));
    targets_[i] -= first;
    sources_[targets_[i]] = i;
    originals_[targets_[i]] = moved[i];
  }
  LAPLEARN_ASSERT(std::ranges::all_of(
      targets_, [&, row = 0](Vertex to) mutable { return sources_[to] == row++; }));
}

void Ordering::move_to(const Partition& internal) {
  originals_ = internal_.move_to(internal, std::move(originals_), 1);
  internal_ = internal;
}

void Ordering::to_internal(std::vector<double>& rows, Index width) const {
  redistribution_.forward(rows, width);
  permute_rows(rows, width, sources_);
  rows = partition_.move_to(internal_, std::move(rows), width);
}

void Ordering::to_original(std::vector<double>& rows, Index width) const {
  rows = internal_.move_to(partition_, std::move(rows), width);
  permute_rows(rows, width, targets_);
  redistribution_.reverse(rows, width);
}

std::vector<Pair> Ordering::to_internal(std::vector<Pair> pairs) const {
  return renumbered(partition_, places_, std::move(pairs));
}

std::vector<Pair> Ordering::to_original(std::vector<Pair> pairs) const {
  return renumbered(internal_, originals_, std::move(pairs));
}

std::vector<Vertex> Ordering::original_vertices(const PairSet& pairs) const {
  const std::vector<double> numbers = pairs.with_ghosts({originals_.begin(), originals_.end()});
  return {numbers.begin(), numbers.end()};
}

}  // namespace laplearn
