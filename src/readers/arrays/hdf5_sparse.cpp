#include <algorithm>

#include "readers/arrays/hdf5_readers.hpp"
#include "readers/arrays/sparse.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

bool is_matlab(const h5::Node& group) { return group.has_attribute("MATLAB_sparse"); }

bool stored_by_columns(const h5::Node& group) {
  return is_matlab(group) || group.text_attribute("encoding-type") == "csc_matrix" ||
         group.text_attribute("h5sparse_format") == "csc";
}

Labels gene_names(const h5::Node& group, Index count) {
  const std::optional<h5::Node> names = group.find("features/name");
  return labels_of(names ? names : group.find("gene_names"), count);
}

}  // namespace

std::optional<std::vector<Index>> sparse_shape(const h5::Node& group) {
  if (group.is_dataset()) return std::nullopt;
  std::vector<double> sizes;
  if (is_matlab(group) && group.find("jc")) {
    sizes = group.numbers_attribute("MATLAB_sparse");
    sizes.push_back(static_cast<double>(group.at("jc").length() - 1));
  } else if (group.find("data") && group.find("indices") && group.find("indptr")) {
    sizes = group.numbers_attribute(group.has_attribute("shape") ? "shape" : "h5sparse_shape");
    const std::optional<h5::Node> stored = group.find("shape");
    if (sizes.empty() && stored && stored->shape() == std::vector<Index>{2}) {
      sizes = stored->read_all<double>();
      // 10x Genomics stores genes by cells in compressed columns, which is cells by genes in rows.
      if (group.find("barcodes")) std::swap(sizes[0], sizes[1]);
    }
  }
  const auto valid = [](double size) { return size >= 0 && size < 1e15; };
  if (sizes.size() != 2 || !std::all_of(sizes.begin(), sizes.end(), valid)) return std::nullopt;
  return std::vector<Index>(sizes.begin(), sizes.end());
}

Reader open_sparse(const h5::Node& group) {
  std::vector<Index> shape = sparse_shape(group).value();
  const bool by_columns = stored_by_columns(group);
  if (by_columns) std::swap(shape[0], shape[1]);
  const h5::Node pointers = group.at(is_matlab(group) ? "jc" : "indptr");
  const h5::Node indices = group.at(is_matlab(group) ? "ir" : "indices");
  const h5::Node values = group.at("data");
  for (const h5::Node& part : {pointers, indices, values}) part.check_sources();
  if (!values.is_numeric()) group.fail("is not a matrix of real numbers");
  if (pointers.length() != shape[0] + 1 || indices.length() != values.length()) {
    group.fail("is not a valid sparse matrix: its arrays do not match its shape");
  }
  Reader reader = sparse_reader({fmt::format("{} in {}", printable(group.path()), group.file()),
                                 shape[0], shape[1], values.length(),
                                 [pointers](Range range) { return pointers.read<Index>(range); },
                                 [indices](Range range) { return indices.read<Index>(range); },
                                 [values](Range range) { return values.read<double>(range); }});
  if (by_columns) return transposed(reader);
  reader.vertex_labels = labels_of(group.find("barcodes"), shape[0]);
  reader.signal_labels = gene_names(group, shape[1]);
  if (!reader.vertex_labels) return reader;
  reader.axes = matrix_axes(reader, "barcodes", "features");
  reader.axes[1].keys = [group, count = shape[1]] {
    std::vector<AxisKey> keys;
    for (const std::string name : {"feature_type", "id", "genome"}) {
      if (Labels labels = labels_of(group.find("features/" + name), count))
        keys.push_back({name, std::move(labels)});
    }
    return keys;
  };
  return reader;
}

}  // namespace laplearn
