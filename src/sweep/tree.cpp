#include "sweep/tree.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "sweep/screen.hpp"

namespace laplearn {
namespace {

/// Set by hand, like the counts in direction_of(): more gives better splits, and takes longer.
constexpr Index kSplitColumns = 32;  // Further coordinates seldom change a split.
constexpr Index kSamplesPerBucket = 256;
constexpr Index kMostSamples = 65'536;

/// Where a vertex falls along a direction. Ties are broken at random, so that duplicates split too.
struct Key {
  float projection;
  std::uint32_t tie_break;
  Vertex position;

  bool operator<(const Key& other) const {
    if (projection == other.projection) [[unlikely]]
      return tie_break < other.tie_break;
    return projection < other.projection;
  }
};

using Direction = std::array<float, kSplitColumns>;

Key key_of(Vertex vertex, Vertex position) {
  return {0, static_cast<std::uint32_t>(mix(vertex, 0)), position};
}

/// A point's first coordinates, padded with zeros.
Direction leading_part(const Points& points, Index position) {
  Direction part{};
  const float* row = points.row(position);
  // A copy of fixed length needs no call.
  points.width >= kSplitColumns ? std::copy_n(row, kSplitColumns, part.begin())
                                : std::copy_n(row, points.width, part.begin());
  return part;
}

inline float projection_on(const Direction& point, const Direction& direction) {
  std::array<float, 8> sums{};
  for (std::size_t c = 0; c < point.size(); c += sums.size()) {
#pragma omp simd
    for (std::size_t k = 0; k < 8; ++k) sums[k] += point[c + k] * direction[c + k];
  }
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/// The principal direction, by power iteration, of an even sample or, with a `seed`, a random few.
Direction direction_of(std::span<const Direction> points, std::span<const Key> keys,
                       std::uint64_t seed) {
  constexpr Index kMostPoints = 128;
  constexpr Index kRandomPoints = 6;
  const Index size = std::ssize(keys);
  const Index count = seed != 0 ? kRandomPoints : std::min({size, kMostPoints, 8 + size / 8});
  std::array<Direction, kMostPoints> centred;
  Direction mean{};
  const float share = 1 / static_cast<float>(count);
  for (Index k = 0; k < count; ++k) {
    const Index pick = seed != 0 ? static_cast<Index>(mix(seed, k) % size) : k * size / count;
    centred[k] = points[keys[pick].position];
    for (Index c = 0; c < kSplitColumns; ++c) mean[c] += centred[k][c] * share;
  }
  Direction direction{};
  for (Index k = 0; k < count; ++k) {
    for (Index c = 0; c < kSplitColumns; ++c) centred[k][c] -= mean[c];
  }
  for (Index c = 0; c < kSplitColumns; ++c) direction[c] = centred[0][c] - centred[count - 1][c];
  for (int pass = size > kMostPoints ? 4 : 2; pass >= 0; --pass) {
    float largest = std::numeric_limits<float>::min();
    for (Index c = 0; c < kSplitColumns; ++c) largest = std::max(largest, std::abs(direction[c]));
    for (Index c = 0; c < kSplitColumns; ++c) direction[c] /= largest;
    if (pass == 0) break;
    Direction next{};
    for (Index k = 0; k < count; ++k) {
      const float along = projection_on(centred[k], direction);
      for (Index c = 0; c < kSplitColumns; ++c) next[c] += along * centred[k][c];
    }
    direction = next;
  }
  return direction;
}

/// Puts the `lower` lowest keys first, and returns the direction along which they were sorted.
Direction split(std::span<const Direction> points, std::span<Key> keys, Index lower,
                std::uint64_t seed) {
  const Direction direction = direction_of(points, keys, seed);
  for (Key& key : keys) key.projection = projection_on(points[key.position], direction);
  std::nth_element(keys.begin(), keys.begin() + lower, keys.end());
  return direction;
}

/// Splits down to the leaves, at borders of tiles and then of strips, so that each has a tight box.
void split_fully(std::span<const Direction> points, std::span<Key> keys, Index first_place,
                 Index leaf_size) {
  const Index size = std::ssize(keys);
  for (const Index unit : {kTileRows, kStripRows, leaf_size}) {
    const Index middle = (first_place / unit + divide_up(first_place + size, unit)) / 2 * unit;
    const Index lower = middle - first_place;
    if (lower <= 0 || lower >= size) continue;
    split(points, keys, lower, 0);
    split_fully(points, keys.first(lower), first_place, leaf_size);
    split_fully(points, keys.subspan(lower), middle, leaf_size);
    return;
  }
}

/// The splits above the buckets, as a binary heap whose root is node 1.
class TreeTop {
 public:
  /// Collective.
  TreeTop(const Partition& partition, const Points& points, std::span<const Vertex> rows,
          TreeShape shape) {
    const Comm& comm = partition.comm();
    const Index total = comm.sum<Index>(std::ssize(rows));
    while (buckets_ * shape.bucket_size < total && 4 * buckets_ < kMostSamples) buckets_ *= 2;
    if (buckets_ == 1) return;
    const Index wanted = std::clamp(buckets_ * kSamplesPerBucket, kMostSamples / 8, kMostSamples);
    std::vector<std::pair<Vertex, Direction>> drawn;
    for (const Vertex i : rows) {
      const auto vertex = static_cast<Vertex>(partition.first() + i);
      if (static_cast<Index>(mix(vertex, shape.number + 1) % total) >= wanted) continue;
      drawn.emplace_back(vertex, leading_part(points, i));
    }
    drawn = partition.route(std::move(drawn), [](const auto& /*item*/) { return 0; });
    std::vector<Direction> sample;
    sample.reserve(drawn.size());
    std::vector<Key> keys;
    for (const auto& [vertex, point] : drawn) {
      sample.push_back(point);
      keys.push_back(key_of(vertex, static_cast<Vertex>(keys.size())));
    }
    nodes_.resize(buckets_);
    // Only one rank grows it, since different processors may round differently.
    grow(1, sample, keys, shape.number);
    comm.broadcast<Node>(nodes_, partition.owner(0));
  }

  [[nodiscard]] Index buckets() const { return buckets_; }

  /// For some of the points, whose vertices are numbered from `first_vertex`.
  [[nodiscard]] std::vector<Vertex> buckets_of(const Points& points, std::span<const Vertex> rows,
                                               Index first_vertex) const {
    // Each step down depends on the last, so several points take theirs together.
    constexpr std::size_t kTogether = 16;
    std::vector<Vertex> nodes(rows.size(), 1);
    std::array<Direction, kTogether> parts{};
    std::array<Key, kTogether> keys{};
    for (std::size_t first = 0; first < rows.size(); first += kTogether) {
      const std::size_t count = std::min(kTogether, rows.size() - first);
      for (std::size_t k = 0; k < count; ++k) {
        parts[k] = leading_part(points, rows[first + k]);
        keys[k] = key_of(static_cast<Vertex>(first_vertex + rows[first + k]), 0);
      }
      for (Index level = 1; level < buckets_; level *= 2) {
        for (std::size_t k = 0; k < count; ++k) {
          Vertex& node = nodes[first + k];
          keys[k].projection = projection_on(parts[k], nodes_[node].direction);
          node = 2 * node + 1 - static_cast<Vertex>(keys[k] < nodes_[node].median);
        }
      }
    }
    for (Vertex& node : nodes) node -= static_cast<Vertex>(buckets_);
    return nodes;
  }

 private:
  struct Node {
    Direction direction;
    Key median;
  };

  void grow(Index node, std::span<const Direction> sample, std::span<Key> keys, int number) {
    if (node >= buckets_ || keys.empty()) return;
    const Index lower = std::ssize(keys) / 2;
    nodes_[node].direction = split(sample, keys, lower, number == 0 ? 0 : mix(node, number));
    nodes_[node].median = keys[lower];
    grow(2 * node, sample, keys.first(lower), number);
    grow(2 * node + 1, sample, keys.subspan(lower), number);
  }

  Index buckets_ = 1;
  std::vector<Node> nodes_;
};

}  // namespace

Points leading_points(const Comm& comm, const Basis& basis, const Matrix& y,
                      std::span<const Vertex> rows, Index width) {
  double longest = std::numeric_limits<double>::min();
  for (const Vertex i : rows) longest = std::max(longest, dot(y.row(i), y.row(i), y.cols));
  const double factor = 1 / std::sqrt(comm.max(longest));
  Points points{width, {}};
  resize_with_huge_pages(points.values, y.rows * width);
  const auto store = [&](Index k, const double* /*row*/, const double* coordinates) {
    std::transform(coordinates, coordinates + width, &points.values[rows[k] * width],
                   [&](double value) { return static_cast<float>(factor * value); });
  };
  for_each_projected(basis.directions.rows > 0 ? &basis : nullptr, width, y, rows, store);
  return points;
}

Buckets grow_tree(const Partition& partition, const Points& points, std::span<const Vertex> rows,
                  TreeShape shape) {
  const Comm& comm = partition.comm();
  const TreeTop top(partition, points, rows, shape);
  struct Label {
    Vertex vertex;
    Vertex bucket;
  };
  std::vector<Vertex> buckets = top.buckets_of(points, rows, partition.first());
  std::vector<Index> starts(top.buckets() + 1);
  for (const Vertex bucket : buckets) ++starts[bucket + 1];
  comm.reduce<Index>(starts, MPI_SUM);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  // Each bucket goes whole to the rank whose even share of the places holds its middle.
  std::vector<std::vector<Label>> outgoing(comm.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const Index middle = (starts[buckets[k]] + starts[buckets[k] + 1]) / 2;
    outgoing[middle * comm.size() / starts.back()].push_back(
        {static_cast<Vertex>(partition.first() + rows[k]), buckets[k]});
  }
  std::vector<std::vector<float>> values(comm.size());
  for (int r = 0; r < comm.size(); ++r) {
    reserve_huge_pages(values[r], std::ssize(outgoing[r]) * points.width);
    for (const Label label : outgoing[r]) {
      const float* row = points.row(label.vertex - partition.first());
      values[r].insert(values[r].end(), row, row + points.width);
    }
  }
  Buckets mine{{}, {}, {points.width, comm.exchange(values)}, {}};
  release(values);
  mine.destinations = std::move(buckets);

  std::vector<std::vector<Key>> keys(top.buckets());
  for (const Label label : comm.exchange(outgoing)) {
    keys[label.bucket].push_back(key_of(label.vertex, static_cast<Vertex>(mine.vertices.size())));
    mine.vertices.push_back(label.vertex);
  }
  for (Index b = 0; b < top.buckets(); ++b) {
    if (keys[b].empty()) continue;
    Buckets::Bucket& bucket = mine.buckets.emplace_back();
    bucket.first_place = shape.first_place + starts[b];
    std::vector<Direction> packed;
    std::vector<Vertex> positions;
    packed.reserve(keys[b].size());
    for (Key& key : keys[b]) {
      mine.points.prefetch(keys[b][std::min(packed.size() + 8, keys[b].size() - 1)].position);
      packed.push_back(leading_part(mine.points, key.position));
      positions.push_back(std::exchange(key.position, static_cast<Vertex>(positions.size())));
    }
    split_fully(packed, keys[b], starts[b], shape.leaf_size);
    for (const Key& key : keys[b]) bucket.leaves.push_back(positions[key.position]);
  }
  return mine;
}

std::vector<Vertex> places_by_locality(const Partition& partition, const Basis& basis,
                                       const Matrix& y, std::span<const std::uint8_t> classes,
                                       bool in_order) {
  const Comm& comm = partition.comm();
  struct Placed {
    Vertex vertex;
    Vertex place;
  };
  std::vector<Placed> placed;
  std::vector<Vertex> places(y.rows);
  TreeShape shape;
  for (Index kind = 0, size = 0; shape.first_place < partition.total();
       ++kind, shape.first_place += size) {
    std::vector<Vertex> rows;
    for (Vertex i = 0; i < y.rows; ++i) {
      if (classes.empty() || classes[i] == kind) rows.push_back(i);
    }
    size = comm.sum<Index>(std::ssize(rows));
    if (size == 0) continue;
    if (in_order && 10 * size >= 9 * partition.total()) {
      auto place = static_cast<Vertex>(shape.first_place + comm.sum_before(std::ssize(rows)));
      for (const Vertex i : rows) places[i] = place++;
      continue;
    }
    const Points points = leading_points(comm, basis, y, rows, std::min(y.cols, kSplitColumns));
    const Buckets mine = grow_tree(partition, points, rows, shape);
    for (const Buckets::Bucket& bucket : mine.buckets) {
      auto place = static_cast<Vertex>(bucket.first_place);
      for (const Vertex leaf : bucket.leaves) placed.push_back({mine.vertices[leaf], place++});
    }
  }
  for (const Placed item : partition.route(std::move(placed), [](Placed p) { return p.vertex; })) {
    places[item.vertex - partition.first()] = item.place;
  }
  return places;
}

}  // namespace laplearn
