#pragma once

/// The columns that say when a long table's row was measured.

#include "readers/tables/table_layout.hpp"
#include "readers/tables/table_sample.hpp"

namespace laplearn {

struct TimeColumns {
  RowKey key;
  std::vector<Index> others = {};  ///< They only repeat the key, as a year does beside a date.
  bool is_guess = false;           ///< Nothing but a grid of keys would show that it is the time.
};

/// A column of dates with any time of day, else a date in parts, else what is labelled as a time.
/// `first` is the sample's first row of data.
TimeColumns find_time_columns(const TableLayout& layout, const TableSample& sample, Index first);

}  // namespace laplearn
