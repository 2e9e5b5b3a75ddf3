#include <algorithm>
#include <array>
#include <cmath>
#include <ostream>
#include <set>

#include "analysis/arguments.hpp"
#include "graph/adjacency.hpp"
#include "io/files.hpp"
#include "io/matio.hpp"
#include "laplearn/analysis.hpp"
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

#ifdef LAPLEARN_HAVE_MATIO
/// The matrices are symmetric, so their rows serve as MATLAB's columns.
MatVariable sparse_variable(const char* name, const Laplacian& laplacian, bool adjacency) {
  std::vector<mat_uint32_t> pointers{0};
  std::vector<mat_uint32_t> indices;
  std::vector<double> values;
  for (Index i = 0; i < laplacian.vertices; ++i) {
    for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
      if (laplacian.data[e] == 0 || (adjacency && laplacian.indices[e] == i)) continue;
      indices.push_back(static_cast<mat_uint32_t>(laplacian.indices[e]));
      values.push_back(adjacency ? -laplacian.data[e] : laplacian.data[e]);
    }
    pointers.push_back(static_cast<mat_uint32_t>(indices.size()));
  }
  // MATLAB wants room for at least one entry.
  indices.resize(std::max<std::size_t>(indices.size(), 1));
  values.resize(indices.size());
  const auto count = static_cast<mat_uint32_t>(indices.size());
  mat_sparse_t sparse{
      count, indices.data(), count, pointers.data(), static_cast<mat_uint32_t>(pointers.size()),
      count, values.data()};
  std::array<std::size_t, 2> shape{pointers.size() - 1, pointers.size() - 1};
  return {Mat_VarCreate(name, MAT_C_SPARSE, MAT_T_DOUBLE, 2, shape.data(), &sparse, 0),
          Mat_VarFree};
}

MatVariable names_variable(const std::vector<std::string>& names) {
  std::array<std::size_t, 2> shape{names.size(), 1};
  MatVariable cell(Mat_VarCreate("names", MAT_C_CELL, MAT_T_CELL, 2, shape.data(), nullptr, 0),
                   Mat_VarFree);
  for (std::size_t k = 0; k < names.size(); ++k) {
    // matio takes the length in characters, and finds the bytes from the text.
    std::string text = as_utf8(names[k]);
    const auto starts_character = [](unsigned char c) { return (c & 0xC0U) != 0x80; };
    shape = {1,
             static_cast<std::size_t>(std::count_if(text.begin(), text.end(), starts_character))};
    Mat_VarSetCell(cell.get(), static_cast<int>(k),
                   Mat_VarCreate(nullptr, MAT_C_CHAR, MAT_T_UTF8, 2, shape.data(), text.data(), 0));
  }
  return cell;
}

/// A v5 MAT-file with the sparse matrices W and L, `index` counting from 1, and any `names`.
void write_matlab(const std::string& path, const Vertices& vertices,
                  const std::vector<Edge>& edges) {
  const Laplacian laplacian = laplacian_of(std::ssize(vertices.index), edges);
  constexpr std::size_t kMostEntries = 170'000'000;
  if (laplacian.data.size() > kMostEntries)
    refuse("the graph exceeds the 2 GB of a MATLAB variable; export Matrix Market");
  Draft draft(path);
  matio_complained() = false;
  MatFile file(Mat_CreateVer(draft.path().c_str(), nullptr, MAT_FT_MAT5), Mat_Close);
  bool written = file != nullptr;
  const auto write = [&](const MatVariable& variable) {
    written =
        written && variable && Mat_VarWrite(file.get(), variable.get(), MAT_COMPRESSION_NONE) == 0;
  };
  write(sparse_variable("W", laplacian, true));
  write(sparse_variable("L", laplacian, false));
  if (!vertices.names.empty()) write(names_variable(vertices.names));
  std::vector<double> index(vertices.index.begin(), vertices.index.end());
  for (double& position : index) ++position;
  std::array<std::size_t, 2> shape{index.size(), 1};
  write({Mat_VarCreate("index", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape.data(), index.data(), 0),
         Mat_VarFree});
  // matio ignores failed writes, so the last variable is read back.
  file.reset();
  file.reset(Mat_Open(draft.path().c_str(), MAT_ACC_RDONLY));
  const MatVariable last(file ? Mat_VarRead(file.get(), "index") : nullptr, Mat_VarFree);
  if (!written || !last || matio_complained() ||
      !std::equal(index.begin(), index.end(), static_cast<const double*>(last->data))) {
    throw Error(fmt::format("cannot write {}; the disk may be full", path));
  }
  draft.commit();
}
#else
void write_matlab(const std::string& /*path*/, const Vertices& /*vertices*/,
                  const std::vector<Edge>& /*edges*/) {
  refuse_without_matio();
}
#endif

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
