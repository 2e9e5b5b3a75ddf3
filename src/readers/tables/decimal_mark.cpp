#include "readers/tables/decimal_mark.hpp"

#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {

DecimalMarkFinder::DecimalMarkFinder(const std::string& path, const TableLayout& layout,
                                     const std::string& option)
    : path_(path),
      layout_(layout),
      point_(option != "comma" && option != ","),
      comma_(option != "point" && option != ".") {
  if (point_ && comma_ && !option.empty()) {
    refuse("--decimal is {}, but must be point or comma", in_quotes(option));
  }
}

void DecimalMarkFinder::look_at(std::string_view cell, Index line, Index column) {
  const auto with_point = point_ ? parse_number(cell, '.') : std::nullopt;
  const auto with_comma = comma_ ? parse_number(cell, ',') : std::nullopt;
  const auto place = [&] {
    return fmt::format("line {}, {} of {} has {}", line, layout_.describe_column(column), path_,
                       in_quotes(cell));
  };
  if (!with_point && !with_comma) {
    if (parse_number(cell, '.') || parse_number(cell, ',')) {
      refuse("{}, but the other numbers have a decimal {}", place(), point_ ? "point" : "comma");
    }
    refuse("{}, which is not a number{}", place(),
           line == layout_.first_line && layout_.header.empty()
               ? worded(". If that line names the columns, add --header=yes")
           : column == 0 ? worded(". If that column has the names, add --names=1")
                         : "");
  }
  point_ = with_point.has_value();
  comma_ = with_comma.has_value();
  if (!point_ || !comma_) return;
  if (*with_point == *with_comma) {
    has_bare_integer_ = true;
    return;
  }
  differs_by_comma_ = differs_by_comma_ || cell.find(',') != std::string_view::npos;
  if (differing_.empty()) differing_ = place();
}

char DecimalMarkFinder::mark() const {
  // 1.234 is taken at face value, except among whole numbers in the kind of file that groups so.
  const bool doubtful = differs_by_comma_ || (layout_.separator == ';' && has_bare_integer_);
  if (point_ && comma_ && !differing_.empty() && doubtful) {
    refuse(
        "{}, whose mark could group thousands or start the decimals. Add --decimal=point or "
        "--decimal=comma",
        differing_);
  }
  return point_ ? '.' : ',';
}

}  // namespace laplearn
