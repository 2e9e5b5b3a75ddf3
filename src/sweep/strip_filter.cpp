#include "sweep/strip_filter.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "sweep/vector_targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sweep/strip_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sweep/group_kernel.hpp"

HWY_BEFORE_NAMESPACE();
namespace laplearn::HWY_NAMESPACE {

constexpr int kFloatWidth = Candidates<Floats>::kWidth;
/// The rows that are left for each group of float lanes.
using RowsByGroup = std::array<Rows, kStripRows / kFloatWidth>;

/// Lists the rows that the strip's box, in `columns` coordinates, leaves in.
HWY_INLINE void find_rows_near_box(const Screen& screen, int columns, const FilterInput& input,
                                   Rows& rows) {
  if (columns == 0) {
    std::iota(rows.values, rows.values + kTileRows, 0);
    rows.count = input.rows;
    return;
  }
  using Vector = Floats::Vector;
  constexpr auto kTag = Floats::kTag;
  const StripBox& box = *input.box;
  const Floats tile{input.tile, screen.strip_size(), nullptr, 0};
  std::array<std::uint64_t, kTileRows / 64> near{};
  for (int first = 0; first < input.rows; first += kFloatWidth) {
    const Floats images{nullptr, 0, tile.row(first), screen.first_coordinate()};
    Vector apart[2] = {hn::Zero(kTag), hn::Zero(kTag)};
    for (int c = 0; c < columns; ++c) {
      for (int v = 0; v < 2; ++v) {
        const Vector at = images.factor(v, c);
        const Vector outside =
            at - hn::Min(hn::Max(at, hn::Set(kTag, box.low[c])), hn::Set(kTag, box.high[c]));
        apart[v] = hn::MulAdd(outside, outside, apart[v]);
      }
    }
    for (int v = 0; v < 2; ++v) {
      const Vector threshold = hn::Min(images.thresholds(v), hn::Set(kTag, box.threshold));
      const Vector levels = images.lanes(v, Screen::kLevelColumn) + hn::Set(kTag, box.level);
      near[first / 64] |= std::uint64_t{bits_of(kTag, apart[v] <= levels - threshold - threshold)}
                          << (first % 64 + v * Floats::kLanes);
    }
  }
  // Highway's CompressStore would copy a table on each call, in some versions.
  Index count = 0;
  for (int first = 0; first < input.rows; first += 64) {
    for (std::uint64_t bits = near[first / 64]; bits != 0; bits &= bits - 1)
      rows.values[count++] = first + std::countr_zero(bits);
  }
  while (count > 0 && rows.values[count - 1] >= input.rows) --count;
  rows.count = count;
}

/// Calls visit(row, the first lane of a group, the rest as in Candidates::for_each).
template <class Visit>
HWY_INLINE void screen_integers(const Screen& screen, Stages stages, const FilterInput& input,
                                Rows& rows, FilterCounts& counts, Visit visit) {
  const RoundedTile& tile = *input.rounded;
  RoundedStrip& strip = *input.rounded_strip;
  counts.rounded_rows += rows.count;
  counts.rounded_strips += strip.frame != tile.frame() ? 1 : 0;
  if (strip.frame != tile.frame() || !strip.stages.includes(stages)) {
    round_strip(screen, tile.frame(), input.strip, stages, strip);
    arrange(strip, Integers::terms_for(screen.stages()[stages.last()]));
  }
  for (int lane = 0; lane < kStripRows; lane += Candidates<Integers>::kWidth) {
    const Integers operands{tile.words(), tile.row_size(), &strip, lane, tile.lowest_threshold()};
    Candidates<Integers> candidates(operands, screen, stages, rows, counts.integers);
    candidates.for_each([&](Row row, std::uint32_t passing, const std::int16_t* bounds) {
      visit(row, lane, passing, bounds);
    });
  }
}

std::optional<int> estimate(const Screen& screen, const FilterInput& input, FilterCounts& counts,
                            Survivor* found) {
  Rows rows;
  find_rows_near_box(screen, 0, input, rows);
  counts.rows_near += rows.count;
  const int last = static_cast<int>(screen.stages().size()) - 1;
  const RoundedStrip::Lanes& starts = input.rounded_strip->starts[last];
  const float unit = 1 / input.rounded->frame()->level_factor;
  Survivor* next = found;
  screen_integers(screen, Stages().with(last), input, rows, counts,
                  [&](Row row, int lane, std::uint32_t passing, const std::int16_t* bounds) {
                    for (; passing != 0; passing &= passing - 1) {
                      const int k = std::countr_zero(passing);
                      *next = {static_cast<std::uint16_t>(row),
                               static_cast<std::uint16_t>(lane + k),
                               unit * static_cast<float>(bounds[k])};
                      // Such a lane is padding, or out of range and further away than it seems.
                      next += starts[lane + k] > RoundedStrip::kLowest ? 1 : 0;
                    }
                  });
  // Ten steps, set by hand: rounding moves such a distance by about a twentieth.
  const float too_near = unit * (-10 * 10 / 2.0F);
  if (std::any_of(found, next, [&](Survivor pair) { return pair.bound > too_near; }))
    return std::nullopt;
  return static_cast<int>(next - found);
}

int filter(const Screen& screen, const FilterPlan& plan, const FilterInput& input,
           FilterCounts& counts, Survivor* found) {
  Rows near;
  find_rows_near_box(screen, plan.box_columns, input, near);
  counts.rows += input.rows;
  counts.rows_near += near.count;
  if (near.count == 0) return 0;

  RowsByGroup left;
  bool rounds =
      !plan.integers.empty() && input.rounded != nullptr && near.count >= plan.least_rounded_rows;
  if (rounds) {
    screen_integers(screen, plan.integers, input, near, counts,
                    [&](Row row, int lane, std::uint64_t passing, const std::int16_t* /*bounds*/) {
                      for (int k = 0; k < Candidates<Integers>::kWidth; k += kFloatWidth) {
                        Rows& rows = left[(lane + k) / kFloatWidth];
                        rows.values[rows.count] = row;
                        rows.count +=
                            (passing >> k) % (std::uint64_t{1} << kFloatWidth) != 0 ? 1 : 0;
                      }
                    });
    rounds = !plan.is_probe;
  }
  const Stages stages = rounds ? plan.floats.from(plan.integers.last()) : plan.floats;
  Survivor* next = found;
  for (int lane = 0; lane < kStripRows; lane += kFloatWidth) {
    Rows& rows = rounds ? left[lane / kFloatWidth] : near;
    if (rows.count == 0) continue;
    const Floats operands{input.tile, screen.strip_size(), input.strip + lane,
                          screen.first_coordinate()};
    Candidates<Floats> candidates(operands, screen, stages, rows, counts.floats);
    candidates.for_each([&](Row row, std::uint32_t passing, const float* bounds) {
      for (; passing != 0; passing &= passing - 1) {
        const int k = std::countr_zero(passing);
        *next++ = {static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(lane + k),
                   bounds[k]};
      }
    });
  }
  return static_cast<int>(next - found);
}

Kernel kernel() { return Integers::kKernel; }

}  // namespace laplearn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace laplearn {

HWY_EXPORT(estimate);
HWY_EXPORT(filter);
HWY_EXPORT(kernel);

int filter_strip(const Screen& screen, const FilterPlan& plan, const FilterInput& input,
                 FilterCounts& counts, Survivor* found) {
  return HWY_DYNAMIC_DISPATCH(filter)(screen, plan, input, counts, found);
}

std::optional<int> estimate_strip(const Screen& screen, const FilterInput& input,
                                  FilterCounts& counts, Survivor* found) {
  return HWY_DYNAMIC_DISPATCH(estimate)(screen, input, counts, found);
}

Kernel present_kernel() { return HWY_DYNAMIC_DISPATCH(kernel)(); }

void for_each_vector_path(const std::function<void(const std::string&)>& work) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    work(hwy::TargetName(target));
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace laplearn
#endif
