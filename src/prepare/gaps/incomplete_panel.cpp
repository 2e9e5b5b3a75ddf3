#include "prepare/gaps/incomplete_panel.hpp"

#include <cmath>

namespace laplearn {

IncompletePanel::IncompletePanel(const Comm& comm, Matrix values, const Scaling& rows,
                                 bool scale_columns)
    : x(std::move(values)), missing(x.values.size()) {
  for (std::size_t k = 0; k < missing.size(); ++k) missing[k] = std::isnan(x.values[k]) ? 1 : 0;
  rows.apply_to_rows(x);
  const auto sum_of_known = [&](auto term) {
    std::vector<double> sums(x.cols);
    for (Index i = 0; i < x.rows; ++i) {
      const std::uint8_t* flags = &missing[i * x.cols];
      for (Index c = 0; c < x.cols; ++c) sums[c] += flags[c] != 0 ? 0 : term(x.row(i)[c], c);
    }
    comm.reduce<double>(sums, MPI_SUM);
    return sums;
  };
  known = sum_of_known([](double /*value*/, Index /*column*/) { return 1.0; });
  columns.mean = sum_of_known([](double value, Index /*column*/) { return value; });
  for (Index c = 0; c < x.cols; ++c) columns.mean[c] /= std::max(known[c], 1.0);
  if (scale_columns) {
    columns.deviation =
        sum_of_known([&](double value, Index c) { return square(value - columns.mean[c]); });
    for (Index c = 0; c < x.cols; ++c) {
      // The mean of a constant is off by rounding, which must not be scaled up. The hand-set cut
      // is some thousands of epsilons, to allow for long sums.
      const double deviation = std::sqrt(columns.deviation[c] / std::max(known[c], 1.0));
      columns.deviation[c] = deviation > 1e-12 * std::abs(columns.mean[c]) ? deviation : 0;
    }
  }
  columns.apply_to_columns(x);
  for (std::size_t k = 0; k < missing.size(); ++k) x.values[k] = missing[k] != 0 ? 0 : x.values[k];
}

void IncompletePanel::copy_with_flags(Index first, const Halo& halo, Matrix& slice) const {
  for (Index i = 0; i < x.rows; ++i) {
    for (Index c = 0; c < kFlaggedWidth; ++c) {
      const bool used = first + c < x.cols;
      slice.row(i)[c] = used ? x.row(i)[first + c] : 0;
      slice.row(i)[kFlaggedWidth + c] = used ? 1 - missing[i * x.cols + first + c] : 0;
    }
  }
  halo.broadcast(slice.values, kSliceWidth);
}

}  // namespace laplearn
