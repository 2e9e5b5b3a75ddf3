// Both ends of n_jobs. _jobs.py and _rank.py do the talking.

#include <nanobind/stl/optional.h>

#include "parallel/mpi_errors.hpp"
#include "python/bridge.hpp"
#include "system/launch.hpp"
#include "system/local_ranks.hpp"
#include "system/resources.hpp"

namespace laplearn {

void define_ranks(nb::module_& module) {
  using Unlocked = nb::call_guard<nb::gil_scoped_release>;
  nb::class_<LocalRanks>(module, "LocalRanks")
      .def(nb::init<int, const std::vector<std::string>&>())
      .def("wait", &LocalRanks::wait, Unlocked())
      .def("stop", &LocalRanks::stop, Unlocked())
      .def("send_signal", &LocalRanks::send_signal)
      .def_prop_ro("have_joined", &LocalRanks::have_joined)
      .def_prop_ro("have_ended", &LocalRanks::have_ended)
      .def_prop_ro("failure", &LocalRanks::failure)
      .def_prop_ro("sockets", [](const LocalRanks& ranks) {
        std::vector<int> sockets;
        for (const RankLink& link : ranks.links()) sockets.push_back(link.socket.get());
        return sockets;
      });
  module.def("ranks_for_jobs", ranks_for_jobs);
  module.def("join_starter", [] {
    const int socket = join_starter().value();
    make_errors_fatal(MPI_COMM_WORLD);
    remove_shared_memory_files();
    return nb::make_tuple(socket, MPI_Comm_c2f(MPI_COMM_WORLD), Comm(MPI_COMM_WORLD).rank());
  });
}

}  // namespace laplearn
