#pragma once

#include <optional>
#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/result.hpp"

namespace laplearn {

/// What a model hands back. The summary has only the fields that depend on the model.
struct Solution {
  Laplacian laplacian;
  Summary summary;
  std::vector<Iteration> history;
  std::vector<double> multipliers;  ///< As in Result.
  RankWork work;
  double y_tolerance = 0;  ///< For each entry, should Y have to be solved again from the input.
  std::optional<Laplacian> y_laplacian;  ///< What to solve it with, if not `laplacian`.
};

}  // namespace laplearn
