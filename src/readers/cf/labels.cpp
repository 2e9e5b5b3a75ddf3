#include <algorithm>
#include <numeric>

#include "readers/cf/cf.hpp"
#include "readers/pick.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// A variable that gives each vertex a number, with its stride along each axis of the grid.
struct Coordinate {
  Variable::Pointer variable;
  std::vector<Index> strides;
};

std::optional<Coordinate> as_coordinate(const Variable::Pointer& variable, const Grid& grid) {
  const std::vector<Index>& shape = variable->shape;
  if (!variable->is_numeric() || shape.empty() || !variable->text("cf_role").empty()) {
    return std::nullopt;
  }
  Coordinate coordinate{variable, std::vector<Index>(grid.rank())};
  for (std::size_t d = 0; d < shape.size(); ++d) {
    const Index axis =
        std::ranges::find(grid.axis_names, variable->dimensions[d]) - grid.axis_names.begin();
    if (axis == grid.rank() || axis == grid.signal_axis || grid.shape[axis] != shape[d]) {
      return std::nullopt;
    }
    coordinate.strides[axis] = strides_of(shape, false)[d];
  }
  return coordinate;
}

void add_coordinates(const Variable& data, const Grid& grid, Reader& reader) {
  std::vector<Coordinate> coordinates;
  for (const Variable::Pointer& variable : coordinate_variables(data)) {
    if (const auto coordinate = as_coordinate(variable, grid)) {
      coordinates.push_back(*coordinate);
      reader.details.geometry.coordinate_names.push_back(variable->name);
    }
  }
  if (coordinates.empty()) return;
  reader.positions = [coordinates, grid](Range vertices) {
    const Index count = std::ssize(coordinates);
    std::vector<double> positions(vertices.size() * count);
    for (Index c = 0; c < count; ++c) {
      std::vector<Index> offsets(vertices.size());
      for (Index k = 0; k < vertices.size(); ++k) {
        offsets[k] = grid.offset(vertices.begin + k, coordinates[c].strides);
      }
      const Variable& variable = *coordinates[c].variable;
      const std::vector<Index>& shape = variable.shape;
      const Index width =
          std::accumulate(shape.begin() + 1, shape.end(), Index{1}, std::multiplies());
      std::vector<double> values =
          pick<double>(offsets, shape[0], width, [&](Range rows) { return variable.read(rows); });
      Unpacker(variable, false).apply(values);
      for (Index k = 0; k < vertices.size(); ++k) positions[k * count + c] = values[k];
    }
    return positions;
  };
}

/// The axis's own texts, else the identifier that CF gives stations, else other texts that the
/// variable names or that are called names.
Labels names_along(const Variable& data, int axis) {
  if (data.dimensions[axis].empty()) return {};
  std::vector<Variable::Pointer> candidates{data.along(axis)};
  const std::vector<Variable::Pointer> siblings = data.siblings();
  for (const Variable::Pointer& other : siblings) {
    if (!other->text("cf_role").empty()) candidates.push_back(other);
  }
  for (const Variable::Pointer& other : coordinate_variables(data)) candidates.push_back(other);
  for (const Variable::Pointer& other : siblings) {
    if (lower_case(other->name).ends_with("name")) candidates.push_back(other);
  }
  for (const Variable::Pointer& names : candidates) {
    if (!names) continue;
    const bool characters = names->kind == Variable::Kind::characters;
    const bool readable = characters || names->kind == Variable::Kind::text ||
                          (names->is_numeric() && !names->text("cf_role").empty());
    if (readable && names->shape.size() == (characters ? 2U : 1U) &&
        names->dimensions[0] == data.dimensions[axis] && names->shape[0] == data.shape[axis]) {
      return [names](Range range) { return names->read_texts(range); };
    }
  }
  return {};
}

}  // namespace

void add_auxiliary_names(const std::function<std::string(const std::string&)>& attribute,
                         std::set<std::string>& names) {
  for (const char* role :
       {"coordinates", "bounds", "climatology", "cell_measures", "ancillary_variables"}) {
    for (const std::string& name : split(attribute(role), ' ')) names.insert(name);
  }
}

std::vector<Variable::Pointer> coordinate_variables(const Variable& variable) {
  std::vector<Variable::Pointer> found;
  const auto consider = [&](const Variable::Pointer& other) {
    const auto same = [&](const Variable::Pointer& known) { return known->name == other->name; };
    if (other && std::ranges::none_of(found, same)) found.push_back(other);
  };
  for (const std::string& name : split(variable.text("coordinates"), ' ')) {
    consider(variable.find(name));
  }
  for (int axis = 0; axis < std::ssize(variable.shape); ++axis) consider(variable.along(axis));
  return found;
}

void apply_cf(const Variable& variable, const Grid& grid, Reader& reader) {
  reader.values = [stored = reader.values, unpacker = Unpacker(variable)](
                      Range vertices, Range signals, std::span<double> out) {
    stored(vertices, signals, out);
    unpacker.apply(out);
  };
  reader.units = variable.text("units");
  reader.days = days_of(variable, grid);
  add_coordinates(variable, grid, reader);
  if (grid.has_signal_axis()) reader.signal_labels = names_along(variable, grid.signal_axis);
  std::vector<int> axes = grid.long_axes();
  std::erase(axes, grid.signal_axis);
  if (axes.size() != 1 || variable.dimensions[axes[0]].empty()) return;
  reader.vertex_labels = names_along(variable, axes[0]);
  if (grid.rank() == 2 && grid.has_signal_axis()) {
    reader.details.notes.push_back(fmt::format("signals along {}; vertices along {}",
                                               grid.axis_names[grid.signal_axis],
                                               grid.axis_names[axes[0]]));
  }
}

}  // namespace laplearn
