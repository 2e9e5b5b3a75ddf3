#pragma once

#include <optional>
#include <string>
#include <vector>

#include "graph/adjacency.hpp"
#include "learn/run.hpp"

namespace laplearn {

/// Where the windows' results go, in their order: to a folder, or else to memory. Everything is
/// collective.
class ResultStore {
 public:
  /// Makes the folder, if there is one. Throws InputError if `count` results could not be written
  /// there, or would replace an input, or would leave some of another sequence among them.
  ResultStore(const Comm& comm, const SourceInfo& input, std::optional<std::string> folder,
              Index count);
  /// Not collective. Removes a folder that this made, if it is still empty.
  ~ResultStore();
  ResultStore(const ResultStore&) = delete;
  ResultStore& operator=(const ResultStore&) = delete;

  [[nodiscard]] const std::vector<Summary>& summaries() const { return summaries_; }
  std::vector<Result>& results() { return results_; }

  /// On resuming: accepts up to `count` files, until one is missing or has another beta.
  void reuse_written(Index count, double beta);
  /// Completes the next window's result with its change and its signals.
  void add(Run& run, Result result);
  void clear();

 private:
  /// Sends each edge to the rank that owns its first end in the input, and sorts them.
  [[nodiscard]] std::vector<PairWeight> sorted_by_owner(const std::vector<Edge>& edges) const;

  Partition input_;
  std::optional<std::string> folder_;
  bool made_folder_ = false;
  std::vector<Summary> summaries_;
  std::vector<Result> results_;
  std::vector<PairWeight> last_;
};

}  // namespace laplearn
