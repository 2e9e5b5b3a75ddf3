#pragma once

/// The public structs as JSON, for files, `--json` and Python.

#include <string>
#include <vector>

#include "laplearn/result.hpp"

namespace laplearn {

std::string to_json(const Summary& summary);
Summary summary_from_json(const std::string& text);

std::string to_json(const std::vector<Iteration>& history);

/// Of the mask, only whether there is one.
std::string to_json(const Options& options);

/// "name was A and is now B" for the first of `names` on which two JSON objects differ, or nothing.
std::string first_difference(const std::string& before, const std::string& now,
                             const std::vector<std::string>& names);

}  // namespace laplearn
