#pragma once

#include <filesystem>

#include "text/names.hpp"

namespace laplearn {

/// The one that is named, or with no name the one that the path's ending stands for.
inline ExportFormat export_format(const std::string& name, const std::filesystem::path& path) {
  if (!name.empty()) return parse_name<ExportFormat>(option_name("format"), name);
  return parse_name<ExportFormat>(worded("without --format, the output's ending"),
                                  lower_case(path.extension().string()).erase(0, 1));
}

}  // namespace laplearn
