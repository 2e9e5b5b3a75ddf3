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
/// On a smooth field, nearly all vertices have their partners within this share of their bucket's
/// mean squared radius.
constexpr double kLocalShare = 0.15;
constexpr double kLeastLocalShare = 0.9;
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

/// For each of a bucket's leaves, finds its new partners there that beat its cutoff, by estimated
/// distance.
class BucketSearch {
 public:
  BucketSearch(const Buckets& all, std::span<const Vertex> leaves, Index count,
               std::span<const History> histories)
      : rows_(std::ssize(leaves), all.points.width), lists_(rows_.rows, count) {
    // The screen's rounding error grows with the norms, so centre the rows on one of them.
    const float* origin = all.points.row(leaves[rows_.rows / 2]);
    for (Vertex k = 0; k < rows_.rows; ++k) {
      all.points.prefetch(leaves[std::min<Index>(k + 8, rows_.rows - 1)]);
      const float* point = all.points.row(leaves[k]);
      for (Index c = 0; c < rows_.cols; ++c)
        rows_.row(k)[c] = static_cast<double>(point[c]) - origin[c];
      earlier_.push_back(histories[leaves[k]]);
      vertices_.push_back(all.vertices[leaves[k]]);
    }
  }

  const NearestLists& run(Planner& planner) {
    const Screen screen(nullptr, 0, rows_.cols, longest_squared_row(Comm(MPI_COMM_SELF), rows_));
    Tiles tiles = tiles_in(screen);
    for (Index k = 0; k < rows_.rows; ++k) {
      thresholds_.push_back(tiles.threshold(k));
      pass_on_threshold(k, tiles);
    }
    // Each tile meets the nearer ones first, since their pairs lower the cutoffs most.
    for (Index a = 0; a < tiles.count(); ++a) {
      for (Index b = a; b >= 0; --b) {
        std::size_t waiting = 0;
        tiles.compare(a, tiles, b, planner, [&](Index i, Index j, float bound) {
          // No branch on these tests, which would often be mispredicted.
          const unsigned is_new = earlier_[i].shared_a_bucket(earlier_[j]) ? 0 : 1;
          offers_[waiting] = {static_cast<Vertex>(i), static_cast<Vertex>(j), bound};
          waiting += is_new & (bound >= thresholds_[i] ? 1U : 0U);
          offers_[waiting] = {static_cast<Vertex>(j), static_cast<Vertex>(i), bound};
          waiting += is_new & (bound >= thresholds_[j] ? 1U : 0U);
          if (waiting + 2 > offers_.size()) accept(screen, std::exchange(waiting, 0), tiles);
        });
        accept(screen, waiting, tiles);
      }
    }
    return lists_;
  }

  /// After run(), the leaves whose partners are all near, beside the size of the bucket.
  [[nodiscard]] Index count_local() const {
    const double spread = dot(rows_.row(0), rows_.row(0), std::ssize(rows_.values));
    const double limit = kLocalShare * spread / static_cast<double>(rows_.rows);
    Index count = 0;
    for (Index k = 0; k < rows_.rows; ++k) count += lists_.cutoff(k) < limit ? 1 : 0;
    return count;
  }

 private:
  struct Offer {
    Vertex leaf;
    Vertex partner;
    float bound;
  };

  [[nodiscard]] Tiles tiles_in(const Screen& screen) const {
    std::vector<Member> members(rows_.rows);
    for (Vertex k = 0; k < rows_.rows; ++k)
      members[k] = {0, earlier_[k].cutoff, vertices_[k], 1, k, Member::open};
    std::vector<Index> sizes(divide_up(rows_.rows, kTileRows), kTileRows);
    sizes.back() -= std::ssize(sizes) * kTileRows - rows_.rows;
    return {screen, sizes, screen.images(members, rows_), Rounding::estimate};
  }

  void accept(const Screen& screen, std::size_t count, Tiles& tiles) {
    const auto offers = std::span(offers_).first(count);
    for (const auto [i, j, bound] : offers)
      lists_.add(i, NearestLists::entry(vertices_[i], vertices_[j], screen.score(bound)));
    const double to_bound = 1 / screen.score(1);
    for (const Offer& offer : offers) {
      float& threshold = thresholds_[offer.leaf];
      threshold =
          static_cast<float>(std::max<double>(threshold, to_bound * lists_.cutoff(offer.leaf)));
      pass_on_threshold(offer.leaf, tiles);
    }
  }

  /// The screen gets a threshold that is lower by more than its rounding error, to which the level
  /// is proportional. Otherwise ties would depend on which tests the planner has chosen, and so on
  /// the rank's earlier buckets.
  void pass_on_threshold(Index leaf, Tiles& tiles) const {
    const float threshold = thresholds_[leaf];
    tiles.set_threshold(leaf, threshold - 8 * tiles.level(leaf) - 1e-3F * std::abs(threshold));
  }

  Matrix rows_;
  NearestLists lists_;
  std::vector<History> earlier_;
  std::vector<Vertex> vertices_;
  std::vector<float> thresholds_;
  std::array<Offer, 48> offers_{};  // Set by hand: the thresholds are stale while these wait.
};

/// What a rank's buckets of one tree gave.
struct Yield {
  Index entries = 0;
  Index local_leaves = 0;
};

struct TreeSearch {
  const Buckets& all;
  std::span<const History> histories;
  Planner& planner;
  Yield yield = {};
};

/// Collective. Searches some of this rank's buckets, and merges what all ranks found into the
/// lists of the own vertices.
void search_and_merge(const Partition& partition, TreeSearch& tree, Range buckets,
                      NearestLists& lists) {
  struct Found {
    Index vertex;
    double entry;
  };
  std::vector<Found> foreign;
  const Buckets& all = tree.all;
  for (Index bucket = buckets.begin; bucket < std::min(buckets.end, std::ssize(all.buckets));
       ++bucket) {
    const std::vector<Vertex>& leaves = all.buckets[bucket].leaves;
    BucketSearch search(all, leaves, lists.length(), tree.histories);
    const NearestLists& found = search.run(tree.planner);
    tree.yield.local_leaves += search.count_local();
    for (Index k = 0; k < std::ssize(leaves); ++k) {
      const Vertex vertex = all.vertices[leaves[k]];
      const std::span<const double> nearest = found.entries(k);
      tree.yield.entries += std::ssize(nearest);
      if (partition.owns(vertex)) {
        lists.add(vertex - partition.first(), nearest);
      } else {
        for (const double entry : nearest) foreign.push_back({vertex, entry});
      }
    }
  }
  for (const Found& one : partition.route(std::move(foreign), std::mem_fn(&Found::vertex))) {
    lists.add(one.vertex - partition.first(), one.entry);
  }
}

}  // namespace

std::vector<Pair> forest_neighbours(const Partition& partition, const Basis& basis, const Matrix& y,
                                    NeighbourCount wanted, Monitor& monitor, SweepWork& work) {
  const Comm& comm = partition.comm();
  const Index directions = forest_directions(basis, y.cols);
  std::vector<Vertex> rows(y.rows);
  std::iota(rows.begin(), rows.end(), 0);
  const Points points = directions > 0 ? leading_points(comm, basis, y, rows, directions)
                                       : leading_points(comm, {}, y, rows, y.cols);
  NearestLists lists(y.rows, wanted.usual);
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
    TreeSearch search{mine, histories, planner};
    const Index steps = comm.max<Index>(std::ssize(mine.buckets));
    for (Index step = 0; step < steps; step += kBucketsAtOnce) {
      monitor.progress(
          "seed", static_cast<double>(tree * steps + step) / static_cast<double>(kTrees * steps));
      search_and_merge(partition, search, {step, step + kBucketsAtOnce}, lists);
      work.add_round(comm, planner.pairs() - std::exchange(counted, planner.pairs()));
    }
    if (tree + 1 == kTrees) break;
    const auto n = static_cast<double>(partition.total());
    auto entries = static_cast<double>(search.yield.entries);
    auto local = static_cast<double>(search.yield.local_leaves);
    comm.sum_each(entries, local);
    if (entries < kLeastImprovedShare * n * static_cast<double>(lists.length())) break;
    if (tree == 0 && local > kLeastLocalShare * n) lists.shorten(wanted.on_smooth_field);
    for (Index i = 0; i < y.rows; ++i) {
      own[i].cutoff = lists.cutoff(i);
      own[i].buckets[tree] = mine.destinations[i];
    }
  }
  std::vector<Pair> pairs;
  pairs.reserve(y.rows * lists.length());
  for (Index i = 0; i < y.rows; ++i) {
    const auto vertex = static_cast<Vertex>(partition.first() + i);
    for (const double entry : lists.entries(i)) {
      pairs.push_back({vertex, NearestLists::partner(vertex, entry)});
    }
  }
  return pairs;
}

}  // namespace laplearn
