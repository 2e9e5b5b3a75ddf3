#include "sweep/sweep.hpp"

#include <algorithm>
#include <numeric>

#include "laplearn/error.hpp"
#include "parallel/redistribution.hpp"
#include "sweep/copies.hpp"
#include "sweep/few_open.hpp"
#include "sweep/layout.hpp"
#include "sweep/tree.hpp"

namespace laplearn {
namespace {

/// Visitors are compared in batches of this many bytes of images, which stay in the L2 cache.
constexpr Index kBatchBytes = Index{512} << 10U;

/// With fewer near pairs than this, as on a grid, boxes rule out most pairs of tiles. Of the
/// benchmark inputs, the globe has 0.001 and the others 0.08 or more.
constexpr double kFewNearPairs = 0.01;

ScreenChoice choose_screen(const Partition& partition, const Matrix& y, const SweepTask& task,
                           const SweepResources& resources, Index open) {
  if (resources.directions) return {*resources.directions};
  if (task.ceiling < kInfinity)
    return cheapest_screen(partition, resources.basis, y, task.levels, open);
  // A search for neighbours has no cutoffs to sample with, so project only if little is lost.
  constexpr double kEnoughVariance = 0.9;  // Set by hand.
  const std::vector<double>& share = resources.basis.share;
  return {!share.empty() && share.back() >= kEnoughVariance ? std::ssize(share) : 0};
}

/// The vertices are sorted by standing, open first, and then by locality. In each round some open
/// tiles, the visitors, are compared with all tiles of later turns. The finds go to the visitors'
/// owners, after which the visitors are done. layout.hpp and dealing.hpp say where all that
/// happens.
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
        choice_(choose_screen(partition, y, task, resources, open_)),
        screen_(&resources.basis, choice_.directions, y.cols, longest_squared_row(comm_, y)),
        planner_(screen_.width()),
        layout_(partition, open_,
                choice_.near_share < kFewNearPairs ? Layout::Kind::compact : Layout::Kind::cyclic),
        destinations_(find_destinations()),
        redistribution_(partition, destinations_, y.cols) {}

  SweepResult run() {
    distribute();
    // Diagonal tiles first: their near pairs lower the cutoffs, so the screen rejects more later.
    for (Index a = 0; a < own_->tiles(); ++a)
      own_->compare(a, *own_, a, {known(), task_.across_only}, planner_);
    const Index image_bytes = 4 * screen_.strip_size() / kStripRows;
    const auto row_bytes = static_cast<double>(Index{sizeof(Member)} + 8 * y_.cols + image_bytes);
    const Dealing dealing(partition_, *own_, {screen_.width(), row_bytes, resources_.spare_bytes});
    if (dealing.has_teams())
      residents_.emplace(comm_, screen_).receive(*own_, dealing.residents(), known());
    for (Range round = dealing.first_round(); round.size() > 0;) {
      run_round(dealing.visitors(round));
      const Range next =
          dealing.round_after(round, work_.add_round(comm_, planner_.pairs() - work_.swept));
      if (next.size() == 0) break;
      try {
        resources_.monitor.progress(task_.name, share_done(dealing.share_done(round)));
      } catch (const Interrupted&) {
        suspend(round.end);
        throw;
      }
      if (resources_.should_pause && resources_.should_pause()) {
        suspend(round.end);
        return {true, {}, {}, work_};
      }
      round = next;
    }
    return finish();
  }

 private:
  [[nodiscard]] Index count(Member::Standing standing) const {
    return comm_.sum<Index>(std::count(task_.standings.begin(), task_.standings.end(), standing));
  }
  [[nodiscard]] const Adjacency* known() const {
    return resources_.known ? &*resources_.known : nullptr;
  }

  [[nodiscard]] std::vector<Vertex> find_destinations() const {
    const std::vector<std::uint8_t> classes(task_.standings.begin(), task_.standings.end());
    std::vector<Vertex> places =
        places_by_locality(partition_, resources_.basis, y_, classes, resources_.in_order);
    for (Vertex& place : places) place = layout_.destination(place);
    return places;
  }

  /// The share of all due pairs that is finished, once this share of the open vertices is.
  [[nodiscard]] double share_done(double share) const {
    const auto all = static_cast<double>(partition_.total());
    const auto closed = static_cast<double>(unfinished_ - open_);
    const double left = closed + (1 - share) * static_cast<double>(open_);
    return 1 - (square(left) - square(closed)) / (square(all) - square(closed));
  }

  /// Moves each vertex, with its row, known pairs and earlier finds, to its rank in the layout.
  void distribute() {
    std::vector<Member> members(y_.rows);
    for (Index i = 0; i < y_.rows; ++i) {
      const bool unwanted = task_.across_only && task_.standings[i] == Member::closed;
      members[i] = {task_.levels[i],
                    unwanted ? Member::kNoScore : task_.ceiling,
                    static_cast<Vertex>(partition_.first() + i),
                    task_.capacities[i],
                    destinations_[i],
                    task_.standings[i]};
    }
    redistribution_.forward(members);
    redistribution_.forward(y_.values, y_.cols);
    if (resources_.known)
      redistribution_.forward(resources_.known->offsets, resources_.known->neighbours);
    std::vector<TileLabel> labels = layout_.tiles();
    for (Index tile = 0; tile < std::ssize(labels); ++tile) {
      for (Index k = 0; k < labels[tile].size; ++k)
        positions_.push_back(static_cast<Vertex>(tile * kTileRows + k));
    }
    std::vector<Member> ordered(labels.size() * kTileRows, Member::padding());
    for (Vertex i = 0; i < y_.rows; ++i) {
      const Index row = std::exchange(members[i].row, i) - partition_.first();
      ordered[positions_[row]] = members[i];
    }
    release(members);
    std::vector<float> images = screen_.images(ordered, y_);
    own_.emplace(screen_, std::move(labels), std::move(ordered), std::move(images), y_);

    if (!comm_.any(!task_.finds.empty())) return;
    std::vector<Find> finds = partition_.route(std::exchange(task_.finds, {}), first_end);
    for (Find& find : finds) find.pair.a = destinations_[find.pair.a - partition_.first()];
    merge_finds(std::move(finds));
    own_->expect_repeats();
  }

  /// All-to-all. Each find's first end is given as its destination, not as its vertex number.
  void merge_finds(std::vector<Find> finds) {
    for (const Find& find : partition_.route(std::move(finds), first_end)) {
      own_->offer(positions_[find.pair.a - partition_.first()], find.pair.b, find.score);
    }
  }

  void merge_finds(const Block& copies) {
    std::vector<Find> finds;
    copies.for_each_vertex([&](Index position, Index row) {
      copies.lists().append_to(finds, position, static_cast<Vertex>(row));
    });
    merge_finds(std::move(finds));
  }

  void run_round(Shipments tiles) {
    const std::vector<Index> staying = std::exchange(tiles[comm_.rank()], {});
    Block& copies = visitors_->receive(*own_, tiles);
    std::vector<Index> arrived(copies.tiles());
    std::iota(arrived.begin(), arrived.end(), 0);
    host(*own_, staying);
    host(copies, arrived);
    merge_finds(copies);
  }

  /// Compares some of a block's tiles with the tiles of later turns that this rank hosts.
  void host(Block& visitors, std::span<const Index> tiles) {
    const Exclusions exclusions{residents_ && known() != nullptr ? &residents_->known() : known(),
                                task_.across_only};
    const Index batch = divide_up(kBatchBytes, 4 * kStripsPerTile * screen_.strip_size());
    Block& hosts = residents_ ? residents_->block() : *own_;
    for (Index first = 0; first < std::ssize(tiles); first += batch) {
      const auto some = tiles.subspan(first, std::min(batch, std::ssize(tiles) - first));
      TileBox around = visitors.box(some[0]);
      for (const Index b : some) around.include(visitors.box(b));
      for (Index a = 0; a < hosts.tiles(); ++a) {
        if (are_apart(hosts.box(a), around)) continue;
        for (const Index b : some) {
          if (visitors.label(b).turn < hosts.label(a).turn)
            hosts.compare(a, visitors, b, exclusions, planner_);
        }
      }
      for (const Index b : some) visitors.drop_rounded(b);
    }
  }

  /// Sends a value for each of the own block's vertices to its owner.
  template <class Value>
  auto to_owners(Value value_at) const {
    std::vector<decltype(value_at(0))> values(y_.rows);
    for (const Index k : positions_) values[own_->member(k).row] = value_at(k);
    redistribution_.reverse(values);
    return values;
  }

  void dismiss_residents() {
    if (residents_) merge_finds(residents_->block());
    residents_.reset();
  }

  void suspend(Index next_turn) {
    dismiss_residents();
    task_.standings = to_owners([&](Index k) {
      return own_->label(k / kTileRows).turn < next_turn ? Member::done : own_->member(k).standing;
    });
    for (const Index k : positions_)
      own_->lists().append_to(task_.finds, k, own_->member(k).vertex);
    redistribution_.reverse(y_.values, y_.cols);
  }

  SweepResult finish() {
    dismiss_residents();
    resources_.known.reset();
    visitors_.reset();
    SweepResult result{
        false, {}, to_owners([&](Index k) { return own_->lists().cutoff(k); }), work_};
    Index total = 0;
    for (const Index k : positions_) total += std::ssize(own_->lists().entries(k));
    result.pairs.reserve(total);
    for (const Index k : positions_) {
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
  ScreenChoice choice_;
  Screen screen_;
  Planner planner_;
  Layout layout_;
  std::vector<Vertex> destinations_;
  Redistribution redistribution_;
  std::optional<Block> own_;
  std::vector<Vertex> positions_;    // In own_, of this rank's rows in the layout.
  std::optional<Copies> residents_;  // With teams, these host the visitors.
  std::optional<Copies> visitors_{std::in_place, comm_, screen_};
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
