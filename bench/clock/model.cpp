#include "model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <ctime>

namespace simulated {
namespace {

// A usual cluster: nodes of 32 ranks, which share a link of 100 Gbit/s. Rates are bytes a second.
constexpr double kLatency = 2e-6;
constexpr double kSecondsToPost = kLatency / 4;
constexpr int kRanksOfNode = 32;
constexpr double kRateWithinNode = 2e9;
constexpr double kRateBetweenNodes = 12.5e9 / kRanksOfNode;

double processor_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

int rank_in_world(MPI_Comm comm, int rank) {
  MPI_Group own = MPI_GROUP_NULL;
  MPI_Group all = MPI_GROUP_NULL;
  int translated = 0;
  PMPI_Comm_group(comm, &own);
  PMPI_Comm_group(MPI_COMM_WORLD, &all);
  PMPI_Group_translate_ranks(own, 1, &rank, all, &translated);
  PMPI_Group_free(&own);
  PMPI_Group_free(&all);
  return translated;
}

}  // namespace

Clock::Pause::Pause(Clock& clock) : clock_(clock) {
  clock.count_work();
  ++clock.pauses_;
}

Clock::Pause::~Pause() {
  if (--clock_.pauses_ == 0) clock_.counted_until_ = processor_seconds();
}

void Clock::count_work() {
  if (pauses_ > 0) return;
  const double spent = processor_seconds() - counted_until_;
  counted_until_ += spent;
  work_ += spent;
  now_ += spent;
}

double Clock::seconds() {
  count_work();
  return now_;
}

void Clock::start() {
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  PMPI_Comm_size(MPI_COMM_WORLD, &ranks_);
  PMPI_Comm_dup(MPI_COMM_WORLD, &stamps_);
  now_ = work_ = 0;
}

double Clock::funnelled() {
  constexpr double kFarAbove = 4;  // Times the mean. Ordinary imbalance stays below it.
  std::vector<double> sums = bursts_;
  const int count = static_cast<int>(bursts_.size());
  PMPI_Allreduce(MPI_IN_PLACE, bursts_.data(), count, MPI_DOUBLE, MPI_MAX, stamps_);
  PMPI_Allreduce(MPI_IN_PLACE, sums.data(), count, MPI_DOUBLE, MPI_SUM, stamps_);
  double excess = 0;
  for (int k = 0; k < count; ++k)
    excess += std::max(0.0, bursts_[k] - kFarAbove * sums[k] / ranks_);
  return excess;
}

void Clock::report() {
  std::array most{now_, sent_, received_, messages_, collectives_, gathered_};
  const double excess = funnelled();
  PMPI_Allreduce(MPI_IN_PLACE, most.data(), most.size(), MPI_DOUBLE, MPI_MAX, stamps_);
  PMPI_Allreduce(MPI_IN_PLACE, &work_, 1, MPI_DOUBLE, MPI_SUM, stamps_);
  PMPI_Comm_free(&stamps_);
  if (rank_ == 0) {
    std::fprintf(
        stderr,
        R"(simulated {"seconds": %.4f, "mean_work": %.4f, "sent": %.0f, "received": %.0f, )"
        R"("messages": %.0f, "collectives": %.0f, "gathered": %.0f, "funnelled": %.0f})"
        "\n",
        most[0], work_ / ranks_, most[1], most[2], most[3], most[4], most[5], excess);
  }
  ranks_ = 0;
}

double Clock::transmit(double from, double bytes, bool leaves_node) {
  sent_ += bytes;
  link_is_free_ = std::max(link_is_free_, from);
  return link_is_free_ += bytes / (leaves_node ? kRateBetweenNodes : kRateWithinNode);
}

void Clock::send(MPI_Comm comm, int peer, double bytes) {
  const int to = peer < 0 ? rank_ : rank_in_world(comm, peer);
  if (to == rank_) return;
  ++messages_;
  now_ += kSecondsToPost;
  const double left = transmit(now_, bytes, to / kRanksOfNode != rank_ / kRanksOfNode);
  sent_stamps_.push_back({left + kLatency, bytes});
  MPI_Request request = MPI_REQUEST_NULL;
  PMPI_Isend(&sent_stamps_.back(), 2, MPI_DOUBLE, to, 0, stamps_, &request);
  PMPI_Request_free(&request);
}

void Clock::receive(MPI_Comm comm, int peer) {
  const int from = peer < 0 ? rank_ : rank_in_world(comm, peer);
  if (from == rank_) return;
  Stamp stamp{};
  PMPI_Recv(&stamp, 2, MPI_DOUBLE, from, 0, stamps_, MPI_STATUS_IGNORE);
  now_ = std::max(now_, stamp.arrival);
  received_ += stamp.bytes;
  bursts_.back() += stamp.bytes;
}

void Clock::meet(MPI_Comm comm, double latest, double bytes, bool is_all_to_all) {
  int size = 1;
  PMPI_Comm_size(comm, &size);
  if (size == 1) return;
  ++collectives_;
  received_ += bytes;
  gathered_ += bytes;
  if (size == ranks_) bursts_.push_back(0);
  const double sent = transmit(latest, bytes, is_all_to_all && ranks_ > kRanksOfNode);
  now_ = std::max(now_, sent + kLatency * std::ceil(std::log2(size)));
}

}  // namespace simulated
