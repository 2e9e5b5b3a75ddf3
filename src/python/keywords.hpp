#pragma once

/// Python's keywords, which follow from options/declarations.hpp.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "options/declarations.hpp"
#include "readers/reader.hpp"
#include "text/names.hpp"

namespace laplearn {

namespace nb = nanobind;

template <class T>
T field(const nb::dict& values, const char* name) {
  try {
    return nb::cast<T>(values[name]);
  } catch (const nb::cast_error&) {
    throw nb::type_error(
        fmt::format("{} cannot be {}", name, nb::repr(values[name]).c_str()).c_str());
  }
}

template <class Enum>
Enum named(const nb::dict& values, const char* name) {
  return parse_name<Enum>(name, field<std::string>(values, name));
}

/// From rows of two positions and a weight.
inline std::vector<WeightedPair> weighted_pairs(const nb::object& array) {
  const auto rows = nb::cast<nb::ndarray<const double, nb::shape<-1, 3>, nb::device::cpu>>(array);
  std::vector<WeightedPair> pairs;
  for (std::size_t k = 0; k < rows.shape(0); ++k) {
    pairs.push_back(
        {static_cast<std::int64_t>(rows(k, 0)), static_cast<std::int64_t>(rows(k, 1)), rows(k, 2)});
  }
  return pairs;
}

inline std::string keyword_of(std::string_view name) {
  return name == "lambda" ? "lambda_" : std::string(name);
}

template <class T>
void take_keyword(const nb::dict& values, const Declaration& option, T& target) {
  const std::string name = keyword_of(option.name);
  if (!values.contains(name.c_str())) return;
  const nb::object value = values[name.c_str()];
  const auto text = [&] { return nb::cast<std::string>(nb::str(value)); };
  if constexpr (std::is_same_v<T, bool>) {
    target = static_cast<bool>(nb::bool_(value));
  } else if (!value.is_none()) {
    if constexpr (std::is_enum_v<T>) {
      target = named<T>(values, name.c_str());
    } else if constexpr (std::is_same_v<T, std::optional<bool>>) {
      target = nb::isinstance<nb::str>(value)
                   ? position_in(split(option.value, '|'), name, text()) == 1
                   : field<bool>(values, name.c_str());
    } else if constexpr (std::is_same_v<T, decltype(Options::prior)>) {
      target = PriorGraph{weighted_pairs(value)};
    } else if constexpr (std::is_same_v<T, std::string>) {
      target = text();
    } else if constexpr (std::is_same_v<T, std::vector<double>>) {
      target = nb::hasattr(value, "__len__") ? field<T>(values, name.c_str())
                                             : T{field<double>(values, name.c_str())};
    } else if constexpr (std::is_same_v<T, std::int64_t>) {
      target = option.value == "SIZE" ? parse_size(text()) : field<T>(values, name.c_str());
    } else {
      target = field<T>(values, name.c_str());
    }
  }
}

/// Struct is Options, ReadOptions or WindowOptions. A keyword that is absent or None keeps its
/// default.
template <class Struct>
Struct from_keywords(const nb::dict& values) {
  Struct options;
  for_each_option(options, [&](auto& target, const Declaration& option) {
    take_keyword(values, option, target);
  });
  return options;
}

inline Request request_from(const nb::dict& values) {
  return {from_keywords<ReadOptions>(values), values.contains("one_of_several")};
}

template <class Struct>
nb::dict default_keywords() {
  nb::dict defaults;
  const Struct options;
  for_each_option(options, [&]<class T>(const T& usual, const Declaration& option) {
    nb::object value = nb::none();
    if constexpr (std::is_enum_v<T>) {
      value = nb::cast(name_of(usual));
    } else if constexpr (!ListsPairs<T>) {
      if (std::is_same_v<T, bool> || usual != T()) value = nb::cast(usual);
    }
    defaults[keyword_of(option.name).c_str()] = value;
  });
  return defaults;
}

}  // namespace laplearn
