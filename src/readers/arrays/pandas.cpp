#include <algorithm>
#include <cmath>
#include <map>

#include "readers/arrays/hdf5_readers.hpp"
#include "readers/tables/key_columns.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Where a column is stored. pandas keeps the columns of each type together in a block.
struct Column {
  Index place;
  std::size_t block;
  Index offset;
  std::string name;
};

void read_columns(const std::vector<h5::Node>& blocks, const std::vector<Column>& columns,
                  Range rows, Range wanted, std::span<double> out) {
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    Range span{blocks[b].shape()[1], 0};
    for (Index c = wanted.begin; c < wanted.end; ++c) {
      if (columns[c].block != b) continue;
      span = {std::min(span.begin, columns[c].offset), std::max(span.end, columns[c].offset + 1)};
    }
    if (span.size() <= 0) continue;
    std::vector<double> stored(rows.size() * span.size());
    blocks[b].read<double>({{rows, span}}, stored);
    for (Index i = 0; i < rows.size(); ++i) {
      for (Index c = wanted.begin; c < wanted.end; ++c) {
        if (columns[c].block != b) continue;
        out[i * wanted.size() + c - wanted.begin] =
            stored[i * span.size() + columns[c].offset - span.begin];
      }
    }
  }
}

void look_for_keys(const h5::Node& group, const Reader& reader) {
  const Index signals = reader.details.signals;
  const Index rows =
      std::min(reader.details.vertices, std::clamp<Index>(500'000 / signals, 8, 1000));
  std::vector<double> values(rows * signals);
  reader.read({0, rows}, {0, signals}, values);
  std::vector<SampledColumn> columns;
  for (const std::string& label : reader.signal_names({0, signals})) {
    columns.push_back({std::ssize(columns), label, {}});
  }
  for (Index k = 0; k < std::ssize(values); ++k) {
    if (!std::isnan(values[k])) columns[k % signals].values.push_back(values[k]);
  }
  check_for_keys(fmt::format("{} of {}", printable(group.path()), group.file()), columns);
}

}  // namespace

Reader open_frame(const h5::Node& group, const Request& request) {
  if (group.text_attribute("pandas_type") != "frame") {
    group.fail("is in pandas' table format; save it with to_hdf(format=\"fixed\")");
  }
  const std::vector<std::string> order = index_labels(group, "axis0");
  std::map<std::string, Index> places;
  for (Index k = 0; k < std::ssize(order); ++k) places.emplace(order[k], k);

  std::vector<h5::Node> blocks;
  std::vector<Column> columns;
  for (int b = 0; const auto block = group.find(fmt::format("block{}_values", b)); ++b) {
    const std::vector<Index> shape = block->shape();
    if (!block->is_numeric() || block->has_attribute("value_type") || shape.size() != 2) continue;
    const std::vector<std::string> items = index_labels(group, fmt::format("block{}_items", b));
    if ((!blocks.empty() && shape[0] != blocks[0].shape()[0]) ||
        (!items.empty() && std::ssize(items) != shape[1])) {
      group.fail("is damaged: its blocks do not match");
    }
    for (Index k = 0; k < shape[1]; ++k) {
      const std::string name = items.empty() ? std::to_string(columns.size()) : items[k];
      columns.push_back({places.contains(name) ? places[name] : 0, blocks.size(), k, name});
    }
    blocks.push_back(*block);
  }
  if (columns.empty()) group.fail("has no numeric column");
  std::stable_sort(columns.begin(), columns.end(),
                   [](const Column& a, const Column& b) { return a.place < b.place; });

  Reader reader;
  reader.details.vertices = blocks[0].shape()[0];
  reader.details.signals = std::ssize(columns);
  if (order.size() > columns.size()) {
    reader.details.notes.push_back(
        fmt::format("left out {} of text or dates",
                    counted(std::ssize(order) - std::ssize(columns), "column")));
  }
  std::vector<std::string> names(columns.size());
  std::transform(columns.begin(), columns.end(), names.begin(),
                 [](const Column& c) { return c.name; });
  reader.signal_labels = labels_from(std::move(names));
  reader.vertex_labels = [group](Range rows) { return index_labels(group, "axis1", rows); };
  reader.values = [blocks, columns](Range rows, Range wanted, std::span<double> out) {
    read_columns(blocks, columns, rows, wanted, out);
  };
  if (request.columns.empty() && !request.is_graph) look_for_keys(group, reader);
  return reader;
}

}  // namespace laplearn
