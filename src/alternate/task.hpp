#pragma once

#include <optional>

#include "lstep/degree_target.hpp"
#include "lstep/model.hpp"

namespace laplearn {

/// One graph's signals, and what is asked of it.
struct Task {
  const Problem& problem;
  const Options& options;
  SharedModel model;
  std::optional<DegreeTarget> target;  ///< Unless beta is given.
  Monitor& monitor;
};

inline double beta_at(const Options& options, double theta) {
  return options.beta.value_or(options.alpha / theta);
}

}  // namespace laplearn
