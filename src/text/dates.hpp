#pragma once

/// Dates as people and files write them.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "text/calendar.hpp"

namespace laplearn {

/// A date as far as it was written: a year, a month, a day, an hour and so on.
struct WrittenDate {
  Date start;
  int months = 0;  ///< How long it lasts, with the next.
  double days = 0;
  double zone = 0;  ///< Days ahead of UTC.

  [[nodiscard]] double begin(Calendar calendar) const { return day_number(calendar, start); }
  [[nodiscard]] double end(Calendar calendar) const {
    return day_number(calendar, {start.year, start.month + months, start.day + days});
  }
};

/// How to read three numbers of which the first does not have four digits.
enum class DateOrder { year_first, day_first, month_first };

/// Such as 1991, 2020-01, 2020Q1, 20200131, 2020-01-31T06:00Z, 31.1.2020 or Jan 31, 2020 6:00 PM.
/// A year of two digits comes last, and is one from 1940 to 2039.
std::optional<WrittenDate> parse_date(std::string_view text, DateOrder order);

/// Whether a label is a date in any order. A bare year is only a number.
bool looks_like_date(std::string_view label);

/// Nothing unless all labels are dates, and they settle whether the day or the month comes first:
/// either only one order gives dates, or it gives far more even steps. Years with decimals are
/// times too, of no calendar.
Times times_in(const std::vector<std::string>& labels);

}  // namespace laplearn
