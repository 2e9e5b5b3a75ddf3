#pragma once

#include <string>

#include "parallel/comm.hpp"

namespace laplearn {

/// Collective. Writes a tiny file beside `path` exactly as a result is written, reads it back and
/// removes it, so that a site that cannot write costs seconds and not the job. Throws InputError if
/// the path is at fault, and Error otherwise.
void rehearse_writing(const Comm& comm, const std::string& path);

}  // namespace laplearn
