#pragma once

#include <functional>
#include <string>

#include "laplearn/result.hpp"

namespace laplearn {

/// The library never prints; it tells these. Each is optional, runs on every rank that sets it, and
/// must not communicate. If one throws, the run ends with an Error on all ranks.
struct Callbacks {
  /// The size of the problem, once the input has been cleaned.
  std::function<void(const Shape&)> on_shape;
  /// A finished outer iteration.
  std::function<void(const Iteration&)> on_iteration;
  /// The finished fraction of a phase, from 0 to 1.
  std::function<void(const std::string& phase, double fraction)> on_progress;
  /// Something that a person should read.
  std::function<void(const std::string&)> on_note;
  /// Asked often. True on any rank makes all ranks save the checkpoint and throw Interrupted.
  std::function<bool()> stop_requested;
  /// A finished window. Without coupling, all come again if their mean degree needs another beta.
  std::function<void(const Summary&)> on_window = {};
};

}  // namespace laplearn
