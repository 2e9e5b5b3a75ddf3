#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "readers/hdf5_readers.hpp"
#include "readers/pick.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// How stored numbers become values.
class Unpacker {
 public:
  explicit Unpacker(const h5::Node& dataset)
      : fills_(dataset.numbers_attribute("_FillValue")),
        scale_(first_or(dataset.numbers_attribute("scale_factor"), 1)),
        offset_(first_or(dataset.numbers_attribute("add_offset"), 0)) {
    const Index bytes = dataset.bytes_per_value();
    // NetCDF leaves these wherever nothing was written, with no attribute to say so.
    if (fills_.empty() && dataset.has_attribute("_Netcdf4Coordinates") && bytes > 1) {
      const double whole =
          dataset.is_unsigned() ? std::exp2(8 * bytes) - 1 : 1 - std::exp2(8 * bytes - 1);
      fills_ = {dataset.is_float() ? 9.9692099683868690e+36 : whole};
    }
    for (const double value : dataset.numbers_attribute("missing_value")) fills_.push_back(value);
    for (double& fill : fills_) {
      if (dataset.is_float() && bytes == 4) fill = static_cast<float>(fill);
    }
    if (!dataset.is_float() && lower_case(dataset.text_attribute("_Unsigned")) == "true") {
      wrap_ = std::exp2(8 * bytes);
    }
  }

  void apply(std::span<double> values) const {
    if (fills_.empty() && scale_ == 1 && offset_ == 0 && wrap_ == 0) return;
    for (double& value : values) {
      const bool missing = std::find(fills_.begin(), fills_.end(), value) != fills_.end();
      value = missing ? std::numeric_limits<double>::quiet_NaN()
                      : (value < 0 ? value + wrap_ : value) * scale_ + offset_;
    }
  }

 private:
  static double first_or(const std::vector<double>& values, double otherwise) {
    return values.empty() ? otherwise : values[0];
  }

  std::vector<double> fills_;
  double scale_;
  double offset_;
  double wrap_ = 0;
};

/// NetCDF stores a dimension that has no variable as a dataset with no values.
bool has_values(const h5::Node& scale) {
  return !scale.text_attribute("NAME").starts_with("This is a netCDF dimension");
}

/// A variable that gives each vertex a number, with its stride along each axis of the grid.
struct Coordinate {
  h5::Node variable;
  std::vector<Index> strides;
};

std::optional<Coordinate> as_coordinate(const h5::Node& variable, const Grid& grid) {
  const std::vector<Index> shape = variable.shape();
  if (!variable.is_numeric() || shape.empty() || !has_values(variable)) return std::nullopt;
  std::vector<std::string> names = dimension_names(variable);
  if (variable.text_attribute("CLASS") == "DIMENSION_SCALE") names[0] = variable.name();
  Coordinate coordinate{variable, std::vector<Index>(grid.shape.size())};
  for (std::size_t d = 0; d < shape.size(); ++d) {
    const Index axis = std::find(grid.axis_names.begin(), grid.axis_names.end(), names[d]) -
                       grid.axis_names.begin();
    if (axis == std::ssize(grid.shape) || axis == grid.signal_axis ||
        grid.shape[axis] != shape[d]) {
      return std::nullopt;
    }
    coordinate.strides[axis] = strides_of(shape, false)[d];
  }
  return coordinate;
}

/// Those that the dataset names come first, as they place a curved grid. The rest are its axes'.
std::vector<Coordinate> find_coordinates(const h5::Node& dataset, const Grid& grid) {
  std::vector<Coordinate> found;
  const auto consider = [&](const std::optional<h5::Node>& variable) {
    const auto same = [&](const Coordinate& known) {
      return known.variable.path() == variable->path();
    };
    if (!variable || std::any_of(found.begin(), found.end(), same)) return;
    if (auto coordinate = as_coordinate(*variable, grid)) found.push_back(*coordinate);
  };
  for (const std::string& name : split(dataset.text_attribute("coordinates"), ' ')) {
    consider(dataset.parent().find(name));
  }
  for (int axis = 0; axis < std::ssize(grid.shape); ++axis) consider(dataset.scale(axis));
  return found;
}

void add_coordinates(const h5::Node& dataset, const Grid& grid, Reader& reader) {
  const std::vector<Coordinate> coordinates = find_coordinates(dataset, grid);
  if (coordinates.empty()) return;
  for (const Coordinate& coordinate : coordinates) {
    reader.details.geometry.coordinate_names.push_back(as_utf8(coordinate.variable.name()));
  }
  reader.positions = [coordinates, grid](Range vertices) {
    const Index count = std::ssize(coordinates);
    std::vector<double> positions(vertices.size() * count);
    for (Index c = 0; c < count; ++c) {
      std::vector<Index> offsets(vertices.size());
      for (Index k = 0; k < vertices.size(); ++k) {
        offsets[k] = grid.offset(vertices.begin + k, coordinates[c].strides);
      }
      const h5::Node& variable = coordinates[c].variable;
      const std::vector<Index> shape = variable.shape();
      const Index width =
          std::accumulate(shape.begin() + 1, shape.end(), Index{1}, std::multiplies());
      std::vector<double> values = pick<double>(
          offsets, shape[0], width, [&](Range rows) { return variable.read<double>(rows); });
      Unpacker(variable).apply(values);
      for (Index k = 0; k < vertices.size(); ++k) positions[k * count + c] = values[k];
    }
    return positions;
  };
}

Labels names_along(const h5::Node& dataset, const Grid& grid, int axis) {
  const std::optional<h5::Node> scale = dataset.scale(axis);
  return scale && scale->is_text() ? labels_of(scale, grid.shape[axis]) : Labels();
}

}  // namespace

std::vector<std::string> dimension_names(const h5::Node& dataset) {
  std::vector<std::string> names(dataset.shape().size());
  for (int axis = 0; axis < std::ssize(names); ++axis) {
    if (const auto scale = dataset.scale(axis)) names[axis] = as_utf8(scale->name());
  }
  return names;
}

void apply_netcdf_conventions(const h5::Node& dataset, const Grid& grid, Reader& reader) {
  reader.values = [stored = reader.values, unpacker = Unpacker(dataset)](
                      Range vertices, Range signals, std::span<double> out) {
    stored(vertices, signals, out);
    unpacker.apply(out);
  };
  add_coordinates(dataset, grid, reader);
  if (grid.shape.size() == 2) {
    reader.vertex_labels = names_along(dataset, grid, 1 - grid.signal_axis);
    reader.signal_labels = names_along(dataset, grid, grid.signal_axis);
  }
  // `laplearn generate` puts the positions of its vertices beside the signals.
  const std::optional<h5::Node> points = dataset.find("/coordinates");
  if (!reader.positions && grid.signal_axis == 1 && points && points->is_numeric()) {
    add_plane_coordinates(*points, {"x", "y"}, reader);
  }
}

void add_plane_coordinates(const h5::Node& points, std::vector<std::string> names, Reader& reader) {
  const std::vector<Index> shape = points.shape();
  if (shape.size() != 2 || shape[0] != reader.details.vertices || shape[1] < 2) return;
  reader.details.geometry.coordinate_names = std::move(names);
  reader.positions = [points](Range vertices) {
    std::vector<double> positions(2 * vertices.size());
    points.read<double>({{vertices, {0, 2}}}, positions);
    return positions;
  };
}

}  // namespace laplearn
