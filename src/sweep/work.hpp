#pragma once

#include "parallel/comm.hpp"

namespace laplearn {

/// One rank's count of the pairs that went through the product.
struct SweepWork {
  Index swept = 0;
  Index awaited = 0;  ///< What the busiest rank swept more, summed over the rounds.

  /// Collective.
  void add_round(const Comm& comm, Index pairs) {
    swept += pairs;
    awaited += comm.max(pairs) - pairs;
  }
  void operator+=(const SweepWork& more) {
    swept += more.swept;
    awaited += more.awaited;
  }
};

}  // namespace laplearn
