#include "cli/fields.hpp"

#include <cmath>

#include "cli/console.hpp"
#include "text/format.hpp"

namespace laplearn::cli {
namespace {

/// Whole numbers in full, and others to `digits` significant ones.
std::string show_number(double value, int digits) {
  const bool whole = value == std::floor(value) && std::abs(value) < 1e15;
  return whole ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
}

}  // namespace

std::string as_json(const Fields& fields) {
  std::string text;
  for (const auto& [name, value] : fields) {
    text += fmt::format(R"({}"{}":{})", text.empty() ? "" : ",", name,
                        std::isfinite(value) ? show_number(value, 17) : "null");
  }
  return "{" + text + "}";
}

std::string as_json(const std::vector<Fields>& rows) {
  std::string list;
  for (const Fields& row : rows) list += (list.empty() ? "" : ",\n") + as_json(row);
  return "[" + list + "]";
}

std::string line_of(const Fields& row, bool names, bool csv) {
  std::string line;
  for (const auto& [name, value] : row) {
    const std::string text = names               ? name
                             : std::isnan(value) ? (csv ? "" : "-")
                                                 : show_number(value, csv ? 17 : 4);
    line += csv ? (line.empty() ? "" : ",") + text
                : fmt::format("{:>{}}", text, std::max<std::size_t>(name.size() + 1, 10));
  }
  return line;
}

void print_fields(const Fields& fields, bool json) {
  if (json) {
    print(as_json(fields));
    return;
  }
  for (const auto& [name, value] : fields)
    print(fmt::format("{:<16} {}", name, show_number(value, 4)));
}

}  // namespace laplearn::cli
