#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <numeric>

#include "readers/cf/cf.hpp"
#include "readers/formats.hpp"
#include "text/format.hpp"

#ifdef LAPLEARN_HAVE_NETCDF
#include <netcdf.h>
#endif

namespace laplearn {

#ifdef LAPLEARN_HAVE_NETCDF
namespace {

using NetcdfName = std::array<char, NC_MAX_NAME + 1>;

class ClassicFile {
 public:
  /// The library would take some relative paths for addresses on the web.
  explicit ClassicFile(const std::string& path) : path_(path) {
    check(nc_open(std::filesystem::canonical(path).c_str(), NC_NOWRITE, &id_));
  }
  ~ClassicFile() { nc_close(id_); }
  ClassicFile(const ClassicFile&) = delete;
  ClassicFile& operator=(const ClassicFile&) = delete;

  [[nodiscard]] int id() const { return id_; }
  void check(int code) const {
    if (code != NC_NOERR) {
      refuse("cannot read {} as classic NetCDF; it may be truncated or damaged: {}", path_,
             nc_strerror(code));
    }
  }
  /// How many there are of what `ask`, such as nc_inq_nvars, counts.
  [[nodiscard]] int count(int (*ask)(int, int*)) const {
    int found = 0;
    check(ask(id_, &found));
    return found;
  }
  [[nodiscard]] Index size_of(nc_type type) const {
    std::size_t bytes = 0;
    check(nc_inq_type(id_, type, nullptr, &bytes));
    return static_cast<Index>(bytes);
  }

 private:
  std::string path_;
  int id_ = -1;
};

class ClassicVariable final : public Variable {
 public:
  ClassicVariable(std::shared_ptr<const ClassicFile> file, int id)
      : file_(std::move(file)), id_(id) {
    NetcdfName word{};
    nc_type type = NC_NAT;
    int rank = 0;
    file_->check(nc_inq_var(file_->id(), id, word.data(), &type, &rank, nullptr, nullptr));
    name = as_utf8(word.data());
    std::vector<int> axes(rank);
    file_->check(nc_inq_vardimid(file_->id(), id, axes.data()));
    for (const int axis : axes) {
      std::size_t length = 0;
      file_->check(nc_inq_dim(file_->id(), axis, word.data(), &length));
      dimensions.push_back(as_utf8(word.data()));
      shape.push_back(static_cast<Index>(length));
    }
    is_in_records = rank > 0 && axes[0] == file_->count(nc_inq_unlimdim);
    const bool is_signed =
        type == NC_BYTE || type == NC_SHORT || type == NC_INT || type == NC_INT64;
    kind = type == NC_CHAR                         ? Kind::characters
           : type == NC_FLOAT || type == NC_DOUBLE ? Kind::real
           : is_signed                             ? Kind::signed_integer
                                                   : Kind::unsigned_integer;
    bytes_per_value = file_->size_of(type);
    is_prefilled = true;
  }

  bool is_in_records = false;  ///< Its first dimension is the unlimited one.

  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const override {
    const auto [type, length] = about(attribute);
    std::vector<double> values(type == NC_CHAR ? 0 : length);
    if (!values.empty())
      file_->check(nc_get_att_double(file_->id(), id_, attribute.c_str(), values.data()));
    return values;
  }
  [[nodiscard]] std::string text(const std::string& attribute) const override {
    const auto [type, length] = about(attribute);
    std::string characters(type == NC_CHAR ? length : 0, '\0');
    if (!characters.empty()) {
      file_->check(nc_get_att_text(file_->id(), id_, attribute.c_str(), characters.data()));
    }
    return texts_of_rows(characters, 1)[0];
  }
  [[nodiscard]] bool is_real(const std::string& attribute) const override {
    const nc_type type = about(attribute).first;
    return type == NC_FLOAT || type == NC_DOUBLE;
  }

  /// Consecutive values of the flattened array.
  template <class T>
  void fetch(Index offset, std::span<T> out,
             int (*get)(int, int, const std::size_t*, const std::size_t*, T*)) const {
    const std::vector<Index> sizes = shape.empty() ? std::vector<Index>{1} : shape;
    T* next = out.data();
    for (const std::vector<Range>& box : boxes_of({offset, offset + std::ssize(out)}, sizes)) {
      std::vector<std::size_t> start;
      std::vector<std::size_t> extent;
      for (const Range range : box) {
        start.push_back(range.begin);
        extent.push_back(range.size());
      }
      file_->check(get(file_->id(), id_, start.data(), extent.data(), next));
      next += std::accumulate(extent.begin(), extent.end(), std::size_t{1}, std::multiplies());
    }
  }
  [[nodiscard]] std::vector<double> read(Range rows) const override {
    std::vector<double> values(rows.size() * row_size());
    fetch<double>(rows.begin * row_size(), values, nc_get_vara_double);
    return values;
  }
  [[nodiscard]] std::vector<std::string> read_texts(Range rows) const override {
    if (kind == Kind::characters) {
      std::string characters(rows.size() * row_size(), '\0');
      fetch<char>(rows.begin * row_size(), characters, nc_get_vara_text);
      return texts_of_rows(characters, rows.size());
    }
    std::vector<std::string> texts;
    for (const double value : read(rows)) texts.push_back(fmt::format("{}", value));
    return texts;
  }

  [[nodiscard]] Pointer along(int axis) const override {
    const Pointer own = find(dimensions[axis]);
    return own && !own->shape.empty() && own->dimensions[0] == own->name ? own : nullptr;
  }
  [[nodiscard]] Pointer find(const std::string& other) const override {
    int id = -1;
    if (nc_inq_varid(file_->id(), other.c_str(), &id) != NC_NOERR) return nullptr;
    return std::make_shared<ClassicVariable>(file_, id);
  }
  [[nodiscard]] std::vector<Pointer> siblings() const override {
    std::vector<Pointer> all;
    for (int id = 0; id < file_->count(nc_inq_nvars); ++id) {
      all.push_back(std::make_shared<ClassicVariable>(file_, id));
    }
    return all;
  }

 private:
  [[nodiscard]] Index row_size() const { return shape.empty() ? 1 : strides_of(shape, false)[0]; }
  [[nodiscard]] std::pair<nc_type, std::size_t> about(const std::string& attribute) const {
    std::pair<nc_type, std::size_t> found{NC_NAT, 0};
    nc_inq_att(file_->id(), id_, attribute.c_str(), &found.first, &found.second);
    return found;
  }

  std::shared_ptr<const ClassicFile> file_;
  int id_;
};

/// The size that the format's grammar gives a file with these contents, if it has no spare room.
double least_file_size(const ClassicFile& file, const std::vector<ClassicVariable>& variables) {
  const int format = file.count(nc_inq_format);
  const double word = format == NC_FORMAT_CDF5 ? 8 : 4;
  const auto padded = [](auto bytes) { return 4 * std::ceil(static_cast<double>(bytes) / 4); };
  const auto name_size = [&](std::string_view name) { return word + padded(name.size()); };
  NetcdfName name{};
  const auto attributes_size = [&](int variable) {
    double bytes = 4 + word;
    for (int k = 0; nc_inq_attname(file.id(), variable, k, name.data()) == NC_NOERR; ++k) {
      nc_type type = NC_NAT;
      std::size_t length = 0;
      if (nc_inq_att(file.id(), variable, name.data(), &type, &length) != NC_NOERR) continue;
      bytes += name_size(name.data()) + 4 + word + padded(length * file.size_of(type));
    }
    return bytes;
  };
  double size = 4 + word + 2 * (4 + word) + attributes_size(NC_GLOBAL);
  for (int k = 0; nc_inq_dimname(file.id(), k, name.data()) == NC_NOERR; ++k) {
    size += name_size(name.data()) + word;
  }
  const bool pads_records = std::ranges::count_if(variables, &ClassicVariable::is_in_records) > 1;
  for (int id = 0; id < std::ssize(variables); ++id) {
    const ClassicVariable& variable = variables[id];
    size += name_size(variable.name) + word * static_cast<double>(variable.shape.size() + 2) +
            attributes_size(id) + 4 + (format == NC_FORMAT_CLASSIC ? 4 : 8);
    const int first = variable.is_in_records ? 1 : 0;
    const double slab =
        std::accumulate(variable.shape.begin() + first, variable.shape.end(),
                        static_cast<double>(variable.bytes_per_value), std::multiplies<double>());
    size += first == 0
                ? padded(slab)
                : static_cast<double>(variable.shape[0]) * (pads_records ? padded(slab) : slab);
  }
  return size - 3;  // The last padding may be left out.
}

/// The library reads zeros beyond the end of a file, so the length is checked here.
std::vector<ClassicVariable> classic_variables(const std::string& path) {
  const auto file = std::make_shared<const ClassicFile>(path);
  std::vector<ClassicVariable> variables;
  for (int id = 0; id < file->count(nc_inq_nvars); ++id) variables.emplace_back(file, id);
  if (static_cast<double>(std::filesystem::file_size(path)) < least_file_size(*file, variables)) {
    refuse("{} is truncated: its variables run past its end", path);
  }
  return variables;
}

std::vector<Candidate> candidates_among(const std::vector<ClassicVariable>& variables) {
  std::set<std::string> auxiliary;
  for (const Variable& variable : variables) {
    add_auxiliary_names([&](const std::string& name) { return variable.text(name); }, auxiliary);
  }
  std::vector<Candidate> candidates;
  for (const Variable& variable : variables) {
    if (variable.is_numeric() && variable.shape.size() >= 2 && !auxiliary.contains(variable.name)) {
      candidates.push_back({'/' + variable.name, variable.shape});
    }
  }
  return candidates;
}

}  // namespace

std::vector<Candidate> classic_netcdf_candidates(const std::string& path) {
  return candidates_among(classic_variables(path));
}

Reader open_classic_netcdf(const std::string& path, const Request& request) {
  const std::vector<ClassicVariable> variables = classic_variables(path);
  const std::vector<Candidate> candidates = candidates_among(variables);
  const std::string name = choose_dataset(path, candidates, request.dataset);
  const auto variable =
      std::ranges::find(variables, name.substr(name.starts_with('/') ? 1 : 0), &Variable::name);
  if (variable == variables.end() || !variable->is_numeric()) {
    refuse("{} has no numeric variable {}; {}", path, in_quotes(name), describe(candidates));
  }
  const Grid grid = cf_grid(*variable, request);
  Reader reader =
      strided_reader(grid, false, [own = *variable](Index offset, std::span<double> out) {
        own.fetch(offset, out, nc_get_vara_double);
      });
  if (grid.signal_axis + 1 < grid.rank()) reader.details.signal_block = 1;
  apply_cf(*variable, grid, reader);
  reader.details.dataset = '/' + variable->name;
  reader.details.format = "classic NetCDF";
  return reader;
}
#else
std::vector<Candidate> classic_netcdf_candidates(const std::string& path) {
  refuse(
      "{} is classic NetCDF, and this laplearn was built without netcdf-c; convert it with `nccopy "
      "-k nc4 IN OUT`",
      path);
}
Reader open_classic_netcdf(const std::string& path, const Request& /*request*/) {
  classic_netcdf_candidates(path);
  return {};
}
#endif

}  // namespace laplearn
