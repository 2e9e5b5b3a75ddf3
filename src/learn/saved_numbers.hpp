#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "io/hdf5.hpp"
#include "io/hdf5_writer.hpp"
#include "learn/state.hpp"

namespace laplearn {

/// A state's single numbers as a checkpoint has them. Every checkpoint has the core ones. Any
/// others may be absent or unknown to the reader, so a new heuristic needs no new format.
class SavedNumbers {
 public:
  explicit SavedNumbers(State& state);
  /// Throws InputError if they are damaged.
  explicit SavedNumbers(const h5::Node& root);

  void add_to(h5::Writer& writer) const;
  void restore(State& state) const;
  /// Continues the checkpoint's checksum with the core numbers. The others have one of their own.
  [[nodiscard]] std::uint64_t hash_into(std::uint64_t hash) const;

 private:
  [[nodiscard]] std::vector<std::string> extra_names() const;
  [[nodiscard]] std::string extra_checksum() const;

  std::map<std::string, double> values_;
};

}  // namespace laplearn
