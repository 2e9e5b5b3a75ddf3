#include "learn/saved_numbers.hpp"

#include <algorithm>
#include <array>

#include "dense/hash.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Part of the format, as is their order, which the checksum follows.
constexpr std::array kCoreNumbers{
    "stage",    "iterations",      "converged",       "certified",        "applied_as_solved",
    "change",   "previous_change", "objective",       "objective_theta",  "y_accuracy",
    "gap",      "pair_residual",   "vertex_residual", "smoothed_columns", "momentum_steps",
    "searches", "sweep_credit",    "admm_iterations", "sweeps",           "theta",
    "penalty",  "stiff",           "complete"};

}  // namespace

SavedNumbers::SavedNumbers(State& state) {
  for (const char* name : kCoreNumbers) values_[name] = 0;
  state.for_each_number(
      [&](const char* name, auto value) { values_[name] = static_cast<double>(value); });
}

SavedNumbers::SavedNumbers(const h5::Node& root) {
  const h5::Node control = root.at("control");
  std::vector<std::string> names = control.texts_attribute("extra");
  names.insert(names.end(), kCoreNumbers.begin(), kCoreNumbers.end());
  for (const std::string& name : names) {
    const std::vector<double> found = control.numbers_attribute(name);
    if (found.size() != 1) refuse("{} is missing", printable(name));
    values_[name] = found[0];
  }
  if (control.text_attribute("extra_checksum") != extra_checksum())
    refuse("its checksum does not match");
}

std::vector<std::string> SavedNumbers::extra_names() const {
  std::vector<std::string> names;
  for (const auto& [name, value] : values_) {
    if (std::count(kCoreNumbers.begin(), kCoreNumbers.end(), name) == 0) names.push_back(name);
  }
  return names;
}

std::string SavedNumbers::extra_checksum() const {
  if (extra_names().empty()) return {};
  std::uint64_t hash = 0;
  for (const std::string& name : extra_names()) hash = mix(bits_of(values_.at(name)), hash);
  return fmt::format("{:016x}", hash);
}

std::uint64_t SavedNumbers::hash_into(std::uint64_t hash) const {
  for (const char* name : kCoreNumbers) hash = mix(bits_of(values_.at(name)), hash);
  return hash;
}

void SavedNumbers::add_to(h5::Writer& writer) const {
  for (const auto& [name, value] : values_) writer.attribute("/control", name, value);
  writer.attribute("/control", "extra", extra_names());
  writer.attribute("/control", "extra_checksum", extra_checksum());
}

void SavedNumbers::restore(State& state) const {
  std::map<std::string, double> values = values_;
  // Release 0.1.0 left these to be inferred.
  values.try_emplace("exact", values["certified"]);
  values.try_emplace("whole",
                     values["stage"] == 0 ? values["certified"] * values["applied_as_solved"] : 0);
  state.for_each_number([&]<class T>(const char* name, T& value) {
    if (values.contains(name)) value = static_cast<T>(values[name]);
  });
}

}  // namespace laplearn
