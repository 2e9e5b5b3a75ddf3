#include "parallel/redistribution.hpp"

#include <numeric>

namespace laplearn {

Redistribution::Redistribution(const Partition& partition, std::span<const Vertex> destinations)
    : comm_(partition.comm()), leaving_{0}, arriving_{0} {
  std::vector<std::vector<Vertex>> rows(comm_.size());
  for (Vertex i = 0; i < std::ssize(destinations); ++i) {
    if (!partition.owns(destinations[i])) rows[partition.owner(destinations[i])].push_back(i);
  }
  std::vector<Index> counts;
  for (const std::vector<Vertex>& group : rows) {
    rows_out_.insert(rows_out_.end(), group.begin(), group.end());
    leaving_.push_back(std::ssize(rows_out_));
    counts.push_back(std::ssize(group));
  }
  for (const Index count : comm_.counts_coming(std::move(counts))) {
    arriving_.push_back(arriving_.back() + count);
  }
  most_rows_out_ = comm_.max<Index>(std::ssize(rows_out_));
}

void Redistribution::forward(std::vector<Index>& offsets, std::vector<Vertex>& values) const {
  if (most_rows_out_ == 0) return;
  const Index rows = std::ssize(offsets) - 1;
  std::vector<Index> lengths(rows);
  for (Index i = 0; i < rows; ++i) lengths[i] = offsets[i + 1] - offsets[i];
  forward(lengths);
  std::vector<std::vector<Vertex>> outgoing(comm_.size());
  for (int r = 0; r < comm_.size(); ++r) {
    for (Index k = leaving_[r]; k < leaving_[r + 1]; ++k) {
      outgoing[r].insert(outgoing[r].end(), values.begin() + offsets[rows_out_[k]],
                         values.begin() + offsets[rows_out_[k] + 1]);
    }
  }
  const std::vector<Vertex> arrived = comm_.exchange(outgoing);
  release(outgoing);

  std::vector<const Vertex*> sources(rows);
  for (Index i = 0; i < rows; ++i) sources[i] = values.data() + offsets[i];
  const Vertex* next = arrived.data();
  for (const Vertex row : rows_out_) {
    sources[row] = next;
    next += lengths[row];
  }
  std::partial_sum(lengths.begin(), lengths.end(), offsets.begin() + 1);
  std::vector<Vertex> moved(offsets.back());
  for (Index i = 0; i < rows; ++i) std::copy_n(sources[i], lengths[i], moved.begin() + offsets[i]);
  values = std::move(moved);
}

}  // namespace laplearn
