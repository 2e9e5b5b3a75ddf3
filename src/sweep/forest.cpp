#include "sweep/forest.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

#include "sweep/shortlists.hpp"
#include "sweep/tiles.hpp"
#include "sweep/tree.hpp"

namespace laplearn {
namespace {

/// Set by hand. More trees and larger buckets cost time, but edges that the seed misses cost a
/// further sweep. The search ends early once a tree improves less than this share of the entries.
constexpr int kTrees = 3;
constexpr double kLeastImprovedShare = 0.08;
constexpr Index kBucketSize = 4096;
/// Between two exchanges, at which all ranks wait for the slowest. Their finds take a few
/// megabytes.
constexpr Index kBucketsAtOnce = 4;

/// A vertex's cutoff so far, and its bucket in each earlier tree, so that no pair is offered twice.
struct History {
  double cutoff = NearestLists::kNone;
  std::array<Vertex, kTrees - 1> buckets{};

  [[nodiscard]] bool shared_a_bucket(const History& other) const {
    bool shared = false;
    for (std::size_t k = 0; k < buckets.size(); ++k) shared |= buckets[k] == other.buckets[k];
    return shared;
  }
};

/// How many principal directions to search in: the fewest that hold an ample share of the variance.
/// If even kUsual hold too little, 0 for the plain columns, unless a bucket of those is too large
/// for one rank. The numbers were set by hand, and trade recall against time and memory.
Index forest_directions(const Basis& basis, Index columns) {
  constexpr Index kUsual = 64;
  constexpr Index kMostPlainColumns = 1024;
  constexpr Index kFewest = 16;
  constexpr Index kStep = 8;
  constexpr double kLeastShare = 0.6;
  constexpr double kAmpleShare = 0.99;
  const Index most = std::min(kUsual, basis.directions.rows);
  if (most == 0 || basis.share[most - 1] < kLeastShare)
    return columns <= kMostPlainColumns ? 0 : basis.directions.rows;
  Index directions = kFewest;
  while (directions < most && basis.share[directions - 1] < kAmpleShare) directions += kStep;
  return std::min(directions, most);
}

/// For each of a bucket's leaves, its new partners there that beat its cutoff, by estimated
/// distance.
NearestLists search_bucket(const Buckets& all, const Buckets::Bucket& bucket, Index count,
                           std::span<const History> histories, Planner& planner) {
  Matrix rows(std::ssize(bucket.leaves), all.points.width);
  std::vector<Member> members;
  std::vector<History> earlier;
  // The screen's rounding error grows with the norms, so centre the rows on one of them.
  const float* origin = all.points.row(bucket.leaves[rows.rows / 2]);
  for (Vertex k = 0; k < rows.rows; ++k) {
    const Vertex leaf = bucket.leaves[k];
    const float* point = all.points.row(leaf);
    for (Index c = 0; c < rows.cols; ++c)
      rows.row(k)[c] = static_cast<double>(point[c]) - origin[c];
    earlier.push_back(histories[leaf]);
    members.push_back({0, histories[leaf].cutoff, all.vertices[leaf], 1, k, Member::open});
  }
  const Screen screen(nullptr, 0, rows.cols, longest_squared_row(Comm(MPI_COMM_SELF), rows));
  std::vector<Index> sizes(divide_up(rows.rows, kTileRows), kTileRows);
  sizes.back() -= std::ssize(sizes) * kTileRows - rows.rows;
  Tiles tiles(screen, sizes, screen.images(members, rows), Rounding::estimate);
  NearestLists lists(rows.rows, count);
  const double to_bound = 1 / screen.score(1);
  const auto offer = [&](Index i, Index j, float bound) {
    if (bound < tiles.threshold(i)) return;
    lists.add(i, NearestLists::entry(members[i].vertex, members[j].vertex, screen.score(bound)));
    tiles.raise_threshold(
        i, static_cast<float>(std::max<double>(tiles.threshold(i), to_bound * lists.cutoff(i))));
  };
  const auto offer_both = [&](Index i, Index j, float bound) {
    if (earlier[i].shared_a_bucket(earlier[j])) return;
    offer(i, j, bound);
    offer(j, i, bound);
  };
  // Each tile meets the nearer ones first, since their pairs lower the cutoffs most.
  for (Index a = 0; a < tiles.count(); ++a) {
    for (Index b = a; b >= 0; --b) tiles.compare(a, tiles, b, planner, offer_both);
  }
  return lists;
}

/// Collective. Searches some of this rank's buckets, and merges what all ranks found into the
/// lists of the own vertices. Returns how many entries this rank found.
Index search_and_merge(const Partition& partition, const Buckets& all, Range buckets, Index count,
                       std::span<const History> histories, NearestLists& lists, Planner& planner) {
  struct Offer {
    Index vertex;
    double entry;
  };
  std::vector<Offer> foreign;
  Index entries = 0;
  for (Index bucket = buckets.begin; bucket < std::min(buckets.end, std::ssize(all.buckets));
       ++bucket) {
    const std::vector<Vertex>& leaves = all.buckets[bucket].leaves;
    const NearestLists found = search_bucket(all, all.buckets[bucket], count, histories, planner);
    for (Index k = 0; k < std::ssize(leaves); ++k) {
      const Vertex vertex = all.vertices[leaves[k]];
      const std::span<const double> nearest = found.entries(k);
      entries += std::ssize(nearest);
      if (partition.owns(vertex)) {
        lists.add(vertex - partition.first(), nearest);
      } else {
        for (const double entry : nearest) foreign.push_back({vertex, entry});
      }
    }
  }
  for (const Offer& offer : partition.route(std::move(foreign), std::mem_fn(&Offer::vertex))) {
    lists.add(offer.vertex - partition.first(), offer.entry);
  }
  return entries;
}

}  // namespace

std::vector<Pair> forest_neighbours(const Partition& partition, const Basis& basis, const Matrix& y,
                                    Index count, Monitor& monitor, SweepWork& work) {
  const Comm& comm = partition.comm();
  const Index directions = forest_directions(basis, y.cols);
  std::vector<Vertex> rows(y.rows);
  std::iota(rows.begin(), rows.end(), 0);
  const Points points = directions > 0 ? leading_points(comm, basis, y, rows, directions)
                                       : leading_points(comm, {}, y, rows, y.cols);
  NearestLists lists(y.rows, count);
  // Until it has been in a tree, each vertex is in a bucket of its own.
  std::vector<History> own(y.rows);
  for (Index i = 0; i < y.rows; ++i)
    own[i].buckets.fill(static_cast<Vertex>(partition.first() + i));

  Planner planner(points.width);
  Index counted = 0;
  for (int tree = 0;; ++tree) {
    const Buckets mine = grow_tree(partition, points, rows, {kBucketSize, kStripRows, tree});
    const std::vector<Index> vertices(mine.vertices.begin(), mine.vertices.end());
    const std::vector<History> histories = partition.fetch<History>(own, vertices);
    Index found = 0;
    const Index steps = comm.max<Index>(std::ssize(mine.buckets));
    for (Index step = 0; step < steps; step += kBucketsAtOnce) {
      monitor.progress(
          "seed", static_cast<double>(tree * steps + step) / static_cast<double>(kTrees * steps));
      found += search_and_merge(partition, mine, {step, step + kBucketsAtOnce}, count, histories,
                                lists, planner);
      work.add_round(comm, planner.pairs() - std::exchange(counted, planner.pairs()));
    }
    const auto entries = static_cast<double>(partition.total() * count);
    if (tree + 1 == kTrees || static_cast<double>(comm.sum(found)) < kLeastImprovedShare * entries)
      break;
    for (Index i = 0; i < y.rows; ++i) {
      own[i].cutoff = lists.cutoff(i);
      own[i].buckets[tree] = mine.destinations[i];
    }
  }
  std::vector<Pair> pairs;
  pairs.reserve(y.rows * count);
  for (Index i = 0; i < y.rows; ++i) {
    const auto vertex = static_cast<Vertex>(partition.first() + i);
    for (const double entry : lists.entries(i)) {
      pairs.push_back({vertex, NearestLists::partner(vertex, entry)});
    }
  }
  return pairs;
}

}  // namespace laplearn
