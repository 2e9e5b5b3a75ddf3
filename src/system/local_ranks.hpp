#pragma once

#include <optional>
#include <string>
#include <vector>

#include "system/starter_link.hpp"

namespace laplearn {

/// Ranks that this process has started on its own machine. Their program calls join_starter(). No
/// process or temporary file is left once this is destroyed, or soon after this process is killed.
class LocalRanks {
 public:
  /// Throws Error.
  LocalRanks(int count, const std::vector<std::string>& program);
  ~LocalRanks() { stop(); }
  LocalRanks(const LocalRanks&) = delete;
  LocalRanks& operator=(const LocalRanks&) = delete;

  /// Waits a moment, or until a signal comes, and welcomes any rank that calls.
  void wait();
  [[nodiscard]] bool have_joined() const { return std::ssize(links_) == count_; }
  [[nodiscard]] bool have_ended() const { return status_.has_value(); }
  [[nodiscard]] const std::vector<RankLink>& links() const { return links_; }

  /// To those that have joined.
  void send_signal(int number) const;
  /// Ends the ranks wherever they are, and waits until they have gone.
  void stop();

  /// For ranks that have ended before their work was done: the signal that killed one, or 0.
  [[nodiscard]] int fatal_signal() const;
  /// The same as a message, with what mpirun said.
  [[nodiscard]] std::string failure() const;

 private:
  void look_for_end();
  void start(std::vector<std::string> words);

  int count_;
  std::string launcher_;
  std::string folder_;
  Descriptor log_;
  Descriptor listener_;
  std::vector<RankLink> links_;
  pid_t shell_ = 0;
  std::optional<int> status_;  // mpirun's.
};

}  // namespace laplearn
