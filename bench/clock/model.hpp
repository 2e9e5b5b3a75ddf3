#pragma once

/// A simulated clock for one rank of a job whose ranks share a few cores. It shows how long the job
/// would take if each had a core to itself.
///
/// The clock advances by the processor time that the rank spends outside MPI. A message arrives at
/// its sender's time plus the network's, and a collective call ends after its last rank has joined.
/// Starting MPI and waiting for the file system take no time.

#include <mpi.h>

#include <deque>
#include <vector>

namespace simulated {

class Clock {
 public:
  /// The clock stands still while one of these lives. MPI's calls to itself are not simulated.
  class Pause {
   public:
    explicit Pause(Clock& clock);
    ~Pause();
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;
    [[nodiscard]] bool is_simulated() const { return clock_.pauses_ == 1 && clock_.ranks_ > 0; }

   private:
    Clock& clock_;
  };

  /// Collective. After MPI has started, and before it ends. Rank 0 then prints a line of JSON with
  /// the seconds and the largest count of each kind.
  void start();
  void report();
  double seconds();

  void send(MPI_Comm comm, int peer, double bytes);
  void receive(MPI_Comm comm, int peer);
  /// Of a collective call that the last rank joined at `latest`. Rings and trees cross each node's
  /// link once, but in an all-to-all every rank does.
  void meet(MPI_Comm comm, double latest, double bytes, bool is_all_to_all);

 private:
  /// It goes ahead of each message, on a communicator of its own.
  struct Stamp {
    double arrival;
    double bytes;
  };

  void count_work();
  /// Collective. The bytes by which some rank's burst was far above the mean, summed over the
  /// bursts.
  double funnelled();
  /// Returns when the last byte has left.
  double transmit(double from, double bytes, bool leaves_node);

  int rank_ = 0;
  int ranks_ = 0;
  int pauses_ = 0;
  MPI_Comm stamps_ = MPI_COMM_NULL;
  std::deque<Stamp> sent_stamps_;  // MPI may read them at any later time.
  double now_ = 0;
  double counted_until_ = 0;  // In processor time.
  double link_is_free_ = 0;
  double work_ = 0;
  double sent_ = 0;
  double received_ = 0;
  double messages_ = 0;
  double collectives_ = 0;
  double gathered_ = 0;            // The part of received_ that came in collective calls.
  std::vector<double> bursts_{0};  // The bytes received between collective calls of all ranks.
};

}  // namespace simulated
