#include <algorithm>
#include <cmath>

#include "readers/graphs/graph_files.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// The vertices that the labels of a matrix's rows or columns stand for.
struct Side {
  std::vector<Index> vertices;       ///< Empty if the labels do not say.
  std::optional<std::string> stray;  ///< A label that should have named a vertex.
};

bool has_repeats(std::vector<Index> values) {
  std::ranges::sort(values);
  return std::ranges::adjacent_find(values) != values.end();
}

/// Labels are names if all are, and otherwise may be positions. A mere count from 0 says nothing.
Side side_of(const Labels& labels, Index count, const MatrixUse& use, const VertexNames& names) {
  constexpr Index kAtOnce = 8192;  // Limits the memory for the labels' texts.
  Side side;
  std::vector<Index> positions;
  Index known = 0;
  Index in_place = 0;
  Index counting = 0;
  bool repeats = false;
  for (Index first = 0; first < count && labels && !names.empty(); first += kAtOnce) {
    std::vector<std::string> words;
    names.agree([&] { words = labels({first, std::min(first + kAtOnce, count)}); });
    const std::vector<Index> found = names.find({words.begin(), words.end()});
    for (Index k = 0; k < std::ssize(found); ++k) {
      if (found[k] < 0 && !side.stray) side.stray = words[k];
      repeats = repeats || found[k] == VertexNames::kRepeated;
      known += found[k] >= 0 ? 1 : 0;
      in_place += found[k] == first + k || found[k] == VertexNames::kRepeated ? 1 : 0;
      side.vertices.push_back(found[k] >= 0 ? found[k] : use.unnamed);
      positions.push_back(position_of(words[k], use.vertices));
      counting += positions.back() == first + k ? 1 : 0;
    }
  }
  if (!side.stray) return side;
  if (counting == count) return {};
  if (std::ranges::min(positions) >= 0 && !has_repeats(positions) &&
      (known == 0 || use.unnamed < 0))
    return {positions, {}};
  if (in_place == count || ((repeats || known == 0) && use.is_file)) return {};
  if (use.unnamed < 0) side.vertices.clear();
  return side;
}

void visit_entries(const Reader& matrix, const EntryVisitor& visit) {
  if (matrix.entries) {
    matrix.entries(visit);
    return;
  }
  const Index n = matrix.details.vertices;
  const Index step = divide_up(Index{4} << 20U, n);
  std::vector<double> values;
  for (Index first = 0; first < n; first += step) {
    const Range rows{first, std::min(first + step, n)};
    values.resize(rows.size() * n);
    matrix.read(rows, {0, n}, values);
    for (Index k = 0; k < std::ssize(values); ++k) {
      if (values[k] != 0) visit(first + k / n, k % n, values[k]);
    }
  }
}

}  // namespace

std::string visit_matrix(const Reader& matrix, const MatrixUse& use, const VertexNames& names,
                         const EdgeVisitor& visit) {
  const SourceInfo& shape = matrix.details;
  Side rows = side_of(matrix.vertex_labels, shape.vertices, use, names);
  Side columns = side_of(matrix.signal_labels, shape.signals, use, names);
  const std::optional<std::string> stray = rows.stray ? rows.stray : columns.stray;
  // R rewrites the labels of columns, and some formats have none.
  if (use.is_file) {
    if (columns.vertices.empty() || (columns.stray && !rows.stray && !rows.vertices.empty()))
      columns.vertices = rows.vertices;
    if (rows.vertices.empty()) rows.vertices = columns.vertices;
  }
  if (stray && (rows.vertices.empty() || !use.is_file)) {
    refuse("{} has the label {}, which names no vertex of the input{}", use.name, in_quotes(*stray),
           use.is_file ? ", though its other labels do" : ", or several");
  }
  const auto vertex = [](const Side& side, Index k) {
    return side.vertices.empty() ? k : side.vertices[k];
  };
  names.agree([&] {
    visit_entries(matrix, [&](Index row, Index column, double weight) {
      if (std::isinf(weight)) {
        refuse("row {}, column {} of {} (counting from 0) is infinite; no edge is 0 or empty", row,
               column, use.name);
      }
      if (weight == 0 || std::isnan(weight)) return;
      visit({vertex(rows, row), vertex(columns, column), weight});
    });
  });
  const bool fits = shape.vertices == use.vertices && shape.signals == use.vertices;
  if (fits || !rows.vertices.empty() || !columns.vertices.empty()) return {};
  return fmt::format(
      "{} has the shape ({}, {}), but X has {} vertices; its row and column i are taken to be "
      "vertex i, counted before any are dropped",
      use.name, shape.vertices, shape.signals, with_commas(use.vertices));
}

}  // namespace laplearn
