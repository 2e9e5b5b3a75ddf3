#include "graph/pair_set.hpp"

#include <utility>

#include "dense/aligned.hpp"
#include "dense/kernels.hpp"

namespace laplearn {
namespace {

std::vector<Index> row_offsets(const Partition& partition, const std::vector<Pair>& pairs) {
  LAPLEARN_ASSERT(std::ranges::all_of(pairs, [&](Pair pair) {
    return partition.owns(pair.a) && pair.b >= 0 && pair.b < partition.total() && pair.a != pair.b;
  }));
  LAPLEARN_ASSERT(std::ranges::is_sorted(pairs, {}, &Pair::a));
  std::vector<Index> offsets(partition.count() + 1);
  const Index first = partition.first();
  for (const Pair& pair : pairs) ++offsets[pair.a - first + 1];
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  return offsets;
}

std::vector<Vertex> second_vertices(const std::vector<Pair>& pairs) {
  std::vector<Vertex> vertices(pairs.size());
  std::transform(pairs.begin(), pairs.end(), vertices.begin(), [](Pair pair) { return pair.b; });
  return vertices;
}

/// Collective. The squared distances of pairs with ghosts, which are given in CSR form.
std::vector<double> distances_to_ghosts(const Partition& partition, const Halo& halo,
                                        const Matrix& y, std::span<const Index> offsets,
                                        std::span<const Vertex> ghosts) {
  std::vector<double> wanted(y.rows, 0);
  wanted.resize(halo.slots(), 1);
  halo.sum_to_owners(wanted);
  std::vector<Index> border;
  for (Index i = 0; i < y.rows; ++i) {
    if (wanted[i] > 0 || offsets[i + 1] > offsets[i]) border.push_back(i);
  }
  // A rank can have far more ghosts than vertices, so limit the panel to about a quarter of the
  // size of its own rows. The width is 1 to 8 cache lines.
  const Index affordable = partition.largest() * y.cols / partition.comm().max(halo.slots()) / 4;
  const Index width = std::min(y.cols, std::clamp<Index>(affordable / 8 * 8, 8, 64));
  const AlignedValues panel(halo.slots() * width);
  std::vector<double> sums(ghosts.size());
  for (Index begin = 0; begin < y.cols; begin += width) {
    const Index used = std::min(width, y.cols - begin);
    for (const Index i : border) std::copy_n(y.row(i) + begin, used, panel.data() + i * used);
    halo.broadcast({panel.data(), static_cast<std::size_t>(halo.slots() * used)}, used);
    add_squared_distances(panel.data(), halo.slots(), y.rows, used,
                          {offsets.data(), ghosts.data(), sums.data()});
  }
  return sums;
}

}  // namespace

Pair oriented(const Partition& partition, Pair pair) {
  const Pair ascending{std::min(pair.a, pair.b), std::max(pair.a, pair.b)};
  const int lower = partition.owner(ascending.a);
  if (ascending.b < partition.range(lower).end) return ascending;
  constexpr int kMostNear = 2;  // Set by hand: the blocks of nearer ranks are the large ones.
  const int apart = partition.owner(ascending.b) - lower;
  const bool lower_holds = (apart <= kMostNear ? ascending.a : apart) % 2 == 0;
  return lower_holds ? ascending : Pair{ascending.b, ascending.a};
}

std::vector<Pair> deal_pairs(const Partition& partition, std::vector<Pair> pairs) {
  for (Pair& pair : pairs) pair = oriented(partition, pair);
  pairs = partition.route(std::move(pairs), [](Pair pair) { return pair.a; });
  const Index first = partition.first();
  std::vector<Vertex> others;
  const std::vector<Index> offsets = group_by_row(partition.count(), others, [&](auto emit) {
    for (const Pair& pair : pairs) emit(pair.a - first, pair.b);
  });
  pairs.clear();
  for (Index i = 0; i < partition.count(); ++i) {
    for (Index e = offsets[i]; e < offsets[i + 1]; ++e) {
      if (e > offsets[i] && others[e] == others[e - 1]) continue;
      pairs.push_back({static_cast<Vertex>(first + i), others[e]});
    }
  }
  return pairs;
}

std::vector<PairWeight> deal_weights(const Partition& partition, std::vector<PairWeight> weights) {
  for (PairWeight& one : weights) one.pair = oriented(partition, one.pair);
  return partition.route(std::move(weights), [](const PairWeight& one) { return one.pair.a; });
}

PairSet::PairSet(const Partition& partition, const std::vector<Pair>& pairs)
    : partition_(partition),
      offsets_(row_offsets(partition, pairs)),
      other_(second_vertices(pairs)),
      halo_(partition, other_),
      total_(partition.comm().sum(size())) {}

std::vector<Pair> PairSet::pairs() const {
  std::vector<Pair> all(size());
  for_each([&](Index e, Index i, Index j) { all[e] = {halo_.vertex(i), halo_.vertex(j)}; });
  return all;
}

std::optional<Index> PairSet::find(Pair pair) const {
  LAPLEARN_ASSERT(partition_.owns(pair.a));
  const Index row = pair.a - partition_.first();
  const auto end = other_.begin() + offsets_[row + 1];
  const auto found =
      std::lower_bound(other_.begin() + offsets_[row], end, pair.b,
                       [&](Vertex slot, Vertex wanted) { return halo_.vertex(slot) < wanted; });
  if (found == end || halo_.vertex(*found) != pair.b) return std::nullopt;
  return found - other_.begin();
}

std::vector<double> PairSet::degrees(std::span<const double> weights) const {
  LAPLEARN_ASSERT(std::ssize(weights) == size());
  return sum_at_vertices([&](Index e) { return weights[e]; });
}

std::vector<double> PairSet::edge_counts(std::span<const double> weights) const {
  return sum_at_vertices([&](Index e) { return static_cast<int>(weights[e] > 0); });
}

Index PairSet::edges(std::span<const double> weights) const {
  return comm().sum<Index>(
      std::count_if(weights.begin(), weights.end(), [](double w) { return w > 0; }));
}

std::vector<double> PairSet::with_ghosts(std::vector<double> values) const {
  values.resize(halo_.slots());
  halo_.broadcast(values);
  return values;
}

std::vector<double> PairSet::squared_distances(const Matrix& y) const {
  LAPLEARN_ASSERT(y.rows == partition_.count());
  std::vector<double> sums;
  resize_with_huge_pages(sums, size());
  add_squared_distances(y.row(0), y.rows, y.rows, y.cols,
                        {offsets_.data(), other_.data(), sums.data()});
  if (comm().size() == 1) return sums;
  std::vector<Index> offsets(y.rows + 1);
  std::vector<Vertex> ghosts;
  for (Index i = 0; i < y.rows; ++i) {
    for (Index e = offsets_[i]; e < offsets_[i + 1]; ++e) {
      if (other_[e] >= y.rows) ghosts.push_back(other_[e]);
    }
    offsets[i + 1] = std::ssize(ghosts);
  }
  const std::vector<double> crossing = distances_to_ghosts(partition_, halo_, y, offsets, ghosts);
  for (Index e = 0, k = 0; e < size(); ++e) {
    if (other_[e] >= y.rows) sums[e] = crossing[k++];
  }
  return sums;
}

PairSet deal_with_columns(const Partition& partition, std::vector<Pair> pairs,
                          std::span<std::vector<double>* const> columns) {
  const Comm& comm = partition.comm();
  std::vector<int> holders;
  for (Pair& pair : pairs) holders.push_back(partition.owner((pair = oriented(partition, pair)).a));
  const auto deal = [&]<class T>(std::vector<T>& values) {
    std::vector<std::vector<T>> outgoing(comm.size());
    for (std::size_t k = 0; k < holders.size(); ++k) outgoing[holders[k]].push_back(values[k]);
    release(values);
    return comm.exchange(outgoing);
  };
  const std::vector<Pair> arrived = deal(pairs);
  std::vector<std::pair<Vertex, Index>> order;  // The second vertex, and the position on arrival.
  group_by_row(partition.count(), order, [&](auto emit) {
    for (Index k = 0; k < std::ssize(arrived); ++k)
      emit(arrived[k].a - partition.first(), {arrived[k].b, k});
  });
  for (const auto& entry : order) pairs.push_back(arrived[entry.second]);
  for (std::vector<double>* column : columns) {
    const std::vector<double> values = deal(*column);
    resize_with_huge_pages(*column, std::ssize(order));
    for (std::size_t e = 0; e < order.size(); ++e) (*column)[e] = values[order[e].second];
  }
  return {partition, pairs};
}

std::pair<PairSet, std::vector<double>> weighted_pairs(const Partition& partition,
                                                       std::vector<PairWeight> held) {
  std::ranges::sort(held, {}, &PairWeight::pair);
  std::vector<Pair> pairs;
  std::vector<double> weights;
  for (const PairWeight& one : held) {
    pairs.push_back(one.pair);
    weights.push_back(one.weight);
  }
  return {PairSet(partition, pairs), std::move(weights)};
}

}  // namespace laplearn
