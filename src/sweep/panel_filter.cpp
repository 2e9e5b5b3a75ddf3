#include "sweep/panel_filter.hpp"

#include <algorithm>

// Vectors of unknown length cannot be kept in arrays. Those processors have NEON too.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sweep/panel_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace laplearn::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kPanelRows / 2>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));
/// Twelve sums, two operands and a broadcast fit the sixteen registers of AVX2.
constexpr int kHeight = 6;

/// Calls visit(lane) for each true lane.
template <class Visit>
HWY_INLINE void for_each_true(hn::Mask<Tag> mask, Visit visit) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(kTag, mask, bytes.data());
  for (unsigned bits = bytes[0] | bytes[1] << 8U; bits != 0; bits &= bits - 1) {
    visit(__builtin_ctz(bits));
  }
}

/// Lists the tile's rows that are near enough to the panel's box, and returns how many.
HWY_INLINE int rows_near_box(const Screen& screen, int columns, const FilterInput& input,
                             int* rows) {
  const PanelBox& box = *input.box;
  const Index panel_size = screen.panel_size();
  const Index first_coordinate = screen.first_coordinate();
  int count = 0;
  for (int first = 0; first < input.rows; first += 2 * kLanes) {
    const float* images = input.tile + first / kPanelRows * panel_size + first % kPanelRows;
    Vector apart[2] = {hn::Zero(kTag), hn::Zero(kTag)};
    for (int c = 0; c < columns; ++c) {
      for (int v = 0; v < 2; ++v) {
        const Vector at =
            hn::LoadU(kTag, images + (first_coordinate + c) * kPanelRows + v * kLanes);
        const Vector outside =
            at - hn::Min(hn::Max(at, hn::Set(kTag, box.low[c])), hn::Set(kTag, box.high[c]));
        apart[v] = hn::MulAdd(outside, outside, apart[v]);
      }
    }
    for (int v = 0; v < 2; ++v) {
      const int row = first + v * kLanes;
      const Vector threshold =
          hn::Min(hn::LoadU(kTag, input.tile_thresholds + row), hn::Set(kTag, box.threshold));
      const Vector reach = hn::LoadU(kTag, images + Screen::kReachColumn * kPanelRows + v * kLanes);
      for_each_true(apart[v] <= reach + hn::Set(kTag, box.reach) - threshold - threshold,
                    [&](int lane) { rows[count++] = row + lane; });
    }
  }
  while (count > 0 && rows[count - 1] >= input.rows) --count;
  return count;
}

/// kHeight rows of the tile against two vectors of the panel.
struct Group {
  const float* rows[kHeight];
  const float* lanes;
  Vector sums[kHeight][2];

  [[nodiscard]] HWY_INLINE Vector of_row(int r, Index column) const {
    return hn::Set(kTag, rows[r][column * kPanelRows]);
  }
  [[nodiscard]] HWY_INLINE Vector of_lanes(int v, Index column) const {
    return hn::LoadU(kTag, lanes + column * kPanelRows + v * kLanes);
  }

  HWY_INLINE void start() {
#pragma GCC unroll 6
    for (int r = 0; r < kHeight; ++r) {
      sums[r][0] = of_row(r, Screen::kStartColumn) + of_lanes(0, Screen::kStartColumn);
      sums[r][1] = of_row(r, Screen::kStartColumn) + of_lanes(1, Screen::kStartColumn);
    }
  }

  HWY_INLINE void add_products(Index column) {
    const Vector left = of_lanes(0, column);
    const Vector right = of_lanes(1, column);
#pragma GCC unroll 6
    for (int r = 0; r < kHeight; ++r) {
      sums[r][0] = hn::MulAdd(of_row(r, column), left, sums[r][0]);
      sums[r][1] = hn::MulAdd(of_row(r, column), right, sums[r][1]);
    }
  }

  /// Whether any sum, with the product of the remainders in `column`, reaches its threshold.
  HWY_INLINE bool any_reaches(Index column, const float* thresholds, float rows_threshold) const {
    const Vector left = of_lanes(0, column);
    const Vector right = of_lanes(1, column);
    Vector most_left = hn::MulAdd(of_row(0, column), left, sums[0][0]);
    Vector most_right = hn::MulAdd(of_row(0, column), right, sums[0][1]);
#pragma GCC unroll 6
    for (int r = 1; r < kHeight; ++r) {
      most_left = hn::Max(most_left, hn::MulAdd(of_row(r, column), left, sums[r][0]));
      most_right = hn::Max(most_right, hn::MulAdd(of_row(r, column), right, sums[r][1]));
    }
    const Vector lowest = hn::Set(kTag, rows_threshold);
    return !hn::AllFalse(
        kTag, hn::Or(most_left >= hn::Min(lowest, hn::LoadU(kTag, thresholds)),
                     most_right >= hn::Min(lowest, hn::LoadU(kTag, thresholds + kLanes))));
  }

  HWY_INLINE void store(float* bounds) const {
#pragma GCC unroll 6
    for (int r = 0; r < kHeight; ++r) {
      hn::StoreU(sums[r][0], kTag, bounds + (2 * r) * kLanes);
      hn::StoreU(sums[r][1], kTag, bounds + (2 * r + 1) * kLanes);
    }
  }
};

/// Lists the pairs of a group that pass, from its stored bounds.
HWY_INLINE Survivor* list_survivors(const float* bounds, std::span<const int> rows, int first_lane,
                                    const FilterInput& input, Survivor* found) {
  for (const int row : rows) {
    for (int first = first_lane; first < first_lane + 2 * kLanes; first += kLanes) {
      const Vector threshold = hn::Min(hn::Set(kTag, input.tile_thresholds[row]),
                                       hn::LoadU(kTag, input.panel_thresholds + first));
      for_each_true(hn::LoadU(kTag, bounds) >= threshold, [&](int lane) {
        *found++ = {static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(first + lane),
                    bounds[lane]};
      });
      bounds += kLanes;
    }
  }
  return found;
}

int filter(const Screen& screen, const FilterPlan& plan, const FilterInput& input,
           FilterCounts& counts, Survivor* found) {
  int rows[kTileRows + kHeight];
  int count = input.rows;
  if (plan.box_columns > 0) {
    count = rows_near_box(screen, plan.box_columns, input, rows);
  } else {
    for (int k = 0; k < count; ++k) rows[k] = k;
  }
  counts.rows += input.rows;
  counts.rows_near += count;
  if (count == 0) return 0;
  std::fill_n(rows + count, kHeight, rows[count - 1]);
  counts.groups += divide_up(count, kHeight) * (kPanelRows / kLanes / 2);

  const Index panel_size = screen.panel_size();
  const Index first_coordinate = screen.first_coordinate();
  const int* ends = screen.stages().data();
  Survivor* next = found;
  for (int top = 0; top < count; top += kHeight) {
    Group group;
    float rows_threshold = input.tile_thresholds[rows[top]];
#pragma GCC unroll 6
    for (int r = 0; r < kHeight; ++r) {
      const auto row = static_cast<unsigned>(rows[top + r]);
      group.rows[r] = input.tile + row / kPanelRows * panel_size + row % kPanelRows;
      rows_threshold = std::min(rows_threshold, input.tile_thresholds[row]);
    }
    for (int lane = 0; lane < kPanelRows; lane += 2 * kLanes) {
      group.lanes = input.panel + lane;
      group.start();
      Index column = first_coordinate;
      for (int k = 0; k < plan.stage_count; ++k) {
        const int stage = plan.stages[k];
        for (; column < first_coordinate + ends[stage]; ++column) group.add_products(column);
        const Index remainder = Screen::kFirstRemainderColumn + stage;
        if (!group.any_reaches(remainder, input.panel_thresholds + lane, rows_threshold)) break;
        ++counts.passed[stage];
        if (k + 1 < plan.stage_count) continue;
        float bounds[2 * kHeight * kLanes];
        group.add_products(remainder);
        group.store(bounds);
        next =
            list_survivors(bounds, std::span<const int>(rows + top, std::min(kHeight, count - top)),
                           lane, input, next);
      }
    }
  }
  return static_cast<int>(next - found);
}

}  // namespace laplearn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace laplearn {

HWY_EXPORT(filter);

int filter_panel(const Screen& screen, const FilterPlan& plan, const FilterInput& input,
                 FilterCounts& counts, Survivor* found) {
  return HWY_DYNAMIC_DISPATCH(filter)(screen, plan, input, counts, found);
}

void for_each_vector_path(const std::function<void(const std::string&)>& work) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    work(hwy::TargetName(target));
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace laplearn
#endif
