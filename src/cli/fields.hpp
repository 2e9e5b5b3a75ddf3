#pragma once

#include <string>
#include <vector>

#include "analysis/tables.hpp"

namespace laplearn::cli {

/// Whole numbers in full, and others to `digits` significant ones.
std::string show_number(double value, int digits);
std::string as_json(const Fields& fields);
std::string as_json(const std::vector<Fields>& rows);
/// The names or the values of a table's row, in columns for a person or as CSV.
std::string line_of(const Fields& row, bool names, bool csv);
void print_fields(const Fields& fields, bool json);

}  // namespace laplearn::cli
