#include "text/calendar.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "text/format.hpp"

namespace laplearn {
namespace {

constexpr std::array kCalendarNames{
    "standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day", "none"};

/// The standard calendar is Julian before 15 October 1582, which is this day.
constexpr double kFirstGregorianDay = -141'427;

double first_day_of_year(Calendar calendar, double year) {
  const auto leap_days = [&](double every) {
    return std::floor((year - 1) / every) - std::floor(1969 / every);
  };
  const double years = year - 1970;
  if (calendar == Calendar::julian) return 365 * years + leap_days(4) + 13;
  if (calendar == Calendar::proleptic_gregorian)
    return 365 * years + leap_days(4) - leap_days(100) + leap_days(400);
  return year_length(calendar) * years;
}

double first_day_of_month(Calendar calendar, int year, int month) {
  constexpr std::array kBefore{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
  const double start = first_day_of_year(calendar, year);
  if (calendar == Calendar::days_360) return start + 30 * (month - 1);
  const bool is_leap = first_day_of_year(calendar, year + 1) - start > 365;
  return start + kBefore.at(month - 1) + (is_leap && month > 2 ? 1 : 0);
}

}  // namespace

std::optional<Calendar> calendar_named(std::string_view name) {
  const std::map<std::string, std::string> aliases{
      {"", "standard"},    {"gregorian", "standard"}, {"utc", "standard"},
      {"tai", "standard"}, {"no_leap", "noleap"},     {"365_day", "noleap"},
      {"365", "noleap"},   {"366_day", "all_leap"},   {"360", "360_day"}};
  const std::string lower = lower_case(name);
  const auto* found =
      std::ranges::find(kCalendarNames, aliases.contains(lower) ? aliases.at(lower) : lower);
  if (found == kCalendarNames.end()) return std::nullopt;
  return static_cast<Calendar>(found - kCalendarNames.begin());
}

const char* calendar_name(Calendar calendar) {
  return kCalendarNames.at(static_cast<std::size_t>(calendar));
}

double year_length(Calendar calendar) {
  if (calendar == Calendar::no_leap) return 365;
  if (calendar == Calendar::all_leap) return 366;
  return calendar == Calendar::days_360 ? 360 : 365.25;
}

double day_number(Calendar calendar, Date date) {
  if (calendar == Calendar::standard) {
    const double day = day_number(Calendar::proleptic_gregorian, date);
    return day >= kFirstGregorianDay ? day : day_number(Calendar::julian, date);
  }
  const auto years = static_cast<int>(std::floor((date.month - 1) / 12.0));
  return first_day_of_month(calendar, date.year + years, date.month - 12 * years) + date.day - 1;
}

Date date_at(Calendar calendar, double day) {
  constexpr double kFurthest = 1e11;  // So that the year fits in an int.
  day = std::round(std::clamp(day, -kFurthest, kFurthest) * kSecondsPerDay) / kSecondsPerDay;
  if (calendar == Calendar::standard)
    calendar = day < kFirstGregorianDay ? Calendar::julian : Calendar::proleptic_gregorian;
  Date date{1970 + static_cast<int>(day / year_length(calendar)), 12};
  while (first_day_of_year(calendar, date.year) > day) --date.year;
  while (first_day_of_year(calendar, date.year + 1) <= day) ++date.year;
  while (first_day_of_month(calendar, date.year, date.month) > day) --date.month;
  date.day = day - first_day_of_month(calendar, date.year, date.month) + 1;
  return date;
}

std::string date_text(Calendar calendar, double day) {
  if (calendar == Calendar::none) return fmt::format("{:g}", day);
  const Date date = date_at(calendar, day);
  const double whole = std::floor(date.day);
  const auto seconds = static_cast<int>(std::lround((date.day - whole) * kSecondsPerDay));
  std::string text = fmt::format("{:04}-{:02}-{:02.0f}", date.year, date.month, whole);
  if (seconds > 0) text += fmt::format("T{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
  return seconds % 60 > 0 ? fmt::format("{}:{:02}", text, seconds % 60) : text;
}

}  // namespace laplearn
