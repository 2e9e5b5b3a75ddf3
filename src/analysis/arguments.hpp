#pragma once

/// Checking and reading the arguments of the analyses. Each throws InputError.

#include <filesystem>

#include "laplearn/result.hpp"
#include "text/names.hpp"

namespace laplearn {

inline void require_whole(const Result& result, const char* work) {
  if (result.laplacian.rows() != result.laplacian.vertices)
    refuse("{} needs a whole result; gather() makes one", work);
}

inline void check_prune(double prune) {
  if (!(prune >= 0)) refuse("--prune is {}, but must not be negative", prune);
}

inline void check_cluster_count(int clusters, std::int64_t vertices) {
  if (clusters < 1 || clusters > vertices)
    refuse("{} is {}, but must be from 1 to the {} vertices", clusters_name(), clusters, vertices);
}

/// The format that is named, or with no name the one that the path's ending stands for.
inline ExportFormat export_format(const std::string& name, const std::filesystem::path& path) {
  if (!name.empty()) return parse_name<ExportFormat>(option_name("format"), name);
  return parse_name<ExportFormat>(worded("without --format, the output's ending"),
                                  lower_case(path.extension().string()).erase(0, 1));
}

}  // namespace laplearn
