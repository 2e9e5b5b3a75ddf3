// A library of its own, since FlexiBLAS is known by its functions being there at all.
#define MOCK_FLEXIBLAS
#include "blas.cpp"  // NOLINT(bugprone-suspicious-include)
