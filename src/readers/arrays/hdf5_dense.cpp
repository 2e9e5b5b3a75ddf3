#include <algorithm>
#include <cmath>

#include "readers/arrays/hdf5_readers.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// One read for all the boxes, so that each chunk that it touches is decompressed once.
void read_panel(const h5::Node& dataset, const Grid& grid, const ArrayBox& part, Range vertices,
                Range signals, std::span<double> out) {
  std::vector<h5::Box> boxes = boxes_of(vertices, grid.vertex_shape());
  for (h5::Box& box : boxes) {
    if (grid.has_signal_axis()) box.insert(box.begin() + grid.signal_axis, signals);
    for (std::size_t d = 0; d < box.size(); ++d)
      box[d] = {part[d].begin + box[d].begin, part[d].begin + box[d].end};
  }
  const Index inner = grid.has_signal_axis() ? strides_of(grid.shape, false)[grid.signal_axis] : 1;
  if (inner == 1) {
    dataset.read<double>(boxes, out);
    return;
  }
  // The file's order is: the axes before the signals, the signals, the axes after them.
  std::vector<double> stored(out.size());
  dataset.read<double>(boxes, stored);
  const double* next = stored.data();
  for (Index first = vertices.begin; first < vertices.end;) {
    const Index count = std::min((first / inner + 1) * inner, vertices.end) - first;
    for (Index v = 0; v < count; ++v) {
      double* row = &out[(first - vertices.begin + v) * signals.size()];
      for (Index s = 0; s < signals.size(); ++s) row[s] = next[s * count + v];
    }
    next += count * signals.size();
    first += count;
  }
}

/// HDF5 spends kilobytes on each chunk of a read, so a read takes at most about a thousand. Returns
/// how many positions of the first axis that is.
Index slab_thickness(const std::vector<Index>& shape, const std::vector<Index>& chunk) {
  if (chunk.size() != shape.size()) return std::max<Index>(shape[0], 1);
  Index layers = 1024;
  for (std::size_t d = 1; d < shape.size(); ++d)
    layers /= std::max<Index>(divide_up(shape[d], chunk[d]), 1);
  return std::max<Index>(layers, 1) * chunk[0];
}

/// `grid` is that of `box`, the part of the dataset that was selected.
void read_slabs(const h5::Node& dataset, const Grid& grid, const ArrayBox& box, Range vertices,
                Range signals, std::span<double> out) {
  const bool by_signals = grid.signal_axis == 0;
  const Index step = slab_thickness(grid.shape, dataset.chunk_shape()) *
                     (by_signals ? 1 : strides_of(grid.vertex_shape(), false)[0]);
  const Range whole = by_signals ? signals : vertices;
  std::vector<double> slab;
  for (Range part{whole.begin, whole.begin}; part.end < whole.end; part.begin = part.end) {
    part.end = std::min((part.begin / step + 1) * step, whole.end);
    const Index before = part.begin - whole.begin;
    if (!by_signals) {
      read_panel(dataset, grid, box, part, signals,
                 out.subspan(before * signals.size(), part.size() * signals.size()));
      continue;
    }
    slab.resize(vertices.size() * part.size());
    read_panel(dataset, grid, box, vertices, part, slab);
    for (Index v = 0; v < vertices.size(); ++v) {
      std::copy_n(&slab[v * part.size()], part.size(), &out[v * signals.size() + before]);
    }
  }
}

/// MATLAB's first axis is HDF5's last. Its grids flatten as MATLAB's own do, first axis fastest.
Grid matlab_grid(const std::vector<Index>& shape, const Request& request) {
  return plain_grid({shape.rbegin(), shape.rend()}, request).reversed();
}

}  // namespace

Reader open_dense(const h5::Node& dataset, const Request& request) {
  if (dataset.has_attribute("MATLAB_empty")) dataset.fail("is empty");
  const Index unmapped = dataset.check_sources();
  const Variable::Pointer variable = variable_of(dataset);
  const Grid grid = dataset.has_attribute("MATLAB_class") && variable->shape.size() >= 2
                        ? matlab_grid(variable->shape, request)
                        : cf_grid(*variable, request);
  Reader reader = grid.reader();
  if (unmapped > 0 && !std::isnan(dataset.fill_value())) {
    reader.details.doubts.push_back(
        phrase("in this virtual dataset {} no source, so HDF5 supplies the fill value {:g}; "
               "--missing-value can declare that missing",
               counted(unmapped, "value has", "values have"), dataset.fill_value()));
  }
  reader.read_by([dataset, grid](const ArrayBox& box) {
    return [dataset, part = grid.cropped(box), box](Range vertices, Range signals,
                                                    std::span<double> out) {
      read_slabs(dataset, part, box, vertices, signals, out);
    };
  });
  const std::vector<Index> chunk = dataset.chunk_shape();
  const Index last = std::ssize(grid.shape) - 1;
  if (grid.has_signal_axis() && chunk.size() == grid.shape.size()) {
    reader.details.signal_block = std::min(chunk[grid.signal_axis], grid.signals());
    reader.vertex_block = std::min(chunk[0], grid.shape[0]);
  } else if (grid.signal_axis < last) {
    reader.details.signal_block = 1;
  }
  apply_cf(*variable, grid, reader);
  // `laplearn generate` puts the positions of its vertices beside the signals.
  const std::optional<h5::Node> points = dataset.find("/coordinates");
  if (!reader.positions && grid.signal_axis == 1 && grid.slower_signal_axes.empty() && points &&
      points->is_numeric()) {
    add_plane_coordinates(*points, {"x", "y"}, reader);
  }
  return reader;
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
