#pragma once

/// The part of a file's array that the options ask for, as a matrix of vertices by signals.

#include "readers/parts/selector.hpp"

namespace laplearn {

/// What is taken along one axis.
struct AxisPart : Axis {
  Picks picks;
  bool is_chosen = false;   ///< An option has narrowed it.
  bool is_dropped = false;  ///< It was given a single value, so it is no axis of the part.

  [[nodiscard]] bool is_of_signals() const { return signal_place >= 0; }
  [[nodiscard]] AxisKey own_key() const;
};

/// A bound on a coordinate that varies along several axes, as on a curvilinear grid.
struct Bound {
  Index coordinate;  ///< Among Geometry::coordinate_names.
  Interval interval;
};

struct ArrayPart {
  std::vector<AxisPart> axes;
  /// The picks are the smallest grid around these. Its vertices outside them get no values.
  std::vector<Bound> bounds;
  std::vector<std::string> notes;
  std::vector<std::string> doubts;
  std::string why_empty;  ///< As in Reader.
};

/// Applies `columns` and `select`. Throws InputError, with the values that there are, for one that
/// is not.
ArrayPart part_asked_for(const Reader& reader, const Request& request);

/// A reader of the part, with the notes of `reader` but no geometry apart from the coordinates.
Reader view_of(const Reader& reader, const ArrayPart& part);

/// What a format's reader gives once all of the request is applied: the part, transposed if that
/// is asked, with its geometry and the notes on what may not be meant. `part` gets that part.
Reader arranged(const Reader& reader, const Request& request, ArrayPart* part = nullptr);

}  // namespace laplearn
