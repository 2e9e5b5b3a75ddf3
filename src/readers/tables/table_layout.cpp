#include "readers/tables/table_layout.hpp"

#include <algorithm>
#include <set>

#include "readers/tables/header_levels.hpp"
#include "readers/tables/key_columns.hpp"
#include "readers/tables/long_form.hpp"
#include "readers/tables/time_columns.hpp"
#include "text/dates.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

class Detector {
 public:
  Detector(const std::string& path, const Request& options)
      : path_(path), options_(options), sample_(sample_table(path, options.text)) {
    layout_.separator = sample_.separator;
    layout_.width = sample_.width;
    layout_.least_width = sample_.is_empty.rend() -
                          std::find(sample_.is_empty.rbegin(), sample_.is_empty.rend(), false);
  }

  bool is_long() {
    find_header();
    if (first_ == std::ssize(sample_.rows)) refuse("{} has a header but no rows of numbers", path_);
    start_at(first_);
    const std::optional<LongForm> form = find_long_form(path_, options_, layout_, sample_, first_);
    if (form && !form->doubt.empty()) {
      layout_.doubts.push_back(form->doubt);
    } else if (form) {
      layout_.long_form = form;
      layout_.signal_columns = {form->value};
      while (first_ > 0 && has_known_key(sample_.rows[first_ - 1], *form)) start_at(first_ - 1);
    }
    return layout_.long_form.has_value();
  }

  TableLayout run() {
    if (is_long()) return layout_;
    if (!options_.columns.empty())
      layout_.signal_columns = columns_in(worded("--columns"), options_.columns);
    find_names();
    find_signals();
    find_date_parts();
    const bool has_dates =
        layout_.name_column && looks_like_date(sample_.rows[first_][*layout_.name_column]);
    choose_by_levels(path_, options_, label_rows_, options_.transpose.value_or(has_dates), layout_);
    if (options_.columns.empty() && options_.text.names != "none" && !options_.is_graph)
      look_for_keys();
    return layout_;
  }

 private:
  void start_at(Index row) {
    first_ = row;
    layout_.first_line = sample_.rows[row].line;
    layout_.title_lines = row - (layout_.header_line > 0 ? 1 : 0);
  }

  /// Such a row of a long table is data, even if its one value is a word.
  [[nodiscard]] bool has_known_key(const Record& row, const LongForm& form) const {
    if (row.line <= layout_.header_line || row.size() != layout_.width) return false;
    return std::ranges::any_of(std::span(sample_.rows).subspan(first_), [&](const Record& other) {
      return form.vertex.of(row) == form.vertex.of(other) ||
             form.time.of(row) == form.time.of(other);
    });
  }

  /// Rows that become the signals keep their dates, for --anomalies and --select.
  void find_date_parts() {
    if (layout_.name_column || options_.transpose != true || options_.text.names == "none") return;
    const RowKey key = find_time_columns(layout_, sample_, first_).key;
    if (std::ranges::none_of(key.columns, [&](Index c) { return is_chosen(c); }))
      layout_.date_parts = key;
  }

  /// A row of labels may be one field short: R leaves the corner out of a header, and some programs
  /// end only the rows of data with a separator.
  [[nodiscard]] bool is_label_row(const Record& row) const {
    const TableSample::Tally tally = sample_.tally(row);
    const bool lacks_corner = row.size() < sample_.width ||
                              (!sample_.is_text[0] && std::ranges::count(row.fields, "") == 1 &&
                               row[0].empty() && row.size() > 2);
    const Index least_words = std::min<Index>(2, tally.columns - (lacks_corner ? 1 : 0));
    return row.size() >= sample_.width - 1 && tally.words > tally.numbers &&
           tally.words >= least_words;
  }

  /// The first row that is mostly numbers, or the start of the gappy rows just above it.
  [[nodiscard]] Index first_numeric_row() const {
    const auto mostly_numbers = [&](const Record& row) {
      const TableSample::Tally tally = sample_.tally(row);
      const bool remark = row.is_comment() && row.size() != sample_.width;
      return !remark && tally.numbers >= tally.words &&
             2 * (tally.numbers + tally.marks) > tally.columns;
    };
    const auto gappy = [&](const Record& row) {
      const TableSample::Tally tally = sample_.tally(row);
      const bool cut_short = tally.numbers >= 2 && tally.words == 0 && !row.is_comment();
      return cut_short || (row.size() == sample_.width && tally.words <= tally.numbers &&
                           tally.numbers + tally.marks > 0);
    };
    auto first = std::find_if(sample_.rows.begin(), sample_.rows.end(), mostly_numbers);
    if (first == sample_.rows.end()) first = std::find_if(sample_.rows.begin(), first, gappy);
    while (first != sample_.rows.begin() && gappy(*(first - 1))) --first;
    return first - sample_.rows.begin();
  }

  void find_header() {
    first_ = first_numeric_row();
    // Of several rows of words, such as groups, names and units, the header is the one with the
    // most distinct cells.
    const Record* labels = nullptr;
    std::size_t most = 0;
    for (Index r = first_ - 1; r >= 0 && (labels == nullptr || is_label_row(sample_.rows[r]));
         --r) {
      const Record& row = sample_.rows[r];
      const std::size_t distinct = std::set(row.fields.begin(), row.fields.end()).size();
      if (is_label_row(row) && row.size() == sample_.width)
        label_rows_.insert(label_rows_.begin(), row);
      if (!is_label_row(row) || distinct < most) continue;
      most = distinct;
      labels = &row;
    }
    if (options_.text.header == false) {
      label_rows_.clear();
      if (labels != nullptr) first_ = labels - sample_.rows.data();
      return;
    }
    const bool adjacent = labels != nullptr && first_ > 0 && is_label_row(sample_.rows[first_ - 1]);
    if (!adjacent && first_ < std::ssize(sample_.rows) && first_row_is_header(labels != nullptr)) {
      labels = &sample_.rows[first_++];
      label_rows_.clear();
    }
    if (labels == nullptr) return;
    take_header(*labels);
    take_rows_below_header();
    take_empty_first_rows(labels - sample_.rows.data());
  }

  /// A named row with no values is a vertex here too, as it is further down. But below several rows
  /// of labels pandas gives the index's name a row of its own, and a word among dates is no date.
  void take_empty_first_rows(Index header) {
    if (first_ == std::ssize(sample_.rows)) return;
    const bool has_dates = looks_like_date(sample_.rows[first_][0]);
    const auto is_only_named = [&](const Record& row) {
      const TableSample::Tally tally = sample_.tally(row);
      return row.size() == sample_.width && !row.is_comment() && !is_dashes(row) &&
             !lower_case(row[0]).starts_with("unit") && tally.numbers + tally.words == 0;
    };
    const Index below = first_;
    while (first_ - 1 > header && is_only_named(sample_.rows[first_ - 1])) --first_;
    if (first_ < below && label_rows_.size() > 1) layout_.header[0] = sample_.rows[first_++][0];
    while (first_ < below && has_dates && !looks_like_date(sample_.rows[first_][0])) ++first_;
  }

  /// A row of units that has only dashes, blanks and the word "unit".
  [[nodiscard]] static bool is_dashes(const Record& row) {
    const auto is_dash = [](const std::string& cell) {
      return std::set<std::string>{"", "-", "--", "\u2013", "\u2014", "\u2212"}.contains(cell) ||
             lower_case(cell).starts_with("unit");
    };
    return std::ranges::all_of(row.fields, is_dash) &&
           std::ranges::count(row.fields, "") + 1 < row.size();
  }

  void take_rows_below_header() {
    for (bool several = false; first_ + 1 < std::ssize(sample_.rows); ++first_) {
      const Record& row = sample_.rows[first_];
      const TableSample::Tally tally = sample_.tally(row);
      // Below several rows of labels, pandas gives the index's name a row of its own.
      if (is_dashes(row) || (several && tally.numbers + tally.words + tally.marks <= 1)) continue;
      const Verdict verdict =
          is_label_row(row) ? Verdict::labels : judge_row_below(layout_.header, sample_, first_);
      if (verdict == Verdict::unsure && !options_.text.header) {
        refuse(
            "line {} of {} holds numbers, but they look like a second row of labels. Add "
            "--skip={:} --header=yes if they are, or --header=yes alone if they are data",
            row.line, path_, row.line - 1);
      }
      if (verdict != Verdict::labels) return;
      several = true;
      if (!label_rows_.empty()) label_rows_.push_back(row);
      std::string group;
      for (Index c = 1; c < layout_.width; ++c) {
        if (!layout_.header[c].empty()) group = layout_.header[c];
        if (!row[c].empty()) layout_.header[c] = fmt::format("{} {}", group, row[c]);
      }
    }
  }

  [[nodiscard]] bool first_row_is_header(bool has_other) const {
    if (options_.text.header && !has_other) return true;
    const Verdict verdict = judge_first_row(sample_, first_);
    if (verdict == Verdict::unsure && !options_.text.header) {
      refuse(
          "line {} of {} holds numbers, but they look like labels. Add --header=yes if they name "
          "the columns, or --header=no if they are data",
          sample_.rows[first_].line, path_);
    }
    return verdict == Verdict::labels;
  }

  void take_header(const Record& row) {
    layout_.header_line = row.line;
    layout_.header = row.fields;
    if (layout_.header[0] == "#" && row.size() > sample_.width)
      layout_.header.erase(layout_.header.begin());
    if (row.is_comment() && layout_.header[0].starts_with("# ")) layout_.header[0].erase(0, 2);
    if (row.size() < sample_.width && !sample_.is_empty.back())
      layout_.header.insert(layout_.header.begin(), "");
    layout_.header.resize(sample_.width);
  }

  [[nodiscard]] std::vector<Index> columns_in(const std::string& option,
                                              const std::string& list) const {
    return parse_columns(option, list, layout_.header, layout_.width);
  }

  [[nodiscard]] bool is_chosen(Index column) const {
    return std::binary_search(layout_.signal_columns.begin(), layout_.signal_columns.end(), column);
  }

  /// A blank corner, or a word beside labels that are all numbers, marks a column of names.
  [[nodiscard]] bool corner_marks_names() const {
    const std::vector<std::string>& header = layout_.header;
    if (header.size() < 2 || sample_.is_empty[0]) return false;
    const auto numeric = [](const std::string& label) {
      return label.empty() || any_number(label);
    };
    return header[0].empty() ||
           (!numeric(header[0]) && std::all_of(header.begin() + 1, header.end(), numeric));
  }

  void find_names() {
    const std::string& wanted = options_.text.names;
    if (wanted == "none") return;
    const Index text = std::ranges::find(sample_.is_text, true) - sample_.is_text.begin();
    if (options_.is_graph) {
      layout_.name_column = text < layout_.width ? text : 0;
      return;
    }
    if (!wanted.empty()) {
      const std::vector<Index> columns = columns_in(worded("--names"), wanted);
      if (columns.size() != 1) refuse("--names is {}, but must be one column", in_quotes(wanted));
      layout_.name_column = columns[0];
      return;
    }
    if (corner_marks_names() && !is_chosen(0)) {
      layout_.name_column = 0;
      return;
    }
    if (text < layout_.width && !is_chosen(text)) layout_.name_column = text;
    if (!options_.columns.empty() || text == 0) return;
    if (judge_first_column(sample_, first_, layout_.header.empty() ? "" : layout_.header[0]) ==
        Verdict::unsure) {
      refuse(
          "{} of {} holds numbers, but they look like names. Add --names=1 if they are, or "
          "--names=none if they are data",
          layout_.describe_column(0), path_);
    }
  }

  void find_signals() {
    std::erase(layout_.signal_columns, layout_.name_column.value_or(-1));
    if (!options_.columns.empty()) return;
    for (Index c = 0; c < layout_.width; ++c) {
      if (c != layout_.name_column)
        (sample_.is_text[c] ? layout_.text_columns : layout_.signal_columns).push_back(c);
    }
    std::vector<Index> filled = layout_.signal_columns;
    std::erase_if(filled, [&](Index c) { return sample_.is_empty[c]; });
    if (filled.empty()) refuse("{} has no column of numbers", path_);
    for (const Index c : layout_.text_columns) {
      if (c < filled.front() || c > filled.back()) continue;
      std::vector<std::string> all;
      for (Index k = 0; k < layout_.width; ++k) all.push_back(layout_.describe_column(k).substr(7));
      refuse(
          "{} of {} is text between columns of numbers, so not all of them may be signals. Pick "
          "the signals with --columns, as in --columns={}:{}. The columns are {}",
          layout_.describe_column(c), path_,
          layout_.text_columns.back() < filled.back() ? layout_.text_columns.back() + 2 : c + 2,
          filled.back() + 1, listed(all));
    }
  }

  void look_for_keys() const {
    std::vector<SampledColumn> columns;
    for (const Index c : layout_.signal_columns) {
      if (sample_.is_empty[c]) continue;
      columns.push_back(
          {c, layout_.header.empty() ? "" : layout_.header[c], numbers_in(sample_, first_, c)});
    }
    check_for_keys(path_, columns, layout_.header);
  }

  const std::string& path_;
  const Request& options_;
  TableSample sample_;
  TableLayout layout_;
  std::vector<Record> label_rows_;  // The rows of words just above the data.
  Index first_ = 0;                 // The sample's first row of data.
};

}  // namespace

std::string TableLayout::describe_column(Index column) const {
  const bool labelled = !header.empty() && !header[column].empty();
  return fmt::format("column {}{}", column + 1, labelled ? " " + in_quotes(header[column]) : "");
}

TableLayout detect_layout(const std::string& path, const Request& options) {
  if (auto layout = gct_layout(path, options)) return *layout;
  return Detector(path, options).run();
}

bool is_long_table(const std::string& path, const Request& options) {
  return Detector(path, options).is_long();
}

}  // namespace laplearn
