#include <fmt/chrono.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "readers/arrays/hdf5_readers.hpp"
#include "readers/pick.hpp"
#include "readers/tables/key_columns.hpp"
#include "text/calendar.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// The first `length` characters of "2000-01-31 12:00:00".
std::string as_date(double seconds, std::size_t length) {
  constexpr double kLatest = 2e11;
  const auto clamped = static_cast<std::time_t>(std::clamp(seconds, -kLatest / 4, kLatest));
  return fmt::format("{:%Y-%m-%d %H:%M:%S}", fmt::gmtime(clamped)).substr(0, length);
}

std::string timestamp_label(Index ticks, const std::string& kind) {
  const Index per_second = kind.ends_with("[s]")    ? 1
                           : kind.ends_with("[ms]") ? 1'000
                           : kind.ends_with("[us]") ? 1'000'000
                                                    : 1'000'000'000;
  const Index seconds = ticks / per_second;
  return as_date(static_cast<double>(seconds), 19) +
         (ticks % per_second != 0 ? fmt::format(" +{}", ticks % per_second) : "");
}

/// Periods are counted from 1970. `offset` is their pickled length, which names its class.
std::string period_label(Index count, const std::string& offset) {
  const auto is = [&](const char* name) {
    return offset.find(fmt::format("\n{}\n", name)) != std::string::npos;
  };
  const auto number = static_cast<double>(count);
  const auto year = [&](int parts) { return 1970 + std::floor(number / parts); };
  const auto part = [&](int parts) { return (count % parts + parts) % parts + 1; };
  if (is("YearEnd")) return fmt::format("{:.0f}", year(1));
  if (is("QuarterEnd")) return fmt::format("{:.0f}Q{}", year(4), part(4));
  if (is("MonthEnd")) return fmt::format("{:.0f}-{:02}", year(12), part(12));
  if (is("Day")) return as_date(number * kSecondsPerDay, 10);
  if (is("Hour")) return as_date(number * 3600, 16);
  if (is("Minute")) return as_date(number * 60, 16);
  if (is("Second")) return as_date(number, 19);
  // The last argument is the weekday on which a week ends, from 0 for Monday.
  const std::size_t end = offset.find("\nt");
  if (!is("Week") || end == std::string::npos || end == 0) return std::to_string(count);
  const double last_day = 7 * number - 4 + (offset[end - 1] - '0' + 1) % 7;
  return as_date((last_day - 6) * kSecondsPerDay, 10) + "/" +
         as_date(last_day * kSecondsPerDay, 10);
}

std::vector<std::string> plain_labels(const h5::Node& node, Range range) {
  // Python's dates are counted from the year 1.
  constexpr double kOrdinalOf1970 = 719'163;
  const std::string kind = node.text_attribute("kind");
  const std::string offset = node.text_attribute("freq");
  const bool is_period = kind == "integer" && offset.find("offsets") != std::string::npos;
  if (!kind.starts_with("datetime64") && kind != "date" && !is_period)
    return node.read_texts(range);
  std::vector<std::string> labels;
  for (const Index count : node.read<Index>(range)) {
    labels.push_back(
        is_period ? period_label(count, offset)
        : kind == "date"
            ? as_date((static_cast<double>(count) - kOrdinalOf1970) * kSecondsPerDay, 10)
            : timestamp_label(count, kind));
  }
  return labels;
}

/// An index of pandas, or nothing if it is pickled. The levels of a MultiIndex are joined by
/// slashes.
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
  std::ranges::stable_sort(columns, {}, &Column::place);

  Reader reader(blocks[0].shape()[0], std::ssize(columns));
  if (order.size() > columns.size()) {
    reader.details.notes.push_back(
        fmt::format("left out {} of text or dates",
                    counted(std::ssize(order) - std::ssize(columns), "column")));
  }
  std::vector<std::string> names(columns.size());
  std::ranges::transform(columns, names.begin(), &Column::name);
  reader.signal_labels = labels_from(std::move(names));
  reader.vertex_labels = [group](Range rows) { return index_labels(group, "axis1", rows); };
  reader.values = [blocks, columns](Range rows, Range wanted, std::span<double> out) {
    read_columns(blocks, columns, rows, wanted, out);
  };
  if (request.columns.empty() && !request.is_graph) look_for_keys(group, reader);
  return reader;
}

}  // namespace laplearn
