#include "prepare/panels/footprint.hpp"

#include <cmath>

#include "prepare/duplicates.hpp"
#include "system/resources.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// X and Y in float64, and the screen in float32.
constexpr double kBytesPerValue = 20;
/// These three are estimates, set by hand. The tests compare the total with measured peaks.
constexpr double kBytesPerVertex = 650;  // A sweep's shortlists, or the Y-step's panels.
constexpr double kBytesPerPair = 80;
constexpr double kCandidatesPerEdge = 3;
/// Sixteen interleaved columns of this many vertices still fit PETSc's 32-bit indices.
constexpr Index kMostVertices = 130'000'000;

}  // namespace

Index Footprint::panel_bytes() const {
  return std::clamp<Index>(budget / 16, Index{1} << 16U, Index{32} << 20U);
}

double Footprint::bytes(double pairs) const {
  const auto rows = static_cast<double>(divide_up(vertices, ranks));
  const double panel =
      std::min(static_cast<double>(panel_bytes()), 8 * rows * static_cast<double>(signals));
  return rows * (kBytesPerValue * static_cast<double>(held_columns) +
                 8 * static_cast<double>(mean_columns) + kBytesPerVertex) +
         (streamed() ? 4 * panel : 0) + kBytesPerPair * pairs / ranks;
}

double Footprint::pairs_at_degree(double degree) const {
  const auto n = static_cast<double>(vertices);
  return n * std::min(kCandidatesPerEdge * degree, n - 1) / 2;
}

double Footprint::bytes_for_copies(double other_pairs) const {
  return spare(pairs_at_degree(kUsualDegree) + other_pairs) / 2;
}

void Footprint::require(double pairs, const std::string& subject) const {
  if (fits(pairs)) return;
  const auto limit = static_cast<double>(budget);
  // Set by hand: the advice adds a tenth to the estimate, and offers no degree below 3.
  std::string advice = phrase(
      "It would fit on {} ranks with that much each (more nodes), or with --memory={:.0f}M",
      with_commas(static_cast<Index>(std::min(std::ceil(ranks * bytes(pairs) / limit), 1e15))),
      std::ceil(1.1 * bytes(pairs) / (1 << 20)));
  const double spare_pairs = (limit - bytes(0)) * ranks / kBytesPerPair;
  const double degree = 2 * spare_pairs / kCandidatesPerEdge / static_cast<double>(vertices);
  if (degree >= 3) {
    advice +=
        phrase("; a lower degree, up to about --degree={:.0f}, fits as it is", std::floor(degree));
  }
  refuse("{} about {} of memory a rank on {}, but the budget is {}. {}", subject,
         as_size(bytes(pairs)), counted(ranks, "rank"), as_size(limit), advice);
}

Index budget_on_node(const Comm& comm, int ranks) {
  // A tenth, set by hand, is left for the system and for errors of the estimate.
  return comm.min(static_cast<Index>(0.9 * memory_limit(ranks)));
}

Index memory_budget(const Comm& comm, Index requested) {
  return requested > 0 ? requested : budget_on_node(comm, comm.node().view().size());
}

Footprint checked_footprint(const Comm& comm, const SourceInfo& info, const Options& options) {
  if (comm.any(comm.max(info.vertices) != info.vertices) ||
      comm.any(comm.max(info.signals) != info.signals)) {
    refuse("the ranks disagree on the shape of the input");
  }
  if (info.vertices < 2) {
    refuse("a graph needs at least 2 vertices, but the input has {}{}", info.vertices,
           info.signals > 1 ? worded("; if its columns are the vertices, add --vertices=columns")
                            : "");
  }
  if (info.signals < 1) refuse("the input has no signals");
  const Index period = options.cleaning.anomalies;
  if (period > info.signals / 2) {
    refuse("--anomalies is {}, but the input has {}; it needs two whole periods", period,
           counted(info.signals, "signal"));
  }
  Footprint footprint{info.vertices, info.signals, comm.size(),
                      memory_budget(comm, options.memory)};
  footprint.mean_columns = options.cleaning.per_file ? (std::max<Index>(period, 1) + 1) *
                                                           (std::ssize(info.file_starts) + 1)
                                                     : period;
  footprint.require(0, fmt::format("{} × {} need", counted(info.vertices, "vertex", "vertices"),
                                   counted(info.signals, "signal")));
  if (info.vertices > kMostVertices) {
    refuse("the input has {} vertices, but the limit is {}", with_commas(info.vertices),
           with_commas(kMostVertices));
  }
  return footprint;
}

}  // namespace laplearn
