#pragma once

#include <cstdint>
#include <vector>

#include "prepare/far_values.hpp"
#include "prepare/panels/raw_panels.hpp"
#include "prepare/suspects.hpp"
#include "prepare/symmetry.hpp"

namespace laplearn {

/// Its square is 1e280, which leaves a factor of 1e28 for sums before a double overflows.
constexpr double kLargestValue = 1e140;

/// What one pass finds out about the input. The vectors are over this rank's input rows.
struct Survey {
  std::vector<Index> missing;        ///< How many values a row lacks.
  std::vector<Index> first_missing;  ///< The column of the first of them.
  Index empty_vertices = 0;          ///< On all ranks: rows with no values at all.
  Index incomplete_vertices = 0;     ///< On all ranks: other rows that lack a value.
  Index stray_missing = 0;           ///< On all ranks: the values that those lack.
  std::uint64_t fingerprint = 0;     ///< Of all values and their positions.
  std::optional<FarValues> far;
  bool is_like_distances = false;
  std::vector<bool> is_constant;  ///< It has several values, all the same.
  Index constant_vertices = 0;    ///< On all ranks, like the rest.
  /// The first of them, unless they are ordinary here, as empty rows are among counts.
  std::optional<Index> odd_constant;
  ZeroProbe::Findings zeros;
  std::optional<Index> shifted_file;  ///< As from LevelProbe.
};

/// Collective. Throws InputError at a value that is infinite or too large to square.
/// With `drop_constant`, the gaps of constant vertices are not counted.
Survey survey_input(RawPanels& raw, bool drop_constant);

/// Collective. Throws InputError, with a position and the remedies, if a vertex is incomplete.
void require_complete(const RawPanels& raw, const Survey& survey);

/// Collective. Throws InputError if a value is too far out to be a measurement.
void require_plausible(const RawPanels& raw, const Survey& survey);

/// Collective. Notes on all that looks wrong in the input, and that the options do not deal with.
std::vector<std::string> doubts_about(const RawPanels& raw, const Survey& survey,
                                      const CleaningOptions& options);

/// Collective. Where the far values are, and what to do if they stand for missing ones.
std::string describe_far_values(const RawPanels& raw, const FarValues& far);

}  // namespace laplearn
