#pragma once

/// A header of several rows, such as pandas writes for Close, High and Volume above each ticker.

#include <span>

#include "readers/tables/table_layout.hpp"

namespace laplearn {

/// Keeps the signal columns that --select picks by a row of the header, whose first cell is its
/// name, and labels them by the row that tells them apart best. If the columns are the vertices and
/// their labels still repeat, it throws InputError with the groups.
void choose_by_levels(const std::string& path, const Request& request, std::span<const Record> rows,
                      bool columns_are_vertices, TableLayout& layout);

}  // namespace laplearn
