#include <algorithm>
#include <numeric>

#include "io/files.hpp"
#include "io/json.hpp"
#include "io/result_file.hpp"
#include "readers/graphs/graph_files.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

struct StoredRows {
  std::vector<Edge> edges;  // Between the file's rows.
  std::vector<Index> positions;
};

StoredRows read_stored_rows(const std::string& path, Index vertices, std::optional<Range> wanted) {
  const h5::Node root = h5::Node::open(path);
  const Laplacian laplacian = read_laplacian(root.at("laplacian"), wanted);
  const Range rows{laplacian.first_row, laplacian.first_row + laplacian.rows()};
  const std::optional<h5::Node> index = root.find("vertices/index");
  std::vector<Index> positions(rows.size());
  std::iota(positions.begin(), positions.end(), rows.begin);
  if (index) positions = index->read<Index>(rows);
  const auto outside = [&](Index position) { return position < 0 || position >= vertices; };
  if (index ? std::any_of(positions.begin(), positions.end(), outside)
            : laplacian.vertices != vertices) {
    refuse("{} has {} vertices, but the input has {}", path, with_commas(laplacian.vertices),
           with_commas(vertices));
  }
  return {edges_of(laplacian), std::move(positions)};
}

/// Whether the file has the input's `name` at another position than the input does, where it has
/// `in_its_place`. Numbers that differ by one do not count: one side merely numbers from 1.
bool has_moved(const std::string& name, const std::string& in_its_place, const h5::Node& stored) {
  const double shift =
      parse_number(name, '.').value_or(kNaN) - parse_number(in_its_place, '.').value_or(kNaN);
  return std::abs(shift) != 1 &&
         std::ranges::count(stored.read_texts({0, stored.length()}), name) > 0;
}

void require_same_input_size(const std::string& graph, const Summary& summary, Index vertices) {
  const Index inputs = input_vertices(summary.shape);
  if (inputs == vertices) return;
  refuse("{} is a graph of an input with {}, but this input has {}", graph,
         counted(inputs, "vertex", "vertices"), with_commas(vertices));
}

}  // namespace

bool is_stored_graph(const std::string& path) {
  const GraphFile file(path);
  check_readable(file.path);
  return file.dataset.empty() && h5::Node::is_hdf5(path) &&
         h5::Node::open(path).find("laplacian/indptr");
}

std::vector<Edge> read_stored_edges(const std::string& path, Index vertices) {
  StoredRows stored = read_stored_rows(path, vertices, std::nullopt);
  for (Edge& edge : stored.edges)
    edge = {stored.positions[edge.a], stored.positions[edge.b], edge.weight};
  return std::move(stored.edges);
}

std::vector<Edge> read_stored_edges(const Comm& comm, const std::string& path, Index vertices) {
  StoredRows stored;
  comm.agree([&] {
    const Index rows = h5::Node::open(path).at("laplacian/indptr").length() - 1;
    stored =
        read_stored_rows(path, vertices, Partition::even(comm, std::max<Index>(rows, 0)).mine());
  });
  return with_ends_renumbered(comm, std::move(stored.edges), stored.positions);
}

std::vector<Edge> prior_edges(const Result& result, Index vertices,
                              const std::vector<std::string>& names) {
  require_same_input_size("the prior", result.summary, vertices);
  const std::vector<std::string>& own = result.vertices.names;
  std::vector<Index> positions = result.vertices.index;
  const auto is_in_place = [&](const std::string& name, Index at) {
    return as_utf8(name) == names.at(at);
  };
  if (!names.empty() && !own.empty() && !std::ranges::equal(own, positions, is_in_place)) {
    positions = VertexNames(names).find({own.begin(), own.end()});
    if (const auto least = std::ranges::min_element(positions); *least < 0) {
      refuse("the prior has {}, which is not the name of one vertex of the input",
             in_quotes(own[least - positions.begin()]));
    }
  }
  std::vector<Edge> edges = edges_of(result.laplacian);
  for (Edge& edge : edges) edge = {positions.at(edge.a), positions.at(edge.b), edge.weight};
  return edges;
}

void require_same_vertices(const std::string& path, Index vertices,
                           const std::vector<std::string>& names, Index first,
                           OtherNames other_names) {
  const h5::Node root = h5::Node::open(path);
  if (!root.has_attribute("summary")) return;
  if (other_names == OtherNames::refused)
    require_same_input_size(path, summary_from_json(root.text_attribute("summary")), vertices);
  const std::optional<h5::Node> stored = root.find("vertices/name");
  if (!stored || names.empty()) return;
  const std::vector<Index> index = root.at("vertices/index").read_all<Index>();
  const auto row_at = [&](Index position) {
    return std::ranges::lower_bound(index, position) - index.begin();
  };
  Index row = row_at(first);
  for (const std::string& name : stored->read_texts({row, row_at(first + std::ssize(names))})) {
    const Index k = std::clamp<Index>(index[row++] - first, 0, std::ssize(names) - 1);
    const std::string own = as_utf8(names[k]);
    if (name == own || own.empty()) continue;
    if (other_names == OtherNames::allowed && !has_moved(own, name, *stored)) return;
    refuse(
        "{} is a graph of other vertices: its vertex {} is {}, but the input's is {}. If they are "
        "only in another order, export it as CSV, which goes by names",
        path, first + k, in_quotes(name), in_quotes(own));
  }
}

}  // namespace laplearn
