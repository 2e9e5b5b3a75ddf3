#include "parallel/halo.hpp"

#include "parallel/petsc.hpp"

#include <petscsf.h>

#include <algorithm>
#include <bit>

#include "dense/hash.hpp"
#include "dense/numbering.hpp"

namespace laplearn {
namespace {

std::uint64_t hash_of(const Vertex& vertex) { return mix(vertex); }

/// Replaces each vertex by its slot, and returns the ghosts in ascending order. They are marked in
/// a bitmap over all vertices, of which only the words with a mark are kept.
std::vector<Vertex> number_ghosts(const Partition& partition, std::span<Vertex> vertices) {
  constexpr Vertex kBits = 64;
  const auto first = static_cast<Vertex>(partition.first());
  const auto owned = static_cast<Vertex>(partition.count());
  Numbering<Vertex, hash_of> words;
  std::vector<std::uint64_t> marks;
  for (Vertex& vertex : vertices) {
    if (partition.owns(vertex)) {
      vertex -= first;
      continue;
    }
    const Vertex word = words.number_of(vertex / kBits);
    marks.resize(words.keys().size());
    marks[word] |= std::uint64_t{1} << static_cast<unsigned>(vertex % kBits);
    vertex = -1 - (word * kBits + vertex % kBits);
  }
  std::vector<Vertex> ascending = words.keys();
  std::ranges::sort(ascending);
  std::vector<Vertex> ghosts;
  std::vector<Vertex> first_slots(marks.size());
  for (const Vertex key : ascending) {
    const Vertex word = words.number_of(key);
    first_slots[word] = owned + static_cast<Vertex>(ghosts.size());
    for (std::uint64_t bits = marks[word]; bits != 0; bits &= bits - 1)
      ghosts.push_back(key * kBits + std::countr_zero(bits));
  }
  for (Vertex& slot : vertices) {
    if (slot >= 0) continue;
    const auto bit = static_cast<unsigned>(-1 - slot);
    const std::uint64_t below = (std::uint64_t{1} << bit % kBits) - 1;
    slot = first_slots[bit / kBits] + std::popcount(marks[bit / kBits] & below);
  }
  return ghosts;
}

}  // namespace

struct Halo::Forest {
  Comm comm;
  Owned<PetscSF, PetscSFDestroy> star;
};

Halo::Halo(const Partition& partition, std::span<Vertex> vertices)
    : first_(partition.first()), owned_(partition.count()) {
  if (partition.comm().size() == 1) return;
  ghosts_ = number_ghosts(partition, vertices);
  std::vector<PetscSFNode> owners(ghosts_.size());
  for (std::size_t k = 0; k < ghosts_.size(); ++k) {
    const int owner = partition.owner(ghosts_[k]);
    owners[k] = {owner, static_cast<PetscInt>(ghosts_[k] - partition.range(owner).begin)};
  }
  forest_ = std::make_unique<Forest>(Forest{partition.comm(), {}});
  const PetscCalls check(partition.comm());
  check.or_abort(PetscSFCreate(partition.comm().get(), forest_->star.out()));
  check.or_abort(PetscSFSetGraph(forest_->star, static_cast<PetscInt>(owned_),
                                 static_cast<PetscInt>(owners.size()), nullptr, PETSC_COPY_VALUES,
                                 owners.data(), PETSC_COPY_VALUES));
  check.or_abort(PetscSFSetUp(forest_->star));
}

Halo::~Halo() = default;
Halo::Halo(Halo&& other) noexcept = default;
Halo& Halo::operator=(Halo&& other) noexcept = default;

void Halo::broadcast(std::span<double> values, Index width) const {
  broadcast(values, values.subspan(owned_ * width), width);
}

void Halo::broadcast(std::span<const double> own, std::span<double> ghosts, Index width) const {
  LAPLEARN_ASSERT(std::ssize(own) >= owned_ * width &&
                  std::ssize(ghosts) >= this->ghosts() * width);
  broadcast(MPI_DOUBLE, own.data(), ghosts.data(), width);
}

void Halo::broadcast(std::span<const float> own, std::span<float> ghosts, Index width) const {
  broadcast(MPI_FLOAT, own.data(), ghosts.data(), width);
}

void Halo::broadcast(MPI_Datatype type, const void* own, void* ghosts, Index width) const {
  if (!forest_) return;
  const Comm& comm = forest_->comm;
  const PetscCalls check(comm);
  MPI_Datatype unit = type;
  if (width > 1) {
    comm.check(MPI_Type_contiguous(static_cast<int>(width), type, &unit));
    comm.check(MPI_Type_commit(&unit));
  }
  check.or_abort(PetscSFBcastBegin(forest_->star, unit, own, ghosts, MPI_REPLACE));
  check.later(PetscSFBcastEnd(forest_->star, unit, own, ghosts, MPI_REPLACE));
  if (width > 1) MPI_Type_free(&unit);
}

void Halo::reduce(std::span<double> values, MPI_Op op) const {
  LAPLEARN_ASSERT(std::ssize(values) == slots());
  if (!forest_) return;
  const PetscCalls check(forest_->comm);
  const double* ghosts = values.data() + owned_;
  check.or_abort(PetscSFReduceBegin(forest_->star, MPI_DOUBLE, ghosts, values.data(), op));
  check.later(PetscSFReduceEnd(forest_->star, MPI_DOUBLE, ghosts, values.data(), op));
}

std::vector<double> fetch_rows(const Partition& partition, std::vector<double> own, Index width,
                               std::vector<Vertex> wanted) {
  const Halo halo(partition, wanted);
  own.resize(halo.slots() * width);
  halo.broadcast(own, width);
  std::vector<double> rows(wanted.size() * width);
  for (Index k = 0; k < std::ssize(wanted); ++k)
    std::copy_n(&own[wanted[k] * width], width, &rows[k * width]);
  return rows;
}

}  // namespace laplearn
