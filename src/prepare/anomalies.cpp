#include "prepare/anomalies.hpp"

#include <cmath>

#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

std::vector<Index> phases_of(std::span<const Index> positions, Index period) {
  std::vector<Index> phases;
  for (const Index position : positions) phases.push_back(position % period);
  return phases;
}

}  // namespace

// A running mean is exact for a value that recurs, so a pure cycle leaves zeros and no noise.
void PhaseMeans::add(const Matrix& panel, std::span<const Index> positions,
                     std::span<const Index> rows) {
  const std::vector<Index> phases = phases_of(positions, period());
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
  if (period() == 0) return;
  const std::vector<Index> phases = phases_of(positions, period());
  for (Index i = 0; i < panel.rows; ++i) {
    for (Index c = 0; c < panel.cols; ++c) panel.row(i)[c] += sign * means_.row(i)[phases[c]];
  }
}

double PhaseMeans::explained() const {
  double sum = 0;
  for (Index k = 0; k < std::ssize(means_.values); ++k)
    sum += counts_[k % period()] * square(means_.values[k]);
  return sum;
}

CycleFinder::CycleFinder(const Partition& partition, Index signals) : comm_(partition.comm()) {
  constexpr double kSample = 128;  // Vertices, on average. Set by hand: it only decides a note.
  const double chance = kSample / static_cast<double>(partition.total());
  for (Index i = 0; i < partition.count(); ++i) {
    if (as_share(mix(0, partition.first() + i)) < chance) rows_.push_back(i);
  }
  // The mean; then seasons, months, hours, weeks and days.
  for (const Index period : {1, 4, 12, 24, 52, 365}) {
    if (signals >= std::max<Index>(2 * period, 4))
      candidates_.emplace_back(std::ssize(rows_), period);
  }
}

void CycleFinder::add(const Matrix& panel, std::span<const Index> positions) {
  for (PhaseMeans& means : candidates_) means.add(panel, positions, rows_);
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
  for (const PhaseMeans& means : candidates_) {
    if (signals_ < 2 * means.period()) break;
    // The unexplained share of the variance, adjusted for the degrees of freedom of the means.
    const double residual = (1 - comm_.sum(means.explained()) / total) *
                            static_cast<double>(signals_) /
                            static_cast<double>(signals_ - means.period());
    if (!(residual < kWorthwhile * best - 1e-9)) continue;
    best = residual;
    period = means.period();
  }
  if (best > 1 - kNearlyAll) return std::nullopt;
  return phrase(
      "the vertices' means{} hold about {:.0f}% of the variance between them, so the graph mostly "
      "follows those. To join the vertices that vary together, use --anomalies={:}",
      period > 1 ? fmt::format(" and a cycle of {} signals", period) : "",
      std::min(std::floor(100 * (1 - best)), 99.0), period);
}

}  // namespace laplearn
