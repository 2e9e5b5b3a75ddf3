#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <numeric>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "dense/matrix.hpp"
#include "parallel/mpi_errors.hpp"

namespace laplearn {

/// Payload bytes that this process has sent outside PETSc, in messages and in gathers.
Index& bytes_sent_directly();

/// Messages in flight. They are completed, at the latest, when this goes out of scope.
class Requests {
 public:
  explicit Requests(MPI_Comm comm) : comm_(comm) {}
  ~Requests() { wait(); }
  Requests(const Requests&) = delete;
  Requests& operator=(const Requests&) = delete;

  template <class T>
  void send(std::span<const T> data, int rank) {
    send_bytes(std::as_bytes(data), rank);
  }
  template <class T>
  void receive(std::span<T> data, int rank) {
    receive_bytes(std::as_writable_bytes(data), rank);
  }
  void wait();

 private:
  void send_bytes(std::span<const std::byte> data, int rank);
  void receive_bytes(std::span<std::byte> data, int rank);

  MPI_Comm comm_;
  std::vector<MPI_Request> pending_;
};

class OwnedComm;

/// A typed view of a communicator. Everything but the accessors is collective.
class Comm {
 public:
  explicit Comm(MPI_Comm comm);

  [[nodiscard]] MPI_Comm get() const { return comm_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  /// Not collective. Ends the job unless an MPI call succeeded.
  void check(int code) const { check_mpi(comm_, code); }

  [[nodiscard]] OwnedComm duplicate() const;
  /// The ranks that share this one's memory.
  [[nodiscard]] OwnedComm node() const;

  /// Runs work that involves no other rank. If it throws anywhere, every rank throws the lowest
  /// failing rank's error.
  void agree(const std::function<void()>& local_work) const;
  /// The same, for work that only the root does.
  void on_root(const std::function<void()>& work) const;
  /// Not collective. Makes the next agree() throw this Error, for a rank that can go on until then.
  void fail_later(std::string message) const;
  [[nodiscard]] bool will_fail() const;

  template <class T>
  void reduce(std::span<T> values, MPI_Op op) const {
    if (size_ == 1) return;
    check(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), type_of<T>(),
                        op, comm_));
  }
  template <class T>
  [[nodiscard]] T sum(T value) const {
    return reduced(value, MPI_SUM);
  }
  template <class T>
  [[nodiscard]] T max(T value) const {
    return reduced(value, MPI_MAX);
  }
  template <class T>
  [[nodiscard]] T min(T value) const {
    return reduced(value, MPI_MIN);
  }
  [[nodiscard]] bool any(bool value) const { return max<Index>(value ? 1 : 0) != 0; }

  /// Throws Error unless every rank's `count` of these things is within the range of T.
  template <class T>
  void require_fit(Index count, const char* things) const {
    if (const Index most = max(count); !std::in_range<T>(most)) refuse_count(most, things);
  }

  /// Sums several numbers in place, with one message.
  template <class... Doubles>
  void sum_each(Doubles&... values) const {
    std::array<double, sizeof...(Doubles)> all{values...};
    reduce<double>(all, MPI_SUM);
    std::size_t next = 0;
    ((values = all[next++]), ...);
  }

  /// The largest value of each number. All ranks have the same names.
  void max_each(std::map<std::string, double>& numbers) const;

  /// The sum over the ranks before this one.
  [[nodiscard]] Index sum_before(Index value) const;

  template <class T>
  void broadcast(std::span<T> values, int root) const {
    broadcast_bytes(std::as_writable_bytes(values), root);
  }
  void broadcast(std::string& text, int root) const;

  /// Every rank's values, in the order of the ranks.
  template <class T>
  [[nodiscard]] std::vector<T> all_gather(std::span<const T> values) const {
    const std::vector<Index> counts = all_counts(std::ssize(values));
    std::vector<T> all(std::reduce(counts.begin(), counts.end()));
    const Index before = std::reduce(counts.begin(), counts.begin() + rank_);
    std::copy(values.begin(), values.end(), all.begin() + before);
    share_bytes(std::as_writable_bytes(std::span(all)), counts, sizeof(T));
    return all;
  }
  /// How many items each rank has for this one, given how many this one has for each.
  [[nodiscard]] std::vector<Index> counts_coming(std::vector<Index> going) const;
  [[nodiscard]] std::vector<Index> all_counts(Index count) const;

  /// The root receives and visits each other rank's bytes in turn, so that it holds one rank's at a
  /// time. If `visit` throws, every rank does.
  void visit_on_root(std::span<const std::byte> mine,
                     const std::function<void(std::span<const std::byte>)>& visit) const;

  /// Sends outgoing[r] to rank r. Returns what arrives, in the order of the senders, and how much
  /// came from each in `counts`.
  template <class T>
  [[nodiscard]] std::vector<T> exchange(const std::vector<std::vector<T>>& outgoing,
                                        std::vector<Index>* counts = nullptr) const {
    std::vector<Index> incoming(size_);
    for (int r = 0; r < size_; ++r) incoming[r] = std::ssize(outgoing[r]);
    incoming = counts_coming(std::move(incoming));
    std::vector<T> arrived;
    resize_with_huge_pages(arrived, std::reduce(incoming.begin(), incoming.end()));
    Requests requests(comm_);
    T* next = arrived.data();
    for (int r = 0; r < size_; ++r) {
      if (r == rank_) {
        std::copy(outgoing[r].begin(), outgoing[r].end(), next);
      } else {
        requests.receive(std::span<T>(next, incoming[r]), r);
        requests.send<T>(outgoing[r], r);
      }
      next += incoming[r];
    }
    requests.wait();
    if (counts != nullptr) *counts = incoming;
    return arrived;
  }

 private:
  template <class T>
  static MPI_Datatype type_of() {
    if constexpr (std::is_same_v<T, double>) {
      return MPI_DOUBLE;
    } else if constexpr (std::is_same_v<T, long double>) {
      return MPI_LONG_DOUBLE;
    } else if constexpr (std::is_same_v<T, std::uint64_t>) {
      return MPI_UINT64_T;
    } else {
      static_assert(std::is_same_v<T, Index>);
      return MPI_INT64_T;
    }
  }
  template <class T>
  [[nodiscard]] T reduced(T value, MPI_Op op) const {
    reduce(std::span<T>(&value, 1), op);
    return value;
  }
  [[noreturn]] static void refuse_count(Index count, const char* things);
  void broadcast_bytes(std::span<std::byte> bytes, int root) const;
  /// `all` has counts[r] rows of rank r, in the order of the ranks. Fills in the other ranks'.
  void share_bytes(std::span<std::byte> all, const std::vector<Index>& counts,
                   Index row_size) const;

  MPI_Comm comm_;
  int rank_ = 0;
  int size_ = 1;
};

/// The sole owner of a communicator, on which any failure ends the job.
class OwnedComm {
 public:
  explicit OwnedComm(MPI_Comm comm) : comm_(comm) { make_errors_fatal(comm); }
  ~OwnedComm();
  OwnedComm(const OwnedComm&) = delete;
  OwnedComm& operator=(const OwnedComm&) = delete;

  [[nodiscard]] Comm view() const { return Comm(comm_); }

 private:
  MPI_Comm comm_;
};

/// Strings as one run of characters, each ended by a NUL, and back.
std::vector<char> pack_texts(std::span<const std::string> texts);
std::vector<std::string> unpack_texts(std::span<const char> packed);
/// Comm::exchange() for strings.
std::vector<std::string> exchange_texts(const Comm& comm,
                                        const std::vector<std::vector<std::string>>& outgoing,
                                        std::vector<Index>* counts = nullptr);

}  // namespace laplearn
