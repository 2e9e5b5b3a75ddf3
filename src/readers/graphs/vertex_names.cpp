#include "readers/graphs/vertex_names.hpp"

#include "text/format.hpp"

namespace laplearn {

VertexNames::VertexNames(const std::vector<std::string>& names, Index first,
                         std::optional<Comm> comm)
    : comm_(comm), empty_(comm ? !comm->any(!names.empty()) : names.empty()) {
  for (Index k = 0; k < std::ssize(names); ++k) {
    const auto [entry, fresh] = positions_.emplace(names[k], first + k);
    if (!fresh) entry->second = kRepeated;
  }
}

std::vector<Index> VertexNames::find(const std::vector<std::string_view>& words) const {
  std::vector<Index> found(words.size(), kUnknown);
  if (empty_) return found;
  // Each match adds kMatch and its position, so that one sum over the ranks also counts them.
  constexpr Index kMatch = Index{1} << 40U;
  const auto tally = [&](const std::string& name) -> Index {
    const auto entry = positions_.find(name);
    if (entry == positions_.end()) return 0;
    return entry->second == kRepeated ? 2 * kMatch : kMatch + entry->second;
  };
  std::vector<Index> tallies;
  for (const std::string_view word : words) {
    tallies.push_back(tally(std::string(word)));
    tallies.push_back(word.starts_with('\'') ? tally(unguarded(word)) : 0);
  }
  if (comm_) comm_->reduce<Index>(tallies, MPI_SUM);
  for (std::size_t k = 0; k < found.size(); ++k) {
    const Index sum = tallies[2 * k] > 0 ? tallies[2 * k] : tallies[2 * k + 1];
    if (sum > 0) found[k] = sum < 2 * kMatch ? sum - kMatch : kRepeated;
  }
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
