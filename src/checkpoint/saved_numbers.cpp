#include "checkpoint/saved_numbers.hpp"

#include <algorithm>

#include "dense/hash.hpp"
#include "text/format.hpp"

namespace laplearn {

SavedNumbers::SavedNumbers(const h5::Node& root, Names core) : core_(core) {
  const h5::Node control = root.at("control");
  std::vector<std::string> names = control.texts_attribute("extra");
  names.insert(names.end(), core_.begin(), core_.end());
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
    if (std::count(core_.begin(), core_.end(), name) == 0) names.push_back(name);
  }
  return names;
}

std::string SavedNumbers::extra_checksum() const {
  if (extra_names().empty()) return {};
  std::uint64_t hash = 0;
  for (const std::string& name : extra_names()) hash = mix(bits_of(values_.at(name)), hash);
  return as_hex(hash);
}

std::uint64_t SavedNumbers::hash_into(std::uint64_t hash) const {
  for (const char* name : core_) hash = mix(bits_of(values_.at(name)), hash);
  return hash;
}

void SavedNumbers::add_to(h5::Writer& writer) const {
  for (const auto& [name, value] : values_) writer.attribute("/control", name, value);
  writer.attribute("/control", "extra", extra_names());
  writer.attribute("/control", "extra_checksum", extra_checksum());
}

}  // namespace laplearn
