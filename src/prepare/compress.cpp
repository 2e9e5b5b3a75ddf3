#include "prepare/compress.hpp"

#include <algorithm>

#include "dense/blas.hpp"

namespace laplearn {
namespace {

/// A block of this many rows and columns takes 128 KiB, and stays in the L2 cache.
constexpr Index kBlockRows = 16;
constexpr Index kBlockColumns = 1024;

}  // namespace

void fold_into_factor(const Partition& partition, Matrix& panel, Matrix& factor, Monitor& monitor) {
  const Comm& comm = partition.comm();
  for (Index column = 0; column < panel.cols; column += kBlockColumns) {
    const Index width = std::min(kBlockColumns, panel.cols - column);
    for (Index first = 0, blocks = 0; first < partition.total(); ++blocks) {
      const int owner = partition.owner(first);
      const Index end = std::min(first + kBlockRows, partition.range(owner).end);
      Reflections reflections(end - first, width);
      if (owner == comm.rank()) {
        const Index i = first - partition.first();
        reflections.compute(factor.row(i) + first, factor.cols, panel.row(i) + column, panel.cols);
      }
      comm.broadcast<double>(reflections.vectors, owner);
      comm.broadcast<double>(reflections.factor, owner);
      const Index later = std::max<Index>(0, end - partition.first());
      if (later < panel.rows) {
        reflections.apply(panel.rows - later, factor.row(later) + first, factor.cols,
                          panel.row(later) + column, panel.cols);
      }
      first = end;
      if (blocks % 64 == 63) monitor.poll();
    }
  }
}

}  // namespace laplearn
