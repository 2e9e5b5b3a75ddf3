#include "parallel/halo.hpp"

#include "parallel/petsc.hpp"

#include <petscsf.h>

#include <algorithm>

namespace laplearn {

struct Halo::Forest {
  Comm comm;
  Owned<PetscSF, PetscSFDestroy> star;
};

Halo::Halo(const Partition& partition, std::span<Vertex> vertices)
    : first_(partition.first()), owned_(partition.count()) {
  // Only positions can overflow: there are no more slots than vertices.
  partition.comm().require_fit<std::uint32_t>(std::ssize(vertices), "pairs");
  // Sorting the positions by vertex numbers the ghosts with no array over all vertices.
  std::vector<std::pair<Vertex, std::uint32_t>> foreign;
  for (std::size_t k = 0; k < vertices.size(); ++k) {
    if (partition.owns(vertices[k])) {
      vertices[k] -= static_cast<Vertex>(first_);
    } else {
      foreign.emplace_back(vertices[k], k);
    }
  }
  std::sort(foreign.begin(), foreign.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  for (const auto& [ghost, position] : foreign) {
    if (ghosts_.empty() || ghosts_.back() != ghost) ghosts_.push_back(ghost);
    vertices[position] = static_cast<Vertex>(slots() - 1);
  }
  if (partition.comm().size() == 1) return;

  std::vector<PetscSFNode> owners(ghosts_.size());
  for (std::size_t k = 0; k < ghosts_.size(); ++k) {
    const int owner = partition.owner(ghosts_[k]);
    owners[k] = {owner, static_cast<PetscInt>(ghosts_[k] - partition.range(owner).begin)};
  }
  forest_ = std::make_unique<Forest>(Forest{partition.comm(), {}});
  const PetscCalls check(partition.comm());
  check(PetscSFCreate(partition.comm().get(), forest_->star.out()));
  check(PetscSFSetGraph(forest_->star, static_cast<PetscInt>(owned_),
                        static_cast<PetscInt>(owners.size()), nullptr, PETSC_COPY_VALUES,
                        owners.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest_->star));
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
  if (!forest_) return;
  const PetscCalls check(forest_->comm);
  check(static_cast<PetscErrorCode>(fill_ghosts(own.data(), ghosts.data(), width)));
}

int Halo::fill_ghosts(const double* own, double* ghosts, Index width) const {
  if (!forest_) return 0;
  const Comm& comm = forest_->comm;
  MPI_Datatype unit = MPI_DOUBLE;
  if (width > 1) {
    comm.check(MPI_Type_contiguous(static_cast<int>(width), MPI_DOUBLE, &unit));
    comm.check(MPI_Type_commit(&unit));
  }
  PetscErrorCode code = PetscSFBcastBegin(forest_->star, unit, own, ghosts, MPI_REPLACE);
  if (code == 0) code = PetscSFBcastEnd(forest_->star, unit, own, ghosts, MPI_REPLACE);
  if (width > 1) MPI_Type_free(&unit);
  return code;
}

void Halo::reduce(std::span<double> values, MPI_Op op) const {
  LAPLEARN_ASSERT(std::ssize(values) == slots());
  if (!forest_) return;
  const PetscCalls check(forest_->comm);
  const double* ghosts = values.data() + owned_;
  PetscErrorCode code = PetscSFReduceBegin(forest_->star, MPI_DOUBLE, ghosts, values.data(), op);
  if (code == 0) code = PetscSFReduceEnd(forest_->star, MPI_DOUBLE, ghosts, values.data(), op);
  check(code);
}

}  // namespace laplearn
