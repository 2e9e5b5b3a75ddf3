#include "readers/cf/variable.hpp"

#include <algorithm>
#include <cmath>

#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

double first_or(const std::vector<double>& values, double otherwise) {
  return values.empty() ? otherwise : values[0];
}

/// An attribute may be more precise than the values that it is compared with.
double as_stored(const Variable& variable, double value) {
  const bool single = variable.kind == Variable::Kind::real && variable.bytes_per_value == 4;
  return single ? as_single(value) : value;
}

}  // namespace

double default_fill(const Variable& variable) {
  if (variable.kind == Variable::Kind::real) return 9.9692099683868690e+36;
  const Index bits = 8 * variable.bytes_per_value;
  return variable.kind == Variable::Kind::unsigned_integer ? std::exp2(bits) - 1
                                                           : 1 - std::exp2(bits - 1);
}

Unpacker::Unpacker(const Variable& variable, bool with_range)
    : fills_(variable.numbers("_FillValue")),
      scale_(first_or(variable.numbers("scale_factor"), 1)),
      offset_(first_or(variable.numbers("add_offset"), 0)) {
  // The default fill value does not apply to bytes, where all 256 values may be data.
  if (fills_.empty() && variable.is_prefilled && variable.bytes_per_value > 1) {
    fills_ = {default_fill(variable)};
  }
  for (const double value : variable.numbers("missing_value")) fills_.push_back(value);
  for (double& fill : fills_) fill = as_stored(variable, fill);
  if (variable.kind != Variable::Kind::real && lower_case(variable.text("_Unsigned")) == "true") {
    wrap_ = std::exp2(8 * variable.bytes_per_value);
  }
  if (with_range) take_range(variable);
}

void Unpacker::take_range(const Variable& variable) {
  const std::vector<double> range = variable.numbers("valid_range");
  const bool both = range.size() == 2;
  double least = both ? range[0] : first_or(variable.numbers("valid_min"), -kInfinity);
  double most = both ? range[1] : first_or(variable.numbers("valid_max"), kInfinity);
  // By CF the valid range applies to the stored numbers. But some reanalyses give packed integers a
  // range of real numbers, which applies to the unpacked values.
  range_is_unpacked_ = variable.kind != Variable::Kind::real &&
                       (both ? variable.is_real("valid_range")
                             : variable.is_real("valid_min") || variable.is_real("valid_max"));
  for (double* end : {&least, &most}) {
    *end = as_stored(variable, *end < 0 && !range_is_unpacked_ ? *end + wrap_ : *end);
  }
  if (least > most) return;
  const double slack = range_is_unpacked_ ? std::abs(scale_) / 2 : 0;
  least_ = least - slack;
  most_ = most + slack;
}

void Unpacker::apply(std::span<double> values) const {
  const bool bounded = least_ > -kInfinity || most_ < kInfinity;
  if (fills_.empty() && scale_ == 1 && offset_ == 0 && wrap_ == 0 && !bounded) return;
  for (double& value : values) {
    const bool filled = std::find(fills_.begin(), fills_.end(), value) != fills_.end();
    const double stored = value < 0 ? value + wrap_ : value;
    value = stored * scale_ + offset_;
    const double judged = range_is_unpacked_ ? value : stored;
    if (filled || judged < least_ || judged > most_) value = kNaN;
  }
}

std::vector<std::string> texts_of_rows(const std::string& characters, Index rows) {
  std::vector<std::string> texts;
  for (Index k = 0; k < rows; ++k) {
    const std::size_t width = characters.size() / rows;
    const std::string_view row = std::string_view(characters).substr(k * width, width);
    texts.push_back(as_utf8(trimmed(row.substr(0, row.find('\0')))));
  }
  return texts;
}

}  // namespace laplearn
