// The module laplearn._core. The package around it gives the API that users see.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/vector.h>

#include "analysis/tables.hpp"
#include "io/fields.hpp"
#include "io/json.hpp"
#include "laplearn/laplearn.hpp"
#include "python/bridge.hpp"
#include "python/keywords.hpp"
#include "python/learning.hpp"
#include "readers/reader.hpp"
#include "text/names.hpp"

namespace laplearn {
namespace {

using Array = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

Source open_files(const std::vector<std::string>& paths, const nb::dict& values) {
  const auto options = from_keywords<ReadOptions>(values);
  return Source(exclusively([&] { return join_signals(paths, options); }));
}

Source open_array(const Array& array, std::vector<std::string> names) {
  const auto rows = static_cast<Index>(array.shape(0));
  auto reader = std::make_unique<Reader>(
      memory_reader(array.data(), rows, static_cast<Index>(array.shape(1)), {0, rows}));
  reader->details.local_vertices.reset();
  reader->vertex_labels = labels_from(std::move(names));
  return Source(std::move(reader));
}

/// A property that shows one of a result's vectors, which `select` picks, without copying it.
template <class Select>
void define_array(nb::class_<Result>& type, const char* name, Select select) {
  type.def_prop_ro(
      name,
      [select](Result& result) {
        auto& values = select(result);
        using Value = typename std::remove_reference_t<decltype(values)>::value_type;
        return nb::ndarray<nb::numpy, const Value, nb::ndim<1>>(values.data(), {values.size()},
                                                                nb::handle());
      },
      nb::rv_policy::reference_internal);
}

nb::dict evaluate_matrices(const nb::object& learned, const nb::object& truth, double prune) {
  const GraphScores scores = evaluate(laplacian_from(learned), laplacian_from(truth), prune);
  nb::dict found;
  for_each_score(scores, [&](const char* name, auto value) { found[name] = value; });
  return found;
}

/// The true graph and the signals, in a Result for the sake of its arrays.
Result generate_whole(const nb::dict& values) {
  using Number = std::optional<double>;
  const GeneratorOptions options{
      named<RandomGraph>(values, "graph"),  field<Index>(values, "vertices"),
      field<Index>(values, "signals"),      field<double>(values, "noise"),
      field<std::uint64_t>(values, "seed"), field<Number>(values, "width"),
      field<Number>(values, "probability"), field<Number>(values, "degree"),
      field<int>(values, "attach")};
  Generated generated = exclusively([&] { return generate(MPI_COMM_SELF, options); });
  Result carrier;
  carrier.laplacian = std::move(generated.truth);
  carrier.signals = std::move(generated.signals);
  return carrier;
}

void define_result(nb::module_& module) {
  nb::class_<Result> type(module, "Result");
  define_array(
      type, "data", [](Result & r) -> auto& { return r.laplacian.data; });
  define_array(
      type, "indices", [](Result & r) -> auto& { return r.laplacian.indices; });
  define_array(
      type, "indptr", [](Result & r) -> auto& { return r.laplacian.indptr; });
  define_array(
      type, "signals", [](Result & r) -> auto& { return r.signals; });
  define_array(
      type, "index", [](Result & r) -> auto& { return r.vertices.index; });
  define_array(
      type, "coordinates", [](Result & r) -> auto& { return r.vertices.coordinates; });
  define_array(
      type, "row_of_input", [](Result & r) -> auto& { return r.vertices.row_of_input; });
  define_array(
      type, "dropped_signals", [](Result & r) -> auto& { return r.dropped_signals; });
  define_array(
      type, "filled", [](Result & r) -> auto& { return r.filled; });
  type.def_ro("has_signals", &Result::has_signals)
      .def_prop_ro("names", [](const Result& r) { return r.vertices.names; })
      .def_prop_ro("coordinate_names",
                   [](const Result& r) { return r.vertices.geometry.coordinate_names; })
      .def_prop_ro("grid_shape", [](const Result& r) { return r.vertices.geometry.grid_shape; })
      .def_prop_ro("input", [](const Result& r) { return as_utf8(r.provenance.input); })
      .def_prop_ro("options", [](const Result& r) { return r.provenance.options; })
      .def_prop_ro("summary", [](const Result& r) { return to_json(r.summary); })
      .def_prop_ro("window_row", [](const Result& r) { return window_row(r.summary); })
      .def_prop_ro("history", [](const Result& r) { return to_json(r.history); })
      .def("save",
           [](const Result& r, const std::string& path) {
             exclusively([&] { save(MPI_COMM_SELF, r, path); });
           })
      .def("clusters", [](const Result& r, int count, std::uint64_t seed) {
        return exclusively([&] { return spectral_clusters(r, count, seed); });
      });
}

}  // namespace
}  // namespace laplearn

NB_MODULE(_core, module) {  // NOLINT
  using namespace laplearn;
  set_caller(Caller::python);
  // The translator that is registered last is tried first.
  const nb::exception<Error> error(module, "Error", PyExc_RuntimeError);
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  nb::class_<Source>(module, "Source")
      .def_prop_ro("vertices", [](const Source& s) { return s.signals->info().vertices; })
      .def_prop_ro("names", [](const Source& s) {
        std::vector<std::string> names = exclusively([&] {
          return s.signals->names({0, s.signals->info().vertices});
        });
        for (std::string& name : names) name = as_utf8(name);
        return names;
      });
  define_result(module);
  module.attr("version") = version();
  module.attr("learning_defaults") = default_keywords<Options>();
  module.attr("reading_defaults") = default_keywords<ReadOptions>();
  module.def("open_files", open_files);
  module.def("open_array", open_array, nb::arg().noconvert(), nb::arg(), nb::keep_alive<0, 1>());
  define_learning(module);
  module.def("generate", generate_whole);
  module.def("evaluate", evaluate_matrices);
  module.def("load", [](const std::string& path, bool with_signals) {
    return exclusively([&] { return load(path, with_signals); });
  });
  module.def("mpi_library", [] {
    std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    return text.substr(0, text.find('\0'));
  });
}
