#include "readers/arrays/sparse.hpp"

#include <algorithm>

#include "text/format.hpp"

namespace laplearn {
namespace {

/// Calls visit(row, column, value) for what is stored in some rows.
template <class Visit>
void visit_entries(const SparseArrays& arrays, Range rows, const Visit& visit) {
  constexpr Index kEntriesAtOnce = Index{1} << 20U;
  const std::vector<Index> pointers = arrays.pointers({rows.begin, rows.end + 1});
  if (!std::is_sorted(pointers.begin(), pointers.end()) || pointers.front() < 0 ||
      pointers.back() > arrays.entries) {
    refuse("{} is not a valid sparse matrix: its pointers are out of order or range", arrays.name);
  }
  Index row = 0;
  for (Index first = pointers.front(); first < pointers.back(); first += kEntriesAtOnce) {
    const Range part{first, std::min(first + kEntriesAtOnce, pointers.back())};
    const std::vector<Index> indices = arrays.indices(part);
    const std::vector<double> values = arrays.values(part);
    for (Index k = 0; k < part.size(); ++k) {
      while (pointers[row + 1] <= first + k) ++row;
      if (indices[k] < 0 || indices[k] >= arrays.columns) {
        refuse("{} is not a valid sparse matrix: it has the index {}, outside 0 to {}", arrays.name,
               indices[k], arrays.columns - 1);
      }
      visit(rows.begin + row, indices[k], values[k]);
    }
  }
}

}  // namespace

Reader sparse_reader(const SparseArrays& arrays) {
  Reader reader(arrays.rows, arrays.columns);
  reader.values = [arrays](Range rows, Range columns, std::span<double> out) {
    std::fill(out.begin(), out.end(), 0.0);
    visit_entries(arrays, rows, [&](Index row, Index column, double value) {
      if (column < columns.begin || column >= columns.end) return;
      out[(row - rows.begin) * columns.size() + column - columns.begin] += value;
    });
  };
  reader.entries = [arrays](const EntryVisitor& visit) {
    visit_entries(arrays, {0, arrays.rows}, visit);
  };
  return reader;
}

}  // namespace laplearn
