#include "sweep/screen.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "dense/kernels.hpp"

namespace laplearn {
namespace {

/// Covers the products that underflow in float32, where the longest row has norm 1.
constexpr double kUnderflow = 1e-30;
/// Far beyond any squared distance in the screen's units, and safe to add in float32. A sum with a
/// term that was lowered to kHighest is positive, so that pair passes.
constexpr double kHighest = 1e30;
constexpr double kLowest = -1e29;

/// Not below `value`. 1e-6 is 16 float32 roundings, which covers the few sums that it enters.
float rounded_up(double value) {
  value = std::clamp(value, kLowest, kHighest);
  return static_cast<float>(value + 1e-6 * std::abs(value) + kUnderflow);
}

}  // namespace

std::vector<int> stage_ends(Index width) {
  std::vector<int> stages;
  // Set by hand: stages widen as fewer pairs are left, and one that saves little is left out.
  for (const int end : {4, 8, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 192, 256}) {
    if (end + end / 8 < width) stages.push_back(end);
  }
  stages.push_back(static_cast<int>(width));
  return stages;
}

double longest_squared_row(const Comm& comm, const Matrix& y) {
  double longest = std::numeric_limits<double>::min();
  for (Index i = 0; i < y.rows; ++i) longest = std::max(longest, dot(y.row(i), y.row(i), y.cols));
  return comm.max(longest);
}

Screen::Screen(const Basis* basis, Index directions, Index columns, double longest)
    : basis_(directions > 0 ? basis : nullptr),
      columns_(columns),
      longest_(longest),
      scale_(1 / longest),
      stages_(stage_ends(directions > 0 ? directions : columns)),
      rounding_(std::expm1(static_cast<double>(width() + 16) * 0x1p-23)),
      remainder_rounding_(4 * std::sqrt(width() + 1) * static_cast<double>(columns + 16) *
                          0x1p-52) {}

float Screen::threshold(double cutoff) const { return -rounded_up(scale_ * cutoff / 2); }

void Screen::write_image(const Member& member, const double* row, const double* coordinates,
                         float* image) const {
  const double factor = std::sqrt(scale_);
  const double norm = dot(row, row, columns_);
  // |r|^2 = |y|^2 - |P|^2 suffers cancellation, so it is raised by a bound on that error.
  double left = norm * (1 + remainder_rounding_);
  Index c = 0;
  for (Index stage = 0; stage < std::ssize(stages_); ++stage) {
    for (; c < stages_[stage]; ++c) {
      image[(first_coordinate() + c) * kStripRows] = static_cast<float>(factor * coordinates[c]);
      left -= square(coordinates[c]);
    }
    image[(kFirstRemainderColumn + stage) * kStripRows] =
        static_cast<float>(factor * std::sqrt(std::max(left, 0.0)));
  }
  const double level = std::clamp(scale_ * member.level, 2 * kLowest, 2 * kHighest);
  const double raised = level + rounding_ * (scale_ * norm + std::abs(level));
  image[kLevelColumn * kStripRows] = rounded_up(raised);
  image[kThresholdColumn * kStripRows] = threshold(member.cutoff);
  if (member.standing == Member::done) return;
  image[kStartColumn * kStripRows] = rounded_up((raised - scale_ * norm) / 2);
}

std::vector<float> Screen::images(std::span<const Member> members, const Matrix& y) const {
  const Index size = std::ssize(members);
  std::vector<float> images;
  resize_with_huge_pages(images, divide_up(size, kTileRows) * kStripsPerTile * strip_size());
  for (Index at = 0; at < std::ssize(images); at += strip_size()) {
    std::fill_n(&images[at + kStartColumn * kStripRows], kStripRows,
                -std::numeric_limits<float>::infinity());
    std::fill_n(&images[at + kThresholdColumn * kStripRows], kStripRows, kHighest);
  }
  std::vector<Vertex> rows;
  for (const Member& member : members) rows.push_back(member.row);
  for_each_projected(basis_, width(), y, rows,
                     [&](Index k, const double* row, const double* coordinates) {
                       write_image(members[k], row, coordinates,
                                   &images[k / kStripRows * strip_size() + k % kStripRows]);
                     });
  return images;
}

}  // namespace laplearn
