#include "sweep/forest.hpp"

#include <algorithm>
#include <numeric>

#include "sweep/block.hpp"
#include "sweep/sweep.hpp"
#include "sweep/tree.hpp"

namespace laplearn {
namespace {

/// With fewer trees, the edges that the seed misses cost a further sweep.
constexpr int kTrees = 3;
constexpr Index kBucketSize = 4096;

/// The number of directions to search in. If no few of them hold most of the variance, it is 0 for
/// the plain columns, unless a bucket of those would be too large for one rank.
Index forest_directions(const Basis& basis, Index columns) {
  constexpr Index kUsual = 64;
  constexpr Index kMostPlainColumns = 1024;
  const Index most = std::min(kUsual, basis.directions.rows);
  if (most == 0 || basis.share[most - 1] < 0.6)
    return columns <= kMostPlainColumns ? 0 : basis.directions.rows;
  Index directions = 16;
  while (directions < most && basis.share[directions - 1] < 0.99) directions += 8;
  return std::min(directions, most);
}

/// Adds the pairs within a bucket that beat their ends' cutoffs, and returns how many it tried.
Index search_bucket(const Buckets& all, const Buckets::Bucket& bucket, Index count,
                    std::span<const double> cutoffs, std::vector<Find>& finds) {
  Matrix rows(std::ssize(bucket.leaves), all.points.width);
  std::vector<Member> members;
  // Seen from one of their own, the rows are short, and the screen is sharp.
  const float* origin = all.points.row(bucket.leaves[rows.rows / 2]);
  for (Vertex k = 0; k < rows.rows; ++k) {
    const Vertex leaf = bucket.leaves[k];
    const float* point = all.points.row(leaf);
    for (Index c = 0; c < rows.cols; ++c)
      rows.row(k)[c] = static_cast<double>(point[c]) - origin[c];
    members.push_back(
        {0, cutoffs[leaf], all.vertices[leaf], static_cast<int>(count), k, Member::open});
  }
  const Screen screen(nullptr, 0, rows.cols, longest_squared_row(Comm(MPI_COMM_SELF), rows));
  Planner planner(screen);
  const Matrix no_rows;
  Block block(screen, members, screen.images(members, rows), no_rows);
  for (Index apart = 0; apart < block.tiles(); ++apart) {
    for (Index a = apart; a < block.tiles(); ++a) block.meet(a, block, a - apart, {}, planner);
  }
  for (Index k = 0; k < block.size(); ++k) {
    for (const auto& entry : block.lists().entries(k)) {
      finds.push_back({{members[k].vertex, entry.partner}, entry.score});
    }
  }
  return planner.pairs();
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
  Shortlists lists;
  for (Index i = 0; i < y.rows; ++i) lists.add_list(static_cast<int>(count), kInfinity);
  lists.allocate();

  for (int tree = 0; tree < kTrees; ++tree) {
    const Buckets mine = grow_tree(partition, points, rows, {kBucketSize, kPanelRows, tree});
    const std::vector<Index> vertices(mine.vertices.begin(), mine.vertices.end());
    const std::vector<double> cutoffs = partition.fetch(lists.cutoffs(), vertices);
    const Index steps = comm.max<Index>(std::ssize(mine.buckets));
    for (Index step = 0; step < steps; ++step) {
      monitor.progress(
          "seed", static_cast<double>(tree * steps + step) / static_cast<double>(kTrees * steps));
      std::vector<Find> finds;
      work.add_round(comm, step < std::ssize(mine.buckets)
                               ? search_bucket(mine, mine.buckets[step], count, cutoffs, finds)
                               : 0);
      for (const auto& [pair, score] :
           partition.route(std::move(finds), [](const Find& find) { return find.pair.a; })) {
        const Index row = pair.a - partition.first();
        if (tree > 0 && lists.has(row, pair.b)) continue;
        lists.offer(row, Shortlists::entry(pair.a, pair.b, score));
      }
    }
  }
  std::vector<Pair> pairs;
  pairs.reserve(y.rows * count);
  for (Index i = 0; i < y.rows; ++i) {
    for (const auto& entry : lists.entries(i)) {
      pairs.push_back({static_cast<Vertex>(partition.first() + i), entry.partner});
    }
  }
  return pairs;
}

}  // namespace laplearn
