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
  if (reader) visit_matrix(*reader, {file.path, vertices, unnamed}, names, visit);
  return reader.has_value();
}

}  // namespace laplearn
