#include "readers/edge_list.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>

#include "io/files.hpp"
#include "readers/matrix_market.hpp"
#include "readers/table_sample.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// Finds a vertex from its name or its position.
class Lookup {
 public:
  Lookup(Index vertices, const std::vector<std::string>& names) : vertices_(vertices) {
    for (Index k = 0; k < std::ssize(names); ++k) {
      const auto [entry, fresh] = positions_.emplace(names[k], k);
      if (!fresh) entry->second = kRepeated;
    }
  }

  static constexpr Index kUnknown = -1;
  static constexpr Index kRepeated = -2;

  [[nodiscard]] Index by_name(std::string_view word) const {
    auto found = positions_.find(std::string(word));
    if (found == positions_.end()) found = positions_.find(unguarded(word));
    return found == positions_.end() ? kUnknown : found->second;
  }
  /// numpy.savetxt writes even whole numbers with an exponent.
  [[nodiscard]] Index by_position(std::string_view word) const {
    const double value = parse_number(word, '.').value_or(-1);
    const bool valid =
        value >= 0 && value < static_cast<double>(vertices_) && value == std::floor(value);
    return valid ? static_cast<Index>(value) : kUnknown;
  }

 private:
  Index vertices_;
  std::unordered_map<std::string, Index> positions_;
};

struct Columns {
  Index source = 0;
  Index target = 1;
  Index weight = 2;

  /// A header can put the columns in any order. Returns whether it named both ends.
  bool take_from(const Record& header) {
    Columns named{-1, -1, header.size()};
    for (Index c = 0; c < header.size(); ++c) {
      const std::string label = lower_case(header[c]);
      if (label == "source" || label == "from") named.source = c;
      if (label == "target" || label == "to") named.target = c;
      if (label == "weight") named.weight = c;
    }
    if (named.source < 0 || named.target < 0) return false;
    *this = named;
    return true;
  }
};

/// Calls visit(row, columns) for the rows after any titles and header.
void for_each_row(const std::string& path, const Lookup& lookup,
                  const std::function<void(const Record&, const Columns&)>& visit) {
  RecordReader reader(path, {}, separator_of_list(path));
  Columns columns;
  bool started = false;
  Index preamble = 0;
  for (Record row; reader.next(row);) {
    const auto is_vertex = [&](Index c) {
      return lookup.by_name(row[c]) != Lookup::kUnknown || any_number(row[c]);
    };
    if ((row.is_comment() || row[0].starts_with('%')) && !is_vertex(0)) continue;
    if (!started &&
        (columns.take_from(row) || (!is_vertex(columns.source) && !is_vertex(columns.target) &&
                                    !any_number(row[columns.weight]) && ++preamble < 20))) {
      continue;
    }
    started = true;
    visit(row, columns);
  }
  if (!started) refuse("{} lists no pair of the input's vertices", path);
}

}  // namespace

std::string unguarded(std::string_view name) {
  return std::string(name.substr(name.starts_with('\'') ? 1 : 0));
}

char separator_of_list(const std::string& path) {
  check_readable(path);
  if (const char declared = declared_separator(path, {})) return declared;
  for (const char separator : kSeparators) {
    const std::vector<Record> rows = sample_records(path, {}, separator);
    const auto remarks =
        std::count_if(rows.begin(), rows.end(), [](const Record& row) { return row.is_comment(); });
    const auto split = std::count_if(rows.begin(), rows.end(), [](const Record& row) {
      return row.size() > 1 && !row.is_comment();
    });
    if (2 * split > std::ssize(rows) - remarks) return separator;
  }
  return ',';
}

void read_edges(const std::string& path, Index vertices, const std::vector<std::string>& names,
                const std::function<void(const Edge&)>& visit, Index unnamed) {
  check_readable(path);
  if (is_matrix_market(path)) {
    read_matrix_market(path, vertices, visit);
    return;
  }
  // Names count if most ends are names, so that one stray word is an error and not a change of
  // meaning.
  const Lookup lookup(vertices, names);
  Index lead_of_names = 0;
  if (!names.empty()) {
    for_each_row(path, lookup, [&](const Record& row, const Columns& columns) {
      for (const Index c : {columns.source, columns.target}) {
        lead_of_names += (lookup.by_name(row[c]) != Lookup::kUnknown ? 1 : 0) -
                         (lookup.by_position(row[c]) != Lookup::kUnknown ? 1 : 0);
      }
    });
  }
  const bool by_name = !names.empty() && lead_of_names >= 0;
  for_each_row(path, lookup, [&](const Record& row, const Columns& columns) {
    if (row.size() > 3 && row.size() >= vertices && any_number(row.fields.back())) {
      refuse(
          "line {} of {} has {} fields, like a row of a matrix; list one pair a line, or save the "
          "matrix as Matrix Market",
          row.line, path, row.size());
    }
    const auto end = [&](Index c) {
      const Index vertex = by_name ? lookup.by_name(row[c]) : lookup.by_position(row[c]);
      if (vertex >= 0) return vertex;
      if (by_name && vertex == Lookup::kUnknown && unnamed >= 0) return unnamed;
      refuse("line {} of {} has {}, which {}", row.line, path, in_quotes(row[c]),
             vertex == Lookup::kRepeated ? "is the name of several vertices; give positions instead"
             : by_name                   ? "is not the name of a vertex"
                       : fmt::format("is not a vertex from 0 to {}", vertices - 1));
    };
    const Edge edge{
        end(columns.source), end(columns.target),
        row[columns.weight].empty() ? 1 : any_number(row[columns.weight]).value_or(NAN)};
    if (!std::isfinite(edge.weight)) {
      refuse("line {} of {} has the weight {}, which is not a finite number", row.line, path,
             in_quotes(row[columns.weight]));
    }
    if (edge.weight != 0) visit(edge);
  });
}

}  // namespace laplearn
