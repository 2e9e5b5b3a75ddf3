#include <algorithm>
#include <numeric>

#include "readers/hdf5_readers.hpp"

namespace laplearn {
namespace {

/// The few boxes, in order, that make up a range of a flattened array.
std::vector<h5::Box> boxes_of(Range range, const std::vector<Index>& shape) {
  const std::vector<Index> strides = strides_of(shape, false);
  std::vector<h5::Box> boxes;
  for (Index at = range.begin; at < range.end;) {
    std::size_t axis = 0;
    while (at % strides[axis] != 0 || at + strides[axis] > range.end) ++axis;
    h5::Box box;
    for (std::size_t d = 0; d < shape.size(); ++d) {
      const Index position = at / strides[d] % shape[d];
      box.push_back(d > axis ? Range{0, shape[d]} : Range{position, position + 1});
    }
    box[axis].end = std::min(shape[axis], box[axis].begin + (range.end - at) / strides[axis]);
    at += box[axis].size() * strides[axis];
    boxes.push_back(box);
  }
  return boxes;
}

/// One read for all the boxes, so that each chunk that it touches is decompressed once.
void read_panel(const h5::Node& dataset, const Grid& grid, Range vertices, Range signals,
                std::span<double> out) {
  std::vector<h5::Box> boxes = boxes_of(vertices, grid.vertex_shape());
  if (grid.shape.size() > 1) {
    for (h5::Box& box : boxes) box.insert(box.begin() + grid.signal_axis, signals);
  }
  const Index inner = grid.shape.size() > 1 ? strides_of(grid.shape, false)[grid.signal_axis] : 1;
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

void read_slabs(const h5::Node& dataset, const Grid& grid, Range vertices, Range signals,
                std::span<double> out) {
  const bool by_signals = grid.signal_axis == 0;
  const Index step = slab_thickness(grid.shape, dataset.chunk_shape()) *
                     (by_signals ? 1 : strides_of(grid.vertex_shape(), false)[0]);
  const Range whole = by_signals ? signals : vertices;
  std::vector<double> slab;
  for (Range part{whole.begin, whole.begin}; part.end < whole.end; part.begin = part.end) {
    part.end = std::min((part.begin / step + 1) * step, whole.end);
    const Index before = part.begin - whole.begin;
    if (!by_signals) {
      read_panel(dataset, grid, part, signals,
                 out.subspan(before * signals.size(), part.size() * signals.size()));
      continue;
    }
    slab.resize(vertices.size() * part.size());
    read_panel(dataset, grid, vertices, part, slab);
    for (Index v = 0; v < vertices.size(); ++v) {
      std::copy_n(&slab[v * part.size()], part.size(), &out[v * signals.size() + before]);
    }
  }
}

/// MATLAB's first axis is HDF5's last. Its grids flatten as MATLAB's own do, first axis fastest.
Grid grid_of(const h5::Node& dataset, const ReadOptions& options) {
  std::vector<Index> shape = dataset.shape();
  if (!dataset.has_attribute("MATLAB_class") || shape.size() < 2) {
    return {shape, dimension_names(dataset), options};
  }
  std::reverse(shape.begin(), shape.end());
  return Grid(shape, {}, options).reversed();
}

}  // namespace

Reader open_dense(const h5::Node& dataset, const ReadOptions& options) {
  if (dataset.has_attribute("MATLAB_empty")) dataset.fail("is empty");
  const Grid grid = grid_of(dataset, options);
  Reader reader = grid.reader();
  reader.values = [dataset, grid](Range vertices, Range signals, std::span<double> out) {
    read_slabs(dataset, grid, vertices, signals, out);
  };
  const std::vector<Index> chunk = dataset.chunk_shape();
  const Index last = std::ssize(grid.shape) - 1;
  if (last > 0 && chunk.size() == grid.shape.size()) {
    reader.details.signal_block = std::min(chunk[grid.signal_axis], grid.signals());
    reader.vertex_block = std::min(chunk[0], grid.shape[0]);
  } else if (grid.signal_axis < last) {
    reader.details.signal_block = 1;
  }
  apply_netcdf_conventions(dataset, grid, reader);
  return reader;
}

}  // namespace laplearn
