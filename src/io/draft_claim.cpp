#include "io/draft_claim.hpp"

#include <fcntl.h>
#include <mntent.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <fstream>
#include <optional>
#include <random>
#include <set>

#include "dense/hash.hpp"
#include "system/descriptor.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

constexpr std::string_view kDraftPrefix = ".laplearn-";
constexpr const char* kLockSuffix = ".lock";
constexpr std::time_t kStaleSeconds = std::time_t{24} * 60 * 60;

std::string first_line_of(const std::string& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

/// The same for all processes that share one numbering of processes, and for no others.
std::string machine_tag() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  std::error_code error;
  const std::string identity = host.data() + first_line_of("/proc/sys/kernel/random/boot_id") +
                               std::filesystem::read_symlink("/proc/self/ns/pid", error).string();
  std::uint64_t hash = 0;
  for (const unsigned char letter : identity) hash = mix(letter, hash);
  return as_hex(hash);
}

struct ProcessState {
  bool ended = false;  // But not yet collected by its parent.
  std::string start;   // In clock ticks, which tells apart two processes of one number.
};

std::optional<ProcessState> process_state(std::int64_t process) {
  const std::string line = first_line_of(fmt::format("/proc/{}/stat", process));
  const std::vector<std::string> fields = split(line.substr(line.rfind(')') + 1), ' ');
  if (fields.size() <= 20) return std::nullopt;
  return ProcessState{fields[1] == "Z" || fields[1] == "X", fields[20]};
}

bool process_is_gone(std::int64_t process, const std::string& start) {
  if (kill(static_cast<pid_t>(process), 0) != 0 && errno == ESRCH) return true;
  const std::optional<ProcessState> state = process_state(process);
  return state && (state->ended || (start != "0" && state->start != start));
}

bool folder_shares_locks(const std::filesystem::path& folder) {
  FILE* table = setmntent("/proc/self/mounts", "re");
  if (table == nullptr) return false;
  const std::string path = folder / "";
  bool shared = false;
  std::size_t longest = 0;
  mntent mount{};
  std::array<char, 8192> buffer{};
  while (getmntent_r(table, &mount, buffer.data(), buffer.size()) != nullptr) {
    const std::string root = std::filesystem::path(mount.mnt_dir) / "";
    if (!path.starts_with(root) || root.size() < longest) continue;
    longest = root.size();
    shared = shares_locks(mount.mnt_type, mount.mnt_opts);
  }
  endmntent(table);
  return shared;
}

/// Not flock(), since an NFS server's own processes would not see the flock() of a client.
int try_lock(int descriptor) {
  struct flock whole {};
  whole.l_type = F_WRLCK;
  return fcntl(descriptor, F_OFD_SETLK, &whole) == 0 ? 0 : errno;
}

/// Nothing, if the file is absent or cannot be locked at all.
std::optional<bool> is_unlocked(const std::string& path, bool by_flock = false) {
  const Descriptor file(open(path.c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW));
  if (file.get() < 0) return std::nullopt;
  int error = by_flock && flock(file.get(), LOCK_EX | LOCK_NB) != 0 ? errno : 0;
  if (error == 0 && by_flock) flock(file.get(), LOCK_UN);
  if (error == 0) error = try_lock(file.get());
  if (error != 0 && error != EWOULDBLOCK && error != EACCES) return std::nullopt;
  return error == 0;
}

/// A name is .laplearn-MACHINE-PROCESS-START-RANDOM, with the suffix for a lock. Release 0.1.0
/// wrote .laplearn-DESTINATION-RANDOM, and locked the draft itself.
bool is_abandoned(const std::filesystem::path& file) {
  std::string name = file.filename().string().substr(kDraftPrefix.size());
  const bool is_lock = name.ends_with(kLockSuffix);
  if (is_lock) name.erase(name.rfind('.'));
  const std::vector<std::string> parts = split(name, '-');
  const bool has_owner = parts.size() == 4 && parts[0].size() == 16;
  struct stat status {};
  if (name.find_first_not_of("0123456789abcdef-") != std::string::npos ||
      !(has_owner || (parts.size() == 2 && name.size() == 17)) ||
      lstat(file.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) {
    return false;
  }
  if (has_owner && parts[0] == machine_tag()) {
    return process_is_gone(parse_integer(parts[1]).value_or(0), parts[2]);
  }
  const bool stale = std::time(nullptr) - status.st_mtime > kStaleSeconds;
  // A new lock file is briefly unlocked, so on its own it counts as abandoned only once stale.
  if (is_lock) return stale && is_unlocked(file).value_or(true);
  if (!folder_shares_locks(file.parent_path())) return stale;
  return is_unlocked(has_owner ? file.string() + kLockSuffix : file.string(), !has_owner)
      .value_or(stale);
}

}  // namespace

bool shares_locks(const std::string& type, const std::string& options) {
  const std::vector<std::string> words = split(options, ',');
  const auto has = [&](const char* word) { return std::ranges::count(words, word) > 0; };
  if (type == "lustre") return has("flock");
  if (type == "nfs" || type == "nfs4") {
    return !(has("nolock") || has("local_lock=all") || has("local_lock=flock") ||
             has("local_lock=posix"));
  }
  const std::set<std::string> others{"btrfs", "ceph", "ext4", "overlay", "tmpfs", "xfs", "zfs"};
  return others.contains(type);
}

DraftClaim::DraftClaim(const std::filesystem::path& folder)
    : path_(folder / fmt::format("{}{}-{}-{}-{:08x}", kDraftPrefix, machine_tag(), getpid(),
                                 process_state(getpid()).value_or(ProcessState{false, "0"}).start,
                                 std::random_device()())),
      draft_(path_),
      lock_file_(path_ + kLockSuffix) {
  if (!folder_shares_locks(folder)) return;
  const std::string lock_path = path_ + kLockSuffix;
  lock_ = open(lock_path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (lock_ < 0 || try_lock(lock_) == 0) return;
  close(lock_);
  lock_ = -1;
  unlink(lock_path.c_str());
}

DraftClaim::~DraftClaim() {
  if (lock_ < 0) return;
  close(lock_);
  unlink((path_ + kLockSuffix).c_str());
}

void remove_abandoned_drafts(const std::filesystem::path& folder) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::filesystem::path& file = entry->path();
    if (!file.filename().string().starts_with(kDraftPrefix) || !is_abandoned(file)) continue;
    unlink(file.c_str());
    unlink((file.string() + kLockSuffix).c_str());
  }
}

}  // namespace laplearn
