#include "windows/result_store.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "io/files.hpp"
#include "io/hdf5.hpp"
#include "io/json.hpp"
#include "laplearn/windows.hpp"
#include "readers/graphs/graph_files.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

void check_folder(const std::string& folder, const SourceInfo& input, Index count) {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const Index window = parse_integer(entry.path().stem().string()).value_or(-1);
    if (window < 0 || entry.path().filename() != window_path("", window)) continue;
    if (window >= count) {
      refuse(
          "{} is not from this run, but would be left among these {}; remove it, or name another "
          "folder",
          entry.path().string(), counted(count, "window"));
    }
    check_distinct("output", entry.path(), "input", input.path, input.further_paths);
  }
}

/// Collective. |now - before| / |before|.
double change_between(const Comm& comm, const std::vector<PairWeight>& before,
                      const std::vector<PairWeight>& now) {
  double difference = 0;
  double norm = 0;
  auto next = now.begin();
  for (const auto& [pair, weight] : before) {
    for (; next != now.end() && next->pair < pair; ++next) difference += square(next->weight);
    difference +=
        square(next != now.end() && next->pair == pair ? (next++)->weight - weight : weight);
    norm += square(weight);
  }
  for (; next != now.end(); ++next) difference += square(next->weight);
  comm.sum_each(difference, norm);
  return std::sqrt(difference / norm);
}

/// As JSON, or empty if the file is gone or is no result.
std::string stored_summary(const std::string& path) {
  try {
    return h5::Node::open(path).text_attribute("summary");
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace

std::string window_path(const std::string& folder, std::int64_t window) {
  return std::filesystem::path(folder) / fmt::format("{:04}.h5", window);
}

ResultStore::ResultStore(const Comm& comm, const SourceInfo& input,
                         std::optional<std::string> folder, Index count)
    : input_(Partition::even(comm, input.vertices)), folder_(std::move(folder)) {
  if (!folder_) return;
  comm.on_root([&] {
    std::error_code error;
    made_folder_ = std::filesystem::create_directories(*folder_, error);
    if (error) refuse("cannot make the folder {}: {}", *folder_, error.message());
    check_folder(*folder_, input, count);
  });
  rehearse_writing(comm, window_path(*folder_, 0));
}

ResultStore::~ResultStore() {
  std::error_code error;
  if (made_folder_) std::filesystem::remove(*folder_, error);
}

std::vector<PairWeight> ResultStore::sorted_by_owner(const std::vector<Edge>& edges) const {
  std::vector<PairWeight> weights;
  for (const Edge& edge : edges) {
    weights.push_back({{static_cast<Vertex>(edge.a), static_cast<Vertex>(edge.b)}, edge.weight});
  }
  weights = input_.route(std::move(weights), [](const PairWeight& one) { return one.pair.a; });
  std::ranges::sort(weights, {}, &PairWeight::pair);
  return weights;
}

void ResultStore::reuse_written(Index count, double beta) {
  const Comm& comm = input_.comm();
  for (Index k = 0; k < count; ++k) {
    std::string text;
    comm.on_root([&] { text = stored_summary(window_path(*folder_, k)); });
    comm.broadcast(text, 0);
    const Summary summary = text.empty() ? Summary() : summary_from_json(text);
    if (summary.window != k || summary.beta != beta) break;
    summaries_.push_back(summary);
  }
  if (summaries_.empty()) return;
  last_ = sorted_by_owner(
      read_stored_edges(comm, window_path(*folder_, std::ssize(summaries_) - 1), input_.total()));
}

void ResultStore::add(Run& run, Result result) {
  const Comm& comm = input_.comm();
  std::vector<PairWeight> weights = sorted_by_owner(
      with_ends_renumbered(comm, edges_of(result.laplacian), result.vertices.index));
  if (!summaries_.empty()) result.summary.change = change_between(comm, last_, weights);
  last_ = std::move(weights);
  if (folder_) {
    run.write(result, window_path(*folder_, std::ssize(summaries_)));
  } else {
    run.add_signals(result);
  }
  summaries_.push_back(result.summary);
  if (!folder_) results_.push_back(std::move(result));
}

void ResultStore::clear() {
  summaries_.clear();
  results_.clear();
}

}  // namespace laplearn
