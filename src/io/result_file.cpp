#include "io/result_file.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "io/fields.hpp"
#include "io/files.hpp"
#include "io/json.hpp"
#include "laplearn/learn.hpp"
#include "parallel/runtime.hpp"
#include "text/names.hpp"

namespace laplearn {
namespace {

constexpr Index kFormatVersion = 1;

void add_attributes(h5::Writer& writer, const Result& result) {
  const Summary& summary = result.summary;
  writer.attribute("/", "format", "laplearn");
  writer.attribute("/", "format_version", kFormatVersion);
  writer.attribute("/", "program_version", result.provenance.version);
  writer.attribute("/", "input", result.provenance.input);
  if (!result.provenance.further_inputs.empty()) {
    writer.attribute("/", "further_inputs", result.provenance.further_inputs);
  }
  writer.attribute("/", "dataset", result.provenance.dataset);
  writer.attribute("/", "options", result.provenance.options);
  writer.attribute("/", "standardize", name_of(result.provenance.standardize));
  writer.attribute("/", "anomalies", result.provenance.anomalies);
  writer.attribute("/", "model", name_of(summary.model));
  writer.attribute("/", "status", name_of(summary.status));
  writer.attribute("/", "alpha", summary.alpha);
  writer.attribute("/", "beta", summary.beta);
  writer.attribute("/", "objective", summary.objective);
  writer.attribute("/", "gap", summary.gap);
  for_each_field(summary, [&]<class T>(const char* name, const T& field) {
    if constexpr (Optional<T> && !std::is_same_v<T, std::optional<Limit>>) {
      if (field) writer.attribute("/", name, *field);
    }
  });
  if (summary.prior_scale) writer.attribute("/", "prior", result.provenance.prior);
  writer.attribute("/", "summary", to_json(summary));
}

void add_vertices(h5::Writer& writer, const Comm& comm, const Vertices& vertices) {
  writer.add<Index>("/vertices/index", vertices.index);
  if (comm.any(!vertices.names.empty())) writer.add_texts("/vertices/name", vertices.names);
  if (comm.any(!vertices.row_of_input.empty())) {
    writer.add<Index>("/vertices/row_of_input", vertices.row_of_input);
  }
  const Geometry& geometry = vertices.geometry;
  if (!geometry.coordinate_names.empty()) {
    writer.add<double>("/vertices/coordinates", vertices.coordinates,
                       std::ssize(geometry.coordinate_names));
    writer.attribute("/vertices/coordinates", "names", geometry.coordinate_names);
  }
  if (!geometry.grid_shape.empty()) {
    writer.attribute("/vertices", "grid_shape", geometry.grid_shape);
    writer.attribute("/vertices", "grid_axes", geometry.grid_axes);
  }
}

void require_shape(const h5::Node& node, const std::vector<Index>& shape) {
  if (node.shape() != shape) node.fail("does not match the rest of the file");
}

Vertices read_vertices(const h5::Node& group, Index count) {
  Vertices vertices;
  require_shape(group.at("index"), {count});
  vertices.index = group.at("index").read_all<Index>();
  if (const auto names = group.find("name")) vertices.names = names->read_texts({0, count});
  if (const auto rows = group.find("row_of_input")) vertices.row_of_input = rows->read_all<Index>();
  if (const auto coordinates = group.find("coordinates")) {
    vertices.geometry.coordinate_names = coordinates->texts_attribute("names");
    require_shape(*coordinates, {count, std::ssize(vertices.geometry.coordinate_names)});
    vertices.coordinates = coordinates->read_all<double>();
  }
  for (const double size : group.numbers_attribute("grid_shape")) {
    vertices.geometry.grid_shape.push_back(static_cast<Index>(size));
  }
  vertices.geometry.grid_axes = group.texts_attribute("grid_axes");
  return vertices;
}

}  // namespace

void check_format(const h5::Node& root, const std::string& format, Index newest) {
  const std::vector<double> version = root.numbers_attribute("format_version");
  if (root.text_attribute("format") != format || version.size() != 1) {
    refuse("{} is not a {} file", root.file(), format == "laplearn" ? "laplearn result" : format);
  }
  if (version[0] > static_cast<double>(newest)) {
    refuse("{} has format version {}, but this release reads up to {}; upgrade laplearn",
           root.file(), version[0], newest);
  }
}

void add_laplacian(h5::Writer& writer, const Comm& comm, const Laplacian& laplacian) {
  std::vector<Index> indptr(laplacian.indptr.begin() + (comm.is_root() ? 0 : 1),
                            laplacian.indptr.end());
  const Index before = comm.sum_before(std::ssize(laplacian.data));
  for (Index& offset : indptr) offset += before;
  writer.add<double>("/laplacian/data", laplacian.data);
  writer.add<Index>("/laplacian/indices", laplacian.indices);
  writer.take("/laplacian/indptr", std::move(indptr));
  writer.attribute("/laplacian", "shape", std::vector<Index>(2, laplacian.vertices));
  writer.attribute("/laplacian", "encoding-type", "csr_matrix");
  writer.attribute("/laplacian", "encoding-version", "0.1.0");
}

Laplacian read_laplacian(const h5::Node& group, std::optional<Range> rows) {
  Laplacian laplacian;
  const h5::Node offsets = group.at("indptr");
  const Index n = laplacian.vertices = offsets.length() - 1;
  if (n < 1) group.fail("has no vertices");
  const Index total = offsets.read<Index>({n, n + 1})[0];
  require_shape(group.at("indices"), {total});
  require_shape(group.at("data"), {total});
  const auto require_valid = [&](bool valid) {
    if (!valid) group.fail("is not a valid CSR matrix");
  };
  laplacian.first_row = rows ? rows->begin : 0;
  std::vector<Index>& indptr = laplacian.indptr;
  indptr = offsets.read<Index>({laplacian.first_row, (rows ? rows->end : n) + 1});
  const Range entries{indptr.front(), indptr.back()};
  require_valid((laplacian.first_row > 0 || entries.begin == 0) &&
                std::is_sorted(indptr.begin(), indptr.end()));
  laplacian.indices = group.at("indices").read<Index>(entries);
  laplacian.data = group.at("data").read<double>(entries);
  for (Index& offset : indptr) offset -= entries.begin;
  const auto in_range = [&](Index column) { return column >= 0 && column < n; };
  const auto finite = [](double value) { return std::isfinite(value); };
  require_valid(std::all_of(laplacian.indices.begin(), laplacian.indices.end(), in_range) &&
                std::all_of(laplacian.data.begin(), laplacian.data.end(), finite));
  return laplacian;
}

void add_history(h5::Writer& writer, const std::vector<Iteration>& history) {
  std::map<std::string, std::vector<double>> reals;
  std::map<std::string, std::vector<Index>> counts;
  // The blank row makes each column exist when there are no iterations.
  const Iteration blank;
  for (Index k = -1; k < std::ssize(history); ++k) {
    const auto store = [&](auto& column, auto value) {
      column.resize(history.size());
      if (k >= 0) column[k] = value;
    };
    for_each_field(k < 0 ? blank : history[k], [&]<class T>(const char* name, const T& field) {
      if constexpr (std::is_same_v<T, Seconds>) {
        for (const auto& [phase, seconds] : field) store(reals["seconds/" + phase], seconds);
      } else if constexpr (std::is_integral_v<T>) {
        store(counts[name], field);
      } else {
        store(reals[name], field);
      }
    });
  }
  const auto add = [&](auto& columns) {
    for (auto& [name, column] : columns)
      writer.take_from_root("/history/" + name, std::move(column));
  };
  add(reals);
  add(counts);
}

std::vector<Iteration> read_history(const h5::Node& root) {
  const h5::Node group = root.at("history");
  std::vector<Iteration> history(group.at("iteration").length());
  std::map<std::string, std::vector<double>> columns;
  const auto value = [&](const std::string& path, std::size_t k) {
    if (k == 0) columns[path] = group.at(path).read<double>({0, std::ssize(history)});
    return columns[path][k];
  };
  std::set<std::string> phases;
  if (const auto seconds = group.find("seconds")) {
    for (const h5::Node& phase : seconds->descendants()) phases.insert(phase.name());
  }
  for (std::size_t k = 0; k < history.size(); ++k) {
    for_each_field(history[k], [&]<class T>(const char* name, T& field) {
      if constexpr (std::is_same_v<T, Seconds>) {
        for (const std::string& phase : phases) field[phase] = value("seconds/" + phase, k);
      } else {
        field = static_cast<T>(value(name, k));
      }
    });
  }
  return history;
}

void write_result(const Comm& comm, const Result& result, const std::string& path,
                  const std::function<void(const h5::PanelSink&)>& signals,
                  const std::function<void(const h5::PanelSink&)>& filled) {
  const Index rows = result.laplacian.rows();
  const Index columns = result.summary.shape.signals;
  h5::Writer writer(comm);
  add_attributes(writer, result);
  add_laplacian(writer, comm, result.laplacian);
  add_vertices(writer, comm, result.vertices);
  if (result.summary.min_degree && comm.any(!result.multipliers.empty()))
    writer.add<double>("/multipliers", result.multipliers);
  add_history(writer, result.history);
  if (!result.dropped_signals.empty()) {
    writer.take_from_root("/dropped_signals", result.dropped_signals);
  }
  if (signals) {
    writer.add_streamed("/signals", rows, columns, signals);
  } else if (result.has_signals) {
    writer.add<double>("/signals", result.signals, columns);
  }
  for_each_array(result.scaling, [&](std::string name, const auto& values, ValuesBy by) {
    if (!comm.any(!values.empty())) return;
    name = "/scaling/" + name;
    if (by == ValuesBy::vertex_and_group)
      writer.add<double>(name, values, comm.max(std::ssize(values) / std::max<Index>(rows, 1)));
    else if (by == ValuesBy::vertex)
      writer.add<double>(name, values);
    else
      writer.take_from_root(name, values);
  });
  if (filled) {
    writer.add_flags("/filled", rows, columns, filled);
  } else if (comm.any(!result.filled.empty())) {
    writer.add_flags("/filled", rows, columns, [&](const h5::PanelSink& sink) {
      Matrix flags(rows, columns, {result.filled.begin(), result.filled.end()});
      flags.values.resize(rows * columns);
      sink(0, flags);
    });
  }
  writer.write(path);
}

void save(MPI_Comm comm, const Result& result, const std::string& path) {
  const Runtime runtime(comm);
  const Index rows = runtime.comm().sum(result.laplacian.rows());
  if (rows != result.laplacian.vertices) {
    refuse("the ranks hold {} rows of a result with {} vertices; save a whole result from one rank",
           rows, result.laplacian.vertices);
  }
  runtime.comm().on_root([&] {
    check_distinct("output", path, "input", result.provenance.input,
                   result.provenance.further_inputs);
  });
  write_result(runtime.comm(), result, path);
}

Result load(const std::string& path, bool with_signals) {
  check_readable(path);
  if (!h5::Node::is_hdf5(path)) refuse("{} is not a laplearn result file", path);
  const h5::Node root = h5::Node::open(path);
  check_format(root, "laplearn", kFormatVersion);
  Result result;
  result.summary = summary_from_json(root.text_attribute("summary"));
  result.provenance = {root.text_attribute("program_version"),
                       root.text_attribute("input"),
                       root.text_attribute("dataset"),
                       root.text_attribute("options"),
                       parse_name<Standardize>("standardize", root.text_attribute("standardize")),
                       root.texts_attribute("further_inputs")};
  for (const double period : root.numbers_attribute("anomalies")) {
    result.provenance.anomalies = static_cast<Index>(
        std::clamp(period, 0.0, static_cast<double>(result.summary.shape.signals)));
  }
  result.provenance.prior = root.text_attribute("prior");
  result.laplacian = read_laplacian(root.at("laplacian"));
  result.vertices = read_vertices(root.at("vertices"), result.laplacian.vertices);
  result.history = read_history(root);
  if (const auto multipliers = root.find("multipliers")) {
    require_shape(*multipliers, {result.laplacian.vertices});
    result.multipliers = multipliers->read_all<double>();
  }
  if (const auto dropped = root.find("dropped_signals")) {
    result.dropped_signals = dropped->read_all<Index>();
  }
  if (const auto signals = root.find("signals"); signals && with_signals) {
    require_shape(*signals, {result.laplacian.vertices, result.summary.shape.signals});
    result.signals = signals->read_all<double>();
    result.has_signals = true;
    for_each_array(result.scaling, [&](const std::string& name, auto& values, ValuesBy /*by*/) {
      if (const auto stored = root.find("scaling/" + name)) values = stored->read_all<double>();
    });
  }
  if (const auto filled = root.find("filled"); filled && with_signals) {
    require_shape(*filled, {result.laplacian.vertices, result.summary.shape.signals});
    result.filled = filled->read_all<std::uint8_t>();
  }
  return result;
}

}  // namespace laplearn
