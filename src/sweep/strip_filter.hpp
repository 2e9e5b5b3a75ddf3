#pragma once

/// The innermost loop of a sweep, which screens a tile against a strip. A few rows of the one and
/// two vectors of the other are multiplied in registers, and only the rows of which some pair
/// passes go on to the next stage. Highway compiles it for each kind of vector, and picks one at
/// run time.

#include <array>
#include <cstdint>
#include <functional>
#include <string>

#include "sweep/screen.hpp"

namespace laplearn {

constexpr int kMostStages = 16;

/// What holds for all of some vertices' images.
template <int columns>
struct Box {
  std::array<float, columns> low{};  ///< Of the first coordinates.
  std::array<float, columns> high{};
  float level = 0;      ///< The highest.
  float threshold = 0;  ///< The lowest.
};
using StripBox = Box<16>;

/// Which of the screen's tests are made.
struct FilterPlan {
  int box_columns = 0;  ///< Rows that are too far from the strip's box in these are left out first.
  int stage_count = 0;
  std::array<int, kMostStages> stages{};  ///< They rise, and end with the screen's last.
};

struct FilterCounts {
  Index rows = 0;
  Index rows_near = 0;                      ///< Of those, the ones that the box left in.
  Index groups = 0;                         ///< Of a row and two vectors of the strip.
  std::array<Index, kMostStages> passed{};  ///< Groups, by the screen's stages.
};

struct Survivor {
  std::uint16_t row;   ///< In the tile.
  std::uint16_t lane;  ///< In the strip.
  float bound;         ///< The left side of the screen's inequality.
};

struct FilterInput {
  const float* tile;
  int rows;  ///< The tile's first rows, which alone take part.
  const float* strip;
  const StripBox* box;
};

/// Lists the pairs whose bound reaches the lower of their ends' thresholds, and returns how many.
/// `found` has room for all pairs.
int filter_strip(const Screen& screen, const FilterPlan& plan, const FilterInput& input,
                 FilterCounts& counts, Survivor* found);

/// Calls work(name) with each kind of vector that both the build and the processor have in use.
void for_each_vector_path(const std::function<void(const std::string&)>& work);

}  // namespace laplearn
