#include "readers/tables/header_levels.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "readers/parts/selector.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

struct Level {
  std::string name;
  std::vector<std::string> cells;  ///< For every column.

  /// A merged cell of a spreadsheet has its text only at the left.
  Level(const Record& row, Index number, const TableLayout& layout) {
    const Index first = layout.signal_columns[0];
    for (Index c = 0; c < layout.width; ++c)
      cells.emplace_back(row[c].empty() && c > first ? cells.back() : row[c]);
    name = first > 0 && !row[0].empty() ? cells[0] : fmt::format("header{}", number + 1);
  }

  [[nodiscard]] std::vector<std::string> of(const std::vector<Index>& columns) const {
    std::vector<std::string> some;
    for (const Index c : columns) some.push_back(cells[c]);
    return some;
  }
  [[nodiscard]] KeyValues values(const std::vector<Index>& columns) const {
    return {{name, labels_from(of(columns))}, std::ssize(columns)};
  }
};

[[noreturn]] void refuse_groups(const std::string& path, const std::vector<Level>& levels,
                                const TableLayout& layout) {
  std::vector<std::string> offers;
  for (const Level& level : levels) {
    const std::vector<std::string> groups = level.values(layout.signal_columns).distinct();
    if (groups.size() < 2) continue;
    offers.push_back(fmt::format("{} has {}, as in {}", printable(level.name),
                                 printable(listed(groups, 8)),
                                 option_with("select", level.name + '=' + groups[0])));
  }
  refuse(
      "the header of {} has several rows, and each name stands above several columns, which may be "
      "of different quantities. With --vertices=columns, pick a group: {}. To take them all, give "
      "--vertices=columns "
      "--columns={}:",
      path, fmt::join(offers, "; "), layout.signal_columns[0] + 1);
}

}  // namespace

void choose_by_levels(const std::string& path, const Request& request, std::span<const Record> rows,
                      bool columns_are_vertices, TableLayout& layout) {
  if (rows.size() < 2 || layout.signal_columns.empty()) return;
  std::vector<Level> levels;
  for (const Record& row : rows) levels.emplace_back(row, std::ssize(levels), layout);
  std::vector<Index>& columns = layout.signal_columns;
  for (const Level& level : levels) {
    const KeyValues values = level.values(columns);
    std::set<Index> kept;
    for (const std::string& text : request.select) {
      const Selector selector(text);
      if (!selector.names(level.name)) continue;
      const Picks picks = values.matching(selector.value);
      if (picks.size() == 0) throw InputError(values.mismatch(selector));
      for (Index k = 0; k < picks.size(); ++k) kept.insert(columns[picks[k]]);
      layout.selected.push_back(text);
    }
    if (!kept.empty()) columns.assign(kept.begin(), kept.end());
  }
  const auto distinct = [&](const Level& level) { return level.values(columns).distinct().size(); };
  const Level& best = *std::ranges::max_element(levels, {}, distinct);
  if (!layout.selected.empty()) {
    for (const Index c : columns) layout.header[c] = best.cells[c];
  }
  std::set<std::string> together;
  for (const Index c : columns) {
    std::string all;
    for (const Level& level : levels) all += level.cells[c] + '\n';
    together.insert(all);
  }
  if (columns_are_vertices && request.columns.empty() && together.size() > distinct(best))
    refuse_groups(path, levels, layout);
}

}  // namespace laplearn
