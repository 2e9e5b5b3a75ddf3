#pragma once

#include <optional>

#include "lstep/degree_target.hpp"

namespace laplearn {

/// Uncoupled windows get their theta from their seeds, before any smoothing. If their edges then
/// miss the degree, this picks the next one. A trial is a whole run, so there are few, and a
/// checkpoint can come between them.
class DegreeCorrection {
 public:
  /// Nothing, if the run that gave these edges is to stand.
  std::optional<double> next_theta(double theta, EdgeGoal goal, double edges);

  void for_each_number(auto visit) {
    visit("corrections", trials_);
    visit("theta_too_low", too_low_);
    visit("theta_too_high", too_high_);
    visit("last_theta", last_theta_);
    visit("last_miss", last_miss_);
    visit("best_theta", best_theta_);
    visit("best_miss", best_miss_);
  }

 private:
  int trials_ = 0;
  double too_low_ = 0;
  double too_high_ = kInfinity;
  double last_theta_ = 0;
  double last_miss_ = 0;
  double best_theta_ = 0;
  double best_miss_ = kInfinity;
};

}  // namespace laplearn
