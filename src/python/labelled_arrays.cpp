// An xarray DataArray, which _xarray.py describes as a NetCDF variable so that the same rules
// apply.

#include <nanobind/stl/map.h>

#include <algorithm>

#include "python/bridge.hpp"
#include "python/keywords.hpp"
#include "readers/cf/cf.hpp"

namespace laplearn {
namespace {

class DescribedVariable final : public Variable {
 public:
  explicit DescribedVariable(const nb::dict& given)
      : texts_(field<decltype(texts_)>(given, "texts")),
        numbers_(field<decltype(numbers_)>(given, "numbers")),
        reals_(field<decltype(reals_)>(given, "reals")),
        values_(vector_from<double>(given["values"])),
        labels_(field<decltype(labels_)>(given, "labels")) {
    name = field<std::string>(given, "name");
    shape = field<std::vector<Index>>(given, "shape");
    dimensions = field<std::vector<std::string>>(given, "dimensions");
    kind = static_cast<Kind>(position_in({"i", "u", "f", "text", "characters", "other"}, "kind",
                                         field<std::string>(given, "kind")));
    bytes_per_value = field<Index>(given, "bytes");
    is_prefilled = field<bool>(given, "is_prefilled");
    for (const nb::dict& other : field<std::vector<nb::dict>>(given, "coordinates"))
      coordinates_.push_back(std::make_shared<DescribedVariable>(other));
  }

  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const override {
    return numbers_.contains(attribute) ? numbers_.at(attribute) : std::vector<double>();
  }
  [[nodiscard]] std::string text(const std::string& attribute) const override {
    return texts_.contains(attribute) ? texts_.at(attribute) : "";
  }
  [[nodiscard]] bool is_real(const std::string& attribute) const override {
    return std::ranges::count(reals_, attribute) > 0;
  }

  [[nodiscard]] std::vector<double> read(Range rows) const override {
    const Index width = shape.empty() ? 1 : strides_of(shape, false)[0];
    return {values_.begin() + rows.begin * width, values_.begin() + rows.end * width};
  }
  [[nodiscard]] std::vector<std::string> read_texts(Range rows) const override {
    return {labels_.begin() + rows.begin, labels_.begin() + rows.end};
  }

  [[nodiscard]] Pointer along(int axis) const override { return find(dimensions[axis]); }
  [[nodiscard]] Pointer find(const std::string& other) const override {
    const auto found = std::ranges::find(coordinates_, other, &Variable::name);
    return found != coordinates_.end() ? *found : nullptr;
  }
  [[nodiscard]] std::vector<Pointer> siblings() const override { return coordinates_; }

 private:
  std::map<std::string, std::string> texts_;
  std::map<std::string, std::vector<double>> numbers_;
  std::vector<std::string> reals_;
  std::vector<double> values_;
  std::vector<std::string> labels_;
  std::vector<Pointer> coordinates_;
};

int signal_axis_of(const nb::dict& description, const nb::dict& reading) {
  return cf_grid(DescribedVariable(description), {from_keywords<ReadOptions>(reading)}).signal_axis;
}

/// `read` gives the numbers as they would be stored.
Source open_labelled(const nb::dict& description, int signal_axis, Index signal_block,
                     const nb::object& read) {
  const DescribedVariable variable(description);
  Grid grid(variable.shape, variable.dimensions);
  grid.signal_axis = signal_axis;
  auto reader = std::make_unique<Reader>(grid.reader());
  reader->details.dataset = variable.name;
  reader->details.signal_block = signal_block;
  reader->details.doubts = field<std::vector<std::string>>(description, "doubts");
  reader->values = values_from(read);
  apply_cf(variable, grid, *reader);
  return Source(std::move(reader));
}

}  // namespace

void define_labelled_arrays(nb::module_& module) {
  module.def("signal_axis_of", signal_axis_of);
  module.def("open_labelled", open_labelled);
}

}  // namespace laplearn
