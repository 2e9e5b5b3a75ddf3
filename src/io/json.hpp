#pragma once

/// The public structs as JSON, for files, `--json` and Python.

#include <string>
#include <vector>

#include "laplearn/result.hpp"

namespace laplearn {

std::string to_json(const Summary& summary);
std::string to_json(const std::vector<Summary>& summaries);
Summary summary_from_json(const std::string& text);

std::string to_json(const std::vector<Iteration>& history);
std::vector<Iteration> history_from_json(const std::string& text);

/// Of the mask and the prior, only whether there is one. Of the input, the part that was read.
std::string to_json(const Options& options, const SourceInfo& input = {});
std::string to_json(const WindowOptions& cuts);
/// From the JSON of Options.
CleaningOptions cleaning_from_json(const std::string& text);

/// "name was A and is now B" for the first option that shapes the path and differs, or nothing.
std::string first_difference(const std::string& saved, const Options& options);
std::string first_difference(const std::string& saved, const WindowOptions& cuts);
/// The same for the part of the input, between two records of options.
std::string difference_of_parts(const std::string& saved, const std::string& now);

}  // namespace laplearn
