#include "text/escape.hpp"

#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {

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
