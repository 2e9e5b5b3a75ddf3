#pragma once

/// Trying out a machine or a cluster in a few seconds. Everything is collective, and throws Error
/// if the part fails outright.

#include <string>

#include "parallel/comm.hpp"

namespace laplearn {

struct Finding {
  enum class Verdict { sound, slow, failed };
  Verdict verdict = Verdict::sound;
  std::string details;  ///< Complete on the root.
};

/// Every rank reaches every other, and has a core of its own.
Finding check_launcher(const Comm& comm);

/// Products are right, and no slower than a plain loop.
Finding check_blas(const Comm& comm);

/// A run that reads from `folder`, stops, resumes and writes there gives the graph of one rank
/// that works in memory.
Finding check_file_system(const Comm& comm, const std::string& folder);

}  // namespace laplearn
