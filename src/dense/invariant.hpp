#pragma once

#include <cstdio>
#include <cstdlib>

/// Aborts unless the condition holds. Only a build with LAPLEARN_ASSERTS, such as the tests',
/// checks it. <cassert> would also turn on the checks of Eigen and Highway, in every inner loop.
#ifdef LAPLEARN_ASSERTS
#define LAPLEARN_ASSERT(...)                                                                       \
  ((__VA_ARGS__)                                                                                   \
       ? void()                                                                                    \
       : (std::fprintf(stderr, "%s:%d: broken invariant: %s\n", __FILE__, __LINE__, #__VA_ARGS__), \
          std::abort()))
#else
#define LAPLEARN_ASSERT(...) static_cast<void>(false && (__VA_ARGS__))
#endif
