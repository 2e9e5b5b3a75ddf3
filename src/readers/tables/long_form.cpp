#include "readers/tables/long_form.hpp"

#include <algorithm>
#include <set>

#include "readers/parts/selector.hpp"
#include "readers/tables/key_columns.hpp"
#include "readers/tables/time_columns.hpp"
#include "readers/tables/time_sample.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// How well some columns tell apart the rows of each time.
struct VertexEvidence {
  RowKey key;
  bool is_named = false;  ///< They are text or labelled as a key, and not just whole numbers.
  Index pairs = 0;        ///< Of a time and a value.
  Index values = 0;
};

class LongFormFinder {
 public:
  LongFormFinder(const std::string& path, const Request& request, const TableLayout& layout,
                 const TableSample& sample, Index first)
      : path_(path), request_(request), layout_(layout), sample_(sample), first_(first) {
    if (!request.text.names.empty())
      names_ = parse_columns(worded("--names"), request.text.names, layout.header, layout.width);
  }

  [[nodiscard]] bool may_name_vertices(Index c) const {
    return std::ranges::count(names_, c) > 0 || (names_.empty() && is_called_identifier(word(c)));
  }

  /// Call it only once.
  std::optional<LongForm> run(const TimeColumns& times) {
    form_.time = times.key;
    sort_columns(times.others);
    const bool has_time = !form_.time.columns.empty();
    if (!has_time && !take_other_key_as_time()) return std::nullopt;
    if ((!request_.columns.empty() || named() >= 0) && values_.size() != 1) return std::nullopt;
    if (named() >= 0 && !form_.time.has(named()))
      std::erase_if(candidates_, [&](const VertexEvidence& one) { return !one.key.has(named()); });
    if (names_.size() > 1) candidates_ = {{{names_, std::string(names_.size(), '/')}, true}};
    if (candidates_.empty() || values_.empty() || is_plainly_wide()) return std::nullopt;
    if (times.is_guess && !has_distinct_keys()) return std::nullopt;
    take_section();
    const std::optional<VertexEvidence> vertex = best_candidate();
    if (!vertex || (times.is_guess && !is_only_a_grid(*vertex))) return std::nullopt;
    form_.vertex = vertex->key;
    std::erase_if(values_, [&](Index c) { return form_.vertex.has(c); });
    if (values_.empty() || (values_.size() > 1 && !is_only_a_grid(*vertex))) return std::nullopt;
    if (values_.size() > 1) refuse_values();
    if (!has_time && named() < 0)
      refuse("{}. Say which are the vertices: {}", description("is"), either_key());
    if (form_.time.has(named())) form_ = {form_.time, form_.vertex, 0, {}};
    form_.value = values_[0];
    if (times.is_guess && !vertex->is_named) {
      form_.doubt = fmt::format(
          "{}, but each row was taken as a vertex. To read it as one, give {}; if rows are meant, "
          "{} says so",
          description("may be"), either_key(), option_with("names", "none"));
    }
    return form_;
  }

 private:
  [[nodiscard]] std::string label(Index c) const {
    return layout_.header.empty() ? "" : lower_case(layout_.header[c]);
  }
  [[nodiscard]] std::string word(Index c) const { return layout_.word_for(c); }
  /// The first column of --names, or -1.
  [[nodiscard]] Index named() const { return names_.empty() ? -1 : names_[0]; }
  [[nodiscard]] std::string description(const char* verb) const {
    const auto name = [&](const RowKey& key) {
      const Index c = key.columns[0];
      return label(c).empty() ? fmt::format("value of column {}", c + 1) : printable(word(c));
    };
    return fmt::format("{} {} a long table, with a row for each {} and {}", path_, verb,
                       name(form_.vertex), name(form_.time));
  }
  [[nodiscard]] std::string either_key() const {
    return option_with("names", word(form_.vertex.columns[0])) + " or " +
           option_with("names", word(form_.time.columns[0]));
  }

  /// The selectors that name a column.
  [[nodiscard]] std::vector<std::string> selected_values(Index c) const {
    std::vector<std::string> values;
    for (const std::string& text : request_.select) {
      if (const Selector selector(text); selector.names(label(c))) values.push_back(selector.value);
    }
    return values;
  }

  /// Into possible names of the vertices, possible values, places, and those that --select names.
  void sort_columns(const std::vector<Index>& of_time) {
    RowKey place{{}, "/"};
    for (Index c = 0; c < layout_.width; ++c) {
      const bool is_serial = c == 0 && !layout_.header.empty() && !sample_.is_text[c] &&
                             (label(c).empty() || label(c).starts_with("unnamed"));
      if (sample_.is_empty[c] || is_serial || form_.time.has(c) ||
          std::ranges::count(of_time, c) > 0)
        continue;
      const bool is_named =
          sample_.is_text[c] || is_called_identifier(word(c)) || std::ranges::count(names_, c) > 0;
      if (!is_named && is_called_place(label(c))) {
        form_.places.push_back(c);
        if (label(c).starts_with('l')) place.columns.push_back(c);
        continue;
      }
      const std::vector<std::string> selected = selected_values(c);
      if (selected.size() == 1 && selected[0].find_first_of(",:") == std::string::npos) continue;
      if (is_named || all_whole(numbers_in(sample_, first_, c)))
        candidates_.push_back({{{c}}, is_named});
      if (!is_named && selected.empty()) values_.push_back(c);
    }
    // A grid that was written as a table has no names but its places.
    if (place.columns.size() == 2) candidates_.push_back({place, true});
    if (request_.columns.empty()) return;
    values_ = parse_columns(worded("--columns"), request_.columns, layout_.header, layout_.width);
    std::erase_if(values_, [&](Index c) { return sample_.is_text[c] || form_.time.has(c); });
  }

  /// A table of genes, samples and values has no time, but is long all the same.
  bool take_other_key_as_time() {
    std::erase_if(candidates_, [](const VertexEvidence& one) {
      return !one.is_named || one.key.columns.size() > 1;
    });
    if (candidates_.size() != 2 || values_.size() != 1) return false;
    form_.time = candidates_[1].key;
    candidates_.pop_back();
    return true;
  }

  /// Saves the pass over the file if the first rows have several values, each at a time of its own,
  /// and no column stays the same as it would for one vertex's rows.
  [[nodiscard]] bool is_plainly_wide() const {
    const auto rows = std::span(sample_.rows).subspan(first_);
    const auto distinct = [&](const RowKey& key) {
      std::set<std::string> values;
      for (const Record& row : rows) values.insert(key.of(row));
      return values.size();
    };
    const auto hardly_changes = [&](const VertexEvidence& one) { return distinct(one.key) <= 2; };
    return values_.size() > 2 && distinct(form_.time) == rows.size() &&
           std::ranges::none_of(candidates_, hardly_changes);
  }

  /// Whether, in the first rows, some column repeats its values but never with the same time.
  [[nodiscard]] bool has_distinct_keys() const {
    const auto rows = std::span(sample_.rows).subspan(first_);
    return std::ranges::any_of(candidates_, [&](const VertexEvidence& one) {
      std::set<std::pair<std::string, std::string>> pairs;
      std::set<std::string> vertices;
      std::set<std::string> times;
      for (const Record& row : rows)
        pairs.emplace(*vertices.insert(one.key.of(row)).first,
                      *times.insert(form_.time.of(row)).first);
      return pairs.size() == rows.size() &&
             3 * std::min(vertices.size(), times.size()) <= rows.size();
    });
  }

  void take_section() {
    std::vector<RowKey> keys(candidates_.size());
    std::ranges::transform(candidates_, keys.begin(), &VertexEvidence::key);
    section_ = sample_times(path_, request_, layout_, form_.time, keys);
    for (const auto& [time, kept] : section_) rows_ += std::ssize(kept);
  }

  [[nodiscard]] bool fills_grid(const VertexEvidence& one) const {
    return 2 * one.pairs >= one.values * std::ssize(section_);
  }

  /// Rows with several values may well be the vertices, unless nothing but a grid of keys tells
  /// them apart.
  [[nodiscard]] bool is_only_a_grid(const VertexEvidence& vertex) const {
    Index distinct = 0;
    for (const auto& [time, rows] : section_) {
      std::set<std::string> keys;
      for (const std::vector<std::string>& row : rows) {
        std::string key;
        for (std::size_t k = 0; k < row.size(); ++k) {
          if (candidates_[k].is_named || candidates_[k].key.columns == vertex.key.columns)
            key += row[k] + '\n';
        }
        keys.insert(key);
      }
      distinct += std::ssize(keys);
    }
    const auto names_rows = [&](const VertexEvidence& one) {
      return one.is_named && one.values == rows_;
    };
    return fills_grid(vertex) && 10 * distinct >= 9 * rows_ &&
           std::ranges::none_of(candidates_, names_rows);
  }

  /// Nothing unless the times recur with other vertices, and the vertices at other times.
  std::optional<VertexEvidence> best_candidate() {
    const std::set<std::string> of_quantities{"variable", "var",     "parameter", "element",
                                              "quantity", "measure", "metric",    "indicator",
                                              "kind",     "type"};
    const auto merit = [&](const VertexEvidence& one) {
      const Index c = one.key.columns[0];
      const bool varies = one.pairs > std::ssize(section_);
      return std::tuple(varies && !of_quantities.contains(label(c)), one.pairs, one.is_named,
                        one.key.columns.size() == 1, is_called_identifier(word(c)), -one.values);
    };
    std::optional<VertexEvidence> best;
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
      const bool is_only_value = values_ == one.key.columns;
      if (!one.is_named && (is_only_value || !fills_grid(one) || 10 * one.pairs < 9 * rows_))
        continue;
      if (!best || merit(one) > merit(*best)) best = one;
    }
    const bool recurs = best && 2 * best->pairs >= 3 * std::ssize(section_) &&
                        10 * best->pairs >= 11 * best->values;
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
        "{}, and has several columns of values: {}. Pick one, as with {}. If each row is a vertex "
        "instead, give {}",
        description("is"), listed(shown, 40), option_with("columns", word(values_[0])),
        option_with("columns", all));
  }

  const std::string& path_;
  const Request& request_;
  const TableLayout& layout_;
  const TableSample& sample_;
  Index first_;
  std::vector<Index> names_;  // The columns of --names.
  LongForm form_;
  std::vector<VertexEvidence> candidates_;
  std::vector<Index> values_;
  TimeSample section_;  // Its keys are the candidates.
  Index rows_ = 0;
};

}  // namespace

std::string RowKey::of(const Record& row) const {
  if (columns.size() == 1) return std::string(row[columns[0]]);
  std::string text;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    // A column with gaps is often written as real numbers.
    std::string_view cell = row[columns[k]];
    if (cell.ends_with(".0")) cell.remove_suffix(2);
    if (k > 0) text += joints[k - 1];
    const bool is_padded =
        k > 0 && cell.size() == 1 && joints[k - 1] != 'Q' && joints[k - 1] != '/';
    text += is_padded ? fmt::format("0{}", cell) : std::string(cell);
  }
  return text;
}

std::optional<LongForm> find_long_form(const std::string& path, const Request& request,
                                       const TableLayout& layout, const TableSample& sample,
                                       Index first) {
  if (request.is_graph || request.text.names == "none" || layout.width < 3 ||
      layout.width > kWidestLongTable)
    return std::nullopt;
  const LongFormFinder finder(path, request, layout, sample, first);
  const TimeColumns times = find_time_columns(layout, sample, first);
  std::optional<LongForm> form = LongFormFinder(finder).run(times);
  // Beside one column of names and one of values, a third is the time whatever it is called.
  const bool is_settled = !request.text.names.empty() && !request.columns.empty();
  if (!times.key.columns.empty() || layout.header.empty() || (layout.width > 3 && !is_settled))
    return form;
  for (Index c = layout.width - 1; c >= 0 && !form; --c) {
    if (!sample.is_text[c] && !sample.is_empty[c] && !finder.may_name_vertices(c))
      form = LongFormFinder(finder).run({{{c}}, {}, true});
  }
  return form;
}

}  // namespace laplearn
