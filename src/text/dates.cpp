#include "text/dates.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// A number or the name of a month, which has no digits.
struct DateField {
  int value = 0;
  int digits = 0;
};

/// Takes the parts of a date off the front of a text in lower case.
class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool is_done() const { return rest_.empty(); }

  std::string_view take_all(std::string_view characters) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_not_of(characters));
    rest_.remove_prefix(taken.size());
    return taken;
  }
  bool take(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  /// As in 2020M01.
  bool take_month_mark() { return rest_.size() == 3 && rest_[1] <= '9' && take("m"); }

  std::optional<DateField> number() {
    const std::string_view digits = take_all("0123456789");
    if (digits.empty() || digits.size() > 9) return std::nullopt;
    return DateField{static_cast<int>(parse_integer(digits).value_or(0)),
                     static_cast<int>(digits.size())};
  }

  std::optional<DateField> field() {
    constexpr std::array<std::string_view, 12> kMonths{
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    for (int month = 0; month < 12; ++month) {
      if (take(kMonths.at(month)) || take(kMonths.at(month).substr(0, 3)))
        return DateField{month + 1, 0};
    }
    return number();
  }

  /// Adds the time of day and the zone, if the text goes on with them. False if it is malformed.
  bool take_clock(WrittenDate& date) {
    take_all(" t_,");
    int hour = 0;
    double unit = 1.0 / 24;
    for (const int limit : {25, 60, 61}) {
      auto part = number();
      if (part && limit == 25 && part->digits > 2 && part->digits < 5) {  // Such as 0630.
        date.start.day += part->value % 100 / 1440.0;
        part->value /= 100;
      }
      if (!part && limit > 25) return false;
      if (!part) break;
      if (part->value >= limit) return false;
      if (limit == 25) hour = part->value;
      date.start.day += part->value * (date.days = unit);
      unit /= 60;
      if (!take(":")) break;
    }
    if (take(".")) {
      const std::string fraction = "0." + std::string(take_all("0123456789"));
      date.start.day += parse_number(fraction, '.').value_or(0) * date.days;
    }
    take_all(" ");
    if (take("pm") && hour < 12) date.start.day += 0.5;
    if (take("am") && hour == 12) date.start.day -= 0.5;
    take_zone(date);
    return true;
  }

 private:
  void take_zone(WrittenDate& date) {
    if (!take("z") && !take("utc")) take("gmt");
    const int sign = take("-") ? -1 : take("+") ? 1 : 0;
    if (sign == 0) return;
    const DateField offset = number().value_or(DateField{});
    const int hours = offset.digits > 2 ? offset.value / 100 : offset.value;
    const int minutes = offset.digits > 2 ? offset.value % 100
                        : take(":")       ? number().value_or(DateField{}).value
                                          : 0;
    date.zone = sign * (hours + minutes / 60.0) / 24;
  }

  std::string_view rest_;
};

/// Digits alone, as in 202001, 20200131 or 2020013106, get their separators.
std::string with_separators(std::string text) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  if (digits < 6 || digits > 14 || digits % 2 == 1 || (digits == 6 && text.size() > 6)) return text;
  for (std::size_t at = digits - 2; at >= 4; at -= 2)
    text.insert(at, 1, at < 8 ? '-' : at == 8 ? 't' : ':');
  return text;
}

/// Puts the fields in the order year, month, day. False if they cannot be those.
bool put_year_first(std::vector<DateField>& fields, DateOrder order) {
  if (fields[0].digits == 4) return true;
  const bool is_short = fields.back().digits == 2 && order != DateOrder::year_first &&
                        (fields.size() == 3 || (fields.size() == 2 && fields[0].digits == 0));
  if (is_short && fields.size() == 2 && order == DateOrder::month_first) {
    fields.push_back({2000, 4});  // Jan-31 as a day, of some leap year.
  } else if (is_short) {
    fields.back() = {fields.back().value + (fields.back().value < 40 ? 2000 : 1900), 4};
  }
  if (fields.back().digits != 4) return order == DateOrder::year_first && fields.size() == 3;
  std::ranges::reverse(fields);
  if (fields.size() < 3 || fields[1].digits == 0) return true;
  if (fields[2].digits == 0 || order == DateOrder::month_first) std::swap(fields[1], fields[2]);
  return fields[1].digits == 0 || order != DateOrder::year_first;
}

/// The longest step between distinct days, over the shortest.
double unevenness(std::vector<double> days) {
  std::ranges::sort(days);
  double shortest = std::numeric_limits<double>::infinity();
  double longest = 0;
  for (std::size_t k = 1; k < days.size(); ++k) {
    const double step = days[k] - days[k - 1];
    if (step > 0) shortest = std::min(shortest, step);
    longest = std::max(longest, step);
  }
  return longest / shortest;
}

/// Other years are more likely part of a code.
bool is_labelling_year(double year) { return year >= 1600 && year < 2400; }

bool is_labelling_date(const std::optional<WrittenDate>& date) {
  return date && date->months < 12 && is_labelling_year(date->start.year);
}

/// Such as 1981.083. Their writers differ on which day that is, so they get no calendar.
Times decimal_years(const std::vector<std::string>& labels) {
  Times times{{}, Calendar::none};
  for (const std::string& label : labels) {
    const double year = parse_number(label, '.').value_or(0);
    if (!is_labelling_year(year)) return {};
    times.days.push_back(year);
  }
  return all_whole(times.days) ? Times{} : times;
}

}  // namespace

std::optional<WrittenDate> parse_date(std::string_view text, DateOrder order) {
  text = trimmed(text);
  if (text.starts_with('X')) text.remove_prefix(1);  // R puts it before a column's name.
  const std::string lower = with_separators(lower_case(text));
  DateScanner scanner(lower);
  std::vector<DateField> fields;
  std::string_view separator;
  while (fields.size() < 3 && !scanner.is_done()) {
    if (!fields.empty()) separator = scanner.take_all("-/.,_ ");
    const bool is_quarter = fields.size() == 1 && fields[0].digits == 4 && scanner.take("q");
    if (fields.size() == 1 && separator.empty() && !is_quarter && scanner.take_month_mark())
      separator = "-";
    const auto field = scanner.field();
    if (!field) return std::nullopt;
    if (is_quarter) {
      if (field->value < 1 || field->value > 4 || !scanner.is_done()) return std::nullopt;
      return WrittenDate{{fields[0].value, 3 * field->value - 2}, 3};
    }
    fields.push_back(*field);
  }
  if (fields.empty() || !put_year_first(fields, order)) return std::nullopt;
  // 2020.5 is a number.
  if (fields.size() == 2 && fields[1].digits > 0 && separator != "-" && separator != "/" &&
      separator != "_")
    return std::nullopt;
  WrittenDate date{{fields[0].value}, fields.size() == 1 ? 12 : 1};
  if (fields.size() > 1) date.start.month = fields[1].value;
  if (fields.size() > 2) date = {{fields[0].value, fields[1].value, 1.0 * fields[2].value}, 0, 1};
  if (date.start.month < 1 || date.start.month > 12 || date.start.day < 1 || date.start.day > 31)
    return std::nullopt;
  if (!scanner.take_clock(date) || !scanner.is_done()) return std::nullopt;
  return date;
}

bool looks_like_date(std::string_view label) {
  return is_labelling_date(parse_date(label, DateOrder::day_first)) ||
         is_labelling_date(parse_date(label, DateOrder::month_first));
}

Times times_in(const std::vector<std::string>& labels) {
  const auto days_in = [&](DateOrder order) {
    std::vector<double> days;
    double first_zone = 0;
    for (const std::string& label : labels) {
      const auto date = parse_date(label, order);
      if (!is_labelling_date(date)) return std::vector<double>();
      // All are given in the first one's zone, so that summer time leaves the steps even.
      if (days.empty()) first_zone = date->zone;
      days.push_back(date->begin(Calendar::standard) - date->zone + first_zone);
    }
    return days;
  };
  std::vector<double> days = days_in(DateOrder::day_first);
  std::vector<double> other = days_in(DateOrder::month_first);
  if (days.empty() && other.empty()) return decimal_years(labels);
  if (days.empty()) return {std::move(other)};
  if (other.empty() || other == days) return {std::move(days)};
  // The first days of months, read the other way round, would be twelve days in each January.
  constexpr double kClearly = 4;
  if (kClearly * unevenness(days) < unevenness(other)) return {std::move(days)};
  return kClearly * unevenness(other) < unevenness(days) ? Times{std::move(other)} : Times{};
}

}  // namespace laplearn
