// The micro-kernel of strip_filter.hpp, in float32 and in integers. It is compiled once for each
// instruction set, so it has Highway's kind of include guard.
#if defined(LAPLEARN_GROUP_KERNEL) == defined(HWY_TARGET_TOGGLE)
#ifdef LAPLEARN_GROUP_KERNEL
#undef LAPLEARN_GROUP_KERNEL
#else
#define LAPLEARN_GROUP_KERNEL
#endif

#include <hwy/highway.h>

#include <cstring>

#include "sweep/strip_filter.hpp"

HWY_BEFORE_NAMESPACE();
namespace laplearn::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Twelve sums, two factors, a broadcast and a product fit the sixteen registers of AVX2.
constexpr int kRowsAtOnce = 6;

/// A row of the tile.
using Row = std::int32_t;
/// Ascending rows, with room for a vector, or a kernel's rows at once, beyond the last.
struct Rows {
  Index count = 0;
  Row values[kTileRows + kStripRows];
};

template <class Tag>
HWY_INLINE std::uint32_t bits_of(Tag tag, hn::Mask<Tag> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(tag, mask, bytes.data());
  std::uint32_t bits = 0;
  for (unsigned k = 0; 8 * k < hn::MaxLanes(tag); ++k) bits |= std::uint32_t{bytes[k]} << (8 * k);
  return bits;
}

/// The screen of screen.hpp, for a group of the strip's lanes.
struct Floats {
  using Tag = hn::CappedTag<float, kStripRows / 2>;
  using Vector = hn::Vec<Tag>;
  static constexpr Tag kTag{};
  static constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));
  static constexpr int kVectors = 2;
  static constexpr Index kTermsAtOnce = Screen::kColumnStep;

  const float* tile;
  Index strip_size;
  const float* strip;  ///< At the group's first lane.
  Index first_term;

  static HWY_INLINE Vector broadcast(const float* row, Index column) {
    return hn::Set(kTag, row[column * kStripRows]);
  }
  [[nodiscard]] HWY_INLINE Vector lanes(int v, Index column) const {
    return hn::LoadU(kTag, strip + column * kStripRows + v * kLanes);
  }

  [[nodiscard]] HWY_INLINE const float* row(unsigned k) const {
    return tile + k / kStripRows * strip_size + k % kStripRows;
  }
  static Index terms_for(Index columns) { return columns; }
  [[nodiscard]] HWY_INLINE Vector start(const float* row, int v, int /*stage*/) const {
    return broadcast(row, Screen::kStartColumn) + lanes(v, Screen::kStartColumn);
  }
  static HWY_INLINE Vector resume(const float* /*row*/, Vector sum, int /*from*/, int /*to*/) {
    return sum;
  }
  [[nodiscard]] HWY_INLINE Vector factor(int v, Index term) const {
    return lanes(v, first_term + term);
  }
  [[nodiscard]] HWY_INLINE Vector add_term(const float* row, Index term, Vector factor,
                                           Vector sum) const {
    return hn::MulAdd(broadcast(row, first_term + term), factor, sum);
  }
  [[nodiscard]] HWY_INLINE Vector bound(const float* row, int v, int stage, Vector sum) const {
    const Index remainder = Screen::kFirstRemainderColumn + stage;
    return hn::MulAdd(broadcast(row, remainder), lanes(v, remainder), sum);
  }
  [[nodiscard]] HWY_INLINE Vector thresholds(int v) const {
    return lanes(v, Screen::kThresholdColumn);
  }
  static HWY_INLINE Vector threshold(const float* row) {
    return broadcast(row, Screen::kThresholdColumn);
  }
};

/// The same for the screen of rounding.hpp, whose terms are pairs of coordinates.
struct Integers {
  using Tag = hn::CappedTag<std::int16_t, kStripRows>;
  using Vector = hn::Vec<Tag>;
  using Word = RoundedTile::Word;
  static constexpr Tag kTag{};
  static constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));
  static constexpr int kVectors = kLanes < kStripRows ? 2 : 1;
  static constexpr Index kTermsAtOnce = Screen::kColumnStep / 2;

  const Word* tile;
  Index row_size;
  const RoundedStrip* strip;
  Index first_lane;
  std::int16_t lowest_threshold;  ///< Of all the tile's rows.

  static HWY_INLINE Vector broadcast(const Word& word) {
    if constexpr (kLanes == 1) return hn::Set(kTag, word[0]);
#if HWY_TARGET != HWY_SCALAR
    std::int32_t both = 0;
    std::memcpy(&both, &word, sizeof(both));
    return hn::BitCast(kTag, hn::Set(hn::Repartition<std::int32_t, Tag>(), both));
#endif
  }
  [[nodiscard]] HWY_INLINE Vector lanes(int v, const RoundedStrip::Lanes& values) const {
    return hn::Load(kTag,
                    values.data() + (kVectors * kLanes < kStripRows ? first_lane : 0) + v * kLanes);
  }

  [[nodiscard]] HWY_INLINE const Word* row(unsigned k) const { return tile + k * row_size; }
  static Index terms_for(Index columns) { return Screen::padded(columns) / 2; }
  static HWY_INLINE Vector start(const Word* row, int /*v*/, int stage) {
    return broadcast(row[RoundedTile::kFirstStartWord + stage]);
  }
  static HWY_INLINE Vector resume(const Word* row, Vector sum, int from, int to) {
    return sum + (start(row, 0, to) - start(row, 0, from));
  }
  [[nodiscard]] HWY_INLINE Vector factor(int v, Index term) const {
    return lanes(v, strip->pairs[term]);
  }
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3_DL
  static constexpr Kernel kKernel{Packing::four_bytes, 0.4, 12};
#elif HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  // Highway has this instruction only from 1.0.6 on.
  static constexpr Kernel kKernel = HWY_TARGET == HWY_AVX2
                                        ? Kernel{Packing::two_bytes_twice, 0.3, 4.5}
                                        : Kernel{Packing::two_bytes_twice, 0.5, 12};
  [[nodiscard]] HWY_INLINE Vector add_term(const Word* row, Index term, Vector factor,
                                           Vector sum) const {
#if HWY_TARGET == HWY_AVX2
    sum += Vector{_mm256_maddubs_epi16(
        factor.raw, broadcast(row[RoundedTile::kFirstCoordinateWord + term]).raw)};
#else
    sum += Vector{_mm512_maddubs_epi16(
        factor.raw, broadcast(row[RoundedTile::kFirstCoordinateWord + term]).raw)};
#endif
    // Keeps the compiler from reordering the additions, for which it would run out of registers.
    asm("" : "+v"(sum.raw));
    return sum;
  }
#else
  static constexpr Kernel kKernel{Packing::two_halves, 0.6, 4.5};
  [[nodiscard]] HWY_INLINE Vector add_term(const Word* row, Index term, Vector factor,
                                           Vector sum) const {
    const Word& pair = row[RoundedTile::kFirstCoordinateWord + term];
    const Vector low = factor & hn::Set(kTag, 255);
    const Vector high = hn::ShiftRight<8>(factor) & hn::Set(kTag, 255);
    return sum + low * hn::Set(kTag, pair[0]) + high * hn::Set(kTag, pair[1]);
  }
#endif
  [[nodiscard]] HWY_INLINE Vector bound(const Word* /*row*/, int v, int stage, Vector sum) const {
    return hn::SaturatedAdd(sum, lanes(v, strip->starts[stage]));
  }
  [[nodiscard]] HWY_INLINE bool all_fail(const Vector (&sums)[kRowsAtOnce][kVectors],
                                         int stage) const {
    Vector best[kVectors];
#pragma GCC unroll 2
    for (int v = 0; v < kVectors; ++v) {
      best[v] = sums[0][v];
#pragma GCC unroll 6
      for (int r = 1; r < kRowsAtOnce; ++r) best[v] = hn::Max(best[v], sums[r][v]);
      best[v] = bound(nullptr, v, stage, best[v]);
    }
    const Vector lowest =
        hn::Min(hn::Min(thresholds(0), thresholds(kVectors - 1)), hn::Set(kTag, lowest_threshold));
    return hn::AllTrue(kTag, hn::Max(best[0], best[kVectors - 1]) < lowest);
  }
  [[nodiscard]] HWY_INLINE Vector thresholds(int v) const { return lanes(v, strip->thresholds); }
  static HWY_INLINE Vector threshold(const Word* row) {
    return broadcast(row[RoundedTile::kThresholdWord]);
  }
};

/// Adds the `terms`, at least one, of the rows' products with a group of lanes to their `sums`. In
/// the `first` stage they begin at 0, which only the overload for VNNI makes use of.
template <bool first, class Operands, class Value, class Vector, int vectors>
HWY_INLINE void add_products(const Operands& operands, const Value* (&rows)[kRowsAtOnce],
                             Range terms, Vector (&sums)[kRowsAtOnce][vectors]) {
  for (Index step = terms.begin; step < terms.end; step += Operands::kTermsAtOnce) {
#pragma GCC unroll 4
    for (Index k = 0; k < Operands::kTermsAtOnce; ++k) {
      const Index term = step + k;
      const Vector factors[2] = {operands.factor(0, term), operands.factor(vectors - 1, term)};
#pragma GCC unroll 6
      for (int r = 0; r < kRowsAtOnce; ++r) {
#pragma GCC unroll 2
        for (int v = 0; v < vectors; ++v)
          sums[r][v] = operands.add_term(rows[r], term, factors[v], sums[r][v]);
      }
    }
  }
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3_DL
// VNNI adds four products to 32 bits, so the even and the odd lanes are summed apart. Only the low
// 16 bits of those sums count, which makes them the same as in the other kernels.

/// Swaps the 16-bit halves of each word.
HWY_INLINE __m512i swapped(__m512i words) { return _mm512_rol_epi32(words, 16); }
/// Words made of the low half of a word of `first`, and then that of `second`.
HWY_INLINE __m512i low_halves(__m512i first, __m512i second) {
  constexpr __mmask64 kHighHalves = 0xCCCC'CCCC'CCCC'CCCC;
  const __m512i swap_halves = _mm512_set4_epi32(0x0D0C0F0E, 0x09080B0A, 0x05040706, 0x01000302);
  return _mm512_mask_shuffle_epi8(first, kHighHalves, second, swap_halves);
}

/// Regroups each two terms of a newly rounded strip, into four coordinates of its even lanes and
/// four of its odd ones.
HWY_INLINE void arrange(RoundedStrip& strip, Index terms) {
  for (Index term = 0; term < terms; term += 2) {
    const __m512i first = _mm512_load_si512(&strip.pairs[term]);
    const __m512i second = _mm512_load_si512(&strip.pairs[term + 1]);
    _mm512_store_si512(&strip.pairs[term], low_halves(first, second));
    _mm512_store_si512(&strip.pairs[term + 1], low_halves(swapped(first), swapped(second)));
  }
}

template <bool first>
HWY_INLINE void add_products(const Integers& operands, const Integers::Word* (&rows)[kRowsAtOnce],
                             Range terms, Integers::Vector (&sums)[kRowsAtOnce][1]) {
  __m512i even[kRowsAtOnce];
  __m512i odd[kRowsAtOnce];
#pragma GCC unroll 6
  for (int r = 0; r < kRowsAtOnce; ++r) {
    even[r] = sums[r][0].raw;
    odd[r] = first ? even[r] : swapped(even[r]);  // All lanes start alike.
  }
  Index word = first ? 0 : terms.begin / 2;
  do {
    const __m512i of_even = operands.factor(0, 2 * word).raw;
    const __m512i of_odd = operands.factor(0, 2 * word + 1).raw;
#pragma GCC unroll 6
    for (int r = 0; r < kRowsAtOnce; ++r) {
      const __m512i four =
          Integers::broadcast(rows[r][RoundedTile::kFirstCoordinateWord + word]).raw;
      // Highway 1.0.3 does not let this target use the intrinsic.
      asm("vpdpbusd %2, %1, %0" : "+v"(even[r]) : "v"(of_even), "v"(four));
      asm("vpdpbusd %2, %1, %0" : "+v"(odd[r]) : "v"(of_odd), "v"(four));
    }
  } while (++word < terms.end / 2);
#pragma GCC unroll 6
  for (int r = 0; r < kRowsAtOnce; ++r) sums[r][0].raw = low_halves(even[r], odd[r]);
}
#else
HWY_INLINE void arrange(RoundedStrip& /*strip*/, Index /*terms*/) {}
#endif

/// The rows that no stage has ruled out yet, with their partial sums against a group of lanes.
template <class Operands>
class Candidates {
 public:
  using Vector = typename Operands::Vector;
  static constexpr int kVectors = Operands::kVectors;
  static constexpr int kWidth = kVectors * Operands::kLanes;

  /// Tests `rows` at the stages, and counts how many pass each.
  HWY_INLINE Candidates(const Operands& operands, const Screen& screen, Stages stages, Rows& rows,
                        StageCounts& counts)
      : operands_(operands) {
    counts.groups += rows.count;
    Range terms{0, 0};
    for (const int stage : stages) {
      terms = {terms.end, Operands::terms_for(screen.stages()[stage])};
      terms.begin == 0 ? run_stage<true>(rows, terms, stage)
                       : run_stage<false>(rows_, terms, stage);
      stage_ = stage;
      counts.passed[stage] += rows_.count;
      if (rows_.count == 0) return;
    }
  }

  /// Calls visit(row, a bit for each lane that passed the last stage, the lanes' bounds).
  template <class Visit>
  HWY_INLINE void for_each(Visit visit) {
    for (Index k = 0; k < rows_.count; ++k) {
      const auto* row = operands_.row(rows_.values[k]);
      std::uint32_t passing = 0;
      for (int v = 0; v < kVectors; ++v) {
        const Vector bound = operands_.bound(row, v, stage_, stored(k, v));
        const Vector threshold = hn::Min(Operands::threshold(row), operands_.thresholds(v));
        passing |= bits_of(kTag, hn::Not(bound < threshold)) << (v * Operands::kLanes);
        store(k, v, bound);
      }
      visit(rows_.values[k], passing, &sums_[k * kWidth]);
    }
  }

 private:
  static constexpr auto kTag = Operands::kTag;

  [[nodiscard]] HWY_INLINE Vector stored(Index k, int v) const {
    return hn::Load(kTag, &sums_[k * kWidth + v * Operands::kLanes]);
  }
  HWY_INLINE void store(Index k, int v, Vector sum) {
    hn::Store(sum, kTag, &sums_[k * kWidth + v * Operands::kLanes]);
  }

  /// Adds the `terms` of the products, and keeps the rows with a pair that may still pass. They are
  /// compacted without a branch, which would often be mispredicted.
  template <bool first>
  HWY_NOINLINE void run_stage(Rows& rows, Range terms, int stage) {
    const Operands operands = operands_;
    const Index count = rows.count;
    const int before = stage_;
    for (int r = 0; r + 1 < kRowsAtOnce; ++r) {
      rows.values[count + r] = rows.values[count - 1];
      for (int v = 0; v < kVectors && !first; ++v) store(count + r, v, stored(count - 1, v));
    }
    Index kept = 0;
    for (Index top = 0; top < count; top += kRowsAtOnce) {
      decltype(operands.row(0)) images[kRowsAtOnce];
      Vector sums[kRowsAtOnce][kVectors];
#pragma GCC unroll 6
      for (int r = 0; r < kRowsAtOnce; ++r) {
        images[r] = operands.row(rows.values[top + r]);
#pragma GCC unroll 2
        for (int v = 0; v < kVectors; ++v)
          sums[r][v] = first ? operands.start(images[r], v, stage)
                             : operands.resume(images[r], stored(top + r, v), before, stage);
      }
      add_products<first>(operands, images, terms, sums);
      if constexpr (std::is_same_v<Operands, Integers>) {
        if (kept * kRarelyKept <= top && operands.all_fail(sums, stage)) continue;
      }
      const Vector lowest = hn::Min(operands.thresholds(0), operands.thresholds(kVectors - 1));
#pragma GCC unroll 6
      for (int r = 0; r < kRowsAtOnce; ++r) {
        constexpr int kLast = kVectors - 1;
        const Vector most = hn::Max(operands.bound(images[r], 0, stage, sums[r][0]),
                                    operands.bound(images[r], kLast, stage, sums[r][kLast]));
        const bool fails =
            hn::AllTrue(kTag, most < hn::Min(lowest, Operands::threshold(images[r])));
        rows_.values[kept] = rows.values[top + r];
#pragma GCC unroll 2
        for (int v = 0; v < kVectors; ++v) store(kept, v, sums[r][v]);
        kept += fails ? 0 : 1;
      }
    }
    // The last row was repeated to fill up to kRowsAtOnce, and only one copy of it may stay.
    while (kept > 1 && rows_.values[kept - 1] == rows_.values[kept - 2]) --kept;
    rows_.count = kept;
  }

  alignas(64) hn::TFromD<typename Operands::Tag> sums_[(kTileRows + kRowsAtOnce) * kWidth];
  Rows rows_;
  Operands operands_;
  int stage_ = 0;  // The last that was tested.
};

}  // namespace laplearn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
