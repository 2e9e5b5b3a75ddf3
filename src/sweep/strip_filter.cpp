#include "sweep/strip_filter.hpp"

#include <algorithm>

// Scalable vectors (SVE, RVV) cannot be kept in arrays. Processors with SVE have NEON too.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sweep/strip_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace laplearn::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kStripRows / 2>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));
/// Twelve sums, two operands and a broadcast fit the sixteen registers of AVX2.
constexpr int kRowsAtOnce = 6;

HWY_INLINE unsigned bits_of(hn::Mask<Tag> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(kTag, mask, bytes.data());
  return bytes[0] | bytes[1] << 8U;
}

/// Identifies a row of the tile by where its image starts.
using Offset = std::int32_t;

/// Lists the rows that the strip's box, in `columns` coordinates, leaves in. Returns how many.
HWY_INLINE int rows_near_box(const Screen& screen, int columns, const FilterInput& input,
                             Offset* rows) {
  const hn::RebindToSigned<Tag> offsets;
  const StripBox& box = *input.box;
  const Index first_coordinate = screen.first_coordinate();
  const auto offset_of = [size = screen.strip_size()](int row) {
    return static_cast<Offset>(row / kStripRows * size + row % kStripRows);
  };
  std::size_t count = 0;
  for (int first = 0; first < input.rows; first += 2 * kLanes) {
    const float* images = input.tile + offset_of(first);
    const auto column = [&](int v, Index c) {
      return hn::LoadU(kTag, images + c * kStripRows + v * kLanes);
    };
    Vector apart[2] = {hn::Zero(kTag), hn::Zero(kTag)};
    for (int c = 0; c < columns; ++c) {
      for (int v = 0; v < 2; ++v) {
        const Vector at = column(v, first_coordinate + c);
        const Vector outside =
            at - hn::Min(hn::Max(at, hn::Set(kTag, box.low[c])), hn::Set(kTag, box.high[c]));
        apart[v] = hn::MulAdd(outside, outside, apart[v]);
      }
    }
    for (int v = 0; v < 2; ++v) {
      const Vector threshold =
          hn::Min(column(v, Screen::kThresholdColumn), hn::Set(kTag, box.threshold));
      const Vector levels = column(v, Screen::kLevelColumn) + hn::Set(kTag, box.level);
      count +=
          hn::CompressStore(hn::Iota(offsets, 0) + hn::Set(offsets, offset_of(first) + v * kLanes),
                            hn::RebindMask(offsets, apart[v] <= levels - threshold - threshold),
                            offsets, rows + count);
    }
  }
  while (count > 0 && rows[count - 1] >= offset_of(input.rows)) --count;
  return static_cast<int>(count);
}

/// The operands and partial sums of the tile's rows against two vectors of the strip.
struct KernelState {
  static constexpr Index kWidth = Index{2} * kLanes;

  const float* tile;
  const float* strip;  ///< At the first lane of the two vectors.
  Offset* rows;        ///< Those that no stage has ruled out yet.
  float* sums;         ///< kWidth partial sums for each of those.

  [[nodiscard]] static HWY_INLINE Vector broadcast(const float* image, Index column) {
    return hn::Set(kTag, image[column * kStripRows]);
  }
  [[nodiscard]] HWY_INLINE Vector lanes(int v, Index column) const {
    return hn::LoadU(kTag, strip + column * kStripRows + v * kLanes);
  }
  [[nodiscard]] HWY_INLINE Vector stored(Index k, int v) const {
    return hn::Load(kTag, sums + k * kWidth + v * kLanes);
  }
  HWY_INLINE void store(Index k, Vector left, Vector right) const {
    hn::Store(left, kTag, sums + k * kWidth);
    hn::Store(right, kTag, sums + k * kWidth + kLanes);
  }
};

/// Adds the products of `columns` for `count` rows, and keeps the rows with a pair that may still
/// pass. They are compacted without a branch, which would often be mispredicted.
template <bool first>
HWY_NOINLINE Index run_stage(const KernelState state, const Offset* rows, Index count,
                             Range columns, Index remainder) {
  for (int r = 0; r + 1 < kRowsAtOnce && !first; ++r) {
    state.rows[count + r] = rows[count - 1];
    state.store(count + r, state.stored(count - 1, 0), state.stored(count - 1, 1));
  }
  const Vector starts[2] = {state.lanes(0, Screen::kStartColumn),
                            state.lanes(1, Screen::kStartColumn)};
  const Vector remainders[2] = {state.lanes(0, remainder), state.lanes(1, remainder)};
  const Vector lowest =
      hn::Min(state.lanes(0, Screen::kThresholdColumn), state.lanes(1, Screen::kThresholdColumn));
  Index kept = 0;
  for (Index top = 0; top < count; top += kRowsAtOnce) {
    const float* images[kRowsAtOnce];
    Vector sums[kRowsAtOnce][2];
#pragma GCC unroll 6
    for (int r = 0; r < kRowsAtOnce; ++r) {
      images[r] = state.tile + rows[top + r];
      const Vector start = KernelState::broadcast(images[r], Screen::kStartColumn);
      sums[r][0] = first ? start + starts[0] : state.stored(top + r, 0);
      sums[r][1] = first ? start + starts[1] : state.stored(top + r, 1);
    }
    for (Index step = columns.begin; step < columns.end; step += Screen::kColumnStep) {
#pragma GCC unroll 4
      for (Index column = step; column < step + Screen::kColumnStep; ++column) {
        const Vector left = state.lanes(0, column);
        const Vector right = state.lanes(1, column);
#pragma GCC unroll 6
        for (int r = 0; r < kRowsAtOnce; ++r) {
          sums[r][0] = hn::MulAdd(KernelState::broadcast(images[r], column), left, sums[r][0]);
          sums[r][1] = hn::MulAdd(KernelState::broadcast(images[r], column), right, sums[r][1]);
        }
      }
    }
#pragma GCC unroll 6
    for (int r = 0; r < kRowsAtOnce; ++r) {
      const Vector rest = KernelState::broadcast(images[r], remainder);
      const Vector threshold =
          hn::Min(lowest, KernelState::broadcast(images[r], Screen::kThresholdColumn));
      state.rows[kept] = rows[top + r];
      state.store(kept, sums[r][0], sums[r][1]);
      const Vector most = hn::Max(hn::MulAdd(rest, remainders[0], sums[r][0]),
                                  hn::MulAdd(rest, remainders[1], sums[r][1]));
      kept += hn::AllFalse(kTag, most >= threshold) ? 0 : 1;
    }
  }
  // The last row was repeated to fill up to kRowsAtOnce, and only one copy of it may stay.
  while (kept > 1 && state.rows[kept - 1] == state.rows[kept - 2]) --kept;
  return kept;
}

/// Lists the pairs that pass, after the last stage.
HWY_INLINE Survivor* list_survivors(const KernelState& state, Index count, Index remainder,
                                    const Screen& screen, int first_lane, Survivor* found) {
  const auto strip_size = static_cast<Offset>(screen.strip_size());
  for (Index k = 0; k < count; ++k) {
    const Offset offset = state.rows[k];
    const auto row =
        static_cast<std::uint16_t>(offset / strip_size * kStripRows + offset % kStripRows);
    const Vector rest = KernelState::broadcast(state.tile + offset, remainder);
    const Vector threshold = KernelState::broadcast(state.tile + offset, Screen::kThresholdColumn);
    state.store(k, hn::MulAdd(rest, state.lanes(0, remainder), state.stored(k, 0)),
                hn::MulAdd(rest, state.lanes(1, remainder), state.stored(k, 1)));
    const auto passing = [&](int v) {
      return bits_of(state.stored(k, v) >=
                     hn::Min(threshold, state.lanes(v, Screen::kThresholdColumn)));
    };
    for (unsigned bits = passing(0) | passing(1) << unsigned{kLanes}; bits != 0; bits &= bits - 1) {
      const int lane = __builtin_ctz(bits);
      *found++ = {row, static_cast<std::uint16_t>(first_lane + lane),
                  state.sums[k * KernelState::kWidth + lane]};
    }
  }
  return found;
}

int filter(const Screen& screen, const FilterPlan& plan, const FilterInput& input,
           FilterCounts& counts, Survivor* found) {
  Offset near[kTileRows + kStripRows];
  const int count = rows_near_box(screen, plan.box_columns, input, near);
  counts.rows += input.rows;
  counts.rows_near += count;
  if (count == 0) return 0;
  std::fill_n(near + count, kRowsAtOnce, near[count - 1]);

  Offset rows[kTileRows + kRowsAtOnce];
  alignas(64) float sums[(kTileRows + kRowsAtOnce) * KernelState::kWidth];
  Survivor* next = found;
  for (int lane = 0; lane < kStripRows; lane += 2 * kLanes) {
    const KernelState state{input.tile, input.strip + lane, rows, sums};
    counts.groups += count;
    Range columns{0, screen.first_coordinate()};
    Index remainder = 0;
    Index left = count;
    for (int k = 0; k < plan.stage_count && left > 0; ++k) {
      const int stage = plan.stages[k];
      columns = {columns.end, screen.first_coordinate() + screen.stages()[stage]};
      remainder = Screen::kFirstRemainderColumn + stage;
      left = k == 0 ? run_stage<true>(state, near, left, columns, remainder)
                    : run_stage<false>(state, rows, left, columns, remainder);
      counts.passed[stage] += left;
    }
    next = list_survivors(state, left, remainder, screen, lane, next);
  }
  return static_cast<int>(next - found);
}

}  // namespace laplearn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace laplearn {

HWY_EXPORT(filter);

int filter_strip(const Screen& screen, const FilterPlan& plan, const FilterInput& input,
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
