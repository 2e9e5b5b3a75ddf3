#include "readers/tables/long_rows.hpp"

#include "parallel/partition.hpp"
#include "readers/parts/selector.hpp"
#include "text/dates.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// A text with each number replaced by 0.
std::string skeleton(const std::string& text) {
  std::string bones;
  for (const char c : text) {
    const bool is_digit = c >= '0' && c <= '9';
    if (!is_digit || !bones.ends_with('0')) bones += is_digit ? '0' : c;
  }
  return bones;
}

}  // namespace

Index LongKeys::add_vertex(const std::string& name, std::span<const double> place) {
  const Index known = std::ssize(vertices.texts);
  const Index vertex = vertices.add(name);
  if (vertex == known) places.insert(places.end(), place.begin(), place.end());
  return vertex;
}

void LongKeys::sort_vertices() {
  const Index width = std::ssize(places) / std::max<Index>(1, std::ssize(vertices.texts));
  const std::vector<double> before = std::exchange(places, {});
  for (const Index old : vertices.sort_naturally())
    places.insert(places.end(), before.begin() + old * width, before.begin() + (old + 1) * width);
}

void LongKeys::sort_times(char decimal_mark) {
  times = times_in(signals.texts);
  if (times.days.empty()) {
    times.calendar = Calendar::none;
    for (const std::string& text : signals.texts) {
      if (const auto number = parse_number(text, decimal_mark)) times.days.push_back(*number);
    }
  }
  if (times.days.size() == signals.texts.size()) {
    const std::vector<double> days = std::exchange(times.days, {});
    for (const Index old : signals.sort_by(days)) times.days.push_back(days[old]);
    return;
  }
  times = {};
  // Labels such as t7 or 2001-W05 have their numbers in the order of importance.
  const std::string& first = signals.texts[0];
  const auto is_alike = [&](const std::string& text) { return skeleton(text) == skeleton(first); };
  const auto numbers = std::ranges::count(skeleton(first), '0');
  const bool starts_with_year = first.find_first_not_of("0123456789") == 4;
  if (std::ranges::all_of(signals.texts, is_alike) && (numbers == 1 || starts_with_year)) {
    signals.sort_naturally();
  } else {
    is_in_order = numbers == 0;
  }
}

bool LongKeys::is_too_sparse(Index vertex_count) const {
  constexpr double kCellsOfRow = 100;
  return static_cast<double>(vertex_count) * static_cast<double>(signals.texts.size()) >
         kCellsOfRow * static_cast<double>(rows);
}

LongRows::LongRows(std::string path, const Request& request, TableContents contents,
                   const Comm* ranks)
    : path_(std::move(path)),
      text_(request.text),
      contents_(std::move(contents)),
      rows_(share_of(contents_.rows, ranks)) {
  for (const std::string& text : request.select) add_filter(text, ranks);
}

std::string LongRows::label(Index column) const {
  return contents_.layout.header.empty() ? "" : contents_.layout.header[column];
}

double LongRows::number(const Record& row, Index column) const {
  return parse_number(row[column], contents_.decimal_mark).value_or(kNaN);
}

std::string LongRows::axis_name(const RowKey& key) const {
  return key.columns.size() == 1 ? label(key.columns[0]) : "";
}

void LongRows::for_each_row(const std::function<void(const Record&)>& visit) const {
  contents_.for_each_row(path_, text_, rows_, [&](const Record& row) {
    // Such as a row of dashes below the header.
    if (row[form().vertex.columns[0]].empty() && is_missing_mark(row[form().value])) return;
    const auto passes = [&](const auto& filter) {
      return filter.second.contains(row[filter.first]);
    };
    if (std::ranges::all_of(filters_, passes)) visit(row);
  });
}

/// A selector of any column but the two axes picks rows.
void LongRows::add_filter(const std::string& text, const Comm* ranks) {
  const Selector selector(text);
  const Index width = contents_.layout.width;
  Index c = 0;
  while (c < width && !selector.names(label(c))) ++c;
  if (c == width || selector.names(axis_name(form().vertex)) ||
      selector.names(axis_name(form().time)) || (selector.names("time") && form().time.has(c)))
    return;
  Numbering cells;
  const auto others = std::exchange(filters_, {});
  const auto list = [&] {
    for_each_row([&](const Record& row) { cells.add(std::string(row[c])); });
  };
  if (ranks == nullptr) {
    list();
  } else {
    ranks->agree(list);
    cells = united(*ranks, cells.texts);
  }
  filters_ = others;
  cells.sort_naturally();
  const KeyValues values({label(c), labels_from(cells.texts)}, std::ssize(cells.texts));
  const Picks picks = values.matching(selector.value);
  if (picks.size() == 0) throw InputError(values.mismatch(selector));
  for (Index k = 0; k < picks.size(); ++k) filters_[c].insert(cells.texts[picks[k]]);
  selected_.push_back(text);
}

LongKeys LongRows::keys() const {
  LongKeys keys;
  std::vector<double> place;
  for_each_row([&](const Record& row) {
    for (const Index c : {form().vertex.columns[0], form().time.columns[0]}) {
      if (!row[c].empty()) continue;
      refuse("line {} of {} has nothing in {}", row.line, path_,
             contents_.layout.describe_column(c));
    }
    ++keys.rows;
    keys.signals.add(form().time.of(row));
    const std::string name = form().vertex.of(row);
    if (keys.vertices.numbers.contains(name)) return;
    place.clear();
    for (const Index c : form().places) place.push_back(number(row, c));
    keys.add_vertex(name, place);
  });
  return keys;
}

void LongRows::for_each_cell(const LongKeys& keys,
                             const std::function<void(Index, Index, const Record&)>& visit) const {
  for_each_row([&](const Record& row) {
    const auto vertex = keys.vertices.numbers.find(form().vertex.of(row));
    const auto signal = keys.signals.numbers.find(form().time.of(row));
    if (vertex == keys.vertices.numbers.end() || signal == keys.signals.numbers.end())
      refuse("{} changed while it was being read", path_);
    visit(vertex->second, signal->second, row);
  });
}

Reader LongRows::described(const LongKeys& keys, Index vertices) const {
  const TableLayout& layout = contents_.layout;
  Reader reader(vertices, std::ssize(keys.signals.texts));
  reader.signal_labels = labels_from(keys.signals.texts);
  reader.signal_times = [times = keys.times] { return times; };
  reader.axes = matrix_axes(reader, axis_name(form().vertex), axis_name(form().time));
  reader.selected = selected_;
  for (const Index c : form().places) reader.details.geometry.coordinate_names.push_back(label(c));
  reader.details.notes.push_back(fmt::format("a long table; vertices: {}; signals: {}; values: {}",
                                             layout.describe_column(form().vertex.columns[0]),
                                             layout.describe_column(form().time.columns[0]),
                                             layout.describe_column(form().value)));
  if (!keys.is_in_order) {
    reader.details.doubts.push_back(fmt::format(
        "the order of times such as {} is not certain, so the signals are in the order in which "
        "they first appear; write them as 2020-01-31 if that matters",
        in_quotes(keys.signals.texts[0])));
  }
  return reader;
}

}  // namespace laplearn
