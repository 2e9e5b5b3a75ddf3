#include "readers/tables/long_form.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "readers/parts/selector.hpp"
#include "readers/tables/key_columns.hpp"
#include "text/dates.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// How well a column tells apart the rows of each time.
struct VertexEvidence {
  Index column = 0;
  bool is_key = false;  ///< It is text or has an identifier's label, and is not just whole numbers.
  Index pairs = 0;      ///< Of a time and a value.
  Index values = 0;
};

class LongFormFinder {
 public:
  LongFormFinder(const std::string& path, const Request& request, const TableLayout& layout,
                 const TableSample& sample, Index first)
      : path_(path), request_(request), layout_(layout), sample_(sample), first_(first) {}

  std::optional<LongForm> run() {
    find_time();
    sort_columns();
    const bool has_time = !form_.time.empty();
    if (!has_time && !take_other_key_as_time()) return std::nullopt;
    if (!request_.columns.empty() && values_.size() != 1) return std::nullopt;
    if (!request_.text.names.empty()) {
      if (values_.size() != 1) return std::nullopt;
      std::erase_if(candidates_, [&](const VertexEvidence& one) { return one.column != named(); });
    }
    if (candidates_.empty() || values_.empty()) return std::nullopt;
    read_first_times();
    const std::optional<VertexEvidence> vertex = best_candidate();
    if (!vertex) return std::nullopt;
    form_.vertex = vertex->column;
    std::erase(values_, form_.vertex);
    // Rows with several values may well be the vertices, unless their keys form a grid.
    if (values_.empty() || (values_.size() > 1 && !(fills_grid(*vertex) && are_keys_distinct())))
      return std::nullopt;
    if (values_.size() > 1) refuse_values();
    if (!has_time && request_.text.names.empty()) {
      refuse(
          "{} is a long table, with a row for each {} and {}. Say which are the vertices: {} or {}",
          path_, printable(word(form_.vertex)), printable(word(form_.time[0])),
          option_with("names", word(form_.vertex)), option_with("names", word(form_.time[0])));
    }
    form_.value = values_[0];
    return form_;
  }

 private:
  [[nodiscard]] std::string label(Index c) const {
    return layout_.header.empty() ? "" : lower_case(layout_.header[c]);
  }
  /// As --columns and --names take it.
  [[nodiscard]] std::string word(Index c) const {
    return label(c).empty() ? std::to_string(c + 1) : layout_.header[c];
  }
  [[nodiscard]] Index labelled(const std::set<std::string>& words) const {
    Index c = 0;
    while (c < layout_.width && (sample_.is_empty[c] || !words.contains(label(c)))) ++c;
    return c < layout_.width ? c : -1;
  }
  [[nodiscard]] Index named() const {
    return parse_columns(worded("--names"), request_.text.names, layout_.header, layout_.width)[0];
  }

  [[nodiscard]] bool has_dates(Index c) const {
    const auto rows = std::span(sample_.rows).subspan(first_);
    return 10 * std::ranges::count_if(rows, [&](auto& row) { return looks_like_date(row[c]); }) >
           9 * std::ssize(rows);
  }

  void find_time() {
    std::vector<Index> dates;
    for (Index c = 0; c < layout_.width; ++c) {
      if ((sample_.is_text[c] || is_called_time(label(c))) && has_dates(c)) dates.push_back(c);
    }
    std::ranges::stable_partition(dates, [&](Index c) { return is_called_time(label(c)); });
    if (!dates.empty()) {
      form_.time = {dates[0]};
      const Index clock = labelled({"time", "hour"});
      const auto date = parse_date(sample_.rows[first_][dates[0]], DateOrder::day_first);
      if (clock >= 0 && !has_dates(clock) && (!date || date->days >= 1))
        form_.time.push_back(clock);
      return;
    }
    for (const char* part : {"year", "month", "day", "hour"}) {
      if (labelled({part}) < 0) break;
      form_.time.push_back(labelled({part}));
    }
    form_.is_split_date = form_.time.size() > 1;
    for (Index c = 0; c < layout_.width && !form_.is_split_date; ++c) {
      if (is_called_time(label(c)) && !sample_.is_empty[c] &&
          std::ranges::count(form_.time, c) == 0)
        form_.time.push_back(c);
    }
  }

  /// Into possible names of the vertices, possible values, places, and those that --select names.
  void sort_columns() {
    for (Index c = 0; c < layout_.width; ++c) {
      const auto names_it = [&](const std::string& text) { return Selector(text).names(label(c)); };
      const bool is_serial = c == 0 && !layout_.header.empty() &&
                             (label(c).empty() || label(c).starts_with("unnamed")) &&
                             !sample_.is_text[c];
      if (sample_.is_empty[c] || is_serial || is_called_time(label(c)) ||
          std::ranges::count(form_.time, c) > 0)
        continue;
      const bool is_key = sample_.is_text[c] || is_called_identifier(word(c)) ||
                          (!request_.text.names.empty() && c == named());
      if (!is_key && is_called_place(label(c))) {
        form_.places.push_back(c);
        continue;
      }
      if (is_key || all_whole(numbers_in(sample_, first_, c))) candidates_.push_back({c, is_key});
      if (!is_key && std::ranges::none_of(request_.select, names_it)) values_.push_back(c);
    }
    if (request_.columns.empty()) return;
    values_ = parse_columns(worded("--columns"), request_.columns, layout_.header, layout_.width);
    std::erase_if(values_, [&](Index c) {
      return sample_.is_text[c] || std::ranges::count(form_.time, c) > 0;
    });
  }

  /// A table of genes, samples and values has no time, but is long all the same.
  bool take_other_key_as_time() {
    std::erase_if(candidates_, [](const VertexEvidence& one) { return !one.is_key; });
    if (candidates_.size() != 2 || values_.size() != 1) return false;
    if (!request_.text.names.empty() && named() == candidates_[1].column)
      std::swap(candidates_[0], candidates_[1]);
    form_.time = {candidates_[1].column};
    candidates_.pop_back();
    return true;
  }

  /// Keeps the rows of the first few times, wherever in the file they are.
  void read_first_times() {
    constexpr std::size_t kTimes = 20;
    constexpr std::size_t kMostRows = 5000;  // Of one time.
    TableLayout all_text = layout_;
    all_text.signal_columns.clear();
    DataRows rows(path_, request_.text, all_text);
    std::size_t full = 0;
    for (Record row; full < kTimes && rows.next(row);) {
      const std::string time = form_.time_of(row);
      if (section_.size() == kTimes && !section_.contains(time)) continue;
      std::vector<std::vector<std::string>>& kept = section_[time];
      if (kept.size() == kMostRows) continue;
      kept.emplace_back();
      for (const VertexEvidence& one : candidates_) kept.back().emplace_back(row[one.column]);
      full += kept.size() == kMostRows ? 1 : 0;
      ++rows_;
    }
  }

  [[nodiscard]] bool fills_grid(const VertexEvidence& one) const {
    return 2 * one.pairs >= one.values * std::ssize(section_);
  }

  [[nodiscard]] bool are_keys_distinct() const {
    Index distinct = 0;
    for (const auto& [time, rows] : section_) {
      std::set<std::string> keys;
      for (const std::vector<std::string>& row : rows) {
        std::string key;
        for (std::size_t k = 0; k < row.size(); ++k) {
          if (candidates_[k].is_key || candidates_[k].column == form_.vertex) key += row[k] + '\n';
        }
        keys.insert(key);
      }
      distinct += std::ssize(keys);
    }
    return 10 * distinct >= 9 * rows_;
  }

  /// Nothing unless the times recur with other vertices, and the vertices at other times.
  std::optional<VertexEvidence> best_candidate() {
    std::optional<VertexEvidence> best;
    const auto merit = [&](const VertexEvidence& one) {
      return std::tuple(one.pairs, one.is_key, is_called_identifier(word(one.column)), -one.values);
    };
    for (std::size_t k = 0; k < candidates_.size(); ++k) {
      VertexEvidence& one = candidates_[k];
      std::set<std::string_view> values;
      for (const auto& [time, rows] : section_) {
        std::set<std::string_view> of_time;
        for (const std::vector<std::string>& row : rows) of_time.insert(row[k]);
        one.pairs += std::ssize(of_time);
        values.merge(of_time);
      }
      one.values = std::ssize(values);
      const bool is_only_value = values_ == std::vector{one.column};
      if (!one.is_key && (is_only_value || !fills_grid(one) || 10 * one.pairs < 9 * rows_))
        continue;
      if (!best || merit(one) > merit(*best)) best = one;
    }
    const bool recurs =
        best && 2 * best->pairs >= 3 * std::ssize(section_) && 4 * best->pairs >= 5 * best->values;
    return recurs ? best : std::nullopt;
  }

  [[noreturn]] void refuse_values() const {
    std::vector<std::string> shown;
    std::string all;
    for (const Index c : values_) {
      shown.push_back(in_quotes(word(c)));
      all += (all.empty() ? "" : ",") + word(c);
    }
    refuse(
        "{} is a long table, with a row for each {} and {}, and has several columns of values: {}. "
        "Pick one, as with {}. If each row is a vertex instead, give {}",
        path_, printable(word(form_.vertex)), printable(word(form_.time[0])), listed(shown, 40),
        option_with("columns", word(values_[0])), option_with("columns", all));
  }

  const std::string& path_;
  const Request& request_;
  const TableLayout& layout_;
  const TableSample& sample_;
  Index first_;
  LongForm form_;
  std::vector<VertexEvidence> candidates_;
  std::vector<Index> values_;
  // For each of the first times, its rows' cells in the candidates' columns.
  std::map<std::string, std::vector<std::vector<std::string>>> section_;
  Index rows_ = 0;
};

}  // namespace

std::string LongForm::time_of(const Record& row) const {
  std::string text(row[time[0]]);
  for (std::size_t k = 1; k < time.size(); ++k)
    text += fmt::format("{}{:0>2}", is_split_date && k < 3 ? '-' : ' ', row[time[k]]);
  return text;
}

std::optional<LongForm> find_long_form(const std::string& path, const Request& request,
                                       const TableLayout& layout, const TableSample& sample,
                                       Index first) {
  if (request.is_graph || request.text.names == "none" || layout.width < 3 ||
      layout.width > kWidestLongTable)
    return std::nullopt;
  return LongFormFinder(path, request, layout, sample, first).run();
}

}  // namespace laplearn
