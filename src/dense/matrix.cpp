#include "dense/matrix.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <Eigen/QR>
#include <algorithm>
#include <memory>

namespace laplearn {
namespace {

void advise_whole_pages(void* start, std::size_t bytes, std::size_t page, int advice) {
  if (std::align(page, page, start, bytes) != nullptr) madvise(start, bytes / page * page, advice);
}

}  // namespace

void ask_for_huge_pages(void* start, std::size_t bytes) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;  // As on x86-64.
  advise_whole_pages(start, bytes, kHugePage, MADV_HUGEPAGE);
}

std::vector<double> untouched_zeros(Index size) {
  std::vector<double> zeros(size);
  // Pages that are given back read as zeros.
  advise_whole_pages(zeros.data(), size * sizeof(double), sysconf(_SC_PAGESIZE), MADV_DONTNEED);
  return zeros;
}

Matrix orthonormal_rows(Matrix rows) {
  auto columns = Eigen::MatrixXd::Map(rows.row(0), rows.cols, rows.rows);
  const Eigen::HouseholderQR<Eigen::MatrixXd> factors(columns);
  columns = factors.householderQ() * Eigen::MatrixXd::Identity(rows.cols, rows.rows);
  return rows;
}

double median_of(std::span<double> values) {
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace laplearn
