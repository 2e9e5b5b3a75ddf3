#include "readers/reader.hpp"

#include <algorithm>
#include <memory>
#include <optional>

#include "text/dates.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

std::optional<Index> find_column(std::string_view word, const std::vector<std::string>& names,
                                 Index count) {
  word = trimmed(word);
  if (word.empty()) return std::nullopt;
  auto named = std::ranges::find(names, word);
  if (named == names.end()) named = std::ranges::find(names, lower_case(word), lower_case);
  if (named != names.end()) return named - names.begin();
  const std::optional<Index> number = parse_integer(word);
  if (number && *number >= 1 && *number <= count) return *number - 1;
  return std::nullopt;
}

/// The first and last column of a single column or a range, whose ends may be left open.
std::optional<std::pair<Index, Index>> find_columns(std::string_view item,
                                                    const std::vector<std::string>& names,
                                                    Index count) {
  if (const auto single = find_column(item, names, count)) return {{*single, *single}};
  for (std::size_t at = 0; at < item.size(); ++at) {
    if (item[at] != ':' && item[at] != '-') continue;
    const bool open = item[at] == ':';
    const auto first = open && at == 0 ? 0 : find_column(item.substr(0, at), names, count);
    const auto last =
        open && at + 1 == item.size() ? count - 1 : find_column(item.substr(at + 1), names, count);
    if (first && last) return {{std::min(*first, *last), std::max(*first, *last)}};
  }
  return std::nullopt;
}

}  // namespace

void Reader::read(Range vertices, Range signals, std::span<double> out) const {
  const auto within = [](Range range, Index count) {
    return range.begin >= 0 && range.begin <= range.end && range.end <= count;
  };
  if (!within(vertices, details.vertices) || !within(signals, details.signals) ||
      std::ssize(out) != vertices.size() * signals.size()) {
    refuse("read() was given a range outside the matrix, or a buffer of another size");
  }
  if (!out.empty()) values(vertices, signals, out);
}

std::vector<std::string> Reader::names(Range vertices) const {
  return vertex_labels ? vertex_labels(vertices) : std::vector<std::string>();
}

std::vector<std::string> Reader::signal_names(Range signals) const {
  return signal_labels ? signal_labels(signals) : std::vector<std::string>();
}

std::vector<double> Reader::coordinates(Range vertices) const {
  return positions ? positions(vertices) : std::vector<double>();
}

Times Reader::times() const {
  if (signal_times) return signal_times();
  const std::vector<std::string> first = signal_names({0, std::min<Index>(1, details.signals)});
  if (first.empty() || !(looks_like_date(first[0]) || parse_number(first[0], '.'))) return {};
  return times_in(signal_names({0, details.signals}));
}

void Reader::read_by(std::function<Values(const ArrayBox&)> values_of) {
  crop = std::move(values_of);
  ArrayBox whole;
  for (const Axis& axis : axes) whole.push_back({0, axis.size});
  values = crop(whole);
}

std::vector<Axis> matrix_axes(const Reader& reader, const std::string& rows,
                              const std::string& columns) {
  return {{rows.empty() ? "rows" : rows, 0, reader.details.vertices, -1, {}, Axis::Role::matrix},
          {columns.empty() ? "columns" : columns,
           1,
           reader.details.signals,
           0,
           {},
           Axis::Role::matrix}};
}

Labels labels_from(std::vector<std::string> labels) {
  if (labels.empty()) return {};
  const auto all = std::make_shared<std::vector<std::string>>(std::move(labels));
  return [all](Range range) { return rows_of(*all, range); };
}

Reader memory_reader(const double* values, Index vertices, Index signals, Range local) {
  Reader reader(vertices, signals);
  reader.details.local_vertices = local;
  reader.values = [=](Range rows, Range columns, std::span<double> out) {
    for (Index k = 0; k < rows.size(); ++k) {
      std::copy_n(values + (rows.begin - local.begin + k) * signals + columns.begin, columns.size(),
                  &out[k * columns.size()]);
    }
  };
  return reader;
}

Reader transposed(const Reader& reader) {
  Reader flipped = reader;
  std::swap(flipped.details.vertices, flipped.details.signals);
  std::swap(flipped.details.signal_block, flipped.vertex_block);
  std::swap(flipped.vertex_labels, flipped.signal_labels);
  flipped.details.geometry = {};
  flipped.positions = {};
  flipped.signal_times = {};
  flipped.axes = {};
  flipped.crop = {};
  if (reader.entries) {
    flipped.entries = [inner = reader.entries](const EntryVisitor& visit) {
      inner([&](Index row, Index column, double value) { visit(column, row, value); });
    };
  }
  flipped.values = [inner = reader.values](Range vertices, Range signals, std::span<double> out) {
    std::vector<double> stored(out.size());
    inner(signals, vertices, stored);
    constexpr Index kBlock = 32;
    for (Index first = 0; first < signals.size(); first += kBlock) {
      for (Index v = 0; v < vertices.size(); ++v) {
        for (Index s = first; s < std::min(first + kBlock, signals.size()); ++s) {
          out[v * signals.size() + s] = stored[s * vertices.size() + v];
        }
      }
    }
  };
  return flipped;
}

std::vector<Index> parse_columns(const std::string& option, const std::string& list,
                                 const std::vector<std::string>& names, Index count) {
  if (const auto whole = find_column(list, names, count)) return {*whole};
  std::vector<Index> columns;
  for (const std::string& item : split(list, ',')) {
    const auto ends = find_columns(item, names, count);
    if (!ends) {
      std::vector<std::string> shown(names.size());
      std::transform(names.begin(), names.end(), shown.begin(), in_quotes);
      refuse("{} has {}, which is neither a column nor a range of them; the columns are 1 to {}{}",
             option, in_quotes(item), count, names.empty() ? "" : ", named " + listed(shown));
    }
    for (Index column = ends->first; column <= ends->second; ++column) columns.push_back(column);
  }
  std::sort(columns.begin(), columns.end());
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

}  // namespace laplearn
