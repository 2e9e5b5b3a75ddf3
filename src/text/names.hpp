#pragma once

/// The spellings of the public enumerations, on the command line and in files.

#include <string>
#include <string_view>
#include <vector>

#include "laplearn/analysis.hpp"
#include "text/format.hpp"

namespace laplearn {

/// In the order of the enumerators.
template <class Enum>
std::vector<std::string> spellings();

template <>
inline std::vector<std::string> spellings<Model>() {
  return {"sigrep", "log-degree", "logdet", "correlation", "balanced"};
}
template <>
inline std::vector<std::string> spellings<YSolver>() {
  return {"cg", "cholesky"};
}
template <>
inline std::vector<std::string> spellings<Missing>() {
  return {"stop", "drop-vertices", "drop-signals", "infer"};
}
template <>
inline std::vector<std::string> spellings<Standardize>() {
  return {"none", "vertices", "signals"};
}
template <>
inline std::vector<std::string> spellings<Status>() {
  return {"converged", "not-converged"};
}
template <>
inline std::vector<std::string> spellings<Limit>() {
  return {"iterations", "progress", "rounding"};
}
template <>
inline std::vector<std::string> spellings<RandomGraph>() {
  return {"rbf", "er", "ba"};
}

template <>
inline std::vector<std::string> spellings<ExportFormat>() {
  return {"csv", "mtx", "graphml", "mat"};
}

template <class Enum>
std::string name_of(Enum value) {
  return spellings<Enum>().at(static_cast<std::size_t>(value));
}

/// Throws InputError unless `text` is one of the names.
inline std::size_t position_in(const std::vector<std::string>& names, std::string_view field,
                               std::string_view text) {
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k] == text) return k;
  }
  refuse("{} is {}, but must be one of {}", field, in_quotes(text), listed(names));
}

template <class Enum>
Enum parse_name(std::string_view field, std::string_view text) {
  return static_cast<Enum>(position_in(spellings<Enum>(), field, text));
}

}  // namespace laplearn
