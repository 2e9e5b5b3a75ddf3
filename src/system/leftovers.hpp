#pragma once

/// Temporary files, known to a process that has to end without unwinding.

#include <string>

namespace laplearn {

/// For as long as this lives, remove_leftovers() removes the path.
class Leftover {
 public:
  explicit Leftover(const std::string& path);
  ~Leftover();
  Leftover(const Leftover&) = delete;
  Leftover& operator=(const Leftover&) = delete;

 private:
  int slot_ = -1;
};

/// Safe in a signal handler and on any thread.
void remove_leftovers();

/// From now on each path is also added to this file, with a zero byte after it, so that another
/// process can remove them if this one is killed.
void list_leftovers_in(const std::string& file);

}  // namespace laplearn
