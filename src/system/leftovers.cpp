#include "system/leftovers.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <climits>

namespace laplearn {
namespace {

/// Paths are copied into fixed slots, since a signal handler can neither take a lock nor follow a
/// pointer that may have been freed.
struct LeftoverSlot {
  std::atomic<bool> taken;
  std::atomic<bool> filled;
  std::array<char, PATH_MAX> path;
};

std::array<LeftoverSlot, 24> leftover_slots;
int leftover_list = -1;

}  // namespace

Leftover::Leftover(const std::string& path) {
  if (leftover_list >= 0 && write(leftover_list, path.c_str(), path.size() + 1) < 0)
    leftover_list = -1;
  for (int k = 0; slot_ < 0 && k < std::ssize(leftover_slots) && path.size() < PATH_MAX; ++k) {
    LeftoverSlot& slot = leftover_slots[k];
    if (slot.taken.exchange(true)) continue;
    slot.path[path.copy(slot.path.data(), path.size())] = '\0';
    slot.filled = true;
    slot_ = k;
  }
}

Leftover::~Leftover() {
  if (slot_ < 0) return;
  leftover_slots[slot_].filled = false;
  leftover_slots[slot_].taken = false;
}

void list_leftovers_in(const std::string& file) {
  leftover_list = open(file.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
}

void remove_leftovers() {
  for (const LeftoverSlot& slot : leftover_slots) {
    if (slot.filled) unlink(slot.path.data());
  }
}

}  // namespace laplearn
