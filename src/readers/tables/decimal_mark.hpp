#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "readers/tables/table_layout.hpp"

namespace laplearn {

/// Tries a table's cells under both decimal marks, to find the one that reads them all.
class DecimalMarkFinder {
 public:
  /// `option` is TextOptions::decimal.
  DecimalMarkFinder(const std::string& path, const TableLayout& layout, const std::string& option);

  /// Throws InputError at the cell that rules out the last possible mark.
  void look_at(std::string_view cell, Index line, Index column);
  /// Throws InputError if both marks are possible and could give different numbers.
  [[nodiscard]] char mark() const;

 private:
  const std::string& path_;
  const TableLayout& layout_;
  bool point_ = true;
  bool comma_ = true;
  bool has_bare_integer_ = false;
  bool differs_by_comma_ = false;
  std::string differing_;  // The first cell that the two marks read differently, with its place.
};

}  // namespace laplearn
