#pragma once

#include <optional>
#include <string>
#include <vector>

#include "readers/tables/records.hpp"

namespace laplearn {

/// A cell's value under either decimal mark.
std::optional<double> any_number(std::string_view cell);

/// The first rows of a table, split at its separator, and what its columns hold.
struct TableSample {
  char separator = ',';
  std::vector<Record> rows;
  Index width = 0;            ///< The commonest number of fields in a row with numbers.
  std::vector<bool> is_text;  ///< By column: more words than numbers.
  std::vector<bool> is_empty;

  /// What a row has in the columns that hold numbers.
  struct Tally {
    Index numbers = 0;
    Index words = 0;
    Index marks = 0;  ///< Such as NA.
    Index columns = 0;
  };
  [[nodiscard]] Tally tally(const Record& row) const;
};

/// Throws InputError if there are no numbers.
TableSample sample_table(const std::string& path, const TextOptions& options);

/// What the values of a first row or a first column suggest, against the others.
enum class Verdict { data, labels, unsure };

/// Whether rows[first] is a header of numbers.
Verdict judge_first_row(const TableSample& sample, Index first);

/// Whether rows[first] is a further row of labels, in numbers, below this header.
Verdict judge_row_below(const std::vector<std::string>& header, const TableSample& sample,
                        Index first);

/// The numbers in a column, from rows[first] on.
std::vector<double> numbers_in(const TableSample& sample, Index first, Index column);

/// Whether those of the first column are names. Never sure that they are.
Verdict judge_first_column(const TableSample& sample, Index first, std::string_view label);

}  // namespace laplearn
