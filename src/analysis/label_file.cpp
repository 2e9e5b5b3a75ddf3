#include "analysis/label_file.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <ostream>

#include "readers/graphs/graph_files.hpp"
#include "readers/reader.hpp"
#include "readers/tables/records.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

std::vector<Record> read_rows(const std::string& path, char separator) {
  RecordReader reader(path, {}, separator);
  std::vector<Record> rows;
  for (Record row; reader.next(row);) rows.push_back(row);
  if (rows.empty()) refuse("{} has no labels", path);
  return rows;
}

Index label_column(const std::vector<Record>& rows, const std::string& column) {
  const Index width = rows[rows.size() / 2].size();
  if (column.empty()) return width - 1;
  const auto header = std::ranges::find(rows, width, &Record::size);
  const std::vector<Index> found = parse_columns("--column", column, header->fields, width);
  if (found.size() != 1) refuse("--column is {}, but must be one column", in_quotes(column));
  return found[0];
}

}  // namespace

void write_labels(std::ostream& out, const Vertices& vertices,
                  std::span<const std::int64_t> labels) {
  out << "vertex,cluster\n";
  for (std::size_t i = 0; i < labels.size(); ++i) {
    out << (vertices.names.empty() ? std::to_string(vertices.index[i])
                                   : csv_field(vertices.names[i]))
        << ',' << labels[i] << '\n';
  }
}

LabelScores evaluate_label_files(const std::string& labels_path, const std::string& truth_path,
                                 const std::string& column) {
  std::vector<Record> found = read_rows(labels_path, separator_of_list(labels_path));
  if (lower_case(found[0][0]) != "vertex" || lower_case(found[0][1]) != "cluster") {
    refuse("{} is neither a result nor labels with the header vertex,cluster", labels_path);
  }
  found.erase(found.begin());
  const char separator = separator_of_list(truth_path);
  std::vector<Record> known = read_rows(truth_path, separator);
  // Spaces separate nothing if the rows do not start with vertices: they are inside the labels.
  const auto names_first = [&](const Record& row) {
    return !found.empty() && unguarded(row[0]) == unguarded(found[0][0]);
  };
  if (separator == ' ' && std::none_of(known.begin(), known.end(), names_first))
    known = read_rows(truth_path, '\t');
  const Index chosen = label_column(known, column);
  const bool by_order = known.back().size() == 1;
  if (by_order && known.size() != found.size() && known.size() != found.size() + 1) {
    refuse("{} has {} labels, but there are {} vertices", truth_path, known.size(), found.size());
  }
  // A name that repeats is matched in order.
  std::map<std::string, std::deque<const Record*>> by_name;
  for (const Record& row : known) by_name[unguarded(row[0])].push_back(&row);

  std::vector<Index> labels;
  std::vector<Index> truth;
  std::map<std::string, Index> numbers;
  const auto number = [&](std::string_view label) {
    return numbers.emplace(label, std::ssize(numbers)).first->second;
  };
  for (std::size_t k = 0; k < found.size(); ++k) {
    const Record* match = by_order ? &known[known.size() - found.size() + k] : nullptr;
    if (auto& rows = by_name[unguarded(found[k][0])]; !by_order && !rows.empty()) {
      match = rows.front();
      rows.pop_front();
    }
    if (match == nullptr || (*match)[chosen].empty()) {
      refuse("{} has no label for the vertex {}", truth_path, in_quotes(found[k][0]));
    }
    labels.push_back(number(found[k][1]));
    truth.push_back(number((*match)[chosen]));
  }
  return evaluate_labels(labels, truth);
}

}  // namespace laplearn
