#pragma once

#include "laplearn/result.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

/// Collective. Like gather(), but the other ranks are left with no rows.
Result gather_on_root(const Comm& comm, Result part);

}  // namespace laplearn
