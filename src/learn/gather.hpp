#pragma once

#include "laplearn/result.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

/// Collective. Like gather(), but the other ranks keep only their own parts.
Result gather_on_root(const Comm& comm, const Result& part);

}  // namespace laplearn
