#pragma once

#include <algorithm>
#include <numeric>
#include <string>
#include <unordered_map>
#include <vector>

#include "parallel/comm.hpp"

namespace laplearn {

/// The distinct texts of a column, with a number for each.
struct Numbering {
  std::vector<std::string> texts;
  std::unordered_map<std::string, Index> numbers;

  /// Returns its number.
  Index add(const std::string& text) {
    const auto [entry, is_new] = numbers.emplace(text, std::ssize(texts));
    if (is_new) texts.push_back(text);
    return entry->second;
  }

  /// Texts with equal keys become one. Returns the old number of each new one.
  template <class T>
  std::vector<Index> sort_by(const std::vector<T>& keys) {
    std::vector<Index> order(texts.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](Index a, Index b) { return keys[a] < keys[b]; });
    std::vector<std::string> sorted;
    std::vector<Index> kept;
    for (const Index old : order) {
      if (kept.empty() || keys[kept.back()] < keys[old]) {
        kept.push_back(old);
        sorted.push_back(texts[old]);
      }
      numbers[texts[old]] = std::ssize(kept) - 1;
    }
    texts = std::move(sorted);
    return kept;
  }

  /// As people do, with st9 before st10. A Latin letter with an accent is the same whether it is
  /// stored as one character or as two.
  std::vector<Index> sort_naturally();
};

/// Collective. All ranks' texts, in the order of the ranks.
Numbering united(const Comm& comm, const std::vector<std::string>& texts);

/// What sort_naturally() sorts by.
std::string natural_key(const std::string& given);

/// A text without its case, and without the blanks and marks at its ends.
std::string bare_spelling(const std::string& text);

}  // namespace laplearn
