#include <algorithm>
#include <map>

#include "readers/cf/cf.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

bool says_it_is_time(const Variable& variable) {
  return lower_case(variable.text("axis")) == "t" || variable.text("standard_name") == "time";
}

/// CF allows degrees_north, degree_N, degreesN and so on.
bool has_degrees(const Variable& coordinate, const std::string& direction) {
  const std::string units = lower_case(coordinate.text("units"));
  return units.starts_with("degree") &&
         (units.ends_with(direction) || (units.size() > 6 && units.back() == direction[0]));
}

/// Stations are known by an identifier. Each may have times of its own, along the other axis.
bool is_along_own_times(const Variable& variable, int axis) {
  if (variable.shape.size() != 2) return false;
  const auto identifies = [&](const Variable::Pointer& other) {
    return other->text("cf_role").ends_with("_id") && !other->dimensions.empty() &&
           other->dimensions[0] == variable.dimensions[1 - axis];
  };
  const auto is_time_of_both = [](const Variable::Pointer& other) {
    return other->shape.size() == 2 && is_time(*other);
  };
  return std::ranges::any_of(coordinate_variables(variable), is_time_of_both) &&
         std::ranges::any_of(variable.siblings(), identifies);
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
  if (time && time->name == name) return says_it_is_time(*time) || named ? 4 : 3;
  return named || is_along_own_times(variable, axis) ? 2 : time ? 1 : 0;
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

}  // namespace

bool is_time(const Variable& coordinate) {
  return says_it_is_time(coordinate) ||
         lower_case(coordinate.text("units")).find(" since ") != std::string::npos;
}

Variable::Pointer single_time(const Variable& variable) {
  for (const Variable::Pointer& other : coordinate_variables(variable)) {
    if ((other->shape.empty() || other->shape == std::vector<Index>{1}) && is_time(*other))
      return other;
  }
  return nullptr;
}

bool is_longitude(const Variable& coordinate) {
  const std::string name = lower_case(coordinate.name);
  return name == "lon" || name == "longitude" || has_degrees(coordinate, "east") ||
         coordinate.text("standard_name").ends_with("longitude");
}

bool is_geographic(const Variable& coordinate) {
  const std::string axis = lower_case(coordinate.text("axis"));
  const std::string standard = coordinate.text("standard_name");
  return axis == "x" || axis == "y" || standard.ends_with("latitude") ||
         standard.ends_with("longitude") || standard.starts_with("projection_") ||
         has_degrees(coordinate, "north") || has_degrees(coordinate, "east");
}

Axis::Role role_of(const Variable& variable, int axis) {
  if (variable.dimensions[axis].empty()) return Axis::Role::unknown;
  // Whoever has named the axes of the signals means all others as the vertices.
  if (!variable.text("signal_axis").empty()) return Axis::Role::horizontal;
  const std::string name = lower_case(variable.dimensions[axis]);
  const Variable::Pointer own = variable.along(axis);
  const bool is_vertical =
      own && (lower_case(own->text("axis")) == "z" || !own->text("positive").empty());
  const auto starts_name = [&](const char* word) { return name.starts_with(word); };
  const bool is_named = std::ranges::any_of(
      std::initializer_list<const char*>{
          "lev",      "plev",     "depth",    "height",      "alti", "layer",
          "pressure", "member",   "number",   "realization", "ens",  "expver",
          "band",     "variable", "quantity", "component",   "step", "lead",
          "model",    "scenario", "trial",    "epoch",       "run"},
      starts_name);
  if (is_vertical || is_named) return Axis::Role::further;
  return is_horizontal(variable, axis) ? Axis::Role::horizontal : Axis::Role::unknown;
}

Grid cf_grid(const Variable& variable, const Request& request) {
  if (std::ranges::all_of(variable.dimensions, &std::string::empty)) {
    return plain_grid(variable.shape, request);
  }
  Grid grid(variable.shape, variable.dimensions);
  if (grid.take_signal_axes(request.signal_axis) || grid.rank() < 2) return grid;
  const std::vector<int> axes = grid.long_axes();
  if (request.transpose && (grid.rank() == 2 || axes.size() == 2)) {
    const std::vector<int> matrix = grid.rank() == 2 ? std::vector{0, 1} : axes;
    // Columns are picked before any transposing.
    grid.is_transposed = *request.transpose && request.columns.empty();
    grid.signal_axis = matrix[grid.is_transposed ? 0 : 1];
    return grid;
  }
  if (request.transpose == true) refuse_to_transpose(grid);
  if (grid.take_signal_axes(variable.text("signal_axis"))) return grid;
  const std::optional<int> time = time_axis(variable, axes);
  grid.signal_axis = time ? *time : timeless_axis(variable, grid, request.one_of_several);
  return grid;
}

}  // namespace laplearn
