// A result's parts, their pickled form, and what can be done with a result.

#include "analysis/arguments.hpp"
#include "analysis/tables.hpp"
#include "python/bridge.hpp"
#include "python/keywords.hpp"

namespace laplearn {
namespace {

/// Calls visit(name, select), where select(result) is the part. Pickles rely on the names.
void for_each_part(auto visit) {
  // clang-format off
  visit("data", [](Result& r) -> auto& { return r.laplacian.data; });
  visit("indices", [](Result& r) -> auto& { return r.laplacian.indices; });
  visit("indptr", [](Result& r) -> auto& { return r.laplacian.indptr; });
  visit("signals", [](Result& r) -> auto& { return r.signals; });
  visit("has_signals", [](Result& r) -> auto& { return r.has_signals; });
  visit("filled", [](Result& r) -> auto& { return r.filled; });
  visit("dropped_signals", [](Result& r) -> auto& { return r.dropped_signals; });
  visit("index", [](Result& r) -> auto& { return r.vertices.index; });
  visit("names", [](Result& r) -> auto& { return r.vertices.names; });
  visit("coordinates", [](Result& r) -> auto& { return r.vertices.coordinates; });
  visit("row_of_input", [](Result& r) -> auto& { return r.vertices.row_of_input; });
  visit("multipliers", [](Result& r) -> auto& { return r.multipliers; });
  visit("coordinate_names", [](Result& r) -> auto& { return r.vertices.geometry.coordinate_names; });
  visit("grid_shape", [](Result& r) -> auto& { return r.vertices.geometry.grid_shape; });
  visit("grid_axes", [](Result& r) -> auto& { return r.vertices.geometry.grid_axes; });
  visit("phase_means", [](Result& r) -> auto& { return r.scaling.phase_means; });
  visit("signal_means", [](Result& r) -> auto& { return r.scaling.signal_means; });
  visit("signal_deviations", [](Result& r) -> auto& { return r.scaling.signal_deviations; });
  visit("vertex_means", [](Result& r) -> auto& { return r.scaling.vertex_means; });
  visit("vertex_deviations", [](Result& r) -> auto& { return r.scaling.vertex_deviations; });
  visit("signal_phases", [](Result& r) -> auto& { return r.scaling.signal_phases; });
  visit("signal_files", [](Result& r) -> auto& { return r.scaling.signal_files; });
  visit("file_deviations", [](Result& r) -> auto& { return r.scaling.file_deviations; });
  visit("summary", [](Result& r) -> auto& { return r.summary; });
  visit("history", [](Result& r) -> auto& { return r.history; });
  visit("version", [](Result& r) -> auto& { return r.provenance.version; });
  visit("input", [](Result& r) -> auto& { return r.provenance.input; });
  visit("further_inputs", [](Result& r) -> auto& { return r.provenance.further_inputs; });
  visit("dataset", [](Result& r) -> auto& { return r.provenance.dataset; });
  visit("options", [](Result& r) -> auto& { return r.provenance.options; });
  visit("standardize", [](Result& r) -> auto& { return r.provenance.standardize; });
  visit("anomalies", [](Result& r) -> auto& { return r.provenance.anomalies; });
  visit("prior", [](Result& r) -> auto& { return r.provenance.prior; });
  // clang-format on
}

template <class T>
concept Numbers = std::is_arithmetic_v<typename T::value_type> && !std::is_same_v<T, std::string>;

/// Numbers are not copied, but shown by an array that keeps `owner` alive.
template <class T>
nb::object shown(T& part, nb::handle owner) {
  if constexpr (Numbers<T>) {
    using View = nb::ndarray<nb::numpy, const typename T::value_type, nb::ndim<1>>;
    return nb::cast(View(part.data(), {part.size()}, owner));
  } else if constexpr (std::is_same_v<T, Summary> || std::is_same_v<T, std::vector<Iteration>>) {
    return nb::cast(to_json(part));
  } else if constexpr (std::is_enum_v<T>) {
    return nb::cast(name_of(part));
  } else if constexpr (std::is_arithmetic_v<T>) {
    return nb::cast(part);
  } else {
    return nb::cast(as_texts(part));
  }
}

template <class T>
void restore(const nb::dict& state, const char* name, T& part) {
  if constexpr (Numbers<T>) {
    part = vector_from<typename T::value_type>(state[name]);
  } else if constexpr (std::is_same_v<T, Summary>) {
    part = summary_from_json(field<std::string>(state, name));
  } else if constexpr (std::is_same_v<T, std::vector<Iteration>>) {
    part = history_from_json(field<std::string>(state, name));
  } else if constexpr (std::is_enum_v<T>) {
    part = named<T>(state, name);
  } else {
    part = field<T>(state, name);
  }
}

void define_parts(nb::class_<Result>& type) {
  for_each_part([&](const char* name, auto select) {
    type.def_prop_ro(name, [select](nb::pointer_and_handle<Result> self) {
      return shown(select(*self.p), self.h);
    });
  });
  type.def("__getstate__", [](nb::pointer_and_handle<Result> self) {
    nb::dict state;
    for_each_part(
        [&](const char* name, auto select) { state[name] = shown(select(*self.p), self.h); });
    return state;
  });
  type.def("__setstate__", [](Result& unmade, const nb::dict& state) {
    Result result;
    for_each_part([&](const char* name, auto select) {
      if (state.contains(name)) restore(state, name, select(result));
    });
    result.laplacian.vertices = result.laplacian.rows();
    new (&unmade) Result(std::move(result));
  });
}

nb::tuple attach_source(const Result& result, const Source& source, const nb::object& listener) {
  Bridge bridge(listener);
  Attachment found =
      bridge.run([&] { return attach(result, *source.signals, bridge.callbacks()); });
  return nb::make_tuple(array_from(std::move(found.weights)), array_from(std::move(found.indices)),
                        array_from(std::move(found.indptr)));
}

}  // namespace

void define_result(nb::module_& module) {
  nb::class_<Result> type(module, "Result");
  define_parts(type);
  type.def_prop_ro("window_row", [](const Result& r) { return window_row(r.summary); });
  type.def("save", [](const Result& r, const std::string& path) {
    exclusively([&] { save(MPI_COMM_SELF, r, path); });
  });
  type.def("export", [](const Result& r, const std::string& path, const std::string& format,
                        double prune) {
    return exclusively([&] { return export_graph(r, path, export_format(format, path), prune); });
  });
  type.def("clusters", [](const Result& r, int count, std::uint64_t seed) {
    return exclusively([&] { return spectral_clusters(r, count, seed); });
  });
  type.def("attach", attach_source);
  type.def("take_signals", [](Result& r) { return array_from(std::exchange(r.signals, {})); });
  type.def("room_for_signals", [](nb::pointer_and_handle<Result> self, std::size_t size) {
    resize_with_huge_pages(self.p->signals, static_cast<Index>(size));
    return nb::cast(nb::ndarray<nb::numpy, double>(self.p->signals.data(), {size}, self.h));
  });
  module.def("load", [](const std::string& path, bool with_signals) {
    return exclusively([&] { return load(path, with_signals); });
  });
}

}  // namespace laplearn
