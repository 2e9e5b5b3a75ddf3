#pragma once

#include <string>
#include <vector>

#include "parallel/comm.hpp"

namespace laplearn::cli {

/// Collective. Takes PETSc's options, such as `-ksp_type cg` and `-log_view`, out of a command
/// line. They have one dash and an underscore. The next word is the value, unless it is an option
/// or a file.
std::vector<std::string> take_petsc_words(const Comm& comm, std::vector<std::string>& arguments);

}  // namespace laplearn::cli
