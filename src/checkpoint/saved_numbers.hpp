#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <type_traits>

#include "io/hdf5.hpp"
#include "io/hdf5_writer.hpp"

namespace laplearn {

/// A state's scalars, stored by name. Every checkpoint has the core ones. Any others may be absent
/// or unknown to the reader, so a new heuristic needs no new format.
class SavedNumbers {
 public:
  using Names = std::span<const char* const>;

  template <class Holder>
  requires(!std::is_convertible_v<Holder&, const h5::Node&>) SavedNumbers(Holder& state, Names core)
      : core_(core) {
    for (const char* name : core) values_[name] = 0;
    state.for_each_number(
        [&](const char* name, auto value) { values_[name] = static_cast<double>(value); });
  }
  /// Throws InputError if they are damaged.
  SavedNumbers(const h5::Node& root, Names core);

  void add_to(h5::Writer& writer) const;
  double operator[](const std::string& name) const { return values_.at(name); }
  /// Adds a value, unless one of that name was stored.
  void supply(const std::string& name, double value) { values_.try_emplace(name, value); }
  void restore(auto& state) const {
    state.for_each_number([&]<class T>(const char* name, T& value) {
      if (values_.contains(name)) value = static_cast<T>(values_.at(name));
    });
  }
  /// Continues the checkpoint's checksum with the core numbers. The others have one of their own.
  [[nodiscard]] std::uint64_t hash_into(std::uint64_t hash) const;

 private:
  [[nodiscard]] std::vector<std::string> extra_names() const;
  [[nodiscard]] std::string extra_checksum() const;

  Names core_;
  std::map<std::string, double> values_;
};

}  // namespace laplearn
