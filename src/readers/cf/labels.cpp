#include <algorithm>
#include <numeric>

#include "readers/cf/cf.hpp"
#include "readers/pick.hpp"
#include "text/dates.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// A variable that gives each vertex a number, with its stride along each axis of the grid.
struct Coordinate {
  Variable::Pointer variable;
  std::vector<Index> strides;
};

/// Whether a position that is stored for every time, as WRF's are, is the same at both ends.
bool stays_put(const Variable& position) {
  const Index times = position.shape[0];
  return position.shape.size() > 1 && times > 0 && is_geographic(position) &&
         position.read({0, 1}) == position.read({times - 1, times});
}

std::optional<Coordinate> as_coordinate(const Variable::Pointer& variable, const Grid& grid) {
  const std::vector<Index>& shape = variable->shape;
  if (!variable->is_numeric() || shape.empty() || !variable->text("cf_role").empty()) {
    return std::nullopt;
  }
  Coordinate coordinate{variable, std::vector<Index>(grid.rank())};
  for (std::size_t d = 0; d < shape.size(); ++d) {
    const Index axis =
        std::ranges::find(grid.axis_names, variable->dimensions[d]) - grid.axis_names.begin();
    if (axis == grid.rank() || grid.shape[axis] != shape[d]) return std::nullopt;
    if (axis == grid.signal_axis && (d > 0 || !stays_put(*variable))) return std::nullopt;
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

Labels names_among(const std::vector<AxisKey>& keys) {
  const auto named = std::ranges::find_if(
      keys, [](const AxisKey& key) { return key.labels && !key.name.ends_with("_type"); });
  return named != keys.end() ? named->labels : Labels();
}

/// Those of the axis's own key, or else of any other.
Times times_among(std::vector<AxisKey> keys) {
  std::stable_partition(keys.begin(), keys.end(), std::mem_fn(&AxisKey::is_own));
  for (const AxisKey& key : keys) {
    Times times = key.times ? key.times() : Times{};
    if (!times.days.empty()) return times;
  }
  return {};
}

}  // namespace

void add_auxiliary_names(const std::function<std::string(const std::string&)>& attribute,
                         std::set<std::string>& names) {
  for (const char* role :
       {"coordinates", "bounds", "climatology", "cell_measures", "ancillary_variables"}) {
    for (const std::string& path : split(attribute(role), ' '))
      names.insert(path.substr(path.rfind('/') + 1));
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
  reader.read_by([crop = reader.crop, unpacker = Unpacker(variable)](const ArrayBox& box) {
    return [stored = crop(box), unpacker](Range vertices, Range signals, std::span<double> out) {
      stored(vertices, signals, out);
      unpacker.apply(out);
    };
  });
  reader.units = variable.text("units");
  add_coordinates(variable, grid, reader);
  std::vector<int> vertex_axes = grid.long_axes();
  std::erase(vertex_axes, grid.signal_axis);
  for (int k = 0; k < std::ssize(reader.axes); ++k) {
    const std::vector<AxisKey> keys = keys_along(variable, k);
    Axis& axis = reader.axes[k];
    axis.keys = [keys] { return keys; };
    if (k < grid.rank()) axis.role = role_of(variable, k);
    if (vertex_axes == std::vector{k}) reader.vertex_labels = names_among(keys);
    if (axis.signal_place != 0) continue;
    if (k < grid.rank()) reader.signal_labels = names_among(keys);
    reader.signal_times = [keys, labels = reader.signal_labels, size = axis.size] {
      const Times times = times_among(keys);
      return times.days.empty() && labels ? times_in(labels({0, size})) : times;
    };
  }
}

}  // namespace laplearn
