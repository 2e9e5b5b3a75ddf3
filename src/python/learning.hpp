#pragma once

#include <nanobind/nanobind.h>

namespace laplearn {

/// Adds learn, scan and windows.
void define_learning(nanobind::module_& module);

}  // namespace laplearn
