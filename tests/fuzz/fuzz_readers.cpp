// Feeds arbitrary bytes to the parsers written here: tables, NumPy files, edge lists, Matrix
// Market, dates, selectors and lists of columns. Anything but a result or an InputError is a
// finding.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "prepare/phases.hpp"
#include "readers/graphs/graph_files.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

void read_as_signals(const std::string& path, const ReadOptions& options) {
  const auto source = open_signals(path, options);
  const Range vertices{0, source->info().vertices};
  const Range signals{0, source->info().signals};
  if (vertices.size() > 100'000 || signals.size() > 100'000) return;
  std::vector<double> values(vertices.size() * signals.size());
  source->read(vertices, signals, values);
  const Index names = std::ssize(source->names(vertices));
  if (names != 0 && names != vertices.size()) std::abort();
  const Times times = source->times();
  if (!times.days.empty() && std::ssize(times.days) != signals.size()) std::abort();
  for (const Index period : {2, 12, 365}) {
    const std::optional<Phases> phases = phases_of_cycle(times, period);
    for (Index k = 0; phases && k < signals.size(); ++k) {
      if ((*phases)(k) < 0 || (*phases)(k) >= phases->count) std::abort();
    }
  }
}

void try_all(const std::string& path, std::string_view bytes) {
  // The last byte picks options, and the last line is a list of columns or of selectors.
  const auto choice = static_cast<unsigned char>(bytes.back());
  ReadOptions options;
  options.vertices_are_columns = (choice & 1U) != 0;
  if ((choice & 2U) != 0) options.text.header = (choice & 4U) != 0;
  if ((choice & 8U) != 0) options.text.skip_last = 1;
  if ((choice & 16U) != 0) options.text.names = (choice & 32U) != 0 ? "none" : "2";
  const std::string_view rest = bytes.substr(0, bytes.size() - 1);
  const std::string last_line(rest.substr(rest.rfind('\n') + 1));
  if ((choice & 64U) != 0) options.columns = last_line;
  if ((choice & 128U) != 0) options.select = split(last_line, '&');
  const auto in_range = [](const Edge& edge) {
    if (std::min(edge.a, edge.b) < 0 || std::max(edge.a, edge.b) >= 4) std::abort();
  };
  const std::vector<std::function<void()>> attempts{
      [&] { read_as_signals(path, {}); }, [&] { read_as_signals(path, options); },
      [&] { read_edges(path, 4, VertexNames({}, 0), in_range, -1, laplearn::Weights::incidental); },
      [&] {
        read_edges(path, 4, VertexNames({"a", "b", "2", "a"}), in_range, -1,
                   laplearn::Weights::strengths);
      }};
  for (const auto& attempt : attempts) {
    try {
      attempt();
    } catch (const InputError&) {
      continue;
    }
  }
}

}  // namespace
}  // namespace laplearn

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const std::string_view bytes(data, size);
  // HDF5 and MATLAB files go to other projects' parsers.
  if (size == 0 || bytes.find("\x89HDF") != std::string_view::npos) return 0;
  static const int file = memfd_create("input", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) < 0) std::abort();
  laplearn::try_all("/proc/self/fd/" + std::to_string(file), bytes);
  return 0;
}
