#include "sweep/rounding.hpp"
#include "sweep/vector_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sweep/round_strip.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace laplearn::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kStripRows / 2>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr Index kLanes = hn::MaxLanes(kTag);

/// Covers the float32 errors of this file, which stay below 1, and the cut to a whole number.
constexpr float kMargin = 2;

HWY_INLINE Vector all(float value) { return hn::Set(kTag, value); }

/// Cuts the values to whole numbers, and flips the given bits.
HWY_INLINE void store(Vector values, std::int16_t* to, std::int16_t flipped = 0) {
  const hn::Rebind<std::int16_t, Tag> narrow;
  const auto whole = hn::DemoteTo(narrow, hn::ConvertTo(hn::RebindToSigned<Tag>(), values));
  hn::StoreU(whole ^ hn::Set(narrow, flipped), narrow, to);
}

HWY_INLINE Vector clamped(Vector values, float limit) {
  return hn::Min(hn::Max(values, all(-limit)), all(limit));
}

}  // namespace

void round_lanes(const Screen& screen, const float* images, RoundedStrip& rounded) {
  const Frame& frame = *rounded.frame;
  const Vector per_step = all(1 / frame.step);
  const float* const origin = frame.origin.data();
  const Index first = screen.first_coordinate();
  for (Index lane = 0; lane < kStripRows; lane += kLanes) {
    const auto column = [&](Index c)
                            HWY_ATTR { return hn::LoadU(kTag, images + c * kStripRows + lane); };
    const Vector never = all(-std::numeric_limits<float>::infinity());
    const Vector level = hn::IfThenElse(column(Screen::kStartColumn) == never, never,
                                        column(Screen::kLevelColumn) * all(frame.level_factor));
    const Vector threshold = column(Screen::kThresholdColumn) * all(frame.level_factor);
    store(clamped(threshold - all(kMargin), -RoundedStrip::kLowest), &rounded.thresholds[lane]);
    Vector norm = hn::Zero(kTag);
    Vector error = hn::Zero(kTag);
    const auto round = [&](Index c) HWY_ATTR {
      const Vector exact = clamped((column(first + c) - all(origin[c])) * per_step, 127);
      const Vector whole = hn::Round(exact);
      norm = hn::MulAdd(whole, whole, norm);
      error = hn::MulAdd(exact - whole, exact - whole, error);
      return whole;
    };
    Index c = 0;
    for (const int stage : rounded.stages) {
      for (const Index end = Screen::padded(screen.stages()[stage]); c < end; c += 2) {
        // Flipping its top bit adds the bias to the high byte.
        const Vector low = round(c) + all(RoundedStrip::kBias);
        store(hn::MulAdd(round(c + 1), all(256), low), &rounded.pairs[c / 2][lane], -0x8000);
      }
      const Vector twice = hn::MulAdd(error, all(frame.error_factor), level) - norm;
      store(clamped(hn::MulAdd(twice, all(0.5F), all(kMargin)), -RoundedStrip::kLowest),
            &rounded.starts[stage][lane]);
    }
  }
}

}  // namespace laplearn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace laplearn {

HWY_EXPORT(round_lanes);

void round_strip(const Screen& screen, const SharedFrame& frame, const float* images, Stages stages,
                 RoundedStrip& rounded) {
  rounded.frame = frame;
  rounded.stages = stages;
  HWY_DYNAMIC_DISPATCH(round_lanes)(screen, images, rounded);
}

}  // namespace laplearn
#endif
