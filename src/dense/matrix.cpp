#include "dense/matrix.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <Eigen/QR>
#include <algorithm>
#include <memory>

namespace laplearn {
namespace {

/// Returns the pages for which the system took the advice, or else an empty range at the start.
std::span<std::byte> advise_whole_pages(std::span<std::byte> bytes, std::size_t page, int advice) {
  void* start = bytes.data();
  std::size_t room = bytes.size();
  if (std::align(page, page, start, room) == nullptr) return bytes.first(0);
  const std::span<std::byte> pages = bytes.last(room).first(room / page * page);
  return madvise(start, pages.size(), advice) == 0 ? pages : bytes.first(0);
}

}  // namespace

void ask_for_huge_pages(void* start, std::size_t bytes) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;  // As on x86-64.
  advise_whole_pages({static_cast<std::byte*>(start), bytes}, kHugePage, MADV_HUGEPAGE);
}

void clear_untouched(std::span<double> values) {
  const std::span<std::byte> all = std::as_writable_bytes(values);
  // Pages that are given back read as zeros.
  const std::span<std::byte> pages = advise_whole_pages(all, sysconf(_SC_PAGESIZE), MADV_DONTNEED);
  std::fill(all.data(), pages.data(), std::byte{0});
  std::fill(pages.data() + pages.size(), all.data() + all.size(), std::byte{0});
}

std::vector<double> untouched_zeros(Index size) {
  std::vector<double> zeros(size);
  clear_untouched(zeros);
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
