#include "sweep/sweep.hpp"

#include <algorithm>
#include <numeric>

#include "laplearn/error.hpp"
#include "parallel/redistribution.hpp"
#include "sweep/block.hpp"
#include "sweep/cyclic_layout.hpp"
#include "sweep/few_open.hpp"
#include "sweep/tree.hpp"

namespace laplearn {
namespace {

/// The size of a round, set by hand. Larger rounds need fewer collectives, but more memory for the
/// visitors, and a sweep can report progress and stop only between rounds.
constexpr Index kMostVisitorBytes = Index{8} << 20U;
constexpr Index kMostMultiplications = 30'000'000'000;  // About a second, if nothing is ruled out.
constexpr Index kLeastRounds = 8;

/// Below every score, and finite so that it can be scaled.
constexpr double kNoScore = -1e200;

Index screen_directions(const Partition& partition, const Matrix& y, const SweepTask& task,
                        const SweepResources& resources, Index open) {
  if (resources.directions) return *resources.directions;
  if (task.ceiling < kInfinity)
    return cheapest_width(partition, resources.basis, y, task.levels, open);
  // A search for neighbours has no cutoffs to sample with, so project only if little is lost.
  constexpr double kEnoughVariance = 0.9;  // Set by hand.
  const std::vector<double>& share = resources.basis.share;
  return !share.empty() && share.back() >= kEnoughVariance ? std::ssize(share) : 0;
}

/// The vertices are sorted by standing, open first, then by locality, and laid out cyclically. Each
/// round all-gathers the next few open tiles, the visitors. Every rank compares them with its later
/// tiles and sends the finds to the visitors' ranks, after which the visitors are done.
class Rounds {
 public:
  Rounds(const Partition& partition, Matrix& y, SweepTask& task, SweepResources& resources)
      : partition_(partition),
        comm_(partition.comm()),
        y_(y),
        task_(task),
        resources_(resources),
        open_(count(Member::open)),
        unfinished_(open_ + count(Member::closed)),
        screen_(&resources.basis, screen_directions(partition, y, task, resources, open_), y.cols,
                longest_squared_row(comm_, y)),
        planner_(screen_),
        layout_(partition),
        destinations_(find_destinations()),
        redistribution_(partition, destinations_) {}

  SweepResult run() {
    distribute();
    const Index tiles = layout_.tiles_before(open_);
    const Index step = tiles_per_round(tiles);
    // Diagonal tiles first: their near pairs lower the cutoffs, so the screen rejects more later.
    for (Index a = 0; a < own_->tiles(); ++a) own_->compare(a, *own_, a, exclusions(), planner_);
    for (Index first = 0; first < tiles; first += step) {
      run_round({first, std::min(first + step, tiles)});
      work_.add_round(comm_, planner_.pairs() - work_.swept);
      if (first + step >= tiles) break;
      const Index done = layout_.tile(first + step).first_place;
      try {
        resources_.monitor.progress(task_.name, share_done(done));
      } catch (const Interrupted&) {
        suspend(first + step);
        throw;
      }
      if (!resources_.should_pause || !resources_.should_pause()) continue;
      suspend(first + step);
      return {true, {}, {}, work_};
    }
    return finish();
  }

 private:
  [[nodiscard]] Index count(Member::Standing standing) const {
    return comm_.sum<Index>(std::count(task_.standings.begin(), task_.standings.end(), standing));
  }
  [[nodiscard]] Exclusions exclusions() const {
    return {resources_.known ? &*resources_.known : nullptr, task_.across_only};
  }

  [[nodiscard]] std::vector<Vertex> find_destinations() const {
    const std::vector<std::uint8_t> classes(task_.standings.begin(), task_.standings.end());
    std::vector<Vertex> places =
        places_by_locality(partition_, resources_.basis, y_, classes, resources_.in_order);
    for (Vertex& place : places) place = layout_.destination(place);
    return places;
  }

  /// The share of all due pairs that is finished, once the first `done` open vertices are.
  [[nodiscard]] double share_done(Index done) const {
    const auto pairs_among = [](Index vertices) { return square(static_cast<double>(vertices)); };
    const double closed = pairs_among(unfinished_ - open_);
    return 1 -
           (pairs_among(unfinished_ - done) - closed) / (pairs_among(partition_.total()) - closed);
  }

  [[nodiscard]] Index tiles_per_round(Index tiles) const {
    const Index entries =
        comm_.sum(std::accumulate(task_.capacities.begin(), task_.capacities.end(), Index{0}));
    const Index bytes = 8 * y_.cols + 4 * screen_.width() +
                        Index{sizeof(Shortlists::Entry)} * divide_up(entries, partition_.total());
    const Index rows = std::min(kMostVisitorBytes / bytes,
                                kMostMultiplications / (partition_.largest() * screen_.width()));
    return std::max<Index>(1, std::min(rows / kTileRows, tiles / kLeastRounds));
  }

  /// Moves each vertex, with its row, known pairs and earlier finds, to its rank in the layout.
  void distribute() {
    std::vector<Member> members(y_.rows);
    for (Index i = 0; i < y_.rows; ++i) {
      const bool unwanted = task_.across_only && task_.standings[i] == Member::closed;
      members[i] = {task_.levels[i],
                    unwanted ? kNoScore : task_.ceiling,
                    static_cast<Vertex>(partition_.first() + i),
                    task_.capacities[i],
                    destinations_[i],
                    task_.standings[i]};
    }
    redistribution_.forward(members);
    redistribution_.forward(y_.values, y_.cols);
    if (resources_.known)
      redistribution_.forward(resources_.known->offsets, resources_.known->neighbours);
    std::vector<Member> ordered(y_.rows);
    for (Vertex i = 0; i < y_.rows; ++i) {
      const Index position = std::exchange(members[i].row, i) - partition_.first();
      ordered[position] = members[i];
    }
    release(members);
    std::vector<float> images = screen_.images(ordered, y_);
    own_.emplace(screen_, std::move(ordered), std::move(images), y_);

    if (!comm_.any(!task_.finds.empty())) return;
    std::vector<Find> finds = partition_.route(std::exchange(task_.finds, {}), first_end);
    for (Find& find : finds) find.pair.a = destinations_[find.pair.a - partition_.first()];
    merge_finds(std::move(finds));
    own_->expect_repeats();
  }

  /// All-to-all. Each find's first end is given as its destination, not as its vertex number.
  void merge_finds(std::vector<Find> finds) {
    for (const Find& find : partition_.route(std::move(finds), first_end)) {
      own_->offer(find.pair.a - partition_.first(), find.pair.b, find.score);
    }
  }

  /// All-gathers some tiles, sorted by rank. A short tile is padded with members that are done.
  Block gather(std::span<const Index> tiles) {
    std::vector<Index> counts(comm_.size());
    for (const Index tile : tiles) ++counts[layout_.tile(tile).rank];
    const Index tile_size = kStripsPerTile * screen_.strip_size();
    std::vector<Member> members(tiles.size() * kTileRows, {0, kNoScore, 0, 1, 0, Member::done});
    std::vector<float> images(tiles.size() * tile_size);
    visiting_rows_.rows = std::ssize(members);
    visiting_rows_.cols = y_.cols;
    resize_with_huge_pages(visiting_rows_.values, visiting_rows_.rows * y_.cols);
    for (Index b = 0; b < std::ssize(tiles); ++b) {
      const CyclicLayout::Tile& tile = layout_.tile(tiles[b]);
      if (tile.rank != comm_.rank()) continue;
      std::ranges::copy(own_->images(tile.number), images.begin() + b * tile_size);
      for (Index k = 0; k < tile.size; ++k) {
        const Index at = b * kTileRows + k;
        members[at] = own_->member(tile.number * kTileRows + k);
        members[at].row = static_cast<std::int32_t>(at);
        std::copy_n(own_->row(tile.number * kTileRows + k), y_.cols, visiting_rows_.row(at));
      }
    }
    comm_.share<Member>(members, counts, kTileRows);
    comm_.share<float>(images, counts, tile_size);
    comm_.share<double>(visiting_rows_.values, counts, kTileRows * y_.cols);
    return {screen_, std::move(members), std::move(images), visiting_rows_};
  }

  void run_round(Range range) {
    std::vector<Index> tiles(range.size());
    std::iota(tiles.begin(), tiles.end(), range.begin);
    std::ranges::stable_sort(tiles, {}, [&](Index tile) { return layout_.tile(tile).rank; });
    Block visitors = gather(tiles);
    for (Index a = 0; a < own_->tiles(); ++a) {
      for (Index b = 0; b < visitors.tiles(); ++b) {
        if (tiles[b] < layout_.mine()[a]) own_->compare(a, visitors, b, exclusions(), planner_);
      }
    }
    std::vector<Find> finds;
    for (Index k = 0; k < visitors.size(); ++k) {
      const Index place = layout_.tile(tiles[k / kTileRows]).first_place + k % kTileRows;
      if (visitors.lists().entries(k).empty()) continue;
      visitors.lists().append_to(finds, k, layout_.destination(place));
    }
    merge_finds(std::move(finds));
  }

  /// Sends a value for each of the block's positions to the owner of its vertex.
  template <class Value>
  auto to_owners(Value value_at) const {
    std::vector<decltype(value_at(0))> values(y_.rows);
    for (Index k = 0; k < y_.rows; ++k) values[own_->member(k).row] = value_at(k);
    redistribution_.reverse(values);
    return values;
  }

  void suspend(Index tiles_done) {
    task_.standings = to_owners([&](Index k) {
      const Member::Standing standing = own_->member(k).standing;
      const bool visited = layout_.mine()[k / kTileRows] < tiles_done;
      return visited && standing == Member::open ? Member::done : standing;
    });
    for (Index k = 0; k < y_.rows; ++k) {
      own_->lists().append_to(task_.finds, k, own_->member(k).vertex);
    }
    redistribution_.reverse(y_.values, y_.cols);
  }

  SweepResult finish() {
    resources_.known.reset();
    SweepResult result{
        false, {}, to_owners([&](Index k) { return own_->lists().cutoff(k); }), work_};
    Index total = 0;
    for (Index k = 0; k < y_.rows; ++k) total += std::ssize(own_->lists().entries(k));
    result.pairs.reserve(total);
    for (Index k = 0; k < y_.rows; ++k) {
      const Vertex vertex = own_->member(k).vertex;
      for (const auto& entry : own_->lists().entries(k)) {
        result.pairs.push_back({vertex, entry.partner});
      }
    }
    own_.reset();
    redistribution_.reverse(y_.values, y_.cols);
    result.pairs = partition_.route(std::move(result.pairs), [](Pair pair) { return pair.a; });
    return result;
  }

  const Partition& partition_;
  Comm comm_;
  Matrix& y_;
  SweepTask& task_;
  SweepResources& resources_;
  Index open_;
  Index unfinished_;
  Screen screen_;
  Planner planner_;
  CyclicLayout layout_;
  std::vector<Vertex> destinations_;
  Redistribution redistribution_;
  std::optional<Block> own_;
  Matrix visiting_rows_;
  SweepWork work_;
};

}  // namespace

SweepResult sweep(const Partition& partition, Matrix& y, SweepTask& task,
                  SweepResources resources) {
  const Monitor::Phase phase(resources.monitor, task.name);
  if (auto result = sweep_few_open(partition, y, task, resources.known)) return std::move(*result);
  return Rounds(partition, y, task, resources).run();
}

SweepTask nearest_neighbour_task(const Partition& partition, Index count) {
  SweepTask task;
  task.name = "seed";
  task.levels.assign(partition.count(), 0);
  task.ceiling = kInfinity;
  task.capacities.assign(partition.count(), static_cast<int>(std::min(count, partition.total())));
  task.standings.assign(partition.count(), Member::open);
  return task;
}

}  // namespace laplearn
