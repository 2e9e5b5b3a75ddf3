#pragma once

/// Each adds one part of the module laplearn._core.

#include <nanobind/nanobind.h>

namespace laplearn {

void define_sources(nanobind::module_& module);
void define_labelled_arrays(nanobind::module_& module);
void define_result(nanobind::module_& module);
void define_learning(nanobind::module_& module);
void define_ranks(nanobind::module_& module);

}  // namespace laplearn
