#include "text/format.hpp"

#include <algorithm>
#include <array>

#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// The length of the UTF-8 character at the start of `text`, or 0 if there is none.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t k) { return static_cast<unsigned char>(text[k]); };
  if (byte(0) < 0x80) return 1;
  if (byte(0) < 0xC2 || byte(0) > 0xF4) return 0;
  const std::size_t length = byte(0) < 0xE0 ? 2 : byte(0) < 0xF0 ? 3 : 4;
  if (text.size() < length) return 0;
  for (std::size_t k = 1; k < length; ++k) {
    if ((byte(k) & 0xC0U) != 0x80) return 0;
  }
  const bool overlong = (byte(0) == 0xE0 && byte(1) < 0xA0) || (byte(0) == 0xF0 && byte(1) < 0x90);
  const bool reserved = (byte(0) == 0xED && byte(1) > 0x9F) || (byte(0) == 0xF4 && byte(1) > 0x8F);
  return overlong || reserved ? 0 : length;
}

}  // namespace

std::string with_commas(std::int64_t count) {
  std::string text = std::to_string(count);
  const std::int64_t sign = count < 0 ? 1 : 0;
  for (std::int64_t at = std::ssize(text) - 3; at > sign; at -= 3) text.insert(at, ",");
  return text;
}

std::string counted(std::int64_t count, std::string_view singular, std::string_view plural) {
  if (count == 1) return fmt::format("1 {}", singular);
  return plural.empty() ? fmt::format("{} {}s", with_commas(count), singular)
                        : fmt::format("{} {}", with_commas(count), plural);
}

std::string as_size(double bytes) {
  constexpr std::array kUnits{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < kUnits.size(); ++unit) bytes /= 1024;
  return fmt::format("{:.{}f} {}", bytes, unit > 0 && bytes < 10 ? 1 : 0, kUnits[unit]);
}

std::string as_duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.{}f} s", seconds, seconds < 1 ? 2 : 1);
  const std::int64_t whole = std::llround(seconds);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", with_commas(whole / 3600), whole / 60 % 60);
}

std::string listed(const std::vector<std::string>& items, std::size_t most) {
  std::string text;
  for (std::size_t k = 0; k < items.size(); ++k) {
    if (items.size() > most && k + 1 == most) {
      text += ", ...";
      k = items.size() - 1;
    }
    text += (k > 0 ? ", " : "") + items[k];
  }
  return text;
}

std::string printable(std::string_view text) {
  std::string safe = as_utf8(text);
  const auto is_control = [](unsigned char c) { return (c < 0x20 && c != '\n') || c == 0x7F; };
  std::replace_if(safe.begin(), safe.end(), is_control, '?');
  return safe;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::string safe = printable(text);
  std::replace(safe.begin(), safe.end(), '\n', ' ');
  if (safe.size() > kLongest) {
    safe = safe.substr(0, valid_utf8_length(safe.substr(0, kLongest))) + "...";
  }
  return "\"" + safe + "\"";
}

std::size_t valid_utf8_length(std::string_view text) {
  std::size_t at = 0;
  while (at < text.size()) {
    const std::size_t length = character_length(text.substr(at));
    if (length == 0) break;
    at += length;
  }
  return at;
}

std::string as_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const std::size_t good = valid_utf8_length(text);
    valid += text.substr(0, good);
    if (good == text.size()) break;
    const auto byte = static_cast<unsigned char>(text[good]);
    valid += static_cast<char>(0xC0U | (byte >> 6U));
    valid += static_cast<char>(0x80U | (byte & 0x3FU));
    text.remove_prefix(good + 1);
  }
  return valid;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

std::string csv_field(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  const bool formula = first != std::string_view::npos &&
                       std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos &&
                       !parse_integer(text);
  std::string field = formula ? "'" : "";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  const bool quoted = field.find_first_of(",;|\"\t\r\n") != std::string::npos || first != 0;
  return quoted ? "\"" + field + "\"" : field;
}

std::string unguarded(std::string_view name) {
  return std::string(name.substr(name.starts_with('\'') ? 1 : 0));
}

std::string xml_text(std::string_view text) {
  std::string safe;
  for (const char c : as_utf8(text)) {
    if (std::string_view("<>&\"'\t\n\r").find(c) != std::string_view::npos) {
      safe += fmt::format("&#{};", static_cast<int>(c));
    } else if (static_cast<unsigned char>(c) < 0x20) {
      safe += "\uFFFD";
    } else {
      safe += c;
      if (safe.ends_with("\xEF\xBF\xBE") || safe.ends_with("\xEF\xBF\xBF")) safe.back() = '\xBD';
    }
  }
  return safe;
}

}  // namespace laplearn
