#pragma once

#include <iosfwd>
#include <span>
#include <string>

#include "laplearn/analysis.hpp"

namespace laplearn {

/// CSV with the columns vertex and cluster. A vertex is its name, or else its position in the
/// input.
void write_labels(std::ostream& out, const Vertices& vertices,
                  std::span<const std::int64_t> labels);

/// Scores such a file against one with the true labels in `column`, by default its last. Rows are
/// matched by their first field; a file with one column is matched by order.
LabelScores evaluate_label_files(const std::string& labels_path, const std::string& truth_path,
                                 const std::string& column);

}  // namespace laplearn
