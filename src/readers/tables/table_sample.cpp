#include "readers/tables/table_sample.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "readers/tables/key_columns.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

bool is_word(std::string_view cell) { return !is_missing_mark(cell) && !any_number(cell); }

/// How much of the text splits into numbers. The right separator leaves the least over.
double numeric_bytes(const std::vector<Record>& rows) {
  double bytes = 0;
  for (const Record& row : rows) {
    for (const std::string& cell : row.fields) {
      bytes += row.size() > 1 && any_number(cell) ? static_cast<double>(cell.size()) : 0;
    }
  }
  return bytes;
}

char guess_separator(const std::string& path, const TextOptions& options) {
  char best = ',';
  double most = 0;
  for (const char separator : kSeparators) {
    // Spaces count half, since they also split at tabs and inside fields, and would always win.
    const double bytes =
        numeric_bytes(sample_records(path, options, separator, true)) / (separator == ' ' ? 2 : 1);
    if (bytes > most) {
      most = bytes;
      best = separator;
    }
  }
  return best;
}

bool has_number(const Record& row) {
  return std::any_of(row.fields.begin(), row.fields.end(),
                     [](const std::string& cell) { return any_number(cell).has_value(); });
}

bool is_evenly_spaced(const std::vector<double>& values) {
  for (std::size_t k = 2; k < values.size(); ++k) {
    if (std::abs(values[k] - values[k - 1] - (values[1] - values[0])) >
        0.05 * std::abs(values[1] - values[0]))
      return false;
  }
  return values.size() >= 3 && values[1] != values[0];
}

/// Whether a label is one that columns of names commonly have.
bool is_key_label(std::string_view label) {
  const std::set<std::string> keys{"id",     "index", "name", "station", "sensor",  "node",
                                   "vertex", "gene",  "cell", "sample",  "country", "t",
                                   "date",   "year",  "no",   "nr"};
  const std::string lower = lower_case(label);
  return keys.contains(lower) || label.ends_with("ID") || label.ends_with("Id") ||
         lower.ends_with("_id") || lower.ends_with(" id") || lower.starts_with("time") ||
         lower.starts_with("unnamed");
}

/// The numbers of rows[first] and after, in the given columns.
struct Body {
  std::vector<double> low;
  std::vector<double> high;
  Index rows = 0;
  Index rising_rows = 0;
  double whole_share = 0;

  Body(const TableSample& sample, Index first, const std::vector<Index>& columns)
      : low(columns.size(), kInfinity), high(columns.size(), -kInfinity) {
    double cells = 0;
    for (Index r = first; r < std::ssize(sample.rows); ++r, ++rows) {
      std::vector<double> values;
      for (std::size_t k = 0; k < columns.size(); ++k) {
        const std::optional<double> value = any_number(sample.rows[r][columns[k]]);
        if (!value) continue;
        values.push_back(*value);
        low[k] = std::min(low[k], *value);
        high[k] = std::max(high[k], *value);
        whole_share += is_whole(*value) ? 1 : 0;
        ++cells;
      }
      rising_rows += rises(values) ? 1 : 0;
    }
    whole_share = cells > 0 ? whole_share / cells : 1;
  }

  [[nodiscard]] bool is_real() const { return whole_share < 0.3; }
  /// Nearly all of a row's values lie far outside their columns.
  [[nodiscard]] bool is_far_from(const std::vector<double>& values) const {
    std::size_t far = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double range = high[k] - low[k];
      far += values[k] > high[k] + range || values[k] < low[k] - range ? 1 : 0;
    }
    return 5 * far >= 4 * values.size();
  }
};

/// The numbers of one row, and their columns.
struct RowNumbers {
  std::vector<Index> columns;
  std::vector<double> values;

  RowNumbers(const TableSample& sample, const Record& row) {
    for (Index c = 0; c < sample.width; ++c) {
      const std::optional<double> value = any_number(row[c]);
      if (sample.is_text[c] || !value) continue;
      columns.push_back(c);
      values.push_back(*value);
    }
  }
};

/// Whole numbers that recur, as years do above months, where the data are quite unlike them.
bool are_group_labels(const std::vector<double>& values, const Body& body, const Record& row) {
  return values.size() >= 4 && all_whole(values) && body.is_real() && body.rows >= 3 &&
         std::ranges::min(values) < std::ranges::max(values) &&
         (body.is_far_from(values) || row[0].empty() || is_key_label(row[0]));
}

bool is_periodic(const std::vector<double>& values) {
  if (std::ranges::min(values) == std::ranges::max(values)) return false;
  for (std::size_t period = 2; 2 * period <= values.size(); ++period) {
    if (std::equal(values.begin() + static_cast<Index>(period), values.end(), values.begin()))
      return true;
  }
  return false;
}

}  // namespace

std::optional<double> any_number(std::string_view cell) {
  const std::optional<double> value = parse_number(cell, '.');
  return value ? value : parse_number(cell, ',');
}

TableSample::Tally TableSample::tally(const Record& row) const {
  Tally found;
  for (Index c = 0; c < width; ++c) {
    if (is_text[c] || is_empty[c]) continue;
    ++found.columns;
    if (row[c].empty()) continue;
    ++(any_number(row[c]) ? found.numbers : is_word(row[c]) ? found.words : found.marks);
  }
  return found;
}

TableSample sample_table(const std::string& path, const TextOptions& options) {
  TableSample sample;
  sample.separator = declared_separator(path, options);
  if (sample.separator == '\0') sample.separator = guess_separator(path, options);
  sample.rows = sample_records(path, options, sample.separator);
  std::map<Index, Index> widths;
  for (const Record& row : sample.rows) widths[row.size()] += has_number(row) ? row.size() : 0;
  Index most = 0;
  for (const auto& [width, weight] : widths) {
    if (weight > most) std::tie(most, sample.width) = std::pair(weight, width);
  }
  if (most == 0) {
    refuse("{} has no rows of numbers. If it is a table, --separator and --skip say how to read it",
           path);
  }
  std::vector<Index> numbers(sample.width);
  std::vector<Index> words(sample.width);
  for (const Record& row : sample.rows) {
    if (row.size() != sample.width || !has_number(row)) continue;
    for (Index c = 0; c < sample.width; ++c) {
      if (!is_missing_mark(row[c])) ++(any_number(row[c]) ? numbers : words)[c];
    }
  }
  for (Index c = 0; c < sample.width; ++c) {
    sample.is_text.push_back(words[c] > numbers[c]);
    sample.is_empty.push_back(words[c] + numbers[c] == 0);
  }
  return sample;
}

Verdict judge_first_row(const TableSample& sample, Index first) {
  const Record& row = sample.rows[first];
  const auto [columns, values] = RowNumbers(sample, row);
  const Body body(sample, first + 1, columns);
  const Index count = std::ssize(values);
  if (body.rows == 0 || count == 0) return Verdict::data;
  const bool ordered = rises(values) || rises({values.rbegin(), values.rend()});
  const bool sorted = ordered && 4 * body.rising_rows <= body.rows;
  const bool whole = all_whole(values) && all_distinct(values) && body.is_real();
  const bool apart = body.rows >= 5 && body.is_far_from(values) && all_distinct(values);
  const bool counts_up = rises(values) && all_whole(values) &&
                         values.back() - values[0] == static_cast<double>(count - 1);
  // A corner that is blank, or a word above numbers, is how tables with numeric labels look.
  const bool corner = row[0].empty() || (!sample.is_text[0] && is_word(row[0]));
  if (corner && !sample.is_empty[0] && (whole || counts_up || (sorted && count >= 5)))
    return Verdict::labels;
  if (sorted && count >= 8 && (whole || apart)) return Verdict::labels;
  const bool like_steps =
      rises(values) && all_whole(values) && (is_evenly_spaced(values) || (sorted && count >= 4));
  const bool odd = (whole && count >= 2 && body.rows >= 3) || (apart && count >= 2) ||
                   (sorted && count >= 8) || like_steps || is_key_label(row[0]) ||
                   are_group_labels(values, body, row);
  return odd ? Verdict::unsure : Verdict::data;
}

Verdict judge_row_below(const std::vector<std::string>& header, const TableSample& sample,
                        Index first) {
  const Record& row = sample.rows[first];
  const auto [columns, values] = RowNumbers(sample, row);
  const Body body(sample, first + 1, columns);
  if (values.size() < 3 || body.rows < 2) return Verdict::data;
  std::set<std::string> groups;
  std::set<std::pair<std::string, double>> labels;
  std::string group;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!header[columns[k]].empty()) group = header[columns[k]];
    groups.insert(group);
    labels.emplace(group, values[k]);
  }
  const bool odd = all_whole(values) && body.is_real();
  const bool ambiguous = groups.size() < values.size();
  // The header alone does not tell the columns apart, and with this row it does.
  const bool completes = ambiguous && labels.size() == values.size() && all_whole(values);
  const bool cycles = ambiguous && is_periodic(values);
  if (body.is_real() && (cycles || (completes && body.is_far_from(values)))) return Verdict::labels;
  const bool doubtful = cycles || are_group_labels(values, body, row) ||
                        (completes && (odd || body.is_far_from(values) || is_key_label(row[0]))) ||
                        (odd && all_distinct(values) && values.size() >= 4);
  return doubtful ? Verdict::unsure : Verdict::data;
}

std::vector<double> numbers_in(const TableSample& sample, Index first, Index column) {
  std::vector<double> values;
  for (Index r = first; r < std::ssize(sample.rows); ++r) {
    if (const auto value = any_number(sample.rows[r][column])) values.push_back(*value);
  }
  return values;
}

Verdict judge_first_column(const TableSample& sample, Index first, std::string_view label) {
  const std::vector<double> values = numbers_in(sample, first, 0);
  std::vector<Index> others;
  for (Index c = 1; c < sample.width; ++c) {
    if (!sample.is_text[c] && !sample.is_empty[c]) others.push_back(c);
  }
  if (values.empty() || others.empty() || !all_distinct(values)) return Verdict::data;
  const bool like_numbering =
      all_whole(values) && values.size() >= 3 &&
      (Body(sample, first, others).is_real() || (values.size() >= 6 && rises(values)));
  const bool like_time = values.size() >= 6 && is_evenly_spaced(values);
  return is_key_label(label) || like_numbering || like_time ? Verdict::unsure : Verdict::data;
}

}  // namespace laplearn
