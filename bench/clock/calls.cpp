// Preloaded, this puts the clock of model.hpp round the MPI calls that laplearn, PETSc and HDF5
// make. Waiting in a call that is missing here would count as work.

#include <chrono>
#include <map>
#include <memory>
#include <numeric>
#include <vector>

#include "model.hpp"

namespace {

using simulated::Clock;

Clock clock_of_rank;

/// What starting or completing a request means for the clock.
struct Transfer {
  enum { send, receive, collective } kind;
  MPI_Comm comm;
  int peer = 0;
  double bytes = 0;
  bool is_persistent = false;
  bool is_active = true;
  /// A collective call is shadowed by a reduction of the times at which the ranks joined it.
  std::shared_ptr<double> latest = nullptr;
  MPI_Request shadow = MPI_REQUEST_NULL;
};

std::map<MPI_Request, Transfer> transfers;

double bytes_in(double count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  return count * size;
}

int ranks_in(MPI_Comm comm) {
  int size = 0;
  PMPI_Comm_size(comm, &size);
  return size;
}

/// Makes a call of MPI with the clock stopped, and then has its effect on the clock.
template <class Call, class Effect>
int paused(Call call, Effect effect) {
  const Clock::Pause pause(clock_of_rank);
  const int code = call();
  if (pause.is_simulated()) effect();
  return code;
}

template <class Function, class... Arguments>
int free_call(Function function, Arguments... arguments) {
  return paused([&] { return function(arguments...); }, [] {});
}

struct Meeting {
  MPI_Comm comm;
  double bytes = 0;
  bool is_all_to_all = false;
};

template <class Function, class... Arguments>
int collective(Meeting meeting, Function function, Arguments... arguments) {
  return paused([&] { return function(arguments...); },
                [&] {
                  double latest = clock_of_rank.seconds();
                  PMPI_Allreduce(MPI_IN_PLACE, &latest, 1, MPI_DOUBLE, MPI_MAX, meeting.comm);
                  clock_of_rank.meet(meeting.comm, latest, meeting.bytes, meeting.is_all_to_all);
                });
}

/// For a call whose last two arguments are the communicator and the request that it makes.
template <class Function, class... Arguments>
int posted(Transfer transfer, MPI_Request* request, Function function, Arguments... arguments) {
  return paused([&] { return function(arguments..., transfer.comm, request); },
                [&] {
                  if (transfer.kind == Transfer::send && !transfer.is_persistent) {
                    clock_of_rank.send(transfer.comm, transfer.peer, transfer.bytes);
                    return;
                  }
                  if (transfer.kind == Transfer::collective) {
                    transfer.latest = std::make_shared<double>(clock_of_rank.seconds());
                    PMPI_Iallreduce(MPI_IN_PLACE, transfer.latest.get(), 1, MPI_DOUBLE, MPI_MAX,
                                    transfer.comm, &transfer.shadow);
                  }
                  transfer.is_active = !transfer.is_persistent;
                  transfers.insert_or_assign(*request, transfer);
                });
}

void restart(MPI_Request request) {
  Transfer& transfer = transfers.at(request);
  transfer.is_active = true;
  if (transfer.kind == Transfer::send)
    clock_of_rank.send(transfer.comm, transfer.peer, transfer.bytes);
}

void complete(MPI_Request request, const MPI_Status& status) {
  const auto found = transfers.find(request);
  if (found == transfers.end() || !found->second.is_active) return;
  Transfer& transfer = found->second;
  if (transfer.kind == Transfer::receive) clock_of_rank.receive(transfer.comm, status.MPI_SOURCE);
  if (transfer.kind == Transfer::collective) {
    PMPI_Wait(&transfer.shadow, MPI_STATUS_IGNORE);
    clock_of_rank.meet(transfer.comm, *transfer.latest, transfer.bytes, false);
  }
  transfer.is_active = false;
  if (!transfer.is_persistent) transfers.erase(found);
}

/// call(statuses) waits or tests. It has then completed *done of the requests: the `listed` ones,
/// or without a list all or none.
template <class Call>
int completing(int count, MPI_Request* requests, MPI_Status* statuses, const int* done,
               const int* listed, Call call) {
  const std::vector<MPI_Request> before(requests, requests + count);
  std::vector<MPI_Status> own(count + 1);
  if (statuses == MPI_STATUS_IGNORE) statuses = own.data();
  return paused([&] { return call(statuses); },
                [&] {
                  const int most = listed != nullptr ? *done : (*done != 0 ? count : 0);
                  for (int k = 0; k < most; ++k) {
                    const int which = listed != nullptr ? listed[k] : k;
                    if (which != MPI_UNDEFINED) complete(before[which], statuses[k]);
                  }
                });
}

constexpr int kAlways = 1;

}  // namespace

/// laplearn's own timers then show the simulated time of each phase.
std::chrono::steady_clock::time_point std::chrono::steady_clock::now() noexcept {
  return time_point(duration_cast<duration>(chrono::duration<double>(clock_of_rank.seconds())));
}

// The two MPIs have different names for the parameters.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int MPI_Init_thread(int* count, char*** words, int wanted, int* given) {
  const Clock::Pause pause(clock_of_rank);
  const int code = PMPI_Init_thread(count, words, wanted, given);
  clock_of_rank.start();
  return code;
}
int MPI_Init(int* count, char*** words) {
  int given = 0;
  return MPI_Init_thread(count, words, MPI_THREAD_SINGLE, &given);
}
int MPI_Finalize() {
  const Clock::Pause pause(clock_of_rank);
  clock_of_rank.report();
  return PMPI_Finalize();
}

int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  return collective({comm, 2 * bytes_in(count, type)}, PMPI_Allreduce, in, out, count, type, op,
                    comm);
}
int MPI_Scan(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  return collective({comm, bytes_in(count, type)}, PMPI_Scan, in, out, count, type, op, comm);
}
int MPI_Reduce_scatter_block(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                             MPI_Comm comm) {
  return collective({comm, ranks_in(comm) * bytes_in(count, type)}, PMPI_Reduce_scatter_block, in,
                    out, count, type, op, comm);
}
int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  return collective({comm, bytes_in(count, type)}, PMPI_Bcast, data, count, type, root, comm);
}
int MPI_Allgather(const void* in, int sent, MPI_Datatype sent_type, void* out, int count,
                  MPI_Datatype type, MPI_Comm comm) {
  return collective({comm, ranks_in(comm) * bytes_in(count, type)}, PMPI_Allgather, in, sent,
                    sent_type, out, count, type, comm);
}
int MPI_Allgatherv(const void* in, int sent, MPI_Datatype sent_type, void* out, const int* counts,
                   const int* starts, MPI_Datatype type, MPI_Comm comm) {
  return collective({comm, bytes_in(std::accumulate(counts, counts + ranks_in(comm), 0.0), type)},
                    PMPI_Allgatherv, in, sent, sent_type, out, counts, starts, type, comm);
}
int MPI_Alltoall(const void* in, int sent, MPI_Datatype sent_type, void* out, int count,
                 MPI_Datatype type, MPI_Comm comm) {
  return collective({comm, ranks_in(comm) * bytes_in(count, type), true}, PMPI_Alltoall, in, sent,
                    sent_type, out, count, type, comm);
}
int MPI_Barrier(MPI_Comm comm) { return collective({comm}, PMPI_Barrier, comm); }
int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy) {
  return collective({comm}, PMPI_Comm_dup, comm, copy);
}
int MPI_Comm_split_type(MPI_Comm comm, int kind, int key, MPI_Info info, MPI_Comm* part) {
  return collective({comm}, PMPI_Comm_split_type, comm, kind, key, info, part);
}
int MPI_Iallreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm, MPI_Request* request) {
  return posted({Transfer::collective, comm, 0, 2 * bytes_in(count, type)}, request,
                PMPI_Iallreduce, in, out, count, type, op);
}
int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) {
  return posted({Transfer::collective, comm}, request, PMPI_Ibarrier);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request* request) {
  return posted({Transfer::send, comm, to, bytes_in(count, type)}, request, PMPI_Isend, data, count,
                type, to, tag);
}
int MPI_Issend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
               MPI_Request* request) {
  return posted({Transfer::send, comm, to, bytes_in(count, type)}, request, PMPI_Issend, data,
                count, type, to, tag);
}
int MPI_Send_init(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  return posted({Transfer::send, comm, to, bytes_in(count, type), true}, request, PMPI_Send_init,
                data, count, type, to, tag);
}
int MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
              MPI_Request* request) {
  return posted({Transfer::receive, comm}, request, PMPI_Irecv, data, count, type, from, tag);
}
int MPI_Recv_init(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  return posted({Transfer::receive, comm, 0, 0, true}, request, PMPI_Recv_init, data, count, type,
                from, tag);
}
int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(data, count, type, to, tag, comm, &request);
  return MPI_Wait(&request, MPI_STATUS_IGNORE);
}
int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
             MPI_Status* status) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(data, count, type, from, tag, comm, &request);
  return MPI_Wait(&request, status);
}
int MPI_Startall(int count, MPI_Request* requests) {
  return paused([&] { return PMPI_Startall(count, requests); },
                [&] {
                  for (int k = 0; k < count; ++k) restart(requests[k]);
                });
}
int MPI_Start(MPI_Request* request) { return MPI_Startall(1, request); }
int MPI_Request_free(MPI_Request* request) {
  transfers.erase(*request);
  return free_call(PMPI_Request_free, request);
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  return completing(1, request, status, &kAlways, nullptr,
                    [&](MPI_Status* own) { return PMPI_Wait(request, own); });
}
int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  return completing(count, requests, statuses, &kAlways, nullptr,
                    [&](MPI_Status* own) { return PMPI_Waitall(count, requests, own); });
}
int MPI_Waitany(int count, MPI_Request* requests, int* which, MPI_Status* status) {
  return completing(count, requests, status, &kAlways, which,
                    [&](MPI_Status* own) { return PMPI_Waitany(count, requests, which, own); });
}
int MPI_Waitsome(int count, MPI_Request* requests, int* done, int* which, MPI_Status* statuses) {
  return completing(count, requests, statuses, done, which, [&](MPI_Status* own) {
    return PMPI_Waitsome(count, requests, done, which, own);
  });
}
int MPI_Test(MPI_Request* request, int* done, MPI_Status* status) {
  return completing(1, request, status, done, nullptr,
                    [&](MPI_Status* own) { return PMPI_Test(request, done, own); });
}
int MPI_Testall(int count, MPI_Request* requests, int* done, MPI_Status* statuses) {
  return completing(count, requests, statuses, done, nullptr,
                    [&](MPI_Status* own) { return PMPI_Testall(count, requests, done, own); });
}

int MPI_Iprobe(int from, int tag, MPI_Comm comm, int* found, MPI_Status* status) {
  return free_call(PMPI_Iprobe, from, tag, comm, found, status);
}
int MPI_Comm_free(MPI_Comm* comm) { return free_call(PMPI_Comm_free, comm); }
int MPI_File_open(MPI_Comm comm, const char* name, int mode, MPI_Info info, MPI_File* file) {
  return free_call(PMPI_File_open, comm, name, mode, info, file);
}
int MPI_File_close(MPI_File* file) { return free_call(PMPI_File_close, file); }
int MPI_File_sync(MPI_File file) { return free_call(PMPI_File_sync, file); }
int MPI_File_set_size(MPI_File file, MPI_Offset size) {
  return free_call(PMPI_File_set_size, file, size);
}
int MPI_File_read_at(MPI_File file, MPI_Offset at, void* data, int count, MPI_Datatype type,
                     MPI_Status* status) {
  return free_call(PMPI_File_read_at, file, at, data, count, type, status);
}
int MPI_File_write_at(MPI_File file, MPI_Offset at, const void* data, int count, MPI_Datatype type,
                      MPI_Status* status) {
  return free_call(PMPI_File_write_at, file, at, data, count, type, status);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
