#include "windows/windowed_source.hpp"

#include <memory>

#include "dense/hash.hpp"
#include "prepare/phases.hpp"
#include "prepare/survey.hpp"
#include "readers/together.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// A rank caches its rows of the input up to this many values (8 MiB, set by hand), since a text
/// table would otherwise be parsed whole for each window.
constexpr Index kMostValuesKept = Index{1} << 20U;

/// Collective. The source, with this rank's names cached, and its values too if they are few.
Reader cached_reader(const Comm& comm, const SignalSource& source) {
  const SourceInfo& info = source.info();
  const Partition vertices = reading_partition(comm, info);
  const Range mine = vertices.mine();
  Reader reader;
  reader.details = info;
  reader.values = [&source](Range rows, Range columns, std::span<double> out) {
    source.read(rows, columns, out);
  };
  reader.signal_labels = [&source](Range columns) { return source.signal_names(columns); };
  comm.agree([&] {
    if (mine.size() <= 0) return;
    reader.vertex_labels =
        [&source, mine,
         names = std::make_shared<std::vector<std::string>>(source.names(mine))](Range rows) {
          return rows.begin == mine.begin && rows.end == mine.end ? *names : source.names(rows);
        };
    reader.positions = [&source](Range rows) { return source.coordinates(rows); };
  });
  if (comm.any(info.path.empty()) || vertices.largest() > kMostValuesKept / info.signals)
    return reader;
  const auto kept = std::make_shared<Matrix>();
  read_together(vertices, source, {0, info.signals}, *kept);
  reader.details.is_read_by_signal = false;
  reader.values =
      [kept, inner = memory_reader(kept->values.data(), info.vertices, info.signals, mine).values](
          Range rows, Range columns, std::span<double> out) { inner(rows, columns, out); };
  return reader;
}

}  // namespace

WindowedSource::WindowedSource(const Comm& comm, const SignalSource& source,
                               const WindowOptions& cuts)
    : comm_(comm), width_(cuts.width.value()), step_(cuts.step.value_or(width_)) {
  const SourceInfo& info = source.info();
  if (comm.any(width_ > info.signals)) {
    refuse("--width is {}, but the input has only {}{}", width_, counted(info.signals, "signal"),
           width_ <= info.vertices ? worded("; if its rows are the signals, add --vertices=columns")
                                   : "");
  }
  whole_ = cached_reader(comm, source);
  comm.agree([&] { times_ = source.times(); });
}

Reader WindowedSource::reader(Index window) const {
  const Index first = signals(window).begin;
  const auto shifted = [first](Range columns) {
    return Range{first + columns.begin, first + columns.end};
  };
  Reader part = whole_;
  part.details.signals = width_;
  part.details.first_signal += first;
  part.details.notes.clear();
  std::vector<Index>& starts = part.details.file_starts;
  for (Index& start : starts) start -= first;
  std::erase_if(starts, [&](Index start) { return start <= 0 || start >= width_; });
  part.signal_times = [this, first] {
    if (std::ssize(times_.days) < first + width_) return Times{};
    return Times{{times_.days.begin() + first, times_.days.begin() + first + width_},
                 times_.calendar};
  };
  part.values = [this, shifted](Range rows, Range columns, std::span<double> out) {
    whole_.read(rows, shifted(columns), out);
  };
  part.signal_labels = [this, shifted](Range columns) {
    return whole_.signal_names(shifted(columns));
  };
  return part;
}

std::vector<std::string> WindowedSource::notes() const {
  const Index left = whole_.details.signals - signals(count() - 1).end;
  if (left == 0) return {};
  return {fmt::format("the last {} in no window",
                      left == 1 ? "signal is" : counted(left, "signal") + " are")};
}

void WindowedSource::label_errors(Index window, const std::function<void()>& work) const {
  try {
    work();
  } catch (const InputError& error) {
    refuse("in window {}, of signals {} to {}: {}", window, signals(window).begin,
           signals(window).end - 1, error.what());
  }
}

std::uint64_t WindowedSource::survey(const Options& options, Monitor& monitor) const {
  const CleaningOptions& cleaning = options.cleaning;
  std::uint64_t hash = 0;
  for (Index k = 0; k < count(); ++k) {
    label_errors(k, [&] {
      const Reader part = reader(k);
      RawPanels raw(comm_, part, cleaning.missing_value,
                    checked_footprint(comm_, part.info(), options), monitor);
      const Survey found = survey_input(raw, cleaning.drop_constant);
      if (cleaning.standardize != Standardize::vertices) require_plausible(raw, found);
      if (cleaning.missing == Missing::stop) require_complete(raw, found);
      hash = mix(found.fingerprint + agreed_phases(comm_, part, cleaning).hash(), hash);
    });
  }
  return hash;
}

}  // namespace laplearn
