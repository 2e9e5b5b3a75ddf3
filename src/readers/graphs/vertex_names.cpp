#include "readers/graphs/vertex_names.hpp"

#include <string_view>

#include "dense/hash.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Collective. Sends each word, with a number, to the rank that keeps its like. The words arrive by
/// sender, in their order.
struct Delivery {
  struct Label {
    Index length;
    Index number;
  };
  std::vector<Label> labels;
  std::vector<Index> counts;  ///< Of the labels from each rank.
  std::vector<char> letters;

  template <class Word>
  Delivery(const Comm& comm, const std::vector<Word>& words, Index first_number) {
    std::vector<std::vector<Label>> heads(comm.size());
    std::vector<std::vector<char>> texts(comm.size());
    for (const std::string_view word : words) {
      std::uint64_t hash = 0;
      for (const char letter : word) hash = mix(hash, static_cast<unsigned char>(letter));
      const std::size_t rank = hash % comm.size();
      heads[rank].push_back({std::ssize(word), first_number++});
      texts[rank].insert(texts[rank].end(), word.begin(), word.end());
    }
    labels = comm.exchange(heads, &counts);
    letters = comm.exchange(texts);
  }

  /// Calls visit(sender, word, its number).
  template <class Visit>
  void for_each(Visit visit) const {
    const Label* label = labels.data();
    const char* next = letters.data();
    for (std::size_t rank = 0; rank < counts.size(); ++rank) {
      for (const Label* end = label + counts[rank]; label < end; next += label++->length)
        visit(rank, std::string(next, next + label->length), label->number);
    }
  }
};

}  // namespace

VertexNames::VertexNames(const std::vector<std::string>& names, Index first,
                         std::optional<Comm> comm)
    : comm_(comm && comm->size() > 1 ? comm : std::nullopt),
      empty_(comm ? !comm->any(!names.empty()) : names.empty()) {
  const auto keep = [&](std::size_t /*sender*/, std::string name, Index position) {
    const auto [entry, fresh] = positions_.emplace(std::move(name), position);
    if (!fresh) entry->second = kRepeated;
  };
  if (comm_ && !empty_) Delivery(*comm_, names, first).for_each(keep);
  for (Index k = 0; k < std::ssize(names) && !comm_; ++k) keep(0, names[k], first + k);
}

std::vector<Index> VertexNames::look_up(const std::vector<std::string_view>& words) const {
  const auto position_of = [&](const std::string& name) {
    const auto entry = positions_.find(name);
    return entry == positions_.end() ? kUnknown : entry->second;
  };
  std::vector<Index> found(words.size());
  if (!comm_) {
    for (std::size_t k = 0; k < words.size(); ++k) found[k] = position_of(std::string(words[k]));
    return found;
  }
  struct Answer {
    Index word;
    Index position;
  };
  std::vector<std::vector<Answer>> answers(comm_->size());
  Delivery(*comm_, words, 0).for_each([&](std::size_t rank, const std::string& word, Index number) {
    answers[rank].push_back({number, position_of(word)});
  });
  for (const Answer answer : comm_->exchange(answers)) found[answer.word] = answer.position;
  return found;
}

std::vector<Index> VertexNames::find(const std::vector<std::string_view>& words) const {
  std::vector<Index> found(words.size(), kUnknown);
  if (empty_) return found;
  // A word with a spreadsheet's guard is also looked up without it.
  std::vector<std::string> bare;
  for (const std::string_view word : words) {
    if (word.starts_with('\'')) bare.push_back(unguarded(word));
  }
  std::vector<std::string_view> all = words;
  all.insert(all.end(), bare.begin(), bare.end());
  found = look_up(all);
  for (std::size_t k = 0, next = words.size(); k < words.size(); ++k) {
    const Index without = words[k].starts_with('\'') ? found[next++] : kUnknown;
    if (found[k] == kUnknown) found[k] = without;
  }
  found.resize(words.size());
  return found;
}

void VertexNames::agree(const std::function<void()>& work) const {
  if (comm_) {
    comm_->agree(work);
  } else {
    work();
  }
}

}  // namespace laplearn
