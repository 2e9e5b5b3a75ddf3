#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

#include "readers/formats.hpp"
#include "text/format.hpp"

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

void check_same_vertices(const Reader& first, const Reader& other) {
  constexpr Index kAtOnce = Index{1} << 17U;
  check_same_grid(first, other);
  for (Index begin = 0; begin < first.details.vertices; begin += kAtOnce) {
    const Range vertices{begin, std::min(begin + kAtOnce, first.details.vertices)};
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

/// Warnings about differences between consecutive files, which may or may not be intended.
std::vector<std::string> doubts_about(const Reader& before, const Reader& next) {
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
  if (!before.days.empty() && !next.days.empty() && next.days.front() <= before.days.back()) {
    doubts.push_back(worded("overlap in time or are out of order, which matters to --anomalies"));
  }
  return doubts;
}

class JoinedFiles {
 public:
  JoinedFiles(const std::vector<std::string>& paths, Request request)
      : paths_(paths), request_(std::move(request)) {}

  /// Opens and checks all files. Returns the first, with the notes on all.
  Reader survey() {
    Reader first = open_reader(paths_[0], request_);
    Reader before;
    std::set<std::filesystem::path> seen;
    std::set<std::string> told;
    for (const std::string& path : paths_) {
      const Reader next = seen.empty() ? first : open_reader(path, request_);
      if (!seen.insert(std::filesystem::canonical(path)).second) refuse("{} is given twice", path);
      if (seen.size() > 1) check_same_vertices(first, next);
      for (const std::string& doubt : doubts_about(before, next)) {
        if (told.insert(doubt).second)
          first.details.doubts.push_back(
              fmt::format("{} and {} {}", before.details.path, path, doubt));
      }
      if (!first.vertex_labels) first.vertex_labels = next.vertex_labels;
      starts_.push_back(starts_.back() + next.details.signals);
      if (open_.size() < kMostOpenFiles) open_.push_back(next);
      before = next;
    }
    return first;
  }

  [[nodiscard]] Index signals() const { return starts_.back(); }

  /// Calls visit(a file, its own signals, how many of `signals` come before them).
  void for_each_part(Range signals,
                     const std::function<void(const Reader&, Range, Index)>& visit) const {
    for (std::size_t k = 0; k < paths_.size(); ++k) {
      const Range part{std::max(signals.begin, starts_[k]), std::min(signals.end, starts_[k + 1])};
      if (part.size() <= 0) continue;
      visit(k < open_.size() ? open_[k] : open_reader(paths_[k], request_),
            {part.begin - starts_[k], part.end - starts_[k]}, part.begin - signals.begin);
    }
  }

 private:
  std::vector<std::string> paths_;
  Request request_;
  std::vector<Index> starts_{0};
  std::vector<Reader> open_;
};

}  // namespace

std::unique_ptr<SignalSource> join_signals(const std::vector<std::string>& paths,
                                           const ReadOptions& options) {
  return join_readers(paths, {options, paths.size() > 1});
}

std::unique_ptr<SignalSource> join_readers(const std::vector<std::string>& paths,
                                           const Request& request) {
  if (paths.empty()) refuse("no input file was given");
  if (paths.size() == 1) return std::make_unique<Reader>(open_reader(paths[0], request));
  const auto files = std::make_shared<JoinedFiles>(paths, request);
  auto joined = std::make_unique<Reader>(files->survey());
  SourceInfo& info = joined->details;
  if (info.signal_block == 0) info.signal_block = info.signals;
  info.signals = files->signals();
  info.further_paths.assign(paths.begin() + 1, paths.end());
  joined->entries = {};
  joined->values = [files](Range vertices, Range signals, std::span<double> out) {
    std::vector<double> values;
    files->for_each_part(signals, [&](const Reader& file, Range own, Index before) {
      values.resize(vertices.size() * own.size());
      file.read(vertices, own, values);
      for (Index i = 0; i < vertices.size(); ++i) {
        std::copy_n(&values[i * own.size()], own.size(), &out[i * signals.size() + before]);
      }
    });
  };
  joined->signal_labels = [files](Range signals) {
    std::vector<std::string> labels;
    files->for_each_part(signals, [&](const Reader& file, Range own, Index /*before*/) {
      const std::vector<std::string> names = file.signal_names(own);
      for (Index k = 0; k < own.size(); ++k) {
        labels.push_back(fmt::format("{} of {}",
                                     names.empty() ? std::to_string(own.begin + k) : names[k],
                                     std::filesystem::path(file.details.path).filename().string()));
      }
    });
    return labels;
  };
  return joined;
}

}  // namespace laplearn
