#include "cli/fields.hpp"

#include <cmath>

#include "cli/console.hpp"
#include "io/fields.hpp"
#include "text/format.hpp"

namespace laplearn::cli {

Fields fields_of(const GraphScores& scores) {
  Fields fields;
  for_each_score(scores, [&](const char* name, auto value) { fields.emplace_back(name, value); });
  return fields;
}

std::string show_number(double value, int digits) {
  const bool whole = value == std::floor(value) && std::abs(value) < 1e15;
  return whole ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
}

std::string as_json(const Fields& fields) {
  std::string text;
  for (const auto& [name, value] : fields) {
    text += fmt::format(R"({}"{}":{})", text.empty() ? "" : ",", name,
                        std::isfinite(value) ? show_number(value, 17) : "null");
  }
  return "{" + text + "}";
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
