// File systems that the tests cannot mount, chosen by MOCK_FS:
//
//   nfs       flock() is a byte-range lock of the whole file, as in Linux's NFS client
//   lockless  no lock can be had, as on some Lustre mounts, and unlocked writes of rank 1 are lost
//   lossy     what rank 1 writes is reported as written, and lost
//   readonly  rank 1's writes are refused
//
// MOCK_HOST makes the process look like one on another node.

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstdarg>
#include <cstdio>

#include "mock.hpp"

namespace {

bool is(const char* kind) { return mock::in_laplearn() && mock::setting("MOCK_FS") == kind; }

int failure(int error) {
  errno = error;
  return -1;
}

int control(int descriptor, int command, void* argument) {
  const bool locking =
      command == F_GETLK || command == F_SETLK || command == F_SETLKW || command == F_OFD_SETLK;
  if (locking && is("lockless")) return failure(ENOSYS);
  return REAL(fcntl)(descriptor, command, argument);
}

}  // namespace

// The system's headers have reserved names for the parameters.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int flock(int descriptor, int operation) noexcept {
  if (is("lockless")) return failure(ENOSYS);
  if (!is("nfs")) return REAL(flock)(descriptor, operation);
  struct flock whole {};
  whole.l_type = F_UNLCK;
  if ((operation & LOCK_SH) != 0) whole.l_type = F_RDLCK;
  if ((operation & LOCK_EX) != 0) whole.l_type = F_WRLCK;
  return control(descriptor, (operation & LOCK_NB) != 0 ? F_OFD_SETLK : F_OFD_SETLKW, &whole);
}

int fcntl(int descriptor, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  return control(descriptor, command, argument);
}

[[gnu::alias("fcntl")]] int fcntl64(int descriptor, int command, ...);

ssize_t pwrite(int descriptor, const void* data, size_t size, off_t at) {
  if (mock::rank() == "1" && (is("lossy") || is("lockless"))) return static_cast<ssize_t>(size);
  if (mock::rank() == "1" && is("readonly")) return failure(EROFS);
  return REAL(pwrite)(descriptor, data, size, at);
}

int gethostname(char* name, size_t size) noexcept {
  if (mock::setting("MOCK_HOST").empty()) return REAL(gethostname)(name, size);
  std::snprintf(name, size, "%s", mock::setting("MOCK_HOST").c_str());
  return 0;
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
