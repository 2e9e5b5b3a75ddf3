#include "readers/arrays/hdf5_readers.hpp"

namespace laplearn {
namespace {

/// Loom does not say which attribute has the names, so `usual` lists loompy's and scanpy's.
Labels loom_names(const h5::Node& matrix, const std::string& group,
                  std::initializer_list<const char*> usual, Index count) {
  for (const char* name : usual) {
    if (Labels labels = labels_of(matrix.find(group + name), count)) return labels;
  }
  return {};
}

}  // namespace

bool is_loom(const h5::Node& node) { return node.find("/matrix") && node.find("/col_attrs"); }

void apply_loom_layout(const h5::Node& matrix, const Request& request, Reader& reader) {
  const auto cells = [&](Index count) {
    return loom_names(matrix, "/col_attrs/", {"CellID", "obs_names", "cell_names", "Barcode"},
                      count);
  };
  if (matrix.path().starts_with("/col_attrs/"))
    reader.vertex_labels = cells(reader.details.vertices);
  if (matrix.path() != "/matrix" && !matrix.path().starts_with("/layers/")) return;
  reader.signal_labels = cells(reader.details.signals);
  reader.vertex_labels =
      loom_names(matrix, "/row_attrs/", {"Gene", "var_names", "gene_names", "Accession"},
                 reader.details.vertices);
  if (reader.axes.size() != 2) return;
  reader.axes = matrix_axes(reader, "genes", "cells");
  if (request.transpose) return;
  std::vector<Axis> axes = reader.axes;
  std::swap(axes[0].signal_place, axes[1].signal_place);
  reader = transposed(reader);
  reader.axes = axes;
  reader.details.notes.emplace_back("the cells, which are the file's columns, are the vertices");
}

}  // namespace laplearn
