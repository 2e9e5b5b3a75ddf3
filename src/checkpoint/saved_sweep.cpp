#include "checkpoint/saved_sweep.hpp"

#include "dense/hash.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

const char* const kSweepVertices = "/sweep/vertices";
const char* const kSweepFinds = "/sweep/finds";
const char* const kSweepChecksum = "sweep_checksum";

}  // namespace

SavedSweep::SavedSweep(const Ordering& ordering, const SweepTask& task) {
  for (std::size_t i = 0; i < task.levels.size(); ++i) {
    vertices_.insert(vertices_.end(), {task.levels[i], static_cast<double>(task.capacities[i]),
                                       static_cast<double>(task.standings[i])});
  }
  ordering.to_original(vertices_, kColumns);
  std::vector<Pair> pairs;
  for (const Find& find : task.finds) pairs.push_back(find.pair);
  auto find = task.finds.begin();
  for (const Pair pair : ordering.to_original(std::move(pairs))) {
    finds_.insert(finds_.end(),
                  {static_cast<double>(pair.a), static_cast<double>(pair.b), (find++)->score});
  }
  checksum_ = checksum(ordering.partition());
}

SavedSweep::SavedSweep(const h5::Node& root, const Partition& partition)
    : checksum_(root.text_attribute(kSweepChecksum)) {
  const auto read = [&](const char* name, std::optional<Index> rows, std::vector<double>& values) {
    const h5::Node node = root.at(name);
    const std::vector<Index> shape = node.shape();
    if (shape.size() != 2 || shape[1] != kColumns || shape[0] != rows.value_or(shape[0])) {
      node.fail("does not have the expected shape");
    }
    const Range mine = rows ? partition.mine() : Partition::even(partition.comm(), shape[0]).mine();
    values.resize(mine.size() * kColumns);
    node.read<double>({{mine, {0, kColumns}}}, values);
  };
  read(kSweepVertices, partition.total(), vertices_);
  read(kSweepFinds, std::nullopt, finds_);
}

bool SavedSweep::is_in(const h5::Node& root) { return root.has_attribute(kSweepChecksum); }

void SavedSweep::add_to(h5::Writer& writer) const {
  writer.attribute("/", kSweepChecksum, checksum_);
  writer.add<double>(kSweepVertices, vertices_, kColumns);
  writer.add<double>(kSweepFinds, finds_, kColumns);
}

std::string SavedSweep::checksum(const Partition& partition) const {
  std::uint64_t sum = 0;
  for (Index k = 0; k < std::ssize(vertices_); ++k) {
    sum += mix(bits_of(vertices_[k]), partition.first() * kColumns + k);
  }
  for (std::size_t k = 0; k < finds_.size(); k += kColumns) {
    sum += mix(bits_of(finds_[k]), mix(bits_of(finds_[k + 1]), bits_of(finds_[k + 2])));
  }
  return as_hex(partition.comm().sum(sum));
}

SweepTask SavedSweep::task(const Ordering& ordering) && {
  SweepTask task;
  ordering.to_internal(vertices_, kColumns);
  for (std::size_t k = 0; k < vertices_.size(); k += kColumns) {
    task.levels.push_back(vertices_[k]);
    task.capacities.push_back(static_cast<int>(vertices_[k + 1]));
    task.standings.push_back(static_cast<Member::Standing>(vertices_[k + 2]));
  }
  std::vector<Pair> pairs;
  for (std::size_t k = 0; k < finds_.size(); k += kColumns) {
    pairs.push_back({static_cast<Vertex>(finds_[k]), static_cast<Vertex>(finds_[k + 1])});
  }
  for (const Pair pair : ordering.to_internal(std::move(pairs))) {
    task.finds.push_back({pair, finds_[task.finds.size() * kColumns + 2]});
  }
  return task;
}

}  // namespace laplearn
