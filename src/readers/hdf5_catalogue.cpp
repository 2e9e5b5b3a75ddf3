#include <algorithm>
#include <set>

#include "readers/formats.hpp"
#include "readers/hdf5_readers.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

bool is_frame(const h5::Node& node) {
  return node.text_attribute("pandas_type").starts_with("frame");
}

/// MATLAB also stores text, and handles to objects such as tables, as numbers.
bool holds_numbers(const h5::Node& node) {
  const std::string kind = node.text_attribute("MATLAB_class");
  return node.is_numeric() &&
         (kind.empty() || kind == "double" || kind == "single" || kind == "logical" ||
          kind.starts_with("int") || kind.starts_with("uint"));
}

bool is_matrix(const h5::Node& node) {
  return holds_numbers(node) && node.shape().size() >= 2 &&
         node.text_attribute("CLASS") != "DIMENSION_SCALE" && !node.path().starts_with("/#");
}

/// The variables that describe others, as coordinates, bounds or cell areas do.
std::set<std::string> auxiliary_names(const std::vector<h5::Node>& nodes) {
  std::set<std::string> names;
  for (const h5::Node& node : nodes) {
    for (const char* role :
         {"coordinates", "bounds", "climatology", "cell_measures", "ancillary_variables"}) {
      for (const std::string& name : split(node.text_attribute(role), ' ')) names.insert(name);
    }
  }
  return names;
}

std::string format_of(const h5::Node& node) {
  if (node.has_attribute("MATLAB_class")) return "MATLAB v7.3";
  if (is_frame(node)) return "pandas HDFStore";
  if (node.find("barcodes")) return "10x Genomics";
  if (node.find("/obs") && node.find("/var")) return "AnnData";
  const bool netcdf =
      node.at("/").has_attribute("_NCProperties") || node.at("/").has_attribute("Conventions");
  return netcdf ? "NetCDF-4" : "HDF5";
}

}  // namespace

Labels labels_of(const std::optional<h5::Node>& dataset, Index count) {
  if (!dataset || dataset->shape() != std::vector<Index>{count}) return {};
  return [node = *dataset](Range range) { return node.read_texts(range); };
}

std::vector<Candidate> hdf5_candidates(const h5::Node& root) {
  std::vector<h5::Node> nodes = root.descendants();
  nodes.insert(nodes.begin(), root);
  const std::set<std::string> auxiliary = auxiliary_names(nodes);
  std::vector<Candidate> candidates;
  std::string taken;  // A group whose members are parts of one matrix.
  for (const h5::Node& node : nodes) {
    if (!taken.empty() && node.path().starts_with(taken + "/")) continue;
    if (const auto shape = sparse_shape(node)) {
      candidates.push_back({taken = node.path(), *shape});
    } else if (is_frame(node)) {
      candidates.push_back({taken = node.path(), {}});
    } else if (is_matrix(node) && !auxiliary.contains(node.name())) {
      candidates.push_back({node.path(), node.shape()});
      std::vector<Index>& sizes = candidates.back().shape;
      if (node.has_attribute("MATLAB_class")) std::reverse(sizes.begin(), sizes.end());
    }
  }
  return candidates;
}

Reader open_hdf5(const std::string& path, const ReadOptions& options) {
  const h5::Node root = h5::Node::open(path);
  const std::string name =
      options.dataset.empty() ? choose_dataset(path, hdf5_candidates(root), "") : options.dataset;
  const std::optional<h5::Node> node = root.find(name);
  if (!node) {
    refuse("{} has no dataset {}; {}", path, in_quotes(name), describe(hdf5_candidates(root)));
  }
  const bool dense = holds_numbers(*node);
  if (!dense && !is_frame(*node) && !sparse_shape(*node)) {
    node->fail("is not a matrix of real numbers; " + describe(hdf5_candidates(root)));
  }
  if (!dense && !options.signal_axis.empty())
    node->fail(worded("takes --vertices, not --signal-axis"));
  Reader reader = dense             ? open_dense(*node, options)
                  : is_frame(*node) ? open_frame(*node)
                                    : open_sparse(*node);
  reader.details.dataset = node->path();
  reader.details.format = format_of(*node);
  if (reader.details.format == "AnnData" && options.signal_axis.empty())
    apply_anndata_labels(*node, reader);
  return reader;
}

}  // namespace laplearn
