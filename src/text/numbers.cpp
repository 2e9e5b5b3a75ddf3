#include "text/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <string>

#include "text/format.hpp"

namespace laplearn {
namespace {

using std::string_view_literals::operator""sv;

constexpr std::array kBlanks{" "sv, "\t"sv, "\0"sv, "\u00A0"sv, "\u202F"sv, "\uFEFF"sv, "\x1A"sv};
constexpr std::array kGroupMarks{"."sv, ","sv, "'"sv, " "sv, "\u00A0"sv, "\u202F"sv, "\u2019"sv};

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::size_t leading_digits(std::string_view text) {
  return std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
}

std::optional<double> parse_plain(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || text.empty() || std::isnan(value)) return std::nullopt;
  if (error != std::errc::result_out_of_range) return value;
  const bool tiny = lower_case(text).find("e-") != std::string::npos;
  return std::copysign(tiny ? 0 : std::numeric_limits<double>::infinity(), text[0] == '-' ? -1 : 1);
}

/// Takes the whole part of a number off the front of `text`, without its group marks.
std::string take_whole_part(std::string_view& text, char decimal_mark) {
  std::string digits(text.substr(0, leading_digits(text)));
  text.remove_prefix(digits.size());
  if (digits.empty() || digits.size() > 3 || digits[0] == '0') return digits;
  for (const std::string_view mark : kGroupMarks) {
    if (mark[0] == decimal_mark || !text.starts_with(mark)) continue;
    while (text.starts_with(mark) && leading_digits(text.substr(mark.size())) == 3) {
      digits += text.substr(mark.size(), 3);
      text.remove_prefix(mark.size() + 3);
    }
    break;
  }
  return digits;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  if (!text.empty() && is_digit(text.back()) && (is_digit(text[0]) || text[0] == '-')) return text;
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : kBlanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::optional<double> parse_number(std::string_view text, char decimal_mark) {
  if (decimal_mark == '.') {
    if (const auto plain = parse_plain(text)) return plain;
  }
  std::string plain;
  for (const std::string_view sign : {"+"sv, "-"sv, "\u2212"sv}) {
    if (!text.starts_with(sign)) continue;
    text.remove_prefix(sign.size());
    plain = sign == "+" ? "" : "-";
    break;
  }
  if (text.starts_with('-')) return std::nullopt;
  plain += take_whole_part(text, decimal_mark);
  for (const char c : text) {
    if (c == '.' && decimal_mark != '.') return std::nullopt;
    // Fortran writes the exponent of a double with a D.
    plain += c == decimal_mark ? '.' : c == 'D' ? 'e' : c;
  }
  return parse_plain(plain);
}

bool is_missing_mark(std::string_view text) {
  constexpr std::array kMarks{""sv,     "na"sv,   "n/a"sv,  "nan"sv, "-nan"sv, "#n/a"sv, "<na>"sv,
                              "null"sv, "none"sv, "n.a."sv, "-"sv,   "."sv,    "?"sv};
  return text.size() <= 4 && std::ranges::find(kMarks, lower_case(text)) != kMarks.end();
}

bool is_whole(double value) { return value == std::floor(value); }
bool all_whole(const std::vector<double>& values) { return std::ranges::all_of(values, is_whole); }

}  // namespace laplearn
