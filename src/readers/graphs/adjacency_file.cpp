
#include <algorithm>
#include <cmath>

#include "io/files.hpp"
#include "readers/formats.hpp"
#include "readers/graphs/graph_files.hpp"
#include "readers/tables/records.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// An edge list with an index and a weight or two is as wide as a matrix of this size.
constexpr Index kWidestList = 5;

bool is_square(const Reader& reader, Index vertices) {
  return reader.details.vertices == vertices && reader.details.signals == vertices;
}

bool is_symmetric(const Reader& reader) {
  const Index n = reader.details.vertices;
  std::vector<double> values(n * n);
  std::vector<double> mirrored(n * n);
  reader.read({0, n}, {0, n}, values);
  transposed(reader).read({0, n}, {0, n}, mirrored);
  return std::ranges::equal(values, mirrored, [](double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
  });
}

/// The size is known, which settles whether the first row and column are labels.
std::optional<Reader> open_text_matrix(const std::string& path, Index vertices) {
  const std::vector<Record> rows = sample_records(path, {}, separator_of_list(path));
  if (rows.empty() || is_matrix_market(path)) return std::nullopt;
  std::vector<Index> widths;
  for (const Record& row : rows) widths.push_back(row.is_comment() ? 0 : row.size());
  std::ranges::sort(widths);
  const Index width = widths[widths.size() / 2];
  std::string cause;
  for (int labels = 0; labels < 4 && width >= vertices; ++labels) {
    Request request;
    request.is_graph = true;
    request.text.header = labels / 2 == 1;
    request.text.names = labels % 2 == 0 ? "1" : "none";
    request.text.skip_last = 0;
    try {
      Reader reader = open_reader(path, request);
      if (is_square(reader, vertices) && (vertices > kWidestList || is_symmetric(reader)))
        return reader;
    } catch (const InputError& error) {
      cause = fmt::format("; {}", error.what());
    }
  }
  const auto names_ends = [](const Record& row) {
    return std::ranges::any_of(
        row.fields, [](const std::string& label) { return lower_case(label) == "target"; });
  };
  const bool like_matrix = width > kWidestList
                               ? width >= vertices || std::abs(std::ssize(rows) - width) <= 1
                               : width > 3 && std::ssize(rows) == width && width == vertices;
  if (!like_matrix || names_ends(rows[0])) return std::nullopt;
  refuse(
      "{} has rows of {} fields, like a matrix, but is not one of {} × {} with a row for each "
      "vertex{}. A list has one pair a line",
      path, width, vertices, vertices, cause);
}

Reader open_stored_matrix(const GraphFile& file, Index vertices) {
  Request request;
  request.is_graph = true;
  request.dataset = file.dataset;
  request.transpose = false;
  if (const auto all = candidates_in(file.path); all && file.dataset.empty()) {
    std::vector<Candidate> fitting = *all;
    std::erase_if(fitting, [&](const Candidate& one) {
      return !one.shape.empty() && one.shape != std::vector{vertices, vertices};
    });
    if (fitting.empty()) {
      refuse("{} has no matrix of {} × {}, with a row for each vertex; {}", file.path, vertices,
             vertices, describe(*all));
    }
    if (fitting.size() > 1) {
      refuse("choose the graph in {0}, as in {0}:{1}; {2}", file.path, printable(fitting[0].name),
             describe(fitting));
    }
    request.dataset = fitting[0].name;
  }
  Reader reader = open_reader(file.path, request);
  if (is_square(reader, vertices)) return reader;
  refuse("{} must hold a matrix of {} × {}, with a row for each vertex, but has {} × {}", file.path,
         vertices, vertices, reader.details.vertices, reader.details.signals);
}

/// The vertices that the labels of a matrix's rows or columns name.
struct Side {
  std::vector<Index> vertices;       ///< Empty unless all are known.
  std::optional<std::string> stray;  ///< An unknown label among known ones.
};

Side side_of(const Labels& labels, Index count, const VertexNames& names, Index unnamed) {
  constexpr Index kAtOnce = 8192;
  Side side;
  Index known = 0;
  Index counting = 0;
  for (Index first = 0; first < count && labels && !names.empty(); first += kAtOnce) {
    std::vector<std::string> words;
    names.agree([&] { words = labels({first, std::min(first + kAtOnce, count)}); });
    const std::vector<Index> found = names.find({words.begin(), words.end()});
    for (Index k = 0; k < std::ssize(found); ++k) {
      if (found[k] == VertexNames::kRepeated) return {};
      if (found[k] < 0 && !side.stray) side.stray = words[k];
      known += found[k] >= 0 ? 1 : 0;
      counting += words[k] == std::to_string(first + k) ? 1 : 0;
      side.vertices.push_back(found[k] >= 0 ? found[k] : unnamed);
    }
  }
  if (known == 0 || (known < count && counting == count)) return {};
  if (side.stray && unnamed < 0) side.vertices.clear();
  return side;
}

void visit_matrix(const Reader& reader, const EntryVisitor& visit) {
  if (reader.entries) {
    reader.entries(visit);
    return;
  }
  const Index n = reader.details.vertices;
  const Index step = divide_up(Index{4} << 20U, n);
  std::vector<double> values;
  for (Index first = 0; first < n; first += step) {
    const Range rows{first, std::min(first + step, n)};
    values.resize(rows.size() * n);
    reader.read(rows, {0, n}, values);
    for (Index k = 0; k < std::ssize(values); ++k) {
      if (values[k] != 0) visit(first + k / n, k % n, values[k]);
    }
  }
}

}  // namespace

GraphFile::GraphFile(const std::string& name) : path(name) {
  const std::size_t colon = name.rfind(':');
  if (colon == std::string::npos || file_exists(name) || !file_exists(name.substr(0, colon)))
    return;
  path = name.substr(0, colon);
  dataset = name.substr(colon + 1);
}

bool read_adjacency(const GraphFile& file, Index vertices, const VertexNames& names,
                    const EdgeVisitor& visit, Index unnamed) {
  std::optional<Reader> reader;
  names.agree([&] {
    check_readable(file.path);
    if (lower_case(read_start(file.path, 14).bytes) == "%%matrixmarket") return;
    const bool text = is_text_file(file.path) && file.dataset.empty();
    reader = text ? open_text_matrix(file.path, vertices) : open_stored_matrix(file, vertices);
  });
  if (!reader) return false;
  Side rows = side_of(reader->vertex_labels, vertices, names, unnamed);
  Side columns = side_of(reader->signal_labels, vertices, names, unnamed);
  // The rows' labels stand in for the columns' if need be: R rewrites the labels of columns, and
  // some formats have none.
  if (columns.vertices.empty() || (columns.stray && !rows.stray && !rows.vertices.empty()))
    columns.vertices = rows.vertices;
  if (rows.vertices.empty()) rows.vertices = columns.vertices;
  if (rows.vertices.empty() && (rows.stray || columns.stray)) {
    refuse("{} has the label {}, which names no vertex of the input, though its other labels do",
           file.path, in_quotes(rows.stray ? *rows.stray : *columns.stray));
  }
  names.agree([&] {
    visit_matrix(*reader, [&](Index row, Index column, double weight) {
      if (std::isinf(weight)) {
        refuse("row {}, column {} of {} (counting from 0) is infinite; no edge is 0 or empty", row,
               column, file.path);
      }
      if (weight == 0 || std::isnan(weight)) return;
      visit(rows.vertices.empty() ? Edge{row, column, weight}
                                  : Edge{rows.vertices[row], columns.vertices[column], weight});
    });
  });
  return true;
}

}  // namespace laplearn
