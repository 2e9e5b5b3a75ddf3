// An array of any dimension, which Python describes as a NetCDF variable so that the same rules
// apply.

#include <nanobind/stl/map.h>

#include <algorithm>

#include "python/bridge.hpp"
#include "python/keywords.hpp"
#include "readers/cf/cf.hpp"
#include "readers/parts/array_part.hpp"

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

/// `read` gives the numbers as they would be stored. Returns the source; for each axis its selected
/// runs, whether it is of the signals and whether it is dropped; and whether there are bounds.
nb::tuple open_labelled(const nb::dict& description, const nb::dict& reading,
                        const nb::object& read) {
  const DescribedVariable variable(description);
  const Request request = request_from(reading);
  const Grid grid = cf_grid(variable, request);
  if (!grid.has_signal_axis() && !request.one_of_several)
    refuse("X over {} is a single signal", printable(listed(grid.axis_names)));
  Reader reader = grid.reader();
  reader.details.dataset = variable.name;
  const auto blocks = field<std::vector<Index>>(description, "signal_blocks");
  if (grid.has_signal_axis()) reader.details.signal_block = blocks.at(grid.signal_axis);
  reader.details.notes = field<std::vector<std::string>>(description, "notes");
  reader.details.doubts = field<std::vector<std::string>>(description, "doubts");
  reader.read_by([held = shared_function(read), axis = grid.signal_axis](const ArrayBox& box) {
    return values_from(held, box, axis);
  });
  apply_cf(variable, grid, reader);
  ArrayPart part;
  Source source(std::make_unique<Reader>(arranged(reader, request, &part)));
  nb::list axes;
  for (const AxisPart& axis : part.axes) {
    nb::list runs;
    for (const Range run : axis.picks.runs()) runs.append(nb::make_tuple(run.begin, run.end));
    axes.append(nb::make_tuple(runs, axis.is_of_signals(), axis.is_dropped));
  }
  return nb::make_tuple(std::move(source), axes, !part.bounds.empty());
}

}  // namespace

void define_labelled_arrays(nb::module_& module) { module.def("open_labelled", open_labelled); }

}  // namespace laplearn
