#pragma once

#include <string>
#include <vector>

#include "analysis/tables.hpp"

namespace laplearn::cli {

std::string as_json(const Fields& fields);
std::string as_json(const std::vector<Fields>& rows);
/// The names or the values of a table's row, in columns for a person or as CSV.
std::string line_of(const Fields& row, bool names, bool csv);
void print_fields(const Fields& fields, bool json);

}  // namespace laplearn::cli
