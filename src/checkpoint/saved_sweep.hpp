#pragma once

#include <string>
#include <vector>

#include "graph/ordering.hpp"
#include "io/hdf5.hpp"
#include "io/hdf5_writer.hpp"
#include "sweep/sweep.hpp"

namespace laplearn {

/// An unfinished sweep as a checkpoint has it: in the input's order, and with a checksum of its
/// own, so that a release that knows nothing of it simply sweeps again.
class SavedSweep {
 public:
  /// Collective.
  SavedSweep(const Ordering& ordering, const SweepTask& task);
  /// Reads this rank's share. Throws InputError if it is damaged.
  SavedSweep(const h5::Node& root, const Partition& partition);
  static bool is_in(const h5::Node& root);

  void add_to(h5::Writer& writer) const;
  /// Collective, like the next.
  [[nodiscard]] bool is_intact(const Partition& rows) const { return checksum(rows) == checksum_; }
  [[nodiscard]] SweepTask task(const Ordering& ordering) &&;

 private:
  static constexpr Index kColumns = 3;

  [[nodiscard]] std::string checksum(const Partition& partition) const;

  std::vector<double> vertices_;  // The level, capacity and standing of each.
  std::vector<double> finds_;     // The two ends and the score of each.
  std::string checksum_;
};

}  // namespace laplearn
