#pragma once

#include <algorithm>
#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/source.hpp"

namespace laplearn {

/// Some positions along an axis, in ascending order. They are kept as runs, since an axis may be
/// as long as the input.
class Picks {
 public:
  Picks() = default;
  explicit Picks(Range run) { add(run); }

  /// The positions below `count` for which wanted(position) holds.
  static Picks where(Index count, const auto& wanted) {
    Picks picks;
    for (Index k = 0; k < count; ++k) {
      if (wanted(k)) picks.add({k, k + 1});
    }
    return picks;
  }

  /// The run must come after all others.
  void add(Range run) {
    if (run.size() <= 0) return;
    if (!runs_.empty() && runs_.back().end == run.begin) {
      runs_.back().end = run.end;
      starts_.back() += run.size();
      return;
    }
    runs_.push_back(run);
    starts_.push_back(size() + run.size());
  }

  [[nodiscard]] Index size() const { return starts_.back(); }
  [[nodiscard]] const std::vector<Range>& runs() const { return runs_; }
  /// From the first to the last.
  [[nodiscard]] Range extent() const {
    return runs_.empty() ? Range{} : Range{runs_.front().begin, runs_.back().end};
  }
  [[nodiscard]] Index operator[](Index k) const {
    const auto run = std::ranges::upper_bound(starts_, k) - starts_.begin() - 1;
    return runs_[run].begin + k - starts_[run];
  }
  [[nodiscard]] bool has(Index position) const {
    const auto after = std::ranges::upper_bound(runs_, position, {}, &Range::end);
    return after != runs_.end() && after->begin <= position;
  }

 private:
  std::vector<Range> runs_;
  std::vector<Index> starts_{0};  // How many positions come before each run.
};

}  // namespace laplearn
