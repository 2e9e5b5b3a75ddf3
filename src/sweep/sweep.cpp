#include "sweep/sweep.hpp"

#include <algorithm>

#include "sweep/block.hpp"

namespace laplearn {
namespace {

/// Between two polls: about a second's work.
constexpr Index kMostMultiplications = 30'000'000'000;

/// Below every score, and finite so that it can be scaled.
constexpr double kNoScore = -1e200;

/// Part of a rank's block on its way to another rank.
struct Parcel {
  std::vector<Member> members;
  std::vector<float> images;
  std::vector<double> rows;

  void resize(Index count, Index width, Index columns) {
    members.resize(count);
    images.resize(count * width);
    rows.resize(count * columns);
  }
};

/// A partner found for a visitor, on its way back.
struct Find {
  double score;
  Vertex position;
  Vertex partner;
};

/// At step s of the ring, each rank meets the block of the rank s places after it. A block goes a
/// parcel at a time, which bounds both the memory and the time between polls, and the next parcel
/// travels while this one is worked on.
class Ring {
 public:
  Ring(const Partition& partition, const Matrix& y, const SweepTask& task, Monitor& monitor)
      : partition_(partition),
        comm_(partition.comm()),
        y_(y),
        task_(task),
        monitor_(monitor),
        screen_(make_screen(comm_, y, task.basis, task.directions, task.levels, task.open)),
        home_(screen_, members(), screen_.images.data(), y.row(0), y.cols),
        product_(screen_.width),
        parcel_rows_(choose_parcel_rows()),
        parcels_(divide_up(partition.largest(), parcel_rows_)) {}

  SweepResult run() {
    meet_own_block();
    meet_other_blocks();
    SweepResult result{{}, std::vector<double>(y_.rows), pairs_swept_};
    Index total = 0;
    for (Index k = 0; k < home_.size(); ++k) total += std::ssize(home_.lists().entries(k));
    result.pairs.reserve(total);
    for (Index k = 0; k < home_.size(); ++k) {
      const Member& member = home_.member(k);
      result.cutoffs[member.row] = home_.lists().cutoff(k);
      for (const auto& entry : home_.lists().entries(k)) {
        result.pairs.push_back({member.vertex, entry.partner});
      }
    }
    return result;
  }

 private:
  [[nodiscard]] std::vector<Member> members() const {
    std::vector<Member> all(y_.rows);
    for (Index k = 0; k < y_.rows; ++k) {
      const Vertex i = screen_.order[k];
      all[k] = {task_.levels[i],
                task_.across_only && task_.open[i] == 0 ? kNoScore : task_.ceiling,
                static_cast<Vertex>(partition_.first() + i),
                task_.capacities[i],
                i,
                task_.open[i],
                screen_.offsets[k],
                screen_.reaches[k]};
    }
    return all;
  }

  [[nodiscard]] Index choose_parcel_rows() const {
    constexpr Index kMostBytes = Index{8} << 20U;
    const Index rows = partition_.largest();
    const Index most = std::min({kMostBytes / (8 * y_.cols + 4 * screen_.width), rows / 8,
                                 kMostMultiplications / (rows * (screen_.width + 16))});
    return std::max<Index>(1, most / kTileRows) * kTileRows;
  }

  [[nodiscard]] int rank_at(Index step) const {
    return static_cast<int>((comm_.rank() + step + comm_.size()) % comm_.size());
  }
  [[nodiscard]] Range parcel_of(int rank, Index parcel) const {
    const Index rows = partition_.range(rank).size();
    return {std::min(rows, parcel * parcel_rows_), std::min(rows, (parcel + 1) * parcel_rows_)};
  }

  /// The own block is half a tile of vech(L), and a rank has P halves in all.
  void report(double halves) {
    monitor_.progress(task_.name, std::min(1.0, halves / comm_.size()));
  }

  void meet_own_block() {
    // Close tiles go first: they lower the cutoffs, and so the survivors of all later tiles.
    constexpr Index kClose = 4;
    for (Index apart = 0; apart < kClose; ++apart) {
      for (Index a = 0; a + apart < home_.tiles(); ++a) meet(a, home_, a + apart);
      monitor_.poll();
    }
    const Index step = parcel_rows_ / kTileRows;
    for (Index parcel = 0; parcel < parcels_; ++parcel) {
      const Index end = std::min(home_.tiles(), (parcel + 1) * step);
      for (Index a = end - kClose - 1; a >= 0; --a) {
        for (Index b = std::max(a + kClose, parcel * step); b < end; ++b) meet(a, home_, b);
      }
      report(square(static_cast<double>(parcel + 1) / static_cast<double>(parcels_)));
    }
  }

  void meet_other_blocks() {
    const Index rounds = comm_.size() / 2 * parcels_;
    // A poll makes all ranks wait, and with many ranks a round is short.
    const Index round_cost = parcel_rows_ * partition_.largest() * (screen_.width + 16);
    const Index per_poll =
        std::max<Index>(1, std::min(divide_up(rounds, 8), kMostMultiplications / round_cost));
    Parcel outgoing;
    Parcel current;
    Parcel next;
    Requests requests(comm_.get());
    for (Index round = -1; round < rounds; ++round) {
      if (round + 1 < rounds) post(round + 1, outgoing, next, requests);
      const std::vector<Find> finds =
          round >= 0 ? meet_parcel(round, current) : std::vector<Find>();
      requests.wait();
      std::swap(current, next);
      if (round < 0) continue;
      return_finds(round, finds);
      if ((rounds - 1 - round) % per_poll != 0) continue;
      const double share = static_cast<double>(round + 1) / static_cast<double>(rounds);
      report(1 + share * (comm_.size() - 1));
    }
  }

  void post(Index round, Parcel& outgoing, Parcel& incoming, Requests& requests) const {
    const Index step = round / parcels_ + 1;
    incoming.resize(parcel_of(rank_at(step), round % parcels_).size(), screen_.width, y_.cols);
    requests.receive<Member>(incoming.members, rank_at(step));
    requests.receive<float>(incoming.images, rank_at(step));
    requests.receive<double>(incoming.rows, rank_at(step));

    const Range part = parcel_of(comm_.rank(), round % parcels_);
    outgoing.resize(part.size(), 0, y_.cols);
    for (Index k = 0; k < part.size(); ++k) {
      outgoing.members[k] = home_.member(part.begin + k);
      outgoing.members[k].cutoff = home_.lists().cutoff(part.begin + k);
      outgoing.members[k].row = static_cast<std::int32_t>(k);
      std::copy_n(home_.row(part.begin + k), y_.cols, &outgoing.rows[k * y_.cols]);
    }
    requests.send<Member>(outgoing.members, rank_at(-step));
    requests.send(std::span<const float>(screen_.images)
                      .subspan(part.begin * screen_.width, part.size() * screen_.width),
                  rank_at(-step));
    requests.send<double>(outgoing.rows, rank_at(-step));
  }

  std::vector<Find> meet_parcel(Index round, const Parcel& parcel) {
    const Index step = round / parcels_ + 1;
    const Index first = round % parcels_ * parcel_rows_;
    // Opposite ranks see each other's blocks, and take the two colours of a chessboard.
    const bool shared = 2 * step == comm_.size();
    const Index colour = comm_.rank() < rank_at(step) ? 0 : 1;
    Block visitors(screen_, parcel.members, parcel.images.data(), parcel.rows.data(), y_.cols);
    for (Index a = 0; a < home_.tiles(); ++a) {
      for (Index b = 0; b < visitors.tiles(); ++b) {
        if (!shared || (a + first / kTileRows + b) % 2 == colour) meet(a, visitors, b);
      }
    }
    std::vector<Find> finds;
    for (Index k = 0; k < visitors.size(); ++k) {
      for (const auto& entry : visitors.lists().entries(k)) {
        finds.push_back({entry.score, static_cast<Vertex>(first + k), entry.partner});
      }
    }
    return finds;
  }

  void return_finds(Index round, const std::vector<Find>& finds) {
    const Index step = round / parcels_ + 1;
    const Index sending = std::ssize(finds);
    Index coming = 0;
    std::vector<Find> arrived;
    Requests requests(comm_.get());
    requests.receive(std::span(&coming, 1), rank_at(-step));
    requests.send(std::span(&sending, 1), rank_at(step));
    requests.wait();
    arrived.resize(coming);
    requests.receive<Find>(arrived, rank_at(-step));
    requests.send<Find>(finds, rank_at(step));
    requests.wait();
    for (const Find& find : arrived) home_.offer(find.position, find.partner, find.score);
  }

  void meet(Index tile, Block& other, Index other_tile) {
    pairs_swept_ += home_.meet(tile, other, other_tile, task_, product_);
  }

  const Partition& partition_;
  Comm comm_;
  const Matrix& y_;
  const SweepTask& task_;
  Monitor& monitor_;
  Screen screen_;
  Block home_;
  TileProduct product_;
  Index parcel_rows_;
  Index parcels_;
  Index pairs_swept_ = 0;
};

}  // namespace

SweepResult sweep(const Partition& partition, const Matrix& y, const SweepTask& task,
                  Monitor& monitor) {
  const Monitor::Phase phase(monitor, task.name);
  monitor.progress(task.name, 0);
  return Ring(partition, y, task, monitor).run();
}

SweepTask nearest_neighbour_task(const Partition& partition, Index count) {
  SweepTask task;
  task.name = "seed";
  task.levels.assign(partition.count(), 0);
  task.ceiling = kInfinity;
  task.capacities.assign(partition.count(), static_cast<int>(std::min(count, partition.total())));
  task.open.assign(partition.count(), 1);
  return task;
}

}  // namespace laplearn
