#include "graph/ordering.hpp"

#include <algorithm>
#include <utility>

namespace laplearn {
namespace {

/// Moves row order[k] to place k, in place, by following the cycles of the permutation.
void permute_rows(std::vector<double>& rows, Index width, std::vector<Vertex> order) {
  LAPLEARN_ASSERT(std::ssize(rows) == std::ssize(order) * width);
  for (Vertex start = 0; start < std::ssize(order); ++start) {
    Vertex at = start;
    while (order[at] != start && order[at] != at) {
      const Vertex next = std::exchange(order[at], at);
      const double* coming = rows.data() + order[next] * width;
      for (Index c = 0; c < std::min<Index>(width, 128); c += 8) __builtin_prefetch(coming + c);
      std::swap_ranges(rows.begin() + at * width, rows.begin() + (at + 1) * width,
                       rows.begin() + next * width);
      at = next;
    }
    order[at] = at;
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

Ordering::Ordering(Partition partition, std::vector<Vertex> places)
    : partition_(std::move(partition)),
      internal_(partition_),
      redistribution_(partition_, places),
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
