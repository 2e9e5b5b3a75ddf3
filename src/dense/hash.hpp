#pragma once

#include <bit>
#include <cstdint>

namespace laplearn {

/// The SplitMix64 finaliser: a bijection in which every input bit affects every output bit.
inline std::uint64_t mix(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31U);
}

/// A hash of bits at a position. Sums of these do not depend on how the data are split over ranks.
inline std::uint64_t mix(std::uint64_t bits, std::uint64_t position) {
  return mix(bits ^ mix(position + 0x9e3779b97f4a7c15ULL));
}

/// Maps a hash to a uniform number in [0, 1).
inline double as_share(std::uint64_t hash) { return static_cast<double>(hash >> 11U) * 0x1p-53; }

/// The bits of a number, with -0 taken as +0.
inline std::uint64_t bits_of(double value) { return std::bit_cast<std::uint64_t>(value + 0.0); }

}  // namespace laplearn
