#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

#include "readers/parts/selector.hpp"
#include "readers/tables/long_form.hpp"
#include "readers/tables/numbering.hpp"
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

class LongTable {
 public:
  LongTable(std::string path, const Request& request, const TableContents& contents)
      : path_(std::move(path)),
        text_(request.text),
        layout_(contents.layout),
        form_(layout_.long_form.value()),
        rows_(contents.rows),
        mark_(contents.decimal_mark) {
    for (const std::string& text : request.select) add_filter(text);
    number_keys();
    sort_times();
    check_repeats();
  }

  void read(Range vertices, Range signals, std::span<double> out) const {
    std::ranges::fill(out, kNaN);
    for_each_cell([&](Index vertex, Index signal, const Record& row) {
      if (vertex < vertices.begin || vertex >= vertices.end || signal < signals.begin ||
          signal >= signals.end)
        return;
      out[(vertex - vertices.begin) * signals.size() + signal - signals.begin] =
          parse_number(row[form_.value], mark_).value_or(kNaN);
    });
  }

  /// All but the values.
  [[nodiscard]] Reader described() const {
    Reader reader(std::ssize(vertices_.texts), std::ssize(signals_.texts));
    reader.vertex_labels = labels_from(vertices_.texts);
    reader.signal_labels = labels_from(signals_.texts);
    reader.signal_times = [times = times_] { return times; };
    reader.axes = matrix_axes(reader, axis_name(form_.vertex), axis_name(form_.time));
    reader.selected = selected_;
    for (const Index c : form_.places) reader.details.geometry.coordinate_names.push_back(label(c));
    if (const Index width = std::ssize(form_.places)) {
      reader.positions = [all = std::make_shared<std::vector<double>>(places_), width](Range rows) {
        return std::vector(all->begin() + rows.begin * width, all->begin() + rows.end * width);
      };
    }
    reader.details.notes.push_back(fmt::format(
        "a long table; vertices: {}; signals: {}; values: {}",
        layout_.describe_column(form_.vertex.columns[0]),
        layout_.describe_column(form_.time.columns[0]), layout_.describe_column(form_.value)));
    if (!is_in_order_) {
      reader.details.doubts.push_back(fmt::format(
          "the order of times such as {} is not certain, so the signals are in the order in which "
          "they first appear; write them as 2020-01-31 if that matters",
          in_quotes(signals_.texts[0])));
    }
    return reader;
  }

 private:
  [[nodiscard]] std::string label(Index c) const {
    return layout_.header.empty() ? "" : layout_.header[c];
  }

  [[nodiscard]] std::string axis_name(const RowKey& key) const {
    return key.columns.size() == 1 ? label(key.columns[0]) : "";
  }

  void for_each_row(const auto& visit) const {
    DataRows rows(path_, text_, layout_);
    Record row;
    for (Index r = 0; r < rows_; ++r) {
      if (!rows.next(row)) refuse("{} changed while it was being read", path_);
      // Such as a row of dashes below the header.
      if (row[form_.vertex.columns[0]].empty() && is_missing_mark(row[form_.value])) continue;
      const auto passes = [&](const auto& filter) {
        return filter.second.contains(row[filter.first]);
      };
      if (std::ranges::all_of(filters_, passes)) visit(row);
    }
  }

  void for_each_cell(const auto& visit) const {
    for_each_row([&](const Record& row) {
      const auto vertex = vertices_.numbers.find(form_.vertex.of(row));
      const auto signal = signals_.numbers.find(form_.time.of(row));
      if (vertex == vertices_.numbers.end() || signal == signals_.numbers.end())
        refuse("{} changed while it was being read", path_);
      visit(vertex->second, signal->second, row);
    });
  }

  /// A selector of any column but the two axes picks rows.
  void add_filter(const std::string& text) {
    const Selector selector(text);
    Index c = 0;
    while (c < layout_.width && !selector.names(label(c))) ++c;
    if (c == layout_.width || selector.names(axis_name(form_.vertex)) ||
        selector.names(axis_name(form_.time)) || (selector.names("time") && form_.time.has(c)))
      return;
    Numbering cells;
    const auto others = std::exchange(filters_, {});
    for_each_row([&](const Record& row) { cells.add(std::string(row[c])); });
    filters_ = others;
    cells.sort_naturally();
    const KeyValues values({label(c), labels_from(cells.texts)}, std::ssize(cells.texts));
    const Picks picks = values.matching(selector.value);
    if (picks.size() == 0) throw InputError(values.mismatch(selector));
    for (Index k = 0; k < picks.size(); ++k) filters_[c].insert(cells.texts[picks[k]]);
    selected_.push_back(text);
  }

  void number_keys() {
    std::vector<double> places;
    for_each_row([&](const Record& row) {
      for (const Index c : {form_.vertex.columns[0], form_.time.columns[0]}) {
        if (row[c].empty())
          refuse("line {} of {} has nothing in {}", row.line, path_, layout_.describe_column(c));
      }
      signals_.add(form_.time.of(row));
      ++kept_rows_;
      const Index known = std::ssize(vertices_.texts);
      if (vertices_.add(form_.vertex.of(row)) < known) return;
      for (const Index c : form_.places)
        places.push_back(parse_number(row[c], mark_).value_or(kNaN));
    });
    if (kept_rows_ == 0) refuse("no row of {} has all that --select asks for", path_);
    const Index width = std::ssize(form_.places);
    for (const Index old : vertices_.sort_naturally())
      places_.insert(places_.end(), places.begin() + old * width,
                     places.begin() + (old + 1) * width);
  }

  /// Words such as Jan and Feb, and dates that may be read in two ways, stay as they appear.
  void sort_times() {
    times_ = times_in(signals_.texts);
    if (times_.days.empty()) {
      times_.calendar = Calendar::none;
      for (const std::string& text : signals_.texts) {
        if (const auto number = parse_number(text, mark_)) times_.days.push_back(*number);
      }
    }
    if (times_.days.size() == signals_.texts.size()) {
      const std::vector<double> days = std::exchange(times_.days, {});
      for (const Index old : signals_.sort_by(days)) times_.days.push_back(days[old]);
      return;
    }
    times_ = {};
    // Labels such as t7 or 2001-W05 have their numbers in the order of importance.
    const std::string& first = signals_.texts[0];
    const auto is_alike = [&](const std::string& text) {
      return skeleton(text) == skeleton(first);
    };
    const auto numbers = std::ranges::count(skeleton(first), '0');
    const bool starts_with_year = first.find_first_not_of("0123456789") == 4;
    if (std::ranges::all_of(signals_.texts, is_alike) && (numbers == 1 || starts_with_year)) {
      signals_.sort_naturally();
    } else {
      is_in_order_ = numbers == 0;
    }
  }

  void check_repeats() const {
    constexpr double kCellsOfRow = 100;  // Any sparser matrix would be nearly all gaps.
    const Index signals = std::ssize(signals_.texts);
    const double cells = static_cast<double>(vertices_.texts.size()) * static_cast<double>(signals);
    if (cells > kCellsOfRow * static_cast<double>(kept_rows_)) {
      refuse("{} has {} for {} at {}, so they hardly share any; round the times to common steps",
             path_, counted(kept_rows_, "row"),
             counted(std::ssize(vertices_.texts), "vertex", "vertices"), counted(signals, "time"));
    }
    std::vector<bool> is_seen(static_cast<std::size_t>(cells));
    for_each_cell([&](Index vertex, Index signal, const Record& row) {
      if (is_seen[vertex * signals + signal]) refuse_repeat(vertex, signal, row);
      is_seen[vertex * signals + signal] = true;
    });
    // Two spellings that never share a time are one vertex, which would get false gaps.
    std::unordered_map<std::string, Index> spellings;
    for (Index b = 0; b < std::ssize(vertices_.texts); ++b) {
      const Index a = spellings.emplace(bare_spelling(vertices_.texts[b]), b).first->second;
      Index s = 0;
      while (a != b && s < signals && !(is_seen[a * signals + s] && is_seen[b * signals + s])) ++s;
      if (s < signals) continue;
      refuse("{} has the names {} and {}, which look like one vertex; spell them alike", path_,
             in_quotes(vertices_.texts[a]), in_quotes(vertices_.texts[b]));
    }
  }

  void refuse_repeat(Index vertex, Index signal, const Record& second) const {
    for_each_cell([&](Index v, Index s, const Record& first) {
      if (v != vertex || s != signal) return;
      std::string advice = "keep one of them, or their mean";
      for (Index c = layout_.width - 1; c >= 0; --c) {
        if (c == form_.value || first[c] == second[c] || label(c).empty() || first[c].empty() ||
            form_.time.has(c))
          continue;
        std::string names;
        for (const Index key : form_.vertex.columns) names += label(key) + ',';
        advice = fmt::format(
            "they differ in {}, so pick one, as with {}, or make each a vertex with {}",
            in_quotes(label(c)), option_with("select", fmt::format("{}={}", label(c), first[c])),
            option_with("names", names + label(c)));
      }
      refuse("{} is a long table, but lines {} and {} repeat the key {} at {}; {}", path_,
             first.line, second.line, in_quotes(vertices_.texts[v]), in_quotes(signals_.texts[s]),
             advice);
    });
  }

  std::string path_;
  TextOptions text_;
  TableLayout layout_;
  LongForm form_;
  Index rows_;
  char mark_;
  std::map<Index, std::set<std::string, std::less<>>> filters_;  // A column's cells that are kept.
  std::vector<std::string> selected_;
  Index kept_rows_ = 0;
  Numbering vertices_;
  Numbering signals_;
  std::vector<double> places_;
  Times times_;
  bool is_in_order_ = true;
};

}  // namespace

Reader open_long_table(const std::string& path, const Request& request,
                       const TableContents& contents) {
  const auto table = std::make_shared<const LongTable>(path, request, contents);
  Reader reader = table->described();
  reader.values = [table](Range vertices, Range signals, std::span<double> out) {
    table->read(vertices, signals, out);
  };
  return reader;
}

}  // namespace laplearn
