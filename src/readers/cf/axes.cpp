#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <map>

#include "readers/cf/cf.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

bool is_called_time(const Variable& variable) {
  return lower_case(variable.text("axis")) == "t" || variable.text("standard_name") == "time";
}

bool is_time(const Variable& variable) {
  return is_called_time(variable) ||
         lower_case(variable.text("units")).find(" since ") != std::string::npos;
}

/// A coordinate of one dimension that says it is time, the axis's own before any other.
Variable::Pointer time_along(const Variable& variable, int axis) {
  if (auto own = variable.along(axis); own && is_time(*own)) return own;
  for (const Variable::Pointer& other : coordinate_variables(variable)) {
    if (other->dimensions == std::vector{variable.dimensions[axis]} && is_time(*other))
      return other;
  }
  return nullptr;
}

/// How surely an axis is time, from 0 for not at all. Stations too can have a date each.
int evidence_of_time(const Variable& variable, int axis) {
  const Variable::Pointer time = time_along(variable, axis);
  const std::string& name = variable.dimensions[axis];
  const bool named = lower_case(name) == "time";
  if (time && time->name == name) return is_called_time(*time) || named ? 4 : 3;
  return named ? 2 : time ? 1 : 0;
}

std::optional<int> time_axis(const Variable& variable, const std::vector<int>& axes) {
  std::map<int, std::vector<int>> by_evidence;
  for (const int axis : axes) by_evidence[evidence_of_time(variable, axis)].push_back(axis);
  if (by_evidence.empty() || by_evidence.rbegin()->first == 0) return std::nullopt;
  const std::vector<int>& best = by_evidence.rbegin()->second;
  if (best.size() > 1) {
    refuse("{} has two axes of time. Give --signal-axis={} or --signal-axis={}",
           in_quotes(variable.name), printable(variable.dimensions[best[0]]),
           printable(variable.dimensions[best[1]]));
  }
  return best[0];
}

Variable::Pointer single_time(const Variable& variable) {
  for (const Variable::Pointer& other : coordinate_variables(variable)) {
    if ((other->shape.empty() || other->shape == std::vector<Index>{1}) && is_time(*other))
      return other;
  }
  return nullptr;
}

bool is_geographic(const Variable& coordinate) {
  const std::string axis = lower_case(coordinate.text("axis"));
  const std::string units = lower_case(coordinate.text("units"));
  const std::string standard = coordinate.text("standard_name");
  return axis == "x" || axis == "y" || standard.ends_with("latitude") ||
         standard.ends_with("longitude") || standard.starts_with("projection_") ||
         (units.starts_with("degree") && (units.ends_with("north") || units.ends_with("east")));
}

/// Any matrix may call its axes x and y, so those count only where there is a time as well.
bool is_horizontal(const Variable& variable, int axis) {
  const std::string name = lower_case(variable.dimensions[axis]);
  if (std::set<std::string>{"lat", "lon", "latitude", "longitude"}.contains(name)) return true;
  if ((name == "x" || name == "y") && single_time(variable)) return true;
  if (const auto own = variable.along(axis); own && is_geographic(*own)) return true;
  return std::ranges::any_of(coordinate_variables(variable), [&](const Variable::Pointer& other) {
    return other->shape.size() == 2 && is_geographic(*other) &&
           std::ranges::count(other->dimensions, variable.dimensions[axis]) > 0;
  });
}

/// The axis of the signals where no axis of some length is time.
int timeless_axis(const Variable& variable, const Grid& grid, bool one_of_several) {
  const std::vector<int> axes = grid.long_axes();
  std::vector<int> others = axes;
  std::erase_if(others, [&](int axis) { return is_horizontal(variable, axis); });
  const bool is_map = axes.size() == 2 && others.empty();
  if (one_of_several || axes.size() < 2) {
    for (int axis = 0; axis < grid.rank(); ++axis) {
      if (evidence_of_time(variable, axis) > 0) return axis;
    }
    if (is_map || single_time(variable)) return grid.rank();
  }
  if (is_map) {
    refuse(
        "{} is a single map over {} and {}, which is one signal. Give the files of the other times "
        "with it, or --vertices=rows to take it as a matrix",
        in_quotes(variable.name), printable(grid.axis_names[axes[0]]),
        printable(grid.axis_names[axes[1]]));
  }
  if (axes.size() < 2) return grid.signal_axis;
  if (axes.size() == 2) return axes[1];
  return others.empty() ? axes[0] : others[0];
}

/// From units such as "hours since 2000-01-01 06:00", in the usual calendar.
std::optional<double> in_days(const std::string& units, double value) {
  std::array<char, 16> unit{};
  int year = 0;
  unsigned month = 1;
  unsigned day = 1;
  unsigned hour = 0;
  unsigned minute = 0;
  if (std::sscanf(lower_case(units).c_str(), "%15s since %4d-%2u-%2u%*c%2u:%2u", unit.data(), &year,
                  &month, &day, &hour, &minute) < 2) {
    return std::nullopt;
  }
  const std::chrono::sys_days start = std::chrono::year(year) / std::chrono::month(month) / 1;
  const std::map<std::string, double> lengths{{"sec", 1.0 / 86400}, {"min", 1.0 / 1440},
                                              {"hou", 1.0 / 24},    {"day", 1},
                                              {"mon", 30.44},       {"yea", 365.25}};
  const auto length = lengths.find(std::string(unit.data(), 3));
  if (length == lengths.end()) return std::nullopt;
  return static_cast<double>(start.time_since_epoch().count()) + day - 1 + hour / 24.0 +
         minute / 1440.0 + value * length->second;
}

}  // namespace

Grid cf_grid(const Variable& variable, const Request& request) {
  if (std::ranges::all_of(variable.dimensions, &std::string::empty)) {
    return plain_grid(variable.shape, request);
  }
  Grid grid(variable.shape, variable.dimensions);
  if (grid.take_signal_axis(request) || grid.rank() < 2) return grid;
  const std::vector<int> axes = grid.long_axes();
  if (request.transpose && (grid.rank() == 2 || axes.size() == 2)) {
    const std::vector<int> matrix = grid.rank() == 2 ? std::vector{0, 1} : axes;
    // Columns are picked before any transposing.
    grid.is_transposed = *request.transpose && request.columns.empty();
    grid.signal_axis = matrix[grid.is_transposed ? 0 : 1];
    return grid;
  }
  if (request.transpose == true) refuse_to_transpose(grid);
  const std::optional<int> time = time_axis(variable, axes);
  grid.signal_axis = time ? *time : timeless_axis(variable, grid, request.one_of_several);
  return grid;
}

std::vector<double> days_of(const Variable& variable, const Grid& grid) {
  const Variable::Pointer time =
      grid.has_signal_axis() ? time_along(variable, grid.signal_axis) : single_time(variable);
  if (!time || !time->is_numeric() || grid.signals() == 0 ||
      (time->shape.empty() ? 1 : time->shape[0]) != grid.signals()) {
    return {};
  }
  std::vector<double> days;
  for (const Index signal : {Index{0}, grid.signals() - 1}) {
    const auto day = in_days(time->text("units"), time->read({signal, signal + 1}).at(0));
    if (day) days.push_back(*day);
  }
  return days;
}

}  // namespace laplearn
