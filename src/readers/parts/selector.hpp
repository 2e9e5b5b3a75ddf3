#pragma once

/// What the words of --select mean along one axis.

#include <string>
#include <vector>

#include "readers/parts/picks.hpp"
#include "readers/reader.hpp"

namespace laplearn {

/// One AXIS=VALUE.
struct Selector {
  std::string axis;
  std::string value;

  /// Throws InputError if a side is empty.
  explicit Selector(const std::string& text);
  [[nodiscard]] std::string text() const { return axis + '=' + value; }
  /// Whatever the case.
  [[nodiscard]] bool names(const std::string& name) const;
};

/// Both ends are included. On a circle of longitudes it goes eastwards from `low`.
struct Interval {
  double low = -kInfinity;
  double high = kInfinity;
  bool is_longitude = false;

  /// From a number, or from LOW:HIGH with either end left open.
  static std::optional<Interval> parse(std::string_view text, bool is_longitude);
  /// An end matches in single precision too.
  [[nodiscard]] bool has(double value) const;
};

/// All values of a key, as dates, numbers or labels. A key that has none gives the positions.
class KeyValues {
 public:
  KeyValues(const AxisKey& key, Index size);

  /// The positions that have a value, lie in a range, or do so for any item of a list. Nothing if
  /// an item matches none.
  [[nodiscard]] Picks matching(const std::string& value) const;
  /// A value that matching() takes for this position.
  [[nodiscard]] std::string text(Index position) const;
  /// The distinct values, in the order of the axis.
  [[nodiscard]] std::vector<std::string> distinct() const;
  /// An error's message for a selector that matches nothing, with what it could have been.
  [[nodiscard]] std::string mismatch(const Selector& selector) const;
  [[nodiscard]] bool has_dates() const { return !times_.days.empty(); }

 private:
  [[nodiscard]] Picks matching_item(const std::string& item) const;
  [[nodiscard]] Picks matching_dates(const std::string& item) const;
  [[nodiscard]] Picks between_labels(const std::string& item) const;

  Index size_;
  bool is_longitude_;
  std::vector<std::string> labels_;
  std::vector<double> numbers_;
  Times times_;
};

}  // namespace laplearn
