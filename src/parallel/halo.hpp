#pragma once

#include <memory>
#include <span>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// From this many ranks on, saving traffic is worth extra passes over the data. Set by hand: fewer
/// ranks usually share a node, and each has more vertices than ghosts.
constexpr int kManyRanks = 8;

/// Copies of other ranks' vertices. An array over "slots" holds this rank's vertices and then these
/// ghosts. The constructor is collective. All ranks call an exchange too, but each talks only
/// to its neighbours, so a failure is thrown at the next Comm::agree() or poll.
class Halo {
 public:
  /// Renumbers `vertices`, which may repeat, from global numbers to slots.
  Halo(const Partition& partition, std::span<Vertex> vertices);
  ~Halo();
  Halo(Halo&& other) noexcept;
  Halo& operator=(Halo&& other) noexcept;

  [[nodiscard]] Index slots() const { return owned_ + std::ssize(ghosts_); }
  [[nodiscard]] Index ghosts() const { return std::ssize(ghosts_); }
  [[nodiscard]] Vertex vertex(Index slot) const {
    return slot < owned_ ? static_cast<Vertex>(first_ + slot) : ghosts_[slot - owned_];
  }

  /// Copies the owners' values, `width` a vertex, to the ghosts.
  void broadcast(std::span<double> values, Index width = 1) const;
  /// The same into a separate array.
  void broadcast(std::span<const double> own, std::span<double> ghosts, Index width) const;
  void broadcast(std::span<const float> own, std::span<float> ghosts, Index width) const;
  /// Adds the ghosts' values to the owners'.
  void sum_to_owners(std::span<double> values) const { reduce(values, MPI_SUM); }
  /// Lowers the owners' values to the least of the ghosts'.
  void min_to_owners(std::span<double> values) const { reduce(values, MPI_MIN); }

 private:
  struct Forest;  // PETSc's star forest, PetscSF.
  void broadcast(MPI_Datatype type, const void* own, void* ghosts, Index width) const;
  void reduce(std::span<double> values, MPI_Op op) const;

  Index first_;
  Index owned_;
  std::vector<Vertex> ghosts_;
  std::unique_ptr<Forest> forest_;  // Null on a single rank.
};

/// Collective. Like Partition::fetch, for rows of which many ask for the same: an owner sends each
/// to a rank only once.
std::vector<double> fetch_rows(const Partition& partition, std::vector<double> own, Index width,
                               std::vector<Vertex> wanted);

}  // namespace laplearn
