#include "prepare/duplicates.hpp"

#include <algorithm>
#include <tuple>

#include "dense/hash.hpp"

namespace laplearn {
namespace {

struct Entry {
  std::array<std::uint64_t, 2> hash;
  Index vertex;
  Index original;
};

}  // namespace

void DuplicateFinder::add(Index first_column, const Matrix& panel) {
  std::vector<std::uint64_t> keys(panel.cols);
  for (Index c = 0; c < panel.cols; ++c) keys[c] = mix(0, first_column + c);
  for (Index i = 0; i < panel.rows; ++i) {
    for (Index c = 0; c < panel.cols; ++c) {
      const std::uint64_t hash = mix(bits_of(panel.row(i)[c]) ^ keys[c]);
      hashes_[i][0] += hash;
      hashes_[i][1] += mix(hash);
    }
  }
}

Duplicates DuplicateFinder::finish() const {
  const Comm& comm = partition_.comm();
  std::vector<Entry> entries;
  entries.reserve(hashes_.size());
  for (Index i = 0; i < partition_.count(); ++i) {
    entries.push_back({hashes_[i], partition_.first() + i, 0});
  }
  entries = partition_.route(std::move(entries), [&](const Entry& entry) {
    return static_cast<Index>(entry.hash[0] % partition_.total());
  });
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.hash, a.vertex) < std::tie(b.hash, b.vertex);
  });
  Duplicates found;
  for (Index k = 0, first = 0; k < std::ssize(entries); ++k) {
    if (entries[k].hash != entries[first].hash) first = k;
    entries[k].original = entries[first].vertex;
    found.distinct += k == first ? 1 : 0;
    found.pairs += k - first;
    found.largest_group = std::max(found.largest_group, k - first + 1);
  }
  found.distinct = comm.sum(found.distinct);
  found.pairs = comm.sum(found.pairs);
  found.largest_group = comm.max(found.largest_group);
  found.original.resize(partition_.count());
  for (const Entry& entry :
       partition_.route(std::move(entries), [](const Entry& sent) { return sent.vertex; })) {
    found.original[entry.vertex - partition_.first()] = entry.original;
  }
  return found;
}

}  // namespace laplearn
