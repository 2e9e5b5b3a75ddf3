#include "readers/tables/key_columns.hpp"

#include <algorithm>
#include <set>

#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

using Words = std::set<std::string>;

bool is_one_of(const SampledColumn& column, const Words& words) {
  return words.contains(lower_case(column.label));
}

bool is_calendar_word(const std::string& word) {
  return Words{"year",    "yr",  "month", "day",  "hour",     "minute",   "week",
               "quarter", "doy", "date",  "time", "datetime", "timestamp"}
      .contains(word);
}

/// In lower case.
std::vector<std::string> words_in(const std::string& label) {
  std::string lower = lower_case(label);
  std::ranges::replace_if(
      lower, [](char c) { return c < 'a' || c > 'z'; }, ' ');
  return split(lower, ' ');
}

/// A gene's place or length, beside its counts. `is_first` among columns of whole numbers, a length
/// needs no other sign of genes.
bool is_of_a_gene(const SampledColumn& column, const std::vector<std::string>& header,
                  bool is_first) {
  const Words signs{"chr",  "chrom",  "chromosome", "seqnames",   "strand",
                    "gene", "geneid", "genes",      "transcript", "target"};
  const auto has_word = [&](const Words& words) {
    return std::ranges::any_of(header, [&](const std::string& label) {
      return std::ranges::any_of(words_in(label), [&](auto& word) { return words.contains(word); });
    });
  };
  if (!is_one_of(column,
                 {"chr", "chrom", "chromosome", "start", "end", "length", "width", "gene_length",
                  "genelength", "effective_length", "eff_length", "pos", "position"}))
    return false;
  return has_word(signs) ||
         (is_first && is_one_of(column, {"length"}) && !has_word({"width", "height", "weight"}));
}

/// Of whole numbers among real ones: counting, numbered from a large base, or years.
bool looks_numbered(const std::vector<double>& values) {
  const auto [least, most] = std::ranges::minmax(values);
  const bool consecutive = most - least + 1 == static_cast<double>(values.size());
  const bool years = least >= 1800 && most <= 2200 && std::ranges::is_sorted(values);
  return values.size() >= 6 &&
         (years || rises(values) ||
          (all_distinct(values) && (consecutive || (least >= 10'000 && most < 2 * least))));
}

bool may_be_key(const SampledColumn& column, bool others_are_real) {
  const std::vector<double>& values = column.values;
  if (values.empty()) return false;
  if (is_calendar_word(lower_case(column.label))) return all_whole(values) || rises(values);
  if (!all_whole(values)) return false;
  if (is_called_identifier(column.label)) return others_are_real || all_distinct(values);
  return others_are_real && looks_numbered(values);
}

/// As --columns takes it. A label that is a number wins over a position there.
std::string as_list(const std::vector<const SampledColumn*>& columns, bool by_label) {
  const auto word = [&](std::size_t k) {
    return by_label ? printable(columns[k]->label) : std::to_string(columns[k]->position + 1);
  };
  std::string list;
  for (std::size_t first = 0, last = 0; first < columns.size(); first = ++last) {
    while (last + 1 < columns.size() && columns[last + 1]->position == columns[last]->position + 1)
      ++last;
    list += (first > 0 ? "," : "") + word(first) + (last > first ? ":" + word(last) : "");
  }
  return list;
}

}  // namespace

/// A final "ID" counts only if no capital comes before it, since BID is a gene.
bool is_called_identifier(const std::string& label) {
  const std::string lower = lower_case(label);
  const bool camel = (label.ends_with("ID") || label.ends_with("Id")) && label.size() > 2 &&
                     label[label.size() - 3] == lower[label.size() - 3];
  return camel || lower.ends_with("_id") || lower.starts_with("unnamed") ||
         Words{"id",   "index", "idx",    "key",     "code",  "station", "sensor",
               "site", "node",  "vertex", "subject", "label", "class",   "cluster"}
             .contains(lower);
}

/// A capital T is more often a temperature.
bool is_called_time(const std::string& label) {
  return label == "t" || is_calendar_word(lower_case(label)) ||
         Words{"timestep", "step", "frame", "period", "season", "second"}.contains(
             lower_case(label));
}

bool hints_at_time(const std::string& label) {
  const Words hints{"time",      "date",  "datum", "datetime", "timestamp", "timepoint",
                    "yearmonth", "trial", "epoch", "mo",       "dy",        "hr"};
  return is_called_time(label) ||
         std::ranges::any_of(words_in(label), [&](auto& word) { return hints.contains(word); });
}

bool is_called_place(const std::string& label) {
  return Words{"lat", "latitude", "lon", "lng", "long", "longitude", "elevation", "altitude"}
      .contains(lower_case(label));
}

bool all_distinct(const std::vector<double>& values) {
  return std::set(values.begin(), values.end()).size() == values.size();
}
bool rises(const std::vector<double>& values) {
  return std::adjacent_find(values.begin(), values.end(), std::greater_equal()) == values.end();
}

void check_for_keys(const std::string& table, const std::vector<SampledColumn>& columns,
                    const std::vector<std::string>& header) {
  const auto has = [&](const Words& words) {
    return std::ranges::any_of(columns,
                               [&](const auto& column) { return is_one_of(column, words); });
  };
  const bool placed = has({"lat", "latitude"}) && has({"lon", "lng", "long", "longitude"});
  const auto real_columns =
      std::ranges::count_if(columns, [](const auto& column) { return !all_whole(column.values); });
  std::vector<const SampledColumn*> all;
  std::vector<const SampledColumn*> signals;
  std::vector<std::string> keys;
  bool by_label = false;
  for (const SampledColumn& column : columns) {
    all.push_back(&column);
    by_label |= parse_integer(column.label).has_value();
    if ((placed && is_called_place(column.label)) ||
        is_of_a_gene(column, header, all.size() == 1 && real_columns == 0) ||
        may_be_key(column, 2 * real_columns >= std::ssize(columns))) {
      keys.push_back(column.label.empty() ? fmt::format("column {}", column.position + 1)
                                          : in_quotes(column.label));
    } else {
      signals.push_back(&column);
    }
  }
  if (keys.empty() || signals.empty()) return;
  refuse(
      "in {}, the numbers under {} look like keys, such as names, dates, places or lengths, and "
      "not like "
      "signals. Add --columns={} to leave them out, or --columns={} if they are data",
      table, listed(keys), as_list(signals, by_label), as_list(all, by_label));
}

}  // namespace laplearn
