#include "prepare/suspects.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "dense/hash.hpp"

namespace laplearn {

std::vector<Index> sampled_rows(const Partition& partition, double count) {
  const double chance = count / static_cast<double>(partition.total());
  std::vector<Index> rows;
  for (Index i = 0; i < partition.count(); ++i) {
    if (as_share(mix(0, partition.first() + i)) < chance) rows.push_back(i);
  }
  return rows;
}

void ConstantFinder::add(const Matrix& panel) {
  for (Index i = 0; i < panel.rows; ++i) {
    double& only = values_[i];
    for (Index c = 0; c < panel.cols && !std::isinf(only); ++c) {
      const double value = panel.row(i)[c];
      if (!std::isnan(value)) only = std::isnan(only) || value == only ? value : kInfinity;
    }
  }
}

std::optional<double> ConstantFinder::value(Index row) const {
  return std::isfinite(values_[row]) ? std::optional(values_[row]) : std::nullopt;
}

ZeroProbe::ZeroProbe(const Partition& partition)
    : partition_(partition), sample_(sampled_rows(partition, 1024)), rows_(sample_.size()) {}

void ZeroProbe::Row::add(double value, bool is_mostly_zero) {
  if (std::isnan(value)) return;
  ++known;
  repeats += value == std::exchange(last, value) ? 1 : 0;
  is_whole = is_whole && value == std::floor(value);
  has_negative = has_negative || value < 0;
  if (value == 0) {
    zeros += is_mostly_zero ? 0 : 1;
    return;
  }
  ++others;
  if (std::isnan(first)) first = value;
  sum += value - first;
  squares += square(value - first);
  if (std::abs(value) < least) std::tie(least, at_least) = std::pair(std::abs(value), 0.0);
  at_least += std::abs(value) == least ? 1 : 0;
}

/// Six deviations are far. So are three, as for traffic that is sometimes jammed, if the zeros are
/// too many for a tail and the least other value is not a common one, as 1 is among counts.
bool ZeroProbe::Row::has_far_zeros() const {
  if (zeros == 0 || others < 8) return false;
  // Mostly zeros are a sparse record, unless they come in long runs among values that all differ.
  if (others < zeros && (repeats < 0.9 * zeros || at_least > others / 5)) return false;
  const double deviation = std::sqrt(std::max(0.0, squares / others - square(sum / others)));
  const double distance = std::abs(first + sum / others);
  const bool is_frequent = zeros >= std::max(5.0, known / 100) && at_least < others / 20;
  return deviation > 0 && distance >= (is_frequent ? 3 : 6) * deviation;
}

// Zeros that most vertices share, as at night or for a silent gene, say nothing of outages.
void ZeroProbe::add(const Matrix& panel) {
  std::vector<double> excess(panel.cols);  // Of zeros over twice the other values.
  for (const Index i : sample_) {
    for (Index c = 0; c < panel.cols; ++c)
      excess[c] += panel.row(i)[c] == 0 ? 1 : std::isnan(panel.row(i)[c]) ? 0 : -2;
  }
  partition_.comm().reduce<double>(excess, MPI_SUM);
  for (std::size_t k = 0; k < sample_.size(); ++k) {
    Row row = rows_[k];
    for (Index c = 0; c < panel.cols; ++c) row.add(panel.row(sample_[k])[c], excess[c] > 0);
    rows_[k] = row;
  }
}

ZeroProbe::Findings ZeroProbe::finish() const {
  std::array<double, 8> sums{};
  auto& [rows, known, others, zeros, far_zeros, nearly_constant, not_whole, negative] = sums;
  Index first = partition_.total();
  for (std::size_t k = 0; k < sample_.size(); ++k) {
    const Row& row = rows_[k];
    if (row.repeats + 1 >= row.known) continue;
    known += row.known;
    zeros += row.zeros;
    ++rows;
    others += row.others;
    nearly_constant += row.repeats >= 0.7 * row.known ? 1 : 0;
    not_whole += row.is_whole ? 0 : 1;
    negative += row.has_negative ? 1 : 0;
    if (!row.has_far_zeros()) continue;
    far_zeros += row.zeros;
    first = std::min(first, partition_.first() + sample_[k]);
  }
  partition_.comm().reduce<double>(sums, MPI_SUM);
  Findings found{std::nullopt, zeros / std::max(known, 1.0)};
  if (far_zeros > 0.6 * zeros && 3 * others > 2 * known)
    found.outage_vertex = partition_.comm().min(first);
  const bool has_usual_zeros = !found.outage_vertex && known - others > known / 50;
  found.are_counts = negative == 0 && (not_whole == 0 || has_usual_zeros);
  found.often_repeat = nearly_constant >= rows / 50;
  return found;
}

LevelProbe::LevelProbe(const Partition& partition, const SourceInfo& info)
    : comm_(partition.comm()), starts_(info.file_starts) {
  if (starts_.empty()) return;
  sample_ = sampled_rows(partition, 128);
  stretches_.resize(sample_.size() * (starts_.size() + 1));
}

void LevelProbe::add(Index first_column, const Matrix& panel) {
  if (starts_.empty()) return;
  // What all vertices share does not matter to the graph.
  std::vector<double> totals(2 * panel.cols);
  for (const Index i : sample_) {
    for (Index c = 0; c < panel.cols; ++c) {
      if (std::isnan(panel.row(i)[c])) continue;
      totals[2 * c] += panel.row(i)[c];
      ++totals[2 * c + 1];
    }
  }
  comm_.reduce<double>(totals, MPI_SUM);
  for (Index c = 0; c < panel.cols; ++c) {
    const Index file = std::ranges::upper_bound(starts_, first_column + c) - starts_.begin();
    for (Index k = 0; k < std::ssize(sample_); ++k) {
      const double value = panel.row(sample_[k])[c] - totals[2 * c] / totals[2 * c + 1];
      if (std::isnan(value)) continue;
      Stretch& stretch = stretches_[file * std::ssize(sample_) + k];
      if (stretch.count == 0) stretch.first = stretch.last = value;
      stretch.steps += square(value - std::exchange(stretch.last, value));
      const double change = value - stretch.mean;
      stretch.mean += change / ++stretch.count;
      stretch.squares += change * (value - stretch.mean);
    }
  }
}

/// The means must move by about a deviation, and do so at once. Seasons and trends move them too,
/// but no faster between files than within one.
std::optional<Index> LevelProbe::finish() const {
  if (starts_.empty()) return std::nullopt;
  const Index count = std::ssize(sample_);
  std::vector<double> sums(3 * starts_.size());
  for (Index k = count; k < std::ssize(stretches_); ++k) {
    const Stretch& a = stretches_[k - count];
    const Stretch& b = stretches_[k];
    if (std::min(a.count, b.count) < 4) continue;
    const double freedom = a.count + b.count - 2;
    double* of_pair = &sums[3 * (k / count - 1)];
    of_pair[0] += square(b.mean - a.mean);
    of_pair[1] += (a.squares + b.squares) / freedom * (1 + 4 / a.count + 4 / b.count);
    of_pair[2] += square(b.first - a.last) - (a.steps + b.steps) / freedom;
  }
  comm_.reduce<double>(sums, MPI_SUM);
  for (Index pair = 0; pair < std::ssize(starts_); ++pair) {
    const double moved = sums[3 * pair];
    if (moved > sums[3 * pair + 1] && sums[3 * pair + 2] > moved / 2) return pair + 1;
  }
  return std::nullopt;
}

}  // namespace laplearn
