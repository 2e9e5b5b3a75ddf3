#include "prepare/duplicates.hpp"

#include <tuple>

#include "dense/dispatch.hpp"
#include "dense/hash.hpp"

namespace laplearn {
namespace {

struct Entry {
  std::array<std::uint64_t, 2> hash;
  Index vertex;
  Vertex original;
  Vertex group_size;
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

Duplicates DuplicateFinder::finish() const {
  const Comm& comm = partition_.comm();
  std::vector<Entry> entries;
  entries.reserve(hashes_.size());
  for (Index i = 0; i < partition_.count(); ++i) {
    entries.push_back({hashes_[i], partition_.first() + i, 0, 1});
  }
  entries = partition_.route(std::move(entries), [&](const Entry& entry) {
    return static_cast<Index>(entry.hash[0] % partition_.total());
  });
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.hash, a.vertex) < std::tie(b.hash, b.vertex);
  });
  Duplicates found;
  for (auto first = entries.begin(), end = first; first != entries.end(); first = end) {
    while (end != entries.end() && end->hash == first->hash) ++end;
    const Index size = end - first;
    for (Entry& member : std::span(first, end)) {
      member.original = static_cast<Vertex>(first->vertex);
      member.group_size = static_cast<Vertex>(size);
    }
    ++found.distinct;
    found.pairs += size * (size - 1) / 2;
    found.largest_group = std::max(found.largest_group, size);
  }
  found.distinct = comm.sum(found.distinct);
  found.pairs = comm.sum(found.pairs);
  found.largest_group = comm.max(found.largest_group);
  found.original.resize(partition_.count());
  found.group_sizes.resize(partition_.count());
  for (const Entry& entry :
       partition_.route(std::move(entries), [](const Entry& sent) { return sent.vertex; })) {
    found.original[entry.vertex - partition_.first()] = entry.original;
    found.group_sizes[entry.vertex - partition_.first()] = entry.group_size;
  }
  return found;
}

}  // namespace laplearn
