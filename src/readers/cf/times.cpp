#include <algorithm>
#include <cmath>
#include <map>

#include "readers/cf/cf.hpp"
#include "text/dates.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// Months and years are counted on the calendar, as their writers mean them, and not as CF's fixed
/// fractions of a year.
struct TimeUnit {
  double days = 0;
  int months = 0;
};

std::optional<TimeUnit> time_unit(std::string word) {
  constexpr double kSecond = 1 / kSecondsPerDay;
  const std::map<std::string, TimeUnit> known{{"nanosecond", {1e-9 * kSecond}},
                                              {"ns", {1e-9 * kSecond}},
                                              {"microsecond", {1e-6 * kSecond}},
                                              {"us", {1e-6 * kSecond}},
                                              {"millisecond", {1e-3 * kSecond}},
                                              {"msec", {1e-3 * kSecond}},
                                              {"ms", {1e-3 * kSecond}},
                                              {"second", {kSecond}},
                                              {"sec", {kSecond}},
                                              {"s", {kSecond}},
                                              {"minute", {60 * kSecond}},
                                              {"min", {60 * kSecond}},
                                              {"hour", {1.0 / 24}},
                                              {"hr", {1.0 / 24}},
                                              {"h", {1.0 / 24}},
                                              {"day", {1}},
                                              {"d", {1}},
                                              {"week", {7}},
                                              {"month", {0, 1}},
                                              {"mon", {0, 1}},
                                              {"year", {0, 12}},
                                              {"common_year", {365}},
                                              {"yr", {0, 12}}};
  if (!known.contains(word) && word.ends_with('s')) word.pop_back();
  return known.contains(word) ? std::optional(known.at(word)) : std::nullopt;
}

double day_after(Calendar calendar, const WrittenDate& origin, TimeUnit unit, double value) {
  const double start = origin.begin(calendar) - origin.zone;
  if (unit.months == 0) return start + value * unit.days;
  const double months = std::clamp(value * unit.months, -1e9, 1e9);
  const double whole = std::floor(months + 1e-6);
  Date date = origin.start;
  date.month += static_cast<int>(whole);
  const double before = day_number(calendar, date);
  ++date.month;
  return before + (months - whole) * (day_number(calendar, date) - before);
}

/// CDO's absolute time, "day as %Y%m%d.%f".
double day_of_digits(Calendar calendar, double value) {
  const auto digits = static_cast<int>(std::clamp(value, 0.0, 1e9));
  return day_number(calendar, {digits / 10'000, digits / 100 % 100, digits % 100 + value - digits});
}

/// Dates if the numbers are written as 198101 or 19810131.
Times without_unit(std::vector<double> numbers) {
  std::vector<std::string> labels;
  labels.reserve(numbers.size());
  for (const double number : numbers) labels.push_back(fmt::format("{}", number));
  Times dates = times_in(labels);
  return dates.days.empty() ? Times{std::move(numbers), Calendar::none} : dates;
}

}  // namespace

Times times_of(const Variable& time) {
  const std::string units = lower_case(trimmed(time.text("units")));
  const auto calendar = calendar_named(trimmed(time.text("calendar")));
  const auto unit = time_unit(units.substr(0, units.find(' ')));
  const bool is_called_so =
      is_time(time) || lower_case(time.name) == "time" || lower_case(time.name) == "date";
  if (!time.is_numeric() || !calendar || !(unit || is_called_so)) return {};
  Times times{time.read({0, time.shape.empty() ? 1 : time.shape[0]}), *calendar};
  Unpacker(time, false).apply(times.days);
  if (!std::ranges::all_of(times.days, [](double value) { return std::isfinite(value); }))
    return {};
  if (!unit) return without_unit(std::move(times.days));
  if (units.find(' ') == std::string::npos || calendar == Calendar::none)
    return {times.days, Calendar::none};
  const std::size_t since = units.find(" since ");
  const auto origin = since == std::string::npos
                          ? std::nullopt
                          : parse_date(units.substr(since + 7), DateOrder::year_first);
  if (!origin && !units.starts_with("day as %y%m%d")) return {};
  for (double& value : times.days)
    value = origin ? day_after(*calendar, *origin, *unit, value) : day_of_digits(*calendar, value);
  return times;
}

}  // namespace laplearn
