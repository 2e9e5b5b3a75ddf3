#include <optional>

#include "io/files.hpp"
#include "io/hdf5.hpp"
#include "io/hdf5_writer.hpp"
#include "text/format.hpp"

namespace laplearn {

void rehearse_writing(const Comm& comm, const std::string& path) {
  // Two rows a rank, a column at a time, as streamed signals are written.
  constexpr Index kSide = 2;
  std::optional<Draft> stand_in;
  std::string name;
  comm.on_root([&] { name = stand_in.emplace(path).path(); });
  comm.broadcast(name, 0);
  h5::Writer writer(comm);
  writer.take("/ranks", std::vector<Index>{comm.rank() + 1});
  writer.add_streamed("/panels", kSide, kSide, [&](const h5::PanelSink& sink) {
    for (Index c = 0; c < kSide; ++c) {
      Matrix panel(kSide, 1);
      for (Index i = 0; i < kSide; ++i) {
        panel.values[i] = static_cast<double>((comm.rank() * kSide + i) * kSide + c + 1);
      }
      sink(c, panel);
    }
  });
  writer.write(name, path);
  comm.on_root([&] {
    const auto counts_up = [&](const char* dataset) {
      Index expected = 0;
      for (const Index found : h5::Node::open(name).at(dataset).read_all<Index>()) {
        if (found != ++expected) return false;
      }
      return true;
    };
    try {
      if (counts_up("ranks") && counts_up("panels")) return;
    } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): it has the same cause.
    }
    throw Error(fmt::format(
        "cannot write {}: a trial file from {} did not read back as it was written. Use a folder "
        "on another file system",
        path, counted(comm.size(), "rank")));
  });
}

}  // namespace laplearn
