#include "parallel/redistribution.hpp"

#include <numeric>

namespace laplearn {
namespace {

/// A round has this much for each rank, up to a limit on all. Both were set by hand.
constexpr Index kMessageBytes = Index{256} << 10U;
constexpr Index kMostRoundBytes = Index{8} << 20U;

}  // namespace

Redistribution::Redistribution(const Partition& partition, std::span<const Vertex> destinations,
                               Index columns)
    : comm_(partition.comm()), leaving_{0}, arriving_{0} {
  std::vector<std::vector<Vertex>> rows(comm_.size());
  for (Vertex i = 0; i < std::ssize(destinations); ++i) {
    if (!partition.owns(destinations[i])) rows[partition.owner(destinations[i])].push_back(i);
  }
  std::vector<Index> going;
  for (const std::vector<Vertex>& group : rows) going.push_back(std::ssize(group));
  const std::vector<Index> coming = comm_.counts_coming(going);
  const Index total = std::accumulate(going.begin(), going.end(), Index{0});
  const Index round_bytes = std::min(kMessageBytes * comm_.size(), kMostRoundBytes);
  const Index rounds = comm_.max(std::min(total, divide_up(total * columns * 8, round_bytes)));
  rows_out_.reserve(total);
  for (Index round = 0; round < rounds; ++round) {
    for (int r = 0; r < comm_.size(); ++r) {
      const Range share = nth_part(round, rounds, going[r]);
      rows_out_.insert(rows_out_.end(), rows[r].begin() + share.begin, rows[r].begin() + share.end);
      leaving_.push_back(std::ssize(rows_out_));
      arriving_.push_back(arriving_.back() + nth_part(round, rounds, coming[r]).size());
    }
  }
}

void Redistribution::forward(std::vector<Index>& offsets, std::vector<Vertex>& values) const {
  const Index messages = std::ssize(leaving_) - 1;
  if (messages == 0) return;
  const auto for_each_row = [&](const std::vector<Index>& starts, auto visit) {
    for (int r = 0; r < comm_.size(); ++r) {
      for (Index message = r; message < messages; message += comm_.size()) {
        for (Index k = starts[message]; k < starts[message + 1]; ++k) visit(r, rows_out_[k]);
      }
    }
  };
  const Index rows = std::ssize(offsets) - 1;
  std::vector<Index> lengths(rows);
  for (Index i = 0; i < rows; ++i) lengths[i] = offsets[i + 1] - offsets[i];
  forward(lengths);
  std::vector<std::vector<Vertex>> outgoing(comm_.size());
  for_each_row(leaving_, [&](int r, Vertex row) {
    outgoing[r].insert(outgoing[r].end(), values.begin() + offsets[row],
                       values.begin() + offsets[row + 1]);
  });
  const std::vector<Vertex> arrived = comm_.exchange(outgoing);
  release(outgoing);

  std::vector<const Vertex*> sources(rows);
  for (Index i = 0; i < rows; ++i) sources[i] = values.data() + offsets[i];
  const Vertex* next = arrived.data();
  for_each_row(arriving_, [&](int /*rank*/, Vertex row) {
    sources[row] = next;
    next += lengths[row];
  });
  std::partial_sum(lengths.begin(), lengths.end(), offsets.begin() + 1);
  std::vector<Vertex> moved(offsets.back());
  for (Index i = 0; i < rows; ++i) std::copy_n(sources[i], lengths[i], moved.begin() + offsets[i]);
  values = std::move(moved);
}

}  // namespace laplearn
