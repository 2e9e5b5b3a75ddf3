#include <algorithm>
#include <set>

#include "readers/arrays/eeglab.hpp"
#include "readers/arrays/hdf5_readers.hpp"
#include "readers/foreign.hpp"
#include "readers/formats.hpp"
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
         node.text_attribute("CLASS") != "DIMENSION_SCALE";
}

/// Why something that may well be the data cannot be read, or nothing if it is no such thing.
std::string flaw_of(const h5::Node& node) {
  if (node.text_attribute("MATLAB_class").ends_with("table")) {
    return "is a MATLAB table, not a matrix of real numbers; save table2array of it";
  }
  const bool prominent = node.path() == "/X" || has_two_long_axes(node.shape());
  return node.is_record() && prominent
             ? "holds complex numbers or records, and so is not a matrix of real numbers"
             : "";
}

/// What lies in the cells and the arrays of structs among `nodes`, in a MATLAB file. A cell is a
/// dataset of references. So is each field of an array of structs, but with no class.
std::vector<h5::Node> matlab_members(const std::vector<h5::Node>& nodes) {
  // References can form a circle.
  constexpr int kMostDepth = 16;
  constexpr std::size_t kMostMembers = 100'000;
  std::vector<h5::Node> members;
  std::vector<h5::Node> level = nodes;
  for (int depth = 0; depth < kMostDepth && !level.empty(); ++depth) {
    for (const h5::Node& node : std::exchange(level, {})) {
      const std::string& path = node.path();
      if (path.starts_with("/#") || members.size() + level.size() > kMostMembers) continue;
      const bool is_cell = node.text_attribute("MATLAB_class") == "cell";
      const auto path_of = [&](Index k) {
        return is_cell
                   ? fmt::format("{}{{{}}}", path, k + 1)
                   : fmt::format("{}({})/{}", path.substr(0, path.rfind('/')), k + 1, node.name());
      };
      for (const h5::Node& member : node.referents(path_of)) {
        level.push_back(member);
        for (const h5::Node& field : member.descendants()) level.push_back(field);
      }
    }
    members.insert(members.end(), level.begin(), level.end());
  }
  return members;
}

bool is_eeglab(const h5::Node& data) {
  return is_eeglab_data(data.path()) && data.has_attribute("MATLAB_class") &&
         (data.parent().find("chanlocs") || data.parent().find("nbchan"));
}

std::vector<std::string> eeglab_channels(const h5::Node& data) {
  std::vector<std::string> names;
  const std::optional<h5::Node> labels = data.parent().find("chanlocs/labels");
  if (!labels) return names;
  for (const h5::Node& label : labels->referents([&](Index) { return labels->path(); })) {
    if (label.text_attribute("MATLAB_class") != "char") return {};
    std::string latin1;
    for (const Index code : label.read_all<Index>())
      latin1 += static_cast<char>(code < 256 ? code : '?');
    names.push_back(as_utf8(latin1));
  }
  return names;
}

/// All that a file holds.
struct Catalogue {
  std::vector<h5::Obstacle> obstacles;
  std::vector<h5::Node> nodes;

  explicit Catalogue(const h5::Node& root) : nodes(root.descendants(&obstacles)) {
    nodes.insert(nodes.begin(), root);
    if (!root.find("#refs#")) return;
    for (const h5::Node& member : matlab_members(nodes)) nodes.push_back(member);
    std::erase_if(nodes, [](const h5::Node& node) { return node.path().starts_with("/#"); });
  }

  [[nodiscard]] std::vector<Candidate> candidates() const {
    std::set<std::string> auxiliary;
    for (const h5::Node& node : nodes) {
      add_auxiliary_names([&](const std::string& name) { return node.text_attribute(name); },
                          auxiliary);
    }
    std::vector<Candidate> found;
    std::string taken;  // A group whose members are parts of one matrix.
    for (const h5::Node& node : nodes) {
      if (!taken.empty() && node.path().starts_with(taken + "/")) continue;
      if (const auto shape = sparse_shape(node)) {
        found.push_back({taken = node.path(), *shape});
      } else if (is_frame(node) || is_anndata_table(node)) {
        found.push_back({taken = node.path(), {}});
      } else if (const std::string flaw = flaw_of(node); !flaw.empty()) {
        found.push_back({node.path(), {}, flaw});
      } else if (is_matrix(node) && !auxiliary.contains(node.name())) {
        found.push_back({node.path(), node.shape(), "",
                         (node.path() == "/matrix" && is_loom(node)) || is_eeglab(node)});
        if (node.has_attribute("MATLAB_class")) std::ranges::reverse(found.back().shape);
      }
    }
    for (const h5::Obstacle& obstacle : obstacles)
      found.push_back({obstacle.path, {}, obstacle.cause});
    return found;
  }
};

h5::Node chosen_node(const h5::Node& root, const std::string& wanted) {
  if (const auto node = root.find(wanted); node && flaw_of(*node).empty()) return *node;
  const Catalogue catalogue(root);
  const std::string name = choose_dataset(root.file(), catalogue.candidates(), wanted);
  for (const h5::Node& node : catalogue.nodes) {
    if (node.path() == name) return node;
  }
  refuse("{} has no dataset {}; {}", root.file(), in_quotes(name),
         describe(catalogue.candidates()));
}

std::string format_of(const h5::Node& node) {
  if (node.has_attribute("MATLAB_class")) return "MATLAB v7.3";
  if (is_frame(node)) return "pandas HDFStore";
  if (node.find("barcodes")) return "10x Genomics";
  if (is_loom(node)) return "Loom";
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

std::vector<Candidate> hdf5_candidates(const std::string& path) {
  return Catalogue(h5::Node::open(path)).candidates();
}

Reader open_hdf5(const std::string& path, const Request& request) {
  const h5::Node root = h5::Node::open(path);
  for (const char* name : {"/data", "/EEG/data"}) {
    const std::optional<h5::Node> data = root.find(name);
    if (data && is_eeglab(*data) && !holds_numbers(*data) && request.dataset.empty())
      refuse_unconverted(path, "EEGLAB");
  }
  const h5::Node node = chosen_node(root, request.dataset);
  const bool dense = holds_numbers(node);
  if (!dense && !is_frame(node) && !is_anndata_table(node) && !sparse_shape(node)) {
    node.fail("is not a matrix of real numbers; " + describe(hdf5_candidates(path)));
  }
  const bool as_stored = request.signal_axis.empty();
  if (!dense && !as_stored) node.fail(worded("takes --vertices, not --signal-axis"));
  const bool is_recording = is_eeglab(node);
  Reader reader =
      dense ? open_dense(node, is_recording ? eeglab_request(request, node.shape()) : request)
      : is_frame(node)         ? open_frame(node, request)
      : is_anndata_table(node) ? open_anndata_table(node)
                               : open_sparse(node);
  if (is_recording) name_channels(eeglab_channels(node), reader);
  reader.details.dataset = node.path();
  reader.details.format = format_of(node);
  if (reader.details.format == "AnnData" && as_stored) apply_anndata_labels(node, reader);
  if (reader.details.format == "Loom" && as_stored) apply_loom_layout(node, request, reader);
  return reader;
}

}  // namespace laplearn
