#include "readers/tables/time_columns.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "readers/tables/key_columns.hpp"
#include "text/dates.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

class TimeFinder {
 public:
  TimeFinder(const TableLayout& layout, const TableSample& sample, Index first)
      : layout_(layout), sample_(sample), first_(first) {}

  [[nodiscard]] TimeColumns run() const {
    TimeColumns found{with_date()};
    if (found.key.columns.empty()) found.key = with_parts();
    if (found.key.columns.empty()) found.key = with_labels();
    for (Index c = 0; c < layout_.width; ++c) {
      const bool repeats_it = is_called_time(label(c)) && counts_or_recurs(c);
      if (repeats_it && !found.key.has(c)) found.others.push_back(c);
    }
    return found;
  }

 private:
  [[nodiscard]] std::string label(Index c) const {
    return layout_.header.empty() || sample_.is_empty[c] ? "" : layout_.header[c];
  }

  [[nodiscard]] Index labelled(const std::set<std::string>& words) const {
    Index c = 0;
    while (c < layout_.width && !words.contains(lower_case(label(c)))) ++c;
    return c < layout_.width ? c : -1;
  }

  [[nodiscard]] bool has_dates(Index c) const {
    const auto rows = std::span(sample_.rows).subspan(first_);
    return 10 * std::ranges::count_if(rows, [&](auto& row) { return looks_like_date(row[c]); }) >
           9 * std::ssize(rows);
  }

  /// Unlike a measurement such as a reaction time.
  [[nodiscard]] bool counts_or_recurs(Index c) const {
    const std::vector<double> values = numbers_in(sample_, first_, c);
    return sample_.is_text[c] || all_whole(values) || std::ranges::is_sorted(values) ||
           2 * std::set(values.begin(), values.end()).size() <= values.size();
  }

  [[nodiscard]] RowKey with_date() const {
    std::vector<Index> dates;
    for (Index c = 0; c < layout_.width; ++c) {
      if ((sample_.is_text[c] || hints_at_time(label(c))) && has_dates(c)) dates.push_back(c);
    }
    if (dates.empty()) return {};
    std::stable_partition(dates.begin(), dates.end(),
                          [&](Index c) { return hints_at_time(label(c)); });
    const Index clock = labelled({"time", "hour", "hr"});
    const auto date = parse_date(sample_.rows[first_][dates[0]], DateOrder::day_first);
    if (clock < 0 || has_dates(clock) || (date && date->months == 0 && date->days < 1))
      return {{dates[0]}};
    const Index minute = labelled({"minute"});
    return minute < 0 ? RowKey{{dates[0], clock}, " "} : RowKey{{dates[0], clock, minute}, " :"};
  }

  [[nodiscard]] RowKey with_parts() const {
    const std::array<std::set<std::string>, 6> parts{{{"year", "yr"},
                                                      {"month", "mo", "mon"},
                                                      {"day", "dy"},
                                                      {"hour", "hr"},
                                                      {"minute"},
                                                      {"second"}}};
    RowKey key{{}, "-- ::"};
    for (const std::set<std::string>& part : parts) {
      if (labelled(part) < 0) break;
      key.columns.push_back(labelled(part));
    }
    const Index quarter = labelled({"quarter"});
    if (key.columns.size() == 1 && quarter >= 0 && !sample_.is_text[quarter])
      return {{key.columns[0], quarter}, "Q"};
    return key.columns.size() > 1 ? key : RowKey{};
  }

  /// A mere hint counts only if no label is plainly that of a time.
  [[nodiscard]] RowKey with_labels() const {
    RowKey key;
    for (const auto says_so : {is_called_time, hints_at_time}) {
      for (Index c = 0; c < layout_.width; ++c) {
        if (says_so(label(c)) && counts_or_recurs(c)) key.columns.push_back(c);
        if (says_so == hints_at_time && !key.columns.empty()) break;
      }
      if (!key.columns.empty()) break;
    }
    const Index year = labelled({"year", "yr"});
    std::stable_partition(key.columns.begin(), key.columns.end(),
                          [&](Index c) { return c == year; });
    key.joints.assign(key.columns.size(), '_');
    return key;
  }

  const TableLayout& layout_;
  const TableSample& sample_;
  Index first_;
};

}  // namespace

TimeColumns find_time_columns(const TableLayout& layout, const TableSample& sample, Index first) {
  return TimeFinder(layout, sample, first).run();
}

}  // namespace laplearn
