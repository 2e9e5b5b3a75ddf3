#pragma once

/// The calendars of the CF conventions. Each numbers its days from its own 1 January 1970, except
/// the Julian one, which shares the Gregorian numbers.

#include <optional>
#include <string>
#include <string_view>

#include "laplearn/source.hpp"

namespace laplearn {

constexpr double kSecondsPerDay = 86'400;

struct Date {
  int year = 1970;
  int month = 1;
  double day = 1;  ///< From 1, with the time of day as its fraction.
};

/// By any of CF's names for it. An empty name is the standard calendar.
std::optional<Calendar> calendar_named(std::string_view name);

const char* calendar_name(Calendar calendar);

/// The mean number of days in a year.
double year_length(Calendar calendar);

/// The month may lie outside 1 to 12, and the day outside the month.
double day_number(Calendar calendar, Date date);

/// To the nearest second.
Date date_at(Calendar calendar, double day);

/// "2020-01-31", with the time unless it is midnight.
std::string date_text(Calendar calendar, double day);

}  // namespace laplearn
