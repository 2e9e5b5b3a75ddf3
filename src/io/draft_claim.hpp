#pragma once

/// Telling a draft that is being written from one that a killed process left.
///
/// A lock on the draft itself will not do: on NFS it blocks MPI-IO's locks, and anywhere it blocks
/// HDF5's. Nor do locks exist everywhere, and on some file systems other nodes do not see them. So:
///
/// - The draft's name says which process on which machine made it. That machine can simply look.
/// - For other machines, the writer locks a second file, if all nodes are known to see its locks.
/// - A draft that neither settles counts as abandoned once it has been untouched for a day.

#include <filesystem>
#include <string>

#include "system/leftovers.hpp"

namespace laplearn {

/// A fresh hidden name in a folder, which counts as in use for as long as this lives.
class DraftClaim {
 public:
  explicit DraftClaim(const std::filesystem::path& folder);
  ~DraftClaim();
  DraftClaim(const DraftClaim&) = delete;
  DraftClaim& operator=(const DraftClaim&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::string path_;
  Leftover draft_;
  Leftover lock_file_;
  int lock_ = -1;
};

void remove_abandoned_drafts(const std::filesystem::path& folder);

/// Whether a file system of this type, with these mount options, shows its locks to all its nodes.
bool shares_locks(const std::string& type, const std::string& options);

}  // namespace laplearn
