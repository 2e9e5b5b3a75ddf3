#include "parallel/comm.hpp"

#include <algorithm>
#include <cstring>
#include <new>

#include "laplearn/error.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// MPI counts are ints, so longer messages go in pieces.
template <class Byte, class Function>
void in_pieces(std::span<Byte> bytes, Function function) {
  constexpr std::size_t kPiece = std::size_t{1} << 30U;
  for (std::size_t at = 0; at < bytes.size(); at += kPiece) {
    function(bytes.data() + at, static_cast<int>(std::min(kPiece, bytes.size() - at)));
  }
}

enum class Failure { none, input, interrupted, other };

std::map<MPI_Comm, std::string>& later_failures() {
  static std::map<MPI_Comm, std::string> messages;
  return messages;
}

}  // namespace

Index& bytes_sent_directly() {
  static Index bytes = 0;
  return bytes;
}

void Requests::send_bytes(std::span<const std::byte> data, int rank) {
  bytes_sent_directly() += std::ssize(data);
  in_pieces(data, [&](const std::byte* piece, int size) {
    check_mpi(comm_, MPI_Isend(piece, size, MPI_BYTE, rank, 0, comm_, &pending_.emplace_back()));
  });
}

void Requests::receive_bytes(std::span<std::byte> data, int rank) {
  in_pieces(data, [&](std::byte* piece, int size) {
    check_mpi(comm_, MPI_Irecv(piece, size, MPI_BYTE, rank, 0, comm_, &pending_.emplace_back()));
  });
}

void Requests::wait() {
  // One by one, since MPICH's MPI_Waitall would say only that one of them failed, and not why.
  for (MPI_Request& request : pending_) check_mpi(comm_, MPI_Wait(&request, MPI_STATUS_IGNORE));
  pending_.clear();
}

Comm::Comm(MPI_Comm comm) : comm_(comm) {
  MPI_Comm_rank(comm, &rank_);
  MPI_Comm_size(comm, &size_);
}

OwnedComm Comm::duplicate() const {
  MPI_Comm copy = MPI_COMM_NULL;
  check(MPI_Comm_dup(comm_, &copy));
  return OwnedComm(copy);
}

OwnedComm Comm::node() const {
  MPI_Comm node = MPI_COMM_NULL;
  check(MPI_Comm_split_type(comm_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  return OwnedComm(node);
}

void Comm::agree(const std::function<void()>& local_work) const {
  Failure failure = Failure::none;
  std::string message;
  const auto fail = [&](Failure kind, const char* text) {
    failure = kind;
    message = text;
  };
  try {
    const OutOfMemoryGuard may_throw;
    const auto waiting = later_failures().extract(comm_);
    local_work();
    if (waiting) throw Error(waiting.mapped());
  } catch (const InputError& error) {
    fail(Failure::input, error.what());
  } catch (const Interrupted& error) {
    fail(Failure::interrupted, error.what());
  } catch (const std::bad_alloc&) {
    fail(Failure::other, out_of_memory_message());
  } catch (const std::exception& error) {
    fail(Failure::other, error.what());
  }
  const int first = static_cast<int>(min<Index>(failure == Failure::none ? size_ : rank_));
  if (first == size_) return;
  broadcast(std::span(&failure, 1), first);
  broadcast(message, first);
  if (failure == Failure::input) throw InputError(message);
  if (failure == Failure::interrupted) throw Interrupted(message);
  throw Error(message);
}

void Comm::on_root(const std::function<void()>& work) const {
  agree([&] {
    if (is_root()) work();
  });
}

void Comm::fail_later(std::string message) const {
  later_failures().emplace(comm_, std::move(message));
}

bool Comm::will_fail() const { return later_failures().contains(comm_); }

OwnedComm::~OwnedComm() {
  later_failures().erase(comm_);
  MPI_Comm_free(&comm_);
}

void Comm::refuse_count(Index count, const char* things) {
  throw Error(fmt::format("one rank would hold {} {}, too many for 32-bit indices; use more ranks",
                          with_commas(count), things));
}

void Comm::max_each(std::map<std::string, double>& numbers) const {
  std::vector<double> values;
  for (const auto& [name, value] : numbers) values.push_back(value);
  reduce<double>(values, MPI_MAX);
  auto next = values.begin();
  for (auto& [name, value] : numbers) value = *next++;
}

Index Comm::sum_before(Index value) const {
  Index through = 0;
  check(MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, comm_));
  return through - value;
}

void Comm::broadcast_bytes(std::span<std::byte> bytes, int root) const {
  in_pieces(bytes, [&](std::byte* piece, int size) {
    check(MPI_Bcast(piece, size, MPI_BYTE, root, comm_));
  });
}

void Comm::broadcast(std::string& text, int root) const {
  std::size_t size = text.size();
  broadcast(std::span(&size, 1), root);
  text.resize(size);
  broadcast(std::span<char>(text), root);
}

std::vector<Index> Comm::all_counts(Index count) const {
  std::vector<Index> counts(size_);
  check(MPI_Allgather(&count, 1, MPI_INT64_T, counts.data(), 1, MPI_INT64_T, comm_));
  return counts;
}

std::vector<Index> Comm::counts_coming(std::vector<Index> going) const {
  check(MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT64_T, going.data(), 1, MPI_INT64_T, comm_));
  return going;
}

void Comm::share_bytes(std::span<std::byte> all, const std::vector<Index>& counts,
                       Index row_size) const {
  std::vector<Index> starts(size_ + 1);
  for (int r = 0; r < size_; ++r) starts[r + 1] = starts[r] + counts[r] * row_size;
  bytes_sent_directly() += counts[rank_] * row_size * (size_ - 1);
  const std::byte* const begin = all.data();
  in_pieces(all, [&](std::byte* piece, int size) {
    const auto within = [&](int r) {
      return static_cast<int>(std::clamp<Index>(starts[r] - (piece - begin), 0, size));
    };
    std::vector<int> offsets(size_);
    std::vector<int> sizes(size_);
    for (int r = 0; r < size_; ++r) {
      offsets[r] = within(r);
      sizes[r] = within(r + 1) - offsets[r];
    }
    check(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, piece, sizes.data(), offsets.data(),
                         MPI_BYTE, comm_));
  });
}

void Comm::visit_on_root(std::span<const std::byte> mine,
                         const std::function<void(std::span<const std::byte>)>& visit) const {
  const std::vector<Index> counts = all_counts(std::ssize(mine));
  std::exception_ptr error;
  std::vector<std::byte> arrived;
  for (int r = 1; r < size_; ++r) {
    Requests requests(comm_);
    if (r == rank_) requests.send(mine, 0);
    if (!is_root()) continue;
    arrived.resize(counts[r]);
    requests.receive<std::byte>(arrived, r);
    requests.wait();
    // The remaining ranks are waiting to send, so a failure has to wait for them.
    try {
      if (!error) visit(arrived);
    } catch (const std::exception&) {
      error = std::current_exception();
    }
  }
  agree([&] {
    if (error) std::rethrow_exception(error);
  });
}

std::vector<char> pack_texts(std::span<const std::string> texts) {
  std::vector<char> packed;
  for (const std::string& text : texts) {
    packed.insert(packed.end(), text.c_str(), text.c_str() + std::strlen(text.c_str()) + 1);
  }
  return packed;
}

std::vector<std::string> unpack_texts(std::span<const char> packed) {
  std::vector<std::string> texts;
  for (std::size_t at = 0; at < packed.size(); at += texts.back().size() + 1) {
    texts.emplace_back(&packed[at]);
  }
  return texts;
}

std::vector<std::string> exchange_texts(const Comm& comm,
                                        const std::vector<std::vector<std::string>>& outgoing,
                                        std::vector<Index>* counts) {
  std::vector<std::vector<char>> packed(comm.size());
  std::ranges::transform(outgoing, packed.begin(), pack_texts);
  const std::vector<char> arrived = comm.exchange(packed, counts);
  const char* next = arrived.data();
  for (int r = 0; r < comm.size() && counts != nullptr; ++r) {
    const char* first = std::exchange(next, next + (*counts)[r]);
    (*counts)[r] = std::count(first, next, '\0');
  }
  return unpack_texts(arrived);
}

}  // namespace laplearn
