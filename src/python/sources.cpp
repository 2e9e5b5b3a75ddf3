// Signals from files, from an array, and from a Python function.

#include <nanobind/stl/map.h>

#include <set>

#include "python/bridge.hpp"
#include "python/keywords.hpp"
#include "readers/foreign.hpp"
#include "readers/formats.hpp"
#include "readers/graphs/graph_files.hpp"
#include "readers/parts/array_part.hpp"
#include "readers/tables/key_columns.hpp"
#include "readers/tables/long_form.hpp"
#include "text/calendar.hpp"

namespace laplearn {
namespace {

using Array = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Texts = std::vector<std::string>;

/// With a communicator it is collective.
Source open_files(const Texts& paths, const nb::dict& values, std::optional<MPI_Fint> comm) {
  const auto options = from_keywords<ReadOptions>(values);
  return Source(exclusively([&] {
    return comm ? join_signals(MPI_Comm_f2c(*comm), paths, options) : join_signals(paths, options);
  }));
}

Source open_file(const std::string& path, const nb::dict& reading) {
  const Request request = request_from(reading);
  return Source(exclusively([&] { return std::make_unique<Reader>(open_reader(path, request)); }));
}

/// Every source that this module opens is one.
Reader& reader_of(const Source& source) { return dynamic_cast<Reader&>(*source.signals); }

Source join_sources(const nb::list& parts, const Texts& names) {
  auto readers = std::make_shared<std::vector<Reader>>();
  for (const nb::handle part : parts) readers->push_back(reader_of(nb::cast<const Source&>(part)));
  return Source(exclusively([&] {
    return std::make_unique<Reader>(
        joined_readers(names, [readers](std::size_t k) { return (*readers)[k]; }));
  }));
}

void for_each_detail(Is<SourceInfo> auto& info, auto visit) {
  visit("vertices", info.vertices);
  visit("signals", info.signals);
  visit("path", info.path);
  visit("further_paths", info.further_paths);
  visit("dataset", info.dataset);
  visit("signal_block", info.signal_block);
  visit("grid_shape", info.geometry.grid_shape);
  visit("grid_axes", info.geometry.grid_axes);
  visit("coordinate_names", info.geometry.coordinate_names);
  visit("notes", info.notes);
  visit("doubts", info.doubts);
  visit("file_starts", info.file_starts);
  visit("select", info.select);
  visit("signal_axis", info.signal_axis);
}

Texts names_of(const Source& source) {
  return as_texts(exclusively([&] {
    return source.signals->names({0, source.signals->info().vertices});
  }));
}

Texts signal_names_of(const Source& source) {
  return as_texts(exclusively([&] {
    return source.signals->signal_names({0, source.signals->info().signals});
  }));
}

/// All that open_function() needs to stand in for the source.
nb::dict details_of(const Source& source) {
  const SignalSource& signals = *source.signals;
  nb::dict details;
  for_each_detail(signals.info(), [&]<class T>(const char* name, const T& value) {
    if constexpr (std::is_same_v<T, Texts> || std::is_same_v<T, std::string>) {
      details[name] = as_texts(value);
    } else {
      details[name] = value;
    }
  });
  Times times = exclusively([&] { return signals.times(); });
  details["days"] = array_from(std::move(times.days));
  details["calendar"] = calendar_name(times.calendar);
  details["names"] = names_of(source);
  details["signal_names"] = signal_names_of(source);
  details["coordinates"] = array_from(exclusively([&] {
    return signals.coordinates({0, signals.info().vertices});
  }));
  return details;
}

/// Each has a name, its number, and its keys' labels. The first is that of the vertices.
std::vector<Axis> axes_from(const std::vector<nb::dict>& described, const Reader& reader) {
  std::vector<Axis> axes = matrix_axes(reader);
  for (std::size_t k = 0; k < axes.size(); ++k) {
    std::vector<AxisKey> keys;
    for (auto& [name, labels] : field<std::map<std::string, Texts>>(described.at(k), "keys"))
      keys.push_back({name, labels_from(std::move(labels))});
    axes[k].name = field<std::string>(described[k], "name");
    axes[k].number = field<int>(described[k], "number");
    axes[k].keys = [keys] { return keys; };
  }
  return axes;
}

/// Any detail may be absent. Without `reading` the source stands in for one that was arranged.
Source with_details(Reader reader, const nb::dict& details,
                    const std::optional<nb::dict>& reading) {
  const auto take = [&]<class T>(const char* name, T& value) {
    if (details.contains(name)) value = field<T>(details, name);
  };
  const auto labels = [&](const char* name) {
    Texts texts;
    take(name, texts);
    return labels_from(std::move(texts));
  };
  for_each_detail(reader.details, take);
  reader.vertex_labels = labels("names");
  reader.signal_labels = labels("signal_names");
  if (const Index width = std::ssize(reader.details.geometry.coordinate_names)) {
    reader.positions =
        [all = std::make_shared<std::vector<double>>(vector_from<double>(details["coordinates"])),
         width](Range vertices) {
          return std::vector(all->begin() + vertices.begin * width,
                             all->begin() + vertices.end * width);
        };
  }
  if (details.contains("days")) {
    const auto calendar = calendar_named(field<std::string>(details, "calendar")).value();
    reader.signal_times = [times = Times{vector_from<double>(details["days"]), calendar}] {
      return times;
    };
  }
  if (details.contains("axes")) {
    reader.axes = axes_from(field<std::vector<nb::dict>>(details, "axes"), reader);
    reader.is_transposed = reader.axes[0].number == 1;
  }
  return Source(
      std::make_unique<Reader>(reading ? arranged(reader, request_from(*reading)) : reader));
}

Source open_array(const Array& array, const nb::dict& details, const nb::dict& reading) {
  const auto rows = static_cast<Index>(array.shape(0));
  Reader reader = memory_reader(array.data(), rows, static_cast<Index>(array.shape(1)), {0, rows});
  reader.details.local_vertices.reset();
  return with_details(std::move(reader), details, reading);
}

/// The details must have the two sizes.
Source open_function(const nb::dict& details, const nb::object& read,
                     const std::optional<nb::dict>& reading) {
  Reader reader;
  reader.values = values_from(shared_function(read));
  return with_details(std::move(reader), details, reading);
}

nb::object read_panel(const Source& source, Index first, Index end, Index first_signal,
                      Index end_signal) {
  return array_from(exclusively([&] {
    Matrix panel(end - first, end_signal - first_signal);
    source.signals->read({first, end}, {first_signal, end_signal}, panel.values);
    return std::move(panel.values);
  }));
}

/// Rows of two positions and a weight, flattened.
nb::object rows_of(const std::vector<Edge>& edges) {
  std::vector<double> rows;
  for (const auto& [a, b, weight] : edges)
    rows.insert(rows.end(), {static_cast<double>(a), static_cast<double>(b), weight});
  return array_from(std::move(rows));
}

/// If the words are numbers and the vertices' names repeat, as in frames that were joined, the
/// numbers are taken as positions.
nb::object ends_in(const Source& source, const Texts& words, bool are_numbers) {
  Texts names = names_of(source);
  if (are_numbers && std::set(names.begin(), names.end()).size() < names.size()) names.clear();
  const Index vertices = source.signals->info().vertices;
  std::vector<Index> ends = find_ends(words, VertexNames(names), vertices);
  const auto stray = std::ranges::find_if(ends, [](Index end) { return end < 0; });
  if (stray == ends.end()) return array_from(std::move(ends));
  refuse(
      "the prior has {1}{0}{1}, which is neither the name of one vertex nor, in a list of "
      "positions, one from 0 to {2}",
      printable(words[stray - ends.begin()]), are_numbers ? "" : "'", vertices - 1);
}

/// `entries` is a matrix in SciPy's COO form. Returns its pairs, and a warning or an empty text.
nb::tuple pairs_of_matrix(const Source& source, const std::string& name, const nb::object& entries,
                          Texts row_labels, Texts column_labels) {
  const auto shape = nb::cast<std::pair<Index, Index>>(entries.attr("shape"));
  Reader matrix(shape.first, shape.second);
  matrix.vertex_labels = labels_from(std::move(row_labels));
  matrix.signal_labels = labels_from(std::move(column_labels));
  matrix.entries = [&](const EntryVisitor& visit) {
    const auto rows = vector_from<Index>(entries.attr("row"));
    const auto columns = vector_from<Index>(entries.attr("col"));
    const auto weights = vector_from<double>(entries.attr("data"));
    for (std::size_t k = 0; k < rows.size(); ++k) visit(rows[k], columns[k], weights[k]);
  };
  std::vector<Edge> edges;
  const std::string warning =
      visit_matrix(matrix, {name, source.signals->info().vertices, -1, false},
                   VertexNames(names_of(source)), [&](const Edge& edge) { edges.push_back(edge); });
  return nb::make_tuple(rows_of(edges), warning);
}

}  // namespace

SharedFunction shared_function(nb::object function) {
  return {new nb::object(std::move(function)), [](nb::object* object) {
            const nb::gil_scoped_acquire locked;
            delete object;
          }};
}

Values values_from(SharedFunction read, const ArrayBox& box, int signal_axis) {
  std::vector<std::pair<Index, Index>> ends;
  for (const Range range : box) ends.emplace_back(range.begin, range.end);
  return [read = std::move(read), ends, signal_axis](Range vertices, Range signals,
                                                     std::span<double> out) {
    const nb::gil_scoped_acquire locked;
    try {
      const auto call = [&](const auto&... more) {
        return (*read)(vertices.begin, vertices.end, signals.begin, signals.end, more...);
      };
      const auto panel =
          nb::cast<FlatArray<double>>(ends.empty() ? call() : call(ends, signal_axis));
      if (panel.size() != out.size()) refuse("X changed its shape while it was being read");
      std::copy_n(panel.data(), out.size(), out.begin());
    } catch (const nb::python_error& error) {
      source_error = std::current_exception();
      throw Error(fmt::format("cannot read X: {}", nb::repr(error.value()).c_str()));
    }
  };
}

void define_sources(nb::module_& module) {
  nb::class_<Source>(module, "Source")
      .def_prop_ro("vertices", [](const Source& s) { return s.signals->info().vertices; })
      .def_prop_ro("names", names_of)
      .def_prop_ro("signal_names", signal_names_of)
      .def("find_ends", ends_in)
      .def("pairs_of_matrix", pairs_of_matrix)
      .def("pairs_of_result",
           [](const Source& s, const Result& prior) {
             return rows_of(prior_edges(prior, s.signals->info().vertices, names_of(s)));
           })
      .def("set_path",
           [](const Source& s, const std::string& path) {
             reader_of(s).details.path = path;
             reader_of(s).details.further_paths.clear();
           })
      .def("details", details_of)
      .def("read", read_panel);
  module.def("weight_column", weight_column);
  module.def("open_files", open_files, nb::arg(), nb::arg(), nb::arg().none() = nb::none());
  module.def("open_file", open_file);
  module.def("open_array", open_array, nb::arg().noconvert(), nb::arg(), nb::arg(),
             nb::keep_alive<0, 1>());
  module.def("open_function", open_function, nb::arg(), nb::arg(), nb::arg().none());
  module.def("join_sources", join_sources, nb::keep_alive<0, 1>());
  module.def("convertible_format", convertible_format);
  module.def("hints_at_time", hints_at_time);
  module.def("names_vertices", [](const std::string& label) {
    return is_called_identifier(label) || is_called_place(label);
  });
  module.def("is_long_table", [](const std::string& path, const nb::dict& reading) {
    return is_long_table(path, request_from(reading));
  });
  module.attr("widest_long_table") = kWidestLongTable;
}

}  // namespace laplearn
