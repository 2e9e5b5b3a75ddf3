#pragma once

/// Which signals share a mean under --anomalies and --per-file.

#include <cstdint>
#include <optional>
#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/options.hpp"
#include "laplearn/source.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

/// Each signal's group, by its position in the input.
struct Phases {
  Index count = 0;                    ///< 0 for no groups.
  std::vector<Index> of_signal = {};  ///< If it is empty, they go round by position.

  [[nodiscard]] Index operator()(Index position) const {
    return of_signal.empty() ? position % count : of_signal[position];
  }
  /// 0 if they go by position.
  [[nodiscard]] std::uint64_t hash() const;
};

/// By the calendar if the period is a year of the steps, and otherwise by position. Nothing if the
/// times show that the position slips against the period.
std::optional<Phases> phases_of_cycle(const Times& times, Index period);

/// One group for each joined file.
Phases files_of(const SourceInfo& info);

/// Those that the options ask for, with groups of their own for each file under `per_file`. Throws
/// InputError if the times or the lengths of the files do not allow them. Collective.
Phases agreed_phases(const Comm& comm, const SignalSource& source, const CleaningOptions& options);

}  // namespace laplearn
