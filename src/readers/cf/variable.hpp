#pragma once

#include <memory>
#include <string>
#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/source.hpp"

namespace laplearn {

/// An array with attributes and named dimensions, whether in HDF5 or in classic NetCDF.
class Variable {
 public:
  using Pointer = std::shared_ptr<const Variable>;

  /// Characters are texts along the last dimension.
  enum class Kind { signed_integer, unsigned_integer, real, text, characters, other };

  std::string name;
  std::vector<Index> shape;
  std::vector<std::string> dimensions;  ///< Empty names for those that have none.
  Kind kind = Kind::other;
  Index bytes_per_value = 0;
  bool is_prefilled = false;  ///< NetCDF's default fill value stands where nothing was written.

  virtual ~Variable() = default;
  [[nodiscard]] bool is_numeric() const { return kind <= Kind::real; }

  /// These give nothing for an attribute that is absent or of another kind.
  [[nodiscard]] virtual std::vector<double> numbers(const std::string& attribute) const = 0;
  [[nodiscard]] virtual std::string text(const std::string& attribute) const = 0;
  [[nodiscard]] virtual bool is_real(const std::string& attribute) const = 0;

  /// As stored, along the first dimension. A single value counts as one row.
  [[nodiscard]] virtual std::vector<double> read(Range rows) const = 0;
  [[nodiscard]] virtual std::vector<std::string> read_texts(Range rows) const = 0;

  /// These give null for a variable that is absent. The first is the axis's coordinate variable.
  [[nodiscard]] virtual Pointer along(int axis) const = 0;
  [[nodiscard]] virtual Pointer find(const std::string& other) const = 0;
  [[nodiscard]] virtual std::vector<Pointer> siblings() const = 0;
};

/// What NetCDF leaves wherever nothing was written.
double default_fill(const Variable& variable);

/// Turns stored numbers into values, with NaN for those that CF calls missing.
class Unpacker {
 public:
  /// Without `with_range`, the valid range is ignored. That suits coordinates, which often lie
  /// outside their own declared range.
  explicit Unpacker(const Variable& variable, bool with_range = true);
  void apply(std::span<double> values) const;

 private:
  void take_range(const Variable& variable);

  std::vector<double> fills_;
  double scale_;
  double offset_;
  double wrap_ = 0;
  double least_ = -kInfinity;
  double most_ = kInfinity;
  bool range_is_unpacked_ = false;
};

/// Equal rows of characters as UTF-8, without their padding.
std::vector<std::string> texts_of_rows(const std::string& characters, Index rows);

}  // namespace laplearn
