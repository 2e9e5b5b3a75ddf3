#include <array>
#include <cmath>

#include "learn/run.hpp"
#include "prepare/panels/bulk.hpp"
#include "text/format.hpp"

namespace laplearn {

std::vector<Index> signals_to_hold_out(double share, Index signals) {
  if (!(share > 0 && share < 1)) refuse("--holdout is {}, but must be above 0 and below 1", share);
  const Index count = std::llround(share * static_cast<double>(signals));
  if (count == 0 || count == signals) {
    refuse("--holdout is {}, but with {} that leaves none to {}", share, counted(signals, "signal"),
           count == 0 ? "predict" : "learn from");
  }
  return sampled_positions(count, signals);
}

double holdout_error(Problem& problem, const Laplacian& laplacian) {
  std::vector<Vertex> slots(laplacian.indices.begin(), laplacian.indices.end());
  const Halo halo(problem.partition(), slots);
  Matrix slice(halo.slots(), kSliceWidth);
  double errors = 0;
  double squares = 0;
  const auto predict_row = [&](Index i) {
    std::array<double, kSliceWidth> sums{};
    for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
      const double weight = slots[e] == i ? 0 : -laplacian.data[e];
      for (Index c = 0; c < kSliceWidth; ++c) sums[c] += weight * slice.row(slots[e])[c];
    }
    for (Index c = 0; c < kFlaggedWidth; ++c) {
      if (slice.row(i)[kFlaggedWidth + c] == 0) continue;
      const double known = sums[kFlaggedWidth + c];
      errors += square(slice.row(i)[c] - (known > 0 ? sums[c] / known : 0));
      squares += square(slice.row(i)[c]);
    }
  };
  problem.cleaner().for_each_held_out([&](const IncompletePanel& signals) {
    for (Index first = 0; first < signals.x.cols; first += kFlaggedWidth) {
      signals.copy_with_flags(first, halo, slice);
      for (Index i = 0; i < laplacian.rows(); ++i) predict_row(i);
    }
  });
  problem.comm().sum_each(errors, squares);
  return std::sqrt(errors / squares);
}

}  // namespace laplearn
