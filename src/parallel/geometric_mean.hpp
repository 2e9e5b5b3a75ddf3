#pragma once

#include <cmath>
#include <optional>

#include "parallel/comm.hpp"

namespace laplearn {

/// Collective. Over the positive ones of all ranks' value_at(0) to value_at(count - 1), if any.
/// Callers use it as a typical size, since a few outliers hardly move it.
template <class Value>
std::optional<double> geometric_mean(const Comm& comm, Index count, Value value_at) {
  double positive = 0;
  double logarithms = 0;
  for (Index k = 0; k < count; ++k) {
    const double value = value_at(k);
    if (!(value > 0)) continue;
    ++positive;
    logarithms += std::log(value);
  }
  comm.sum_each(positive, logarithms);
  return positive > 0 ? std::optional(std::exp(logarithms / positive)) : std::nullopt;
}

}  // namespace laplearn
