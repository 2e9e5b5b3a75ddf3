// The module laplearn._core. The package around it gives the API that users see.

#include "io/fields.hpp"
#include "python/bridge.hpp"
#include "python/keywords.hpp"

namespace laplearn {
namespace {

nb::dict evaluate_matrices(const nb::object& learned, const nb::object& truth, double prune) {
  const GraphScores scores = evaluate(laplacian_from(learned), laplacian_from(truth), prune);
  nb::dict found;
  for_each_score(scores, [&](const char* name, auto value) { found[name] = value; });
  return found;
}

/// The true graph and the signals. A Result carries them, since Python can already read its arrays.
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

}  // namespace
}  // namespace laplearn

NB_MODULE(_core, module) {  // NOLINT
  using namespace laplearn;
  set_caller(Caller::python);
  // The translator that is registered last is tried first.
  const nb::exception<Error> error(module, "Error", PyExc_RuntimeError);
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  define_sources(module);
  define_labelled_arrays(module);
  define_result(module);
  define_learning(module);
  define_ranks(module);
  module.attr("version") = version();
  module.attr("learning_defaults") = default_keywords<Options>();
  module.attr("reading_defaults") = default_keywords<ReadOptions>();
  module.def("name_options_as_flags", [] { set_caller(Caller::command); });
  module.def("option_with", [](const std::string& name, const std::string& value) {
    return option_with(name, value);
  });
  module.def("printable", [](const std::string& text) { return printable(text); });
  module.def("generate", generate_whole);
  module.def("evaluate", evaluate_matrices);
  module.def("mpi_library", [] {
    std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    return text.substr(0, text.find('\0'));
  });
}
