#include "prepare/anomalies.hpp"

#include <cmath>

#include "dense/kernels.hpp"
#include "prepare/suspects.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

std::vector<Index> phases_of(std::span<const Index> positions, const Phases& phase) {
  std::vector<Index> phases;
  for (const Index position : positions) phases.push_back(phase(position));
  return phases;
}

}  // namespace

// A running mean is exact for a value that recurs, so a pure cycle leaves zeros and no noise.
void PhaseMeans::add(const Matrix& panel, std::span<const Index> positions,
                     std::span<const Index> rows) {
  const std::vector<Index> phases = phases_of(positions, phases_);
  std::vector<double> shares;
  for (const Index phase : phases) shares.push_back(1 / ++counts_[phase]);
  for (Index k = 0; k < means_.rows; ++k) {
    const double* values = panel.row(rows.empty() ? k : rows[k]);
    double* means = means_.row(k);
    for (Index c = 0; c < panel.cols; ++c)
      means[phases[c]] += (values[c] - means[phases[c]]) * shares[c];
  }
}

void PhaseMeans::shift(Matrix& panel, std::span<const Index> positions, double sign) const {
  if (phases_.count == 0) return;
  const std::vector<Index> phases = phases_of(positions, phases_);
  for (Index i = 0; i < panel.rows; ++i) {
    for (Index c = 0; c < panel.cols; ++c) panel.row(i)[c] += sign * means_.row(i)[phases[c]];
  }
}

double PhaseMeans::explained() const {
  double sum = 0;
  for (Index k = 0; k < std::ssize(means_.values); ++k)
    sum += counts_[k % phases_.count] * square(means_.values[k]);
  return sum;
}

FileDeviations::FileDeviations(Index rows, Phases files, std::vector<double> known)
    : files_(std::move(files)), deviations_(rows, files_.count), counts_(files_.count) {
  if (!known.empty()) deviations_.values = std::move(known);
}

void FileDeviations::add(const Matrix& panel, std::span<const Index> positions) {
  const std::vector<Index> files = phases_of(positions, files_);
  for (const Index file : files) ++counts_[file];
  for (Index i = 0; i < panel.rows; ++i) {
    for (Index c = 0; c < panel.cols; ++c) deviations_.row(i)[files[c]] += square(panel.row(i)[c]);
  }
}

void FileDeviations::finish() {
  for (Index k = 0; k < std::ssize(deviations_.values); ++k)
    deviations_.values[k] =
        std::sqrt(deviations_.values[k] / std::max(1.0, counts_[k % files_.count]));
}

void FileDeviations::divide(Matrix& panel, std::span<const Index> positions) const {
  for (Index i = 0; i < panel.rows && files_.count > 0; ++i) {
    for (Index c = 0; c < panel.cols; ++c) {
      const double deviation = deviations_.row(i)[files_(positions[c])];
      panel.row(i)[c] *= deviation > 0 ? 1 / deviation : 0;
    }
  }
}

void FileDeviations::multiply(Matrix& panel, std::span<const Index> positions) const {
  for (Index i = 0; i < panel.rows && files_.count > 0; ++i) {
    for (Index c = 0; c < panel.cols; ++c)
      panel.row(i)[c] *= deviations_.row(i)[files_(positions[c])];
  }
}

// The sample's size was set by hand: it only decides a note.
CycleFinder::CycleFinder(const Partition& partition, Index signals, const Times& times)
    : comm_(partition.comm()), rows_(sampled_rows(partition, 128)) {
  // The mean; then seasons, months, hours, weeks and days.
  for (const Index period : {1, 4, 12, 24, 52, 365}) {
    if (signals < std::max<Index>(2 * period, 4)) break;
    if (std::optional<Phases> phases = phases_of_cycle(times, period))
      candidates_.emplace_back(period, PhaseMeans(std::ssize(rows_), std::move(*phases)));
  }
}

void CycleFinder::add(const Matrix& panel, std::span<const Index> positions) {
  for (auto& [period, means] : candidates_) means.add(panel, positions, rows_);
  for (const Index i : rows_) squares_ += dot(panel.row(i), panel.row(i), panel.cols);
  signals_ += panel.cols;
}

std::optional<std::string> CycleFinder::finish() const {
  // Both set by hand. The first is low enough for tropical sea temperatures, which have 89%.
  constexpr double kNearlyAll = 0.8;
  constexpr double kWorthwhile = 0.7;  // A longer period must cut the residual to this share.
  const double total = comm_.sum(squares_);
  double best = 1;  // The residual of `period`.
  Index period = 0;
  for (const auto& [length, means] : candidates_) {
    if (signals_ < 2 * length) break;
    // The unexplained share of the variance, adjusted for the degrees of freedom of the means.
    const double residual = (1 - comm_.sum(means.explained()) / total) *
                            static_cast<double>(signals_) / static_cast<double>(signals_ - length);
    if (!(residual < kWorthwhile * best - 1e-9)) continue;
    best = residual;
    period = length;
  }
  if (best > 1 - kNearlyAll) return std::nullopt;
  return phrase(
      "the vertices' means{} hold about {:.0f}% of the variance between them, so the graph mostly "
      "follows those. To join the vertices that vary together, use --anomalies={:}",
      period > 1 ? fmt::format(" and a cycle of {} signals", period) : "",
      std::min(std::floor(100 * (1 - best)), 99.0), period);
}

}  // namespace laplearn
