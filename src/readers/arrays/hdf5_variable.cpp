#include <filesystem>

#include "readers/arrays/hdf5_readers.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// NetCDF stores a dimension that has no variable as a dataset with no values.
bool has_values(const h5::Node& scale) {
  return !scale.text_attribute("NAME").starts_with("This is a netCDF dimension");
}

class Hdf5Variable final : public Variable {
 public:
  explicit Hdf5Variable(const h5::Node& dataset) : dataset_(dataset) {
    name = as_utf8(dataset.name());
    shape = dataset.shape();
    dimensions.resize(shape.size());
    for (int axis = 0; axis < std::ssize(shape); ++axis) {
      if (const auto scale = dataset.scale(axis)) dimensions[axis] = as_utf8(scale->name());
    }
    if (!shape.empty() && dataset.text_attribute("CLASS") == "DIMENSION_SCALE")
      dimensions[0] = name;
    bytes_per_value = dataset.bytes_per_value();
    if (dataset.is_text()) {
      kind = bytes_per_value == 1 && shape.size() == 2 ? Kind::characters : Kind::text;
    }
    if (!dataset.is_numeric()) return;
    kind = dataset.is_float()      ? Kind::real
           : dataset.is_unsigned() ? Kind::unsigned_integer
                                   : Kind::signed_integer;
    // Any of these marks a NetCDF variable: not every version of netcdf-c writes its own attribute,
    // or passes the fill value on to HDF5.
    is_prefilled = dataset.has_attribute("_Netcdf4Coordinates") ||
                   dataset.fill_value() == default_fill(*this) ||
                   (kind == Kind::real && dataset.has_attribute("DIMENSION_LIST"));
  }

  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const override {
    return dataset_.numbers_attribute(attribute);
  }
  [[nodiscard]] std::string text(const std::string& attribute) const override {
    return dataset_.text_attribute(attribute);
  }
  [[nodiscard]] bool is_real(const std::string& attribute) const override {
    return dataset_.has_float_attribute(attribute);
  }

  [[nodiscard]] std::vector<double> read(Range rows) const override {
    return shape.empty() ? std::vector{dataset_.read_single()} : dataset_.read<double>(rows);
  }
  [[nodiscard]] std::vector<std::string> read_texts(Range rows) const override {
    return kind == Kind::characters ? texts_of_rows(dataset_.read_characters(rows), rows.size())
                                    : dataset_.read_texts(rows);
  }

  [[nodiscard]] Pointer along(int axis) const override { return of(dataset_.scale(axis)); }
  [[nodiscard]] Pointer find(const std::string& other) const override {
    if (other.empty()) return nullptr;
    // A bare name may be that of a variable in any group above.
    for (std::filesystem::path group = dataset_.parent().path();; group = group.parent_path()) {
      const Pointer found = of(dataset_.find((group / other).lexically_normal()));
      if (found || group == "/" || other.find('/') != std::string::npos) return found;
    }
  }
  [[nodiscard]] std::vector<Pointer> siblings() const override {
    std::vector<Pointer> found;
    const h5::Node group = dataset_.parent();
    for (const h5::Node& node : group.descendants()) {
      if (node.parent().path() != group.path()) continue;
      if (Pointer variable = of(node)) found.push_back(std::move(variable));
    }
    return found;
  }

 private:
  static Pointer of(const std::optional<h5::Node>& node) {
    return node && node->is_dataset() && has_values(*node) ? variable_of(*node) : nullptr;
  }

  h5::Node dataset_;
};

}  // namespace

Variable::Pointer variable_of(const h5::Node& dataset) {
  return std::make_shared<Hdf5Variable>(dataset);
}

}  // namespace laplearn
