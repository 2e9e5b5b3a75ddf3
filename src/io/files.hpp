#pragma once

#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "dense/matrix.hpp"
#include "io/draft_claim.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

bool file_exists(const std::string& path);
/// Collective. The root decides, since another node's view of a folder may be out of date.
inline bool exists_on_root(const Comm& comm, const std::string& path) {
  return comm.any(comm.is_root() && file_exists(path));
}

/// Throws InputError unless `path` is a regular file that can be read and is not empty.
void check_readable(const std::string& path);

/// Throws InputError unless a file could be put at `path`. Leaves nothing behind.
void check_writable(const std::string& path);

/// Collective. Writes a tiny file beside `path` exactly as a result is written, reads it back and
/// removes it, so that a site that cannot write costs seconds and not the job. Throws InputError if
/// the path is at fault, and Error otherwise.
void rehearse_writing(const Comm& comm, const std::string& path);

/// Throws InputError if the two paths lead to one file. The roles are for the message.
void check_distinct(const std::string& role, const std::string& path, const std::string& other_role,
                    const std::string& other_path);
/// The same for each of an input's files.
void check_distinct(const std::string& role, const std::string& path, const std::string& other_role,
                    const std::string& first, const std::vector<std::string>& further);

/// A file that is written under a hidden name beside its destination, and replaces the destination
/// only once it is whole and on disk. Drafts left by a killed process are cleared away.
class Draft {
 public:
  /// Messages speak of `shown`, if that is given.
  explicit Draft(const std::string& destination, const std::string& shown = {});
  ~Draft();
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;

  [[nodiscard]] const std::string& path() const { return claim_->path(); }
  /// Claims disk space, so that a full disk shows here and not halfway through.
  void reserve(Index bytes) const;
  void commit();

 private:
  [[noreturn]] void fail(int error) const;

  std::string given_;
  std::filesystem::path destination_;
  std::optional<DraftClaim> claim_;
  int descriptor_ = -1;
};

/// Writes a text file that appears whole or not at all.
void write_text_file(const std::string& path, const std::function<void(std::ostream&)>& write);

}  // namespace laplearn
