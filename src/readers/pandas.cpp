#include <fmt/chrono.h>

#include <algorithm>
#include <map>

#include "readers/hdf5_readers.hpp"
#include "readers/pick.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

std::vector<std::string> plain_labels(const h5::Node& node, Range range) {
  const std::string kind = node.text_attribute("kind");
  if (!kind.starts_with("datetime64")) return node.read_texts(range);
  const Index per_second = kind.ends_with("[s]")    ? 1
                           : kind.ends_with("[ms]") ? 1'000
                           : kind.ends_with("[us]") ? 1'000'000
                                                    : 1'000'000'000;
  std::vector<std::string> labels;
  for (const Index ticks : node.read<Index>(range)) {
    constexpr Index kLatest = 200'000'000'000;
    const std::tm time = fmt::gmtime(std::clamp(ticks / per_second, -kLatest / 4, kLatest));
    labels.push_back(fmt::format("{:%Y-%m-%d %H:%M:%S}", time));
    if (ticks % per_second != 0) labels.back() += fmt::format(" +{}", ticks % per_second);
  }
  return labels;
}

/// An index, or nothing if pandas pickled it. The levels of a MultiIndex are joined by slashes.
std::vector<std::string> index_labels(const h5::Node& group, const std::string& key,
                                      std::optional<Range> range = {}) {
  const auto readable = [](const h5::Node& node) { return node.is_text() || node.is_numeric(); };
  if (const auto node = group.find(key)) {
    if (!readable(*node)) return {};
    return plain_labels(*node, range.value_or(Range{0, node->length()}));
  }
  std::vector<std::string> labels;
  for (int level = 0; const auto codes = group.find(fmt::format("{}_label{}", key, level));
       ++level) {
    const h5::Node names = group.at(fmt::format("{}_level{}", key, level));
    if (!readable(names)) return {};
    const std::vector<std::string> parts =
        pick<std::string>(codes->read<Index>(range.value_or(Range{0, codes->length()})),
                          names.length(), 1, [&](Range rows) { return plain_labels(names, rows); });
    labels.resize(parts.size());
    for (std::size_t k = 0; k < parts.size(); ++k) labels[k] += (level > 0 ? " / " : "") + parts[k];
  }
  return labels;
}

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

}  // namespace

Reader open_frame(const h5::Node& group) {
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
  if (blocks.empty()) group.fail("has no numeric column");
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
  return reader;
}

}  // namespace laplearn
