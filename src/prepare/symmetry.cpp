#include "prepare/symmetry.hpp"

#include <cmath>

#include "dense/hash.hpp"

namespace laplearn {

void SymmetryProbe::add(Index first_column, const Matrix& panel) {
  if (!applies_) return;
  const auto probes_at = [](Index vertex) {
    return std::pair(as_share(mix(1, vertex)) - 0.5, as_share(mix(2, vertex)) - 0.5);
  };
  std::vector<std::pair<double, double>> probes;
  for (Index c = 0; c < panel.cols; ++c) probes.push_back(probes_at(first_column + c));
  for (Index i = 0; i < panel.rows; ++i) {
    const auto [u, v] = probes_at(partition_.first() + i);
    for (Index c = 0; c < panel.cols; ++c) {
      const double value = std::isnan(panel.row(i)[c]) ? 0 : panel.row(i)[c];
      if (first_column + c == partition_.first() + i) {
        least_diagonal_ = std::min(least_diagonal_, value);
        most_diagonal_ = std::max(most_diagonal_, value);
        continue;
      }
      asymmetry_ += value * (u * probes[c].second - v * probes[c].first);
      sum_ += value;
      squares_ += value * value;
    }
  }
}

bool SymmetryProbe::finish() {
  // Relative to the entries' standard deviation. Set by hand, to let float32 input pass.
  // The diagonal need only be roughly constant, and gets a hundred times as much.
  constexpr double kTolerance = 1e-4;
  if (!applies_) return false;
  const Comm& comm = partition_.comm();
  comm.sum_each(asymmetry_, sum_, squares_);
  const auto n = static_cast<double>(partition_.total());
  const double deviation = std::sqrt(squares_ / (n * n - n) - square(sum_ / (n * n - n)));
  const double range = comm.max(most_diagonal_) - comm.min(least_diagonal_);
  return std::abs(asymmetry_) < kTolerance * n * deviation && range < 100 * kTolerance * deviation;
}

}  // namespace laplearn
