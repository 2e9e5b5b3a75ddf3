#include "prepare/duplicates.hpp"

#include <functional>

#include "dense/dispatch.hpp"
#include "dense/hash.hpp"
#include "dense/numbering.hpp"

namespace laplearn {
namespace {

using RowHash = std::array<std::uint64_t, 2>;

/// The identical rows on one rank, or on all.
struct Group {
  RowHash hash;
  Vertex first;
  Vertex size;
};

/// The first half chooses the rank.
std::uint64_t second_half(const RowHash& hash) { return hash[1]; }

/// Groups that come in ascending order, merged by their hashes.
struct Merged {
  std::vector<Group> groups;
  std::vector<Vertex> numbers;  ///< Of each part's group.

  template <class PartAt>
  Merged(std::size_t parts, PartAt part_at) : numbers(parts) {
    Numbering<RowHash, second_half> hashes(parts);
    groups.reserve(parts);
    for (std::size_t k = 0; k < parts; ++k) {
      hashes.prefetch(part_at(std::min(k + 16, parts - 1)).hash);
      const Group part = part_at(k);
      numbers[k] = hashes.number_of(part.hash);
      if (numbers[k] == std::ssize(groups)) groups.push_back({part.hash, part.first, 0});
      groups[numbers[k]].size += part.size;
    }
  }
};

LAPLEARN_DISPATCH void add_hashes(const double* row, const std::uint64_t* keys, Index size,
                                  std::uint64_t* hashes) {
  std::uint64_t first = 0;
  std::uint64_t second = 0;
#pragma omp simd reduction(+ : first, second)
  for (Index c = 0; c < size; ++c) {
    const std::uint64_t hash = mix(bits_of(row[c]) ^ keys[c]);
    first += hash;
    second += mix(hash);
  }
  hashes[0] += first;
  hashes[1] += second;
}

}  // namespace

void DuplicateFinder::add(Index first_column, const Matrix& panel) {
  std::vector<std::uint64_t> keys(panel.cols);
  for (Index c = 0; c < panel.cols; ++c) keys[c] = mix(0, first_column + c);
  for (Index i = 0; i < panel.rows; ++i) {
    add_hashes(panel.row(i), keys.data(), panel.cols, hashes_[i].data());
  }
}

// Each rank merges its own rows first, so that a large group's rank hears from each only once.
Duplicates DuplicateFinder::finish() const {
  const Comm& comm = partition_.comm();
  const auto first = static_cast<Vertex>(partition_.first());
  Merged own(hashes_.size(), [&](std::size_t i) {
    return Group{hashes_[i], first + static_cast<Vertex>(i), 1};
  });
  const std::vector<Group> parts = partition_.route(std::move(own.groups), [&](const Group& group) {
    return static_cast<Index>(group.hash[0] % partition_.total());
  });
  const Merged all(parts.size(), [&](std::size_t k) { return parts[k]; });
  Duplicates found;
  std::array<Index, 2> counts{std::ssize(all.groups), 0};
  for (const Group& group : all.groups) {
    counts[1] += Index{group.size} * (group.size - 1) / 2;
    found.largest_group = std::max<Index>(found.largest_group, group.size);
  }
  comm.reduce<Index>(counts, MPI_SUM);
  found.distinct = counts[0];
  found.pairs = counts[1];
  found.largest_group = comm.max(found.largest_group);

  struct Answer {
    Vertex asker;
    Vertex original;
    Vertex size;
  };
  std::vector<Answer> answers;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const Group& group = all.groups[all.numbers[k]];
    answers.push_back({parts[k].first, group.first, group.size});
  }
  std::vector<Answer> by_group(partition_.count());
  for (const Answer& answer : partition_.route(std::move(answers), std::mem_fn(&Answer::asker)))
    by_group[own.numbers[answer.asker - first]] = answer;
  for (const Vertex number : own.numbers) {
    found.original.push_back(by_group[number].original);
    found.group_sizes.push_back(by_group[number].size);
  }
  return found;
}

}  // namespace laplearn
