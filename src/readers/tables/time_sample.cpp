#include "readers/tables/time_sample.hpp"

#include "dense/hash.hpp"
#include "readers/tables/table_survey.hpp"

namespace laplearn {
namespace {

constexpr std::size_t kSampledTimes = 20;
constexpr Index kMostRowsOfTime = 20'000;

/// Collective. What a pass over all ranks' rows would have kept.
TimeSample united_sample(const Comm& comm, const TimeSample& own, Index keys) {
  struct Run {
    std::uint64_t time;
    Index rows;
  };
  std::vector<Run> runs;
  for (const auto& [time, rows] : own) runs.push_back({time, std::ssize(rows)});
  Index next = comm.sum_before(std::ssize(runs));
  runs = comm.all_gather<Run>(runs);
  std::map<std::uint64_t, Index> room;
  for (const Run& run : runs) room[run.time] = kMostRowsOfTime;
  while (room.size() > kSampledTimes) room.erase(std::prev(room.end()));
  for (Run& run : runs) {
    run.rows = std::min(run.rows, room[run.time]);
    room[run.time] -= run.rows;
  }
  std::vector<std::string> texts;
  for (const auto& [time, rows] : own) {
    for (const auto& row : std::span(rows).first(runs[next++].rows))
      texts.insert(texts.end(), row.begin(), row.end());
  }
  texts = unpack_texts(comm.all_gather<char>(pack_texts(texts)));
  TimeSample all;
  auto text = texts.begin();
  for (const Run& run : runs) {
    for (Index k = 0; k < run.rows; ++k, text += keys)
      all[run.time].emplace_back(text, text + keys);
  }
  return all;
}

}  // namespace

TimeSample sample_times(const std::string& path, const Request& request, TableLayout layout,
                        const RowKey& time, const std::vector<RowKey>& keys) {
  layout.signal_columns.clear();
  TimeSample sample;
  const auto go_through = [&](Range bytes) {
    DataRows rows(path, request.text, layout, bytes);
    for (Record row; rows.next(row);) {
      std::uint64_t hash = 0;
      for (const unsigned char letter : time.of(row)) hash = mix(hash, letter);
      if (sample.size() == kSampledTimes && hash > sample.rbegin()->first) continue;
      std::vector<std::vector<std::string>>& kept = sample[hash];
      if (std::ssize(kept) == kMostRowsOfTime) continue;
      kept.emplace_back();
      for (const RowKey& key : keys) kept.back().push_back(key.of(row));
      if (sample.size() > kSampledTimes) sample.erase(std::prev(sample.end()));
    }
  };
  if (request.ranks == nullptr) {
    go_through(kWholeFile);
    return sample;
  }
  try {
    request.ranks->agree([&] {
      if (request.own_bytes.size() > 0) go_through(request.own_bytes);
    });
  } catch (const Error& error) {
    throw RanksFailed(error.what());
  }
  return united_sample(*request.ranks, sample, std::ssize(keys));
}

}  // namespace laplearn
