#pragma once

// For Highway. Scalable vectors (SVE, RVV) cannot be kept in arrays, and processors with SVE have
// NEON too.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
