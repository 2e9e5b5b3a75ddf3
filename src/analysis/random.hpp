#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "dense/hash.hpp"
#include "dense/matrix.hpp"

namespace laplearn {

/// SplitMix64. The standard library's distributions differ between compilers, and a seed must not.
class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t stream) : state_(mix(mix(seed), stream)) {}

  /// Strictly between 0 and 1.
  double uniform() {
    state_ += 0x9e3779b97f4a7c15ULL;
    return (static_cast<double>(mix(state_) >> 12U) + 0.5) * 0x1p-52;
  }
  Index below(Index count) { return static_cast<Index>(uniform() * static_cast<double>(count)); }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::uint64_t state_;
};

}  // namespace laplearn
