#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

#include "parallel/partition.hpp"
#include "readers/formats.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// The files beyond these are opened for each read, so that thousands can be joined.
constexpr std::size_t kMostOpenFiles = 32;

[[noreturn]] void refuse_to_join(const Reader& first, const Reader& other, const std::string& why) {
  refuse("{} and {} are not of the same vertices: {}", first.details.path, other.details.path, why);
}

std::string describe_vertices(const SourceInfo& info) {
  std::string extent;
  for (const Index size : info.geometry.grid_shape) {
    if (size != 1) extent += (extent.empty() ? "" : " × ") + std::to_string(size);
  }
  return extent.empty() ? std::to_string(info.vertices) : extent;
}

/// The axes' names are compared too, since a square grid keeps its shape when they are exchanged.
void check_same_grid(const Reader& first, const Reader& other) {
  const std::string sizes = describe_vertices(first.details);
  const std::string other_sizes = describe_vertices(other.details);
  const std::vector<std::string>& axes = first.details.geometry.grid_axes;
  const std::vector<std::string>& other_axes = other.details.geometry.grid_axes;
  if (first.details.vertices != other.details.vertices ||
      (!axes.empty() && !other_axes.empty() && sizes != other_sizes)) {
    refuse_to_join(first, other, fmt::format("one has {} and the other {}", sizes, other_sizes));
  }
  if (axes != other_axes && std::ranges::is_permutation(axes, other_axes)) {
    refuse_to_join(first, other,
                   printable(fmt::format("one has the axes {} and the other {}", listed(axes),
                                         listed(other_axes))));
  }
}

void check_same_places(const Reader& first, const Reader& other, Range vertices) {
  // One file may have them in single precision.
  constexpr double kRounding = 2e-7;
  const std::vector<std::string>& axes = first.details.geometry.coordinate_names;
  const std::vector<std::string>& other_axes = other.details.geometry.coordinate_names;
  const std::vector<double> places = first.coordinates(vertices);
  const std::vector<double> other_places = other.coordinates(vertices);
  for (std::size_t c = 0; c < axes.size(); ++c) {
    const std::size_t d = std::ranges::find(other_axes, axes[c]) - other_axes.begin();
    for (Index k = 0; k < vertices.size() && d < other_axes.size(); ++k) {
      const double a = places[k * axes.size() + c];
      const double b = other_places[k * other_axes.size() + d];
      if (!(std::abs(a - b) > kRounding * std::max({std::abs(a), std::abs(b), 1e-6}))) continue;
      refuse_to_join(first, other,
                     fmt::format("vertex {} has {} {} in one and {} in the other",
                                 vertices.begin + k, printable(axes[c]), a, b));
    }
  }
}

void check_same_vertices(const Reader& first, const Reader& other, const Comm* ranks) {
  constexpr Index kAtOnce = Index{1} << 17U;
  check_same_grid(first, other);
  const Range mine = share_of(first.details.vertices, ranks);
  for (Index begin = mine.begin; begin < mine.end; begin += kAtOnce) {
    const Range vertices{begin, std::min(begin + kAtOnce, mine.end)};
    const std::vector<std::string> names = first.names(vertices);
    const std::vector<std::string> other_names = other.names(vertices);
    const auto [a, b] = std::ranges::mismatch(names, other_names);
    if (a != names.end() && b != other_names.end()) {
      refuse_to_join(first, other,
                     fmt::format("vertex {} is {} in one and {} in the other",
                                 begin + (a - names.begin()), in_quotes(*a), in_quotes(*b)));
    }
    // AnnData's coordinates are an embedding, which differs from file to file.
    if (first.details.format != "AnnData") check_same_places(first, other, vertices);
  }
}

/// Such as 1, 0.00, R's V1, or the "0 / 0" of several axes.
bool starts_a_count(std::string_view name) {
  if (name.starts_with('V') || name.starts_with('X')) name.remove_prefix(1);
  const std::optional<double> number = parse_number(name.substr(0, name.find(" / ")), '.');
  return number && (*number == 0 || *number == 1);
}

/// Whether most of a file's signals have the names of the file before. A count is no name.
bool repeats_names(const Reader& before, const Reader& next) {
  const std::vector<std::string> names = next.signal_names({0, next.details.signals});
  if (names.size() < 2 || starts_a_count(names[0])) return false;
  const std::vector<std::string> earlier = before.signal_names({0, before.details.signals});
  const std::set known(earlier.begin(), earlier.end());
  return 2 * std::ranges::count_if(names, [&](auto& name) { return known.contains(name); }) >
         std::ssize(names);
}

/// The standard calendar is the Gregorian one for all recent dates.
bool are_alike(Calendar a, Calendar b) {
  return a == b || std::max(a, b) == Calendar::proleptic_gregorian;
}

/// Warnings about differences between consecutive files, which may or may not be intended.
std::vector<std::string> doubts_about(const Reader& before, const Times& earlier,
                                      const Reader& next, const Times& later) {
  std::vector<std::string> doubts;
  const auto differ = [](const std::string& a, const std::string& b) {
    return !a.empty() && !b.empty() && a != b;
  };
  if (differ(before.units, next.units)) {
    doubts.push_back(fmt::format("have different units, {} and {}, which are not converted",
                                 in_quotes(before.units), in_quotes(next.units)));
  }
  if (before.details.format == next.details.format &&
      differ(before.details.dataset, next.details.dataset)) {
    doubts.push_back(fmt::format("have different variables, {} and {}",
                                 in_quotes(before.details.dataset),
                                 in_quotes(next.details.dataset)));
  }
  const bool have_dates = !earlier.days.empty() && !later.days.empty();
  if (have_dates && !are_alike(earlier.calendar, later.calendar)) {
    doubts.push_back(worded("have different calendars, so --anomalies goes by position"));
  } else if (have_dates && later.days.front() <= earlier.days.back()) {
    doubts.push_back(worded("overlap in time or are out of order, which matters to --anomalies"));
  } else if (repeats_names(before, next)) {
    doubts.emplace_back(
        "have signals whose names repeat. Files are joined as further signals of the same "
        "vertices; if they hold further vertices, put those in one matrix instead");
  }
  return doubts;
}

class JoinedFiles {
 public:
  JoinedFiles(std::vector<std::string> names, std::function<Reader(std::size_t)> open)
      : names_(std::move(names)), open_(std::move(open)) {}

  /// Opens and checks all files. Returns the first that has signals, with the notes on all.
  Reader survey(const Comm* ranks) {
    Reader first;
    Reader before;
    Times earlier;
    std::set<std::string> told;
    std::vector<std::string> why_empty;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const Reader next = opened(k);
      if (next.details.signals == 0 && !next.why_empty.empty()) {
        why_empty.push_back(fmt::format("in {}, {}", names_[k], next.why_empty));
        continue;
      }
      if (used_.empty()) first = next;
      if (!used_.empty()) check_same_vertices(first, next, ranks);
      Times later = next.times();
      // Runs that each count their own seconds do not follow one another.
      if (later.calendar == Calendar::none) later = {};
      for (const std::string& doubt : doubts_about(before, earlier, next, later)) {
        if (told.insert(doubt).second)
          first.details.doubts.push_back(
              fmt::format("{} and {} {}", before.details.path, names_[k], doubt));
      }
      if (!first.vertex_labels) first.vertex_labels = next.vertex_labels;
      add(k, next, later);
      before = next;
      earlier = later;
    }
    if (used_.empty())
      throw InputError(fmt::format("no file has what is selected: {}; and {}", why_empty.front(),
                                   why_empty.back()));
    if (std::ssize(times_.days) != signals()) times_ = {};
    first.details.file_starts.assign(starts_.begin() + 1, starts_.end() - 1);
    // What is selected differs from file to file.
    if (!why_empty.empty() || first.details.signals != signals()) {
      for (std::string& note : first.details.notes) {
        if (note.starts_with("selected "))
          note = fmt::format("in {}, {}", first.details.path, note);
      }
    }
    return first;
  }

  [[nodiscard]] Index signals() const { return starts_.back(); }
  [[nodiscard]] const Times& times() const { return times_; }

  /// Calls visit(a file, its own signals, how many of `signals` come before them).
  void for_each_part(Range signals,
                     const std::function<void(const Reader&, Range, Index)>& visit) const {
    for (std::size_t k = 0; k < used_.size(); ++k) {
      const Range part{std::max(signals.begin, starts_[k]), std::min(signals.end, starts_[k + 1])};
      if (part.size() <= 0) continue;
      visit(k < kept_.size() ? kept_[k] : opened(used_[k]),
            {part.begin - starts_[k], part.end - starts_[k]}, part.begin - signals.begin);
    }
  }

 private:
  [[nodiscard]] Reader opened(std::size_t k) const {
    Reader reader = open_(k);
    reader.details.path = names_[k];
    return reader;
  }

  void add(std::size_t k, const Reader& file, const Times& times) {
    if (used_.empty()) times_.calendar = times.calendar;
    if (are_alike(times_.calendar, times.calendar))
      times_.days.insert(times_.days.end(), times.days.begin(), times.days.end());
    used_.push_back(k);
    starts_.push_back(starts_.back() + file.details.signals);
    if (kept_.size() < kMostOpenFiles) kept_.push_back(file);
  }

  std::vector<std::string> names_;
  std::function<Reader(std::size_t)> open_;
  std::vector<std::size_t> used_;  // The files that have signals, which the next two are about.
  std::vector<Index> starts_{0};
  std::vector<Reader> kept_;
  Times times_;
};

}  // namespace

std::unique_ptr<SignalSource> join_signals(const std::vector<std::string>& paths,
                                           const ReadOptions& options) {
  return join_readers(paths, {options, paths.size() > 1});
}

std::unique_ptr<SignalSource> join_readers(const std::vector<std::string>& paths,
                                           const Request& request, const Comm* ranks) {
  if (paths.empty()) refuse("no input file was given");
  if (paths.size() == 1) return std::make_unique<Reader>(open_reader(paths[0], request));
  std::set<std::filesystem::path> seen;
  for (const std::string& path : paths) {
    std::error_code error;
    const std::filesystem::path real = std::filesystem::canonical(path, error);
    if (!error && !seen.insert(real).second) refuse("{} is given twice", path);
  }
  return std::make_unique<Reader>(joined_readers(
      paths, [=](std::size_t k) { return open_reader(paths[k], request); }, ranks));
}

Reader joined_readers(const std::vector<std::string>& names,
                      const std::function<Reader(std::size_t)>& open, const Comm* ranks) {
  const auto files = std::make_shared<JoinedFiles>(names, open);
  Reader joined = files->survey(ranks);
  SourceInfo& info = joined.details;
  if (info.signal_block == 0) info.signal_block = info.signals;
  info.signals = files->signals();
  info.path = names[0];
  info.further_paths.assign(names.begin() + 1, names.end());
  joined.entries = {};
  joined.signal_times = [files] { return files->times(); };
  joined.values = [files](Range vertices, Range signals, std::span<double> out) {
    std::vector<double> values;
    files->for_each_part(signals, [&](const Reader& file, Range own, Index before) {
      values.resize(vertices.size() * own.size());
      file.read(vertices, own, values);
      for (Index i = 0; i < vertices.size(); ++i) {
        std::copy_n(&values[i * own.size()], own.size(), &out[i * signals.size() + before]);
      }
    });
  };
  joined.signal_labels = [files](Range signals) {
    std::vector<std::string> labels;
    files->for_each_part(signals, [&](const Reader& file, Range own, Index /*before*/) {
      const std::vector<std::string> given = file.signal_names(own);
      for (Index k = 0; k < own.size(); ++k) {
        labels.push_back(fmt::format("{} of {}",
                                     given.empty() ? std::to_string(own.begin + k) : given[k],
                                     std::filesystem::path(file.details.path).filename().string()));
      }
    });
    return labels;
  };
  return joined;
}

}  // namespace laplearn
