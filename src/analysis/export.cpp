#include <algorithm>
#include <cmath>
#include <ostream>
#include <set>

#include "analysis/checks.hpp"
#include "analysis/export_matlab.hpp"
#include "graph/adjacency.hpp"
#include "io/files.hpp"
#include "laplearn/analysis.hpp"
#include "text/escape.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// The ends are names where those tell the vertices apart, and otherwise positions in the input.
void write_csv(std::ostream& out, const Vertices& vertices, const std::vector<Edge>& edges) {
  const std::vector<std::string>& names = vertices.names;
  const std::set distinct(names.begin(), names.end());
  const bool by_name = !names.empty() && distinct.size() == names.size() && !distinct.contains("");
  const bool beside = !names.empty() && !by_name;
  const auto end = [&](Index row) {
    return by_name ? csv_field(names[row]) : std::to_string(vertices.index[row]);
  };
  out << "source,target,weight" << (beside ? ",source_name,target_name\n" : "\n");
  for (const Edge& edge : edges) {
    out << fmt::format("{},{},{}", end(edge.a), end(edge.b), edge.weight);
    if (beside) out << ',' << csv_field(names[edge.a]) << ',' << csv_field(names[edge.b]);
    out << '\n';
  }
}

void write_matrix_market(std::ostream& out, const Vertices& vertices,
                         const std::vector<Edge>& edges) {
  const std::size_t n = vertices.index.size();
  out << "%%MatrixMarket matrix coordinate real symmetric\n"
         "% The weighted adjacency matrix, from laplearn.\n";
  for (std::size_t i = 0; i < vertices.names.size(); ++i) {
    std::string name = printable(vertices.names[i]);
    std::replace(name.begin(), name.end(), '\n', ' ');
    out << fmt::format("% vertex {} {}\n", i + 1, name);
  }
  out << fmt::format("{} {} {}\n", n, n, edges.size());
  for (const Edge& edge : edges)
    out << fmt::format("{} {} {}\n", edge.b + 1, edge.a + 1, edge.weight);
}

void write_graphml(std::ostream& out, const Vertices& vertices, const std::vector<Edge>& edges) {
  const auto key = [&](const std::string& id, const char* owner, const std::string& name,
                       const char* type) {
    out << fmt::format(R"(  <key id="{}" for="{}" attr.name="{}" attr.type="{}"/>)", id, owner,
                       xml_text(name), type)
        << '\n';
  };
  const std::vector<std::string>& axes = vertices.geometry.coordinate_names;
  out << R"(<?xml version="1.0" encoding="UTF-8"?>)" << '\n'
      << R"(<graphml xmlns="http://graphml.graphdrawing.org/xmlns">)" << '\n';
  key("weight", "edge", "weight", "double");
  if (!vertices.names.empty()) key("label", "node", "label", "string");
  for (std::size_t c = 0; c < axes.size(); ++c)
    key(fmt::format("c{}", c), "node", axes[c], "double");
  out << R"(  <graph edgedefault="undirected">)" << '\n';
  for (std::size_t i = 0; i < vertices.index.size(); ++i) {
    out << fmt::format(R"(    <node id="{}">)", vertices.index[i]);
    if (!vertices.names.empty())
      out << R"(<data key="label">)" << xml_text(vertices.names[i]) << "</data>";
    for (std::size_t c = 0; c < axes.size(); ++c) {
      const double value = vertices.coordinates[i * axes.size() + c];
      if (std::isfinite(value)) out << fmt::format(R"(<data key="c{}">{}</data>)", c, value);
    }
    out << "</node>\n";
  }
  for (const Edge& edge : edges) {
    out << fmt::format(R"(    <edge source="{}" target="{}"><data key="weight">{}</data></edge>)",
                       vertices.index[edge.a], vertices.index[edge.b], edge.weight)
        << '\n';
  }
  out << "  </graph>\n</graphml>\n";
}

}  // namespace

std::int64_t export_graph(const Result& result, const std::string& path, ExportFormat format,
                          double prune) {
  require_whole(result, "export");
  check_prune(prune);
  check_distinct("output", path, "result's input", result.provenance.input,
                 result.provenance.further_inputs);
  const std::vector<Edge> edges = edges_of(result.laplacian, prune);
  if (format == ExportFormat::matlab) {
    write_matlab(path, result.vertices, edges);
  } else {
    const auto write = format == ExportFormat::csv       ? write_csv
                       : format == ExportFormat::graphml ? write_graphml
                                                         : write_matrix_market;
    write_text_file(path, [&](std::ostream& out) { write(out, result.vertices, edges); });
  }
  return std::ssize(edges);
}

}  // namespace laplearn
