#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "dense/matrix.hpp"

namespace laplearn {

/// Numbers distinct keys from 0, in the order in which they are first seen. It is a hash table with
/// linear probing and no node for each key, which std::unordered_map would allocate.
template <class Key, std::uint64_t (*hash)(const Key&)>
class Numbering {
 public:
  explicit Numbering(std::size_t expected = 0) : table_(std::bit_ceil(2 * expected + 2), kFree) {
    keys_.reserve(expected);
  }

  std::int32_t number_of(const Key& key) {
    std::int32_t& entry = entry_for(key);
    if (entry != kFree) return entry;
    const std::int32_t number = entry = static_cast<std::int32_t>(keys_.size());
    keys_.push_back(key);
    if (2 * keys_.size() > table_.size()) {
      table_.assign(2 * table_.size(), kFree);
      for (std::int32_t k = 0; k <= number; ++k) entry_for(keys_[k]) = k;
    }
    return number;
  }
  /// Starts to fetch what number_of() will look at first.
  void prefetch(const Key& key) const {
    __builtin_prefetch(&table_[hash(key) & (table_.size() - 1)]);
  }
  /// By their numbers.
  [[nodiscard]] const std::vector<Key>& keys() const { return keys_; }

 private:
  static constexpr std::int32_t kFree = -1;

  std::int32_t& entry_for(const Key& key) {
    for (std::uint64_t at = hash(key);; ++at) {
      std::int32_t& entry = table_[at & (table_.size() - 1)];
      if (entry == kFree || keys_[entry] == key) return entry;
    }
  }

  std::vector<std::int32_t> table_;  // At most half full.
  std::vector<Key> keys_;
};

}  // namespace laplearn
