#pragma once

/// On x86-64, a function with this mark is compiled for AVX-512, AVX2 and the baseline, and the
/// loader picks the best that the processor has. Clang dispatches only calls that see the mark, so
/// such a function stays within its file.
#if defined(__x86_64__) && defined(__GLIBC__)
#define LAPLEARN_DISPATCH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define LAPLEARN_DISPATCH
#endif
