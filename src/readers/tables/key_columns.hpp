#pragma once

/// Columns of numbers that name, date or place a table's rows, and so are no signals.

#include <string>
#include <vector>

#include "dense/matrix.hpp"

namespace laplearn {

struct SampledColumn {
  Index position;  ///< From 0, as --columns counts them.
  std::string label;
  std::vector<double> values;  ///< Of the first rows, without the missing ones.
};

/// Throws InputError, with the lists for --columns that settle it, if some may be keys.
/// `header` has the labels of its columns of text too.
void check_for_keys(const std::string& table, const std::vector<SampledColumn>& columns,
                    const std::vector<std::string>& header = {});

bool is_called_identifier(const std::string& label);
bool is_called_time(const std::string& label);
/// Also for labels such as TIME_PERIOD, which need other evidence.
bool hints_at_time(const std::string& label);
bool is_called_place(const std::string& label);

bool all_distinct(const std::vector<double>& values);
bool rises(const std::vector<double>& values);

}  // namespace laplearn
