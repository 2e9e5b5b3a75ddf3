#include "io/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "system/descriptor.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

namespace fs = std::filesystem;

/// The absolute path, through any links, so that a link's target is replaced and not the link.
fs::path resolved(const std::string& path) {
  std::error_code error;
  const fs::path absolute = fs::absolute(path, error);
  const fs::path canonical = fs::weakly_canonical(absolute, error);
  return error ? absolute : canonical;
}

/// The resolved path, unless no file can be put there.
fs::path writable_target(const std::string& destination) {
  if (destination.empty()) refuse("cannot write a file with an empty name");
  fs::path target = resolved(destination);
  struct stat status {};
  const bool exists = stat(target.c_str(), &status) == 0;
  if (destination.back() == '/' || (exists && !S_ISREG(status.st_mode))) {
    refuse("cannot write {}: it is a folder or a device, not a regular file", destination);
  }
  if (exists && access(target.c_str(), W_OK) != 0) {
    refuse("cannot write {}: {}", destination, std::strerror(errno));
  }
  if (target.filename().string().size() > NAME_MAX) {
    refuse("cannot write {}: {}", destination, std::strerror(ENAMETOOLONG));
  }
  return target;
}

}  // namespace

bool file_exists(const std::string& path) {
  std::error_code error;
  return fs::exists(path, error);
}

void check_readable(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0) {
    refuse("cannot read {}: {}", path, std::strerror(errno));
  }
  if (S_ISDIR(status.st_mode)) refuse("cannot read {}: it is a folder", path);
  if (!S_ISREG(status.st_mode)) {
    refuse("cannot read {}: it is not a regular file, and has to be read more than once", path);
  }
  if (status.st_size == 0) refuse("cannot read {}: it is empty", path);
}

void check_writable(const std::string& path) { Draft(path).reserve(1); }

void check_distinct(const std::string& role, const std::string& path, const std::string& other_role,
                    const std::string& other_path) {
  if (path.empty() || other_path.empty()) return;
  std::error_code error;
  if (resolved(path) == resolved(other_path) || fs::equivalent(path, other_path, error)) {
    refuse("the {} {} is the same file as the {}; give it another name", role, path, other_role);
  }
}

void check_distinct(const std::string& role, const std::string& path, const std::string& other_role,
                    const std::string& first, const std::vector<std::string>& further) {
  check_distinct(role, path, other_role, first);
  for (const std::string& other : further) check_distinct(role, path, other_role, other);
}

Draft::Draft(const std::string& destination, const std::string& shown)
    : given_(shown.empty() ? destination : shown), destination_(writable_target(destination)) {
  remove_abandoned_drafts(destination_.parent_path());
  claim_.emplace(destination_.parent_path());
  descriptor_ = open(path().c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ < 0) refuse("cannot write {}: {}", given_, std::strerror(errno));
  struct stat status {};
  if (stat(destination_.c_str(), &status) == 0) {
    fchmod(descriptor_, (status.st_mode & 0777U) | S_IWUSR);
  }
}

Draft::~Draft() {
  // In this order, since NFS keeps a hidden copy of a file that is removed while it is open.
  close(descriptor_);
  unlink(path().c_str());
}

void Draft::fail(int error) const {
  throw Error(fmt::format("cannot write {}: {}", given_, std::strerror(error)));
}

void Draft::reserve(Index bytes) const {
  // posix_fallocate would write the whole file where the file system cannot reserve space.
  if (fallocate(descriptor_, 0, 0, bytes) != 0 && errno != EOPNOTSUPP && errno != ENOSYS) {
    fail(errno);
  }
}

void Draft::commit() {
  if (fsync(descriptor_) != 0 || rename(path().c_str(), destination_.c_str()) != 0) fail(errno);
  const Descriptor folder(open(destination_.parent_path().c_str(), O_RDONLY | O_CLOEXEC));
  if (folder.get() >= 0) fsync(folder.get());
}

void write_text_file(const std::string& path, const std::function<void(std::ostream&)>& write) {
  Draft draft(path);
  std::ofstream out(draft.path(), std::ios::binary);
  write(out);
  out.close();
  if (!out) throw Error(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
  draft.commit();
}

}  // namespace laplearn
