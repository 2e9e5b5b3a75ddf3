#pragma once

#include <cstdint>
#include <map>

#include "laplearn/error.hpp"
#include "readers/tables/table_layout.hpp"

namespace laplearn {

/// By the hash of a time, its rows, each with a text for every key.
using TimeSample = std::map<std::uint64_t, std::vector<std::vector<std::string>>>;

/// Thrown on all ranks that had come to sample_times() if any rank has failed. One that failed
/// before it could come there says so in its next Comm::agree().
struct RanksFailed : Error {
  using Error::Error;
};

/// The rows of a few times, wherever in the file they are: those with the least hashes. It is
/// collective if the request has ranks.
TimeSample sample_times(const std::string& path, const Request& request, TableLayout layout,
                        const RowKey& time, const std::vector<RowKey>& keys);

}  // namespace laplearn
