#include "readers/arrays/hdf5_readers.hpp"
#include "readers/pick.hpp"

namespace laplearn {
namespace {

/// The index of one of AnnData's tables. Early versions stored a table as one dataset of records.
Labels table_index(const std::optional<h5::Node>& table, Index count) {
  if (!table || table->is_dataset()) return labels_of(table, count);
  const std::optional<h5::Node> index = table->find(table->text_attribute("_index"));
  if (!index || index->is_dataset()) return labels_of(index, count);
  const std::optional<h5::Node> categories = index->find("categories");
  if (!categories) return labels_of(index->find("values"), count);
  return [codes = index->at("codes"), names = *categories](Range range) {
    return pick<std::string>(codes.read<Index>(range), names.length(), 1,
                             [&](Range rows) { return names.read_texts(rows); });
  };
}

}  // namespace

void apply_anndata_labels(const h5::Node& matrix, Reader& reader) {
  const std::string& path = matrix.path();
  const bool raw = path == "/raw/X" || path == "/raw.X";
  const bool by_genes = raw || path == "/X" || path.starts_with("/layers/");
  if (by_genes) {
    const std::string genes = raw ? path.substr(0, path.size() - 1) + "var" : "/var";
    reader.signal_labels = table_index(matrix.find(genes), reader.details.signals);
  }
  if (!by_genes && !path.starts_with("/obsm/") && !path.starts_with("/obsp/")) return;
  reader.vertex_labels = table_index(matrix.find("/obs"), reader.details.vertices);
  for (const std::string name : {"spatial", "X_umap", "X_tsne"}) {
    const std::optional<h5::Node> points = matrix.find("/obsm/" + name);
    if (reader.positions || !points || !points->is_numeric()) continue;
    add_plane_coordinates(*points, {name + " 1", name + " 2"}, reader);
  }
}

}  // namespace laplearn
