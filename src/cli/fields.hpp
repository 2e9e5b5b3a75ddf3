#pragma once

#include <string>
#include <utility>
#include <vector>

#include "laplearn/analysis.hpp"

namespace laplearn::cli {

/// Named numbers, which are printed for a person or as JSON.
using Fields = std::vector<std::pair<std::string, double>>;

Fields fields_of(const GraphScores& scores);

/// Whole numbers in full, and others to `digits` significant ones.
std::string show_number(double value, int digits);
std::string as_json(const Fields& fields);
void print_fields(const Fields& fields, bool json);

}  // namespace laplearn::cli
