#pragma once

// For Highway, whose older versions leave out AVX-512 with VNNI unless asked. The x86 targets after
// that one, which have the lower bits, add nothing that the kernels use. Scalable vectors (SVE,
// RVV) cannot be kept in arrays, and processors with SVE have NEON too.
#define HWY_WANT_AVX3_DL
#define HWY_DISABLED_TARGETS \
  ((HWY_AVX3_DL - 1) | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
