#include <algorithm>

#include "readers/arrays/hdf5_readers.hpp"
#include "readers/pick.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// A column of one of AnnData's tables: plain, nullable or categorical.
Labels column_labels(const std::optional<h5::Node>& column, Index count) {
  if (!column || column->is_dataset()) return labels_of(column, count);
  const std::optional<h5::Node> categories = column->find("categories");
  if (!categories) return labels_of(column->find("values"), count);
  const h5::Node names = categories->is_dataset() ? *categories : categories->at("values");
  return [codes = column->at("codes"), names](Range range) {
    return pick<std::string>(codes.read<Index>(range), names.length(), 1,
                             [&](Range rows) { return names.read_texts(rows); });
  };
}

/// Early versions stored a table as one dataset of records.
Labels table_index(const std::optional<h5::Node>& table, Index count) {
  if (!table || table->is_dataset()) return labels_of(table, count);
  return column_labels(table->find(table->text_attribute("_index")), count);
}

std::function<std::vector<AxisKey>()> table_keys(const std::optional<h5::Node>& table,
                                                 Index count) {
  if (!table || table->is_dataset()) return {};
  return [table = *table, count] {
    std::vector<AxisKey> keys;
    for (const std::string& name : table.texts_attribute("column-order")) {
      if (Labels labels = column_labels(table.find(name), count))
        keys.push_back({name, std::move(labels)});
    }
    return keys;
  };
}

}  // namespace

bool is_anndata_table(const h5::Node& node) {
  return !node.is_dataset() && node.text_attribute("encoding-type") == "dataframe" &&
         node.path().starts_with("/obsm/");
}

Reader open_anndata_table(const h5::Node& table) {
  const std::vector<std::string> names = table.texts_attribute("column-order");
  if (names.empty()) table.fail("has no columns");
  std::vector<h5::Node> columns;
  std::vector<std::optional<h5::Node>> masks;
  for (const std::string& name : names) {
    const h5::Node column = table.at(name);
    columns.push_back(column.find("values").value_or(column));
    masks.push_back(column.find("mask"));
    if (!columns.back().is_numeric() || columns.back().shape() != columns[0].shape())
      table.fail(fmt::format("has the column {}, which is not numbers", in_quotes(name)));
  }
  Reader reader(columns[0].length(), std::ssize(columns));
  reader.signal_labels = labels_from(names);
  reader.values = [columns, masks](Range rows, Range wanted, std::span<double> out) {
    for (Index c = wanted.begin; c < wanted.end; ++c) {
      const std::vector<double> values = columns[c].read<double>(rows);
      const auto absent =
          masks[c] ? masks[c]->read<double>(rows) : std::vector<double>(values.size());
      for (Index i = 0; i < rows.size(); ++i)
        out[i * wanted.size() + c - wanted.begin] = absent[i] != 0 ? kNaN : values[i];
    }
  };
  return reader;
}

void apply_anndata_labels(const h5::Node& matrix, Reader& reader) {
  const std::string& path = matrix.path();
  const bool raw = path == "/raw/X" || path == "/raw.X";
  const bool by_genes = raw || path == "/X" || path.starts_with("/layers/");
  if (!by_genes && !path.starts_with("/obsm/") && !path.starts_with("/obsp/")) return;
  if (reader.axes.size() > 2) return;
  reader.axes = matrix_axes(reader, "obs", by_genes ? "var" : "");
  if (by_genes) {
    const auto genes = matrix.find(raw ? path.substr(0, path.size() - 1) + "var" : "/var");
    reader.signal_labels = table_index(genes, reader.details.signals);
    reader.axes[1].keys = table_keys(genes, reader.details.signals);
  }
  reader.vertex_labels = table_index(matrix.find("/obs"), reader.details.vertices);
  reader.axes[0].keys = table_keys(matrix.find("/obs"), reader.details.vertices);
  for (const std::string name : {"spatial", "X_umap", "X_tsne"}) {
    const std::optional<h5::Node> points = matrix.find("/obsm/" + name);
    if (reader.positions || !points || !points->is_numeric()) continue;
    add_plane_coordinates(*points, {name + " 1", name + " 2"}, reader);
  }
}

}  // namespace laplearn
