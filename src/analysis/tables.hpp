#pragma once

/// The rows of the tables that the command prints and Python returns.

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "laplearn/analysis.hpp"
#include "laplearn/learn.hpp"

namespace laplearn {

/// Named numbers.
using Fields = std::vector<std::pair<std::string, double>>;

Fields fields_of(const GraphScores& scores);

/// The density at each alpha is set by one of the other lists, or by default.
struct ScanGrid {
  std::vector<double> alphas;
  std::vector<double> betas;
  std::vector<double> ratios;
  std::vector<double> degrees;
};

std::vector<ScanPoint> points_of(const ScanGrid& grid);

/// `scores` are against a true graph, if there is one.
Fields scan_row(const Summary& summary, const std::optional<GraphScores>& scores);

/// The first window's change is NaN.
Fields window_row(const Summary& summary);

}  // namespace laplearn
