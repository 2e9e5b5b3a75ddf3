#include "analysis/tables.hpp"

#include <algorithm>

#include "dense/matrix.hpp"
#include "io/fields.hpp"
#include "text/format.hpp"

namespace laplearn {

Fields fields_of(const GraphScores& scores) {
  Fields fields;
  for_each_score(scores, [&](const char* name, auto value) { fields.emplace_back(name, value); });
  return fields;
}

std::vector<ScanPoint> points_of(const ScanGrid& grid) {
  const std::size_t given = grid.betas.size() + grid.ratios.size() + grid.degrees.size();
  if (given != std::max({grid.betas.size(), grid.ratios.size(), grid.degrees.size()})) {
    refuse("--beta, --ratio and --degree all set the density; give one of them");
  }
  std::vector<ScanPoint> points;
  for (const double alpha : grid.alphas) {
    if (given == 0) points.push_back({alpha, {}, {}});
    for (const double beta : grid.betas) points.push_back({alpha, beta, {}});
    for (const double ratio : grid.ratios) points.push_back({alpha, ratio * alpha, {}});
    for (const double degree : grid.degrees) points.push_back({alpha, {}, degree});
  }
  return points;
}

Fields scan_row(const Summary& summary, const std::optional<GraphScores>& scores) {
  Fields row{{"alpha", summary.alpha},
             {"beta", summary.beta},
             {"ratio", summary.beta / summary.alpha},
             {"edges", summary.edges},
             {"mean_degree", summary.mean_degree},
             {"components", summary.components},
             {"isolated", summary.isolated},
             {"iterations", summary.iterations},
             {"converged", summary.status == Status::converged ? 1 : 0}};
  for (const auto& field : scores ? fields_of(*scores) : Fields()) {
    if (!field.first.ends_with("edges")) row.push_back(field);
  }
  if (summary.min_degree) row.emplace_back("min_degree", *summary.min_degree);
  if (summary.holdout_error) row.emplace_back("holdout_error", *summary.holdout_error);
  return row;
}

Fields window_row(const Summary& summary) {
  return {{"window", summary.window.value_or(0)},
          {"first_signal", summary.first_signal.value_or(0)},
          {"last_signal", summary.last_signal.value_or(0)},
          {"edges", summary.edges},
          {"mean_degree", summary.mean_degree},
          {"isolated", summary.isolated},
          {"change", summary.change.value_or(kNaN)}};
}

}  // namespace laplearn
