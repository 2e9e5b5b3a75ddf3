#pragma once

/// Owners of matio's handles. Without matio, LAPLEARN_HAVE_MATIO is unset and only the refusal is
/// here.

#include "text/format.hpp"

#ifdef LAPLEARN_HAVE_MATIO
#include <matio.h>

#include <memory>
#endif

namespace laplearn {

#ifdef LAPLEARN_HAVE_MATIO
using MatFile = std::unique_ptr<mat_t, int (*)(mat_t*)>;
using MatVariable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

/// matio reports some failures only through its log. This replaces printing with a flag.
inline bool& matio_complained() {
  static bool complained = false;
  Mat_LogInitFunc("laplearn", [](int level, auto* /*message*/) {
    complained = complained || level <= MATIO_LOG_LEVEL_CRITICAL;
  });
  return complained;
}
#else
[[noreturn]] inline void refuse_without_matio() {
  refuse("this laplearn was built without matio, which MATLAB files before v7.3 need");
}
#endif

}  // namespace laplearn
