#pragma once

/// A long table has a row for each vertex and time, and is read as the matrix that it lists.

#include "readers/tables/table_sample.hpp"
#include "readers/tables/table_survey.hpp"

namespace laplearn {

/// A wider table is not searched for repeated keys, which takes a pass over it.
constexpr Index kWidestLongTable = 200;

/// Nothing for a wide table. The layout has its header and its first line, and `first` is the
/// sample's first row of data. Throws InputError if the table is long but leaves a choice.
std::optional<LongForm> find_long_form(const std::string& path, const Request& request,
                                       const TableLayout& layout, const TableSample& sample,
                                       Index first);

/// The vertices are in the order of their names, and the signals in that of time. A pair that has
/// no row is missing. Throws InputError if one has two.
Reader open_long_table(const std::string& path, const Request& request,
                       const TableContents& contents);

/// Collective. The same, where each rank parses some rows and keeps its even share of the vertices.
/// It throws or gives nothing if the table may have a fault, which open_long_table() can then name,
/// and gives nothing if the values are too many to keep.
std::optional<Reader> share_long_table(const Comm& comm, const std::string& path,
                                       const Request& request, const TableContents& contents);

}  // namespace laplearn
