#include <cmath>

#include "readers/graphs/graph_files.hpp"
#include "readers/tables/records.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// Steps down the columns of a dense matrix, or of its lower triangle.
void advance(Edge& at, Index vertices, bool symmetric) {
  if (++at.a < vertices) return;
  ++at.b;
  at.a = symmetric ? at.b : 0;
}

}  // namespace

bool is_matrix_market(const std::string& path) {
  std::string line;
  TextStream(path, "").next(line);
  return lower_case(trimmed(line)).starts_with("%%matrixmarket");
}

void read_matrix_market(const std::string& path, Index vertices, const EdgeVisitor& visit) {
  RecordReader reader(path, {}, ' ');
  Record row;
  reader.next(row);
  const bool dense = lower_case(row[2]) == "array";
  const bool pattern = lower_case(row[3]) == "pattern";
  const bool symmetric = lower_case(row[4]) == "symmetric";
  if (lower_case(row[3]) == "complex" || (!symmetric && lower_case(row[4]) != "general")) {
    refuse("{} must hold a general or symmetric matrix of real numbers", path);
  }
  const auto next = [&] {
    while (reader.next(row)) {
      if (!row[0].starts_with('%')) return true;
    }
    return false;
  };
  const auto integer = [&](Index field, Index least, Index most) {
    const Index value = parse_integer(row[field]).value_or(-1);
    if (value < least || value > most) {
      refuse("line {} of {} has {}, but a whole number from {} to {} belongs there", row.line, path,
             in_quotes(row[field]), least, most);
    }
    return value;
  };
  if (!next() || parse_integer(row[0]) != vertices || parse_integer(row[1]) != vertices) {
    refuse("{} must hold a matrix of {} × {}, one row a vertex, but has {} × {}", path, vertices,
           vertices, in_quotes(row[0]), in_quotes(row[1]));
  }
  const Index all = symmetric && dense ? vertices * (vertices + 1) / 2 : vertices * vertices;
  const Index declared = dense ? all : integer(2, 0, Index{1} << 60U);
  Index count = 0;
  for (Edge edge; next() && ++count <= declared; advance(edge, vertices, symmetric)) {
    if (!dense) edge = {integer(0, 1, vertices) - 1, integer(1, 1, vertices) - 1, 1};
    if (!pattern) edge.weight = parse_number(row[dense ? 0 : 2], '.').value_or(kNaN);
    if (!std::isfinite(edge.weight)) refuse("line {} of {} has no finite value", row.line, path);
    if (edge.weight != 0) visit(edge);
  }
  if (count != declared) {
    refuse("{} declares {} entries, but has {}", path, declared,
           count > declared ? "more" : std::to_string(count));
  }
}

}  // namespace laplearn
