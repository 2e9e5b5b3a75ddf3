#pragma once

/// Numbers as people and spreadsheets write them, whatever the locale.

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace laplearn {

/// Without the blanks, byte order marks and padding at either end.
std::string_view trimmed(std::string_view text);

std::optional<std::int64_t> parse_integer(std::string_view text);

/// A number with `decimal_mark`, which is '.' or ','. The other mark, an apostrophe or a space may
/// group thousands, in threes only. The minus may be the typographic one.
std::optional<double> parse_number(std::string_view text, char decimal_mark);

/// Whether a cell is empty or says that there is no value, as "NA" and "#N/A" do.
bool is_missing_mark(std::string_view text);

bool is_whole(double value);
bool all_whole(const std::vector<double>& values);

}  // namespace laplearn
