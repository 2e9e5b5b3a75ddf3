#pragma once

#include "parallel/petsc.hpp"

#include <petscmat.h>

namespace laplearn {

/// Gives a shell matrix work vectors that take no memory until they are written to. A solver makes
/// all of its vectors at once, but CG uses only one of three if its first guess is good enough.
PetscErrorCode use_untouched_vectors(Mat shell);

}  // namespace laplearn
