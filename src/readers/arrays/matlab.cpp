#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <utility>

#include "io/matio.hpp"
#include "readers/arrays/eeglab.hpp"
#include "readers/arrays/sparse.hpp"
#include "readers/foreign.hpp"
#include "readers/formats.hpp"
#include "readers/grid.hpp"

namespace laplearn {

#ifdef LAPLEARN_HAVE_MATIO
namespace {

/// matio reads a truncated file without complaint, so the top-level lengths are checked here.
void check_whole(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  const bool big_endian = file.seekg(126).get() == 'M';
  const auto size = static_cast<Index>(std::filesystem::file_size(path));
  for (Index at = 128; at < size;) {
    std::array<char, 8> tag{};
    file.seekg(at).read(tag.data(), tag.size());
    Index length = 0;
    for (int k = 0; k < 4; ++k)
      length = 256 * length + static_cast<unsigned char>(tag[big_endian ? 4 + k : 7 - k]);
    at += 8 + length;
    if (!file || at > size) refuse("{} is truncated: a variable runs past its end", path);
  }
}

MatFile open_file(const std::string& path) {
  check_whole(path);
  matio_complained() = false;
  MatFile file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  if (!file) refuse("cannot read {} as a MATLAB file", path);
  return file;
}

bool is_array(const matvar_t& variable) {
  return variable.class_type >= MAT_C_SPARSE && variable.class_type <= MAT_C_UINT64 &&
         variable.rank >= 2 && variable.dims != nullptr;
}

std::vector<Index> shape_of(const matvar_t& variable) {
  std::vector<Index> shape(variable.rank);
  std::copy_n(variable.dims, shape.size(), shape.begin());
  return shape;
}

using MemberVisitor = std::function<void(const std::string& name, matvar_t&)>;

/// Visits a variable and all that lies in its cells and fields, named as MATLAB would index them.
void visit_members(const std::string& name, matvar_t* variable, const MemberVisitor& visit) {
  if (variable == nullptr) return;
  visit(name, *variable);
  const bool is_cell = variable->class_type == MAT_C_CELL;
  if ((!is_cell && variable->class_type != MAT_C_STRUCT) || variable->data == nullptr) return;
  const auto* members = static_cast<matvar_t**>(variable->data);
  const std::size_t count = variable->nbytes / sizeof(matvar_t*);
  const std::size_t fields = is_cell ? 1 : Mat_VarGetNumberOfFields(variable);
  for (std::size_t k = 0; k < count && fields > 0; ++k) {
    const std::string index = count > fields ? fmt::format("({})", k / fields + 1) : "";
    visit_members(is_cell ? fmt::format("{}{{{}}}", name, k + 1)
                          : fmt::format("{}{}.{}", name, index,
                                        Mat_VarGetStructFieldnames(variable)[k % fields]),
                  members[k], visit);
  }
}

struct MatlabContents {
  std::vector<Candidate> candidates;
  bool has_objects = false;
  std::string eeglab_prefix;          ///< "/" or "/EEG/" if the file is EEGLAB's.
  bool has_values_elsewhere = false;  ///< In EEGLAB, `data` may name another file.
};

MatlabContents matlab_contents(const std::string& path) {
  const MatFile file = open_file(path);
  MatlabContents contents;
  while (const MatVariable variable{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
    // Objects keep their data in a nameless workspace, which is stored as a matrix of bytes.
    const std::string top = variable->name != nullptr ? variable->name : "";
    contents.has_objects |= top.empty();
    if (top.empty()) continue;
    visit_members(top, variable.get(), [&](const std::string& name, const matvar_t& member) {
      const std::string where = as_dataset_path(name);
      for (const std::string prefix : {"/", "/EEG/"}) {
        if (where == prefix + "chanlocs" || where == prefix + "nbchan")
          contents.eeglab_prefix = prefix;
      }
      contents.has_values_elsewhere |= is_eeglab_data(where) && member.class_type == MAT_C_CHAR;
      if (!is_array(member)) return;
      const bool is_real = member.isComplex == 0;
      if (!has_two_long_axes(shape_of(member)) && (name != top || !is_real)) return;
      contents.candidates.push_back(
          {name, shape_of(member), is_real ? "" : "is complex, not a matrix of real numbers"});
    });
  }
  for (Candidate& candidate : contents.candidates)
    candidate.is_main = as_dataset_path(candidate.name) == contents.eeglab_prefix + "data";
  return contents;
}

/// Copies values from `offset` on. Returns false for a type that is not a number.
bool convert(const void* data, matio_types type, Index offset, std::span<double> out) {
  const auto as = [&]<class T>(matio_types code, T /*example*/) {
    if (type == code) std::copy_n(static_cast<const T*>(data) + offset, out.size(), out.begin());
    return type == code;
  };
  return as(MAT_T_DOUBLE, 0.0) || as(MAT_T_SINGLE, 0.0F) || as(MAT_T_INT8, std::int8_t{}) ||
         as(MAT_T_UINT8, std::uint8_t{}) || as(MAT_T_INT16, std::int16_t{}) ||
         as(MAT_T_UINT16, std::uint16_t{}) || as(MAT_T_INT32, std::int32_t{}) ||
         as(MAT_T_UINT32, std::uint32_t{}) || as(MAT_T_INT64, std::int64_t{}) ||
         as(MAT_T_UINT64, std::uint64_t{});
}

std::string text_of(const matvar_t& variable) {
  if (variable.data == nullptr) return {};
  if (Mat_SizeOf(variable.data_type) == 1)
    return as_utf8({static_cast<const char*>(variable.data), variable.nbytes});
  std::vector<double> codes(variable.nbytes / 2);
  convert(variable.data, MAT_T_UINT16, 0, codes);
  std::string latin1;
  for (const double code : codes)
    latin1 += static_cast<char>(code < 256 ? static_cast<int>(code) : '?');
  return as_utf8(latin1);
}

std::vector<std::string> channels_of_eeglab(const std::string& path, const std::string& prefix) {
  const MatFile file = open_file(path);
  const char* top = prefix == "/" ? "chanlocs" : "EEG";
  const MatVariable variable(Mat_VarRead(file.get(), top), Mat_VarFree);
  std::vector<std::string> names;
  visit_members(top, variable.get(), [&](const std::string& name, const matvar_t& member) {
    if (as_dataset_path(name).starts_with(prefix + "chanlocs") && name.ends_with(".labels") &&
        member.class_type == MAT_C_CHAR)
      names.push_back(text_of(member));
  });
  return names;
}

/// One array of an open file. A cell or a struct that it lies in is read whole.
class MatlabArray {
 public:
  MatlabArray(const std::string& path, const std::string& name)
      : file_(open_file(path)),
        top_(nullptr, Mat_VarFree),
        name_(fmt::format("{} in {}", in_quotes(name), path)) {
    const std::string wanted = as_dataset_path(name);
    const std::string top = wanted.substr(1, wanted.find_first_of("/({", 1) - 1);
    const bool nested = top.size() + 1 < wanted.size();
    if (!top.empty())
      top_.reset((nested ? Mat_VarRead : Mat_VarReadInfo)(file_.get(), top.c_str()));
    visit_members(top, top_.get(), [&](const std::string& member_name, matvar_t& member) {
      if (as_dataset_path(member_name) == wanted) info_ = &member;
    });
    if (info_ == nullptr || !is_array(*info_) || info_->isComplex != 0) {
      refuse("{} has no matrix of real numbers called {}; {}", path, in_quotes(name),
             describe(matlab_candidates(path)));
    }
  }

  [[nodiscard]] const matvar_t& info() const { return *info_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is_nested() const { return info_ != top_.get(); }

  /// All of the data, read on first use.
  const matvar_t& whole() {
    if (info_->data == nullptr) {
      require(Mat_VarReadDataAll(file_.get(), info_) == 0 && info_->data != nullptr);
    }
    return *info_;
  }

  /// Part of a dense matrix, one column after another.
  void read_block(Range columns, Range rows, std::span<double> out) {
    constexpr std::array kTypes{MAT_T_DOUBLE, MAT_T_SINGLE, MAT_T_INT8,  MAT_T_UINT8,
                                MAT_T_INT16,  MAT_T_UINT16, MAT_T_INT32, MAT_T_UINT32,
                                MAT_T_INT64,  MAT_T_UINT64};
    std::array start{static_cast<int>(rows.begin), static_cast<int>(columns.begin)};
    std::array edge{static_cast<int>(rows.size()), static_cast<int>(columns.size())};
    std::array stride{1, 1};
    std::vector<double> stored(out.size());
    require(Mat_VarReadData(file_.get(), info_, stored.data(), start.data(), stride.data(),
                            edge.data()) == 0 &&
            convert(stored.data(), kTypes[info_->class_type - MAT_C_DOUBLE], 0, out));
  }

  void require(bool sound) const {
    if (!sound || std::exchange(matio_complained(), false)) refuse("{} is damaged", name_);
  }

 private:
  MatFile file_;
  MatVariable top_;
  matvar_t* info_ = nullptr;
  std::string name_;
};

Reader open_sparse_variable(const std::shared_ptr<MatlabArray>& variable) {
  const matvar_t& whole = variable->whole();
  const auto* sparse = static_cast<const mat_sparse_t*>(whole.data);
  const std::vector<Index> shape = shape_of(whole);
  variable->require(shape.size() == 2 && sparse->njc == shape[1] + 1 && sparse->jc != nullptr);
  const auto part_of = [](const mat_uint32_t* array) {
    return
        [array](Range range) { return std::vector<Index>(array + range.begin, array + range.end); };
  };
  const auto values = [variable, sparse](Range range) {
    std::vector<double> out(range.size());
    variable->require(convert(sparse->data, variable->info().data_type, range.begin, out));
    return out;
  };
  return transposed(
      sparse_reader({variable->name(), shape[1], shape[0], std::min(sparse->nir, sparse->ndata),
                     part_of(sparse->jc), part_of(sparse->ir), values}));
}

Reader open_dense_variable(const std::shared_ptr<MatlabArray>& variable, const Request& request) {
  const Grid grid = plain_grid(shape_of(variable->info()), request).reversed();
  if (grid.rank() > 2 || variable->is_nested()) {
    return strided_reader(grid, false, [variable](Index offset, std::span<double> out) {
      const matvar_t& whole = variable->whole();
      variable->require((offset + out.size()) * Mat_SizeOf(whole.data_type) <= whole.nbytes);
      variable->require(convert(whole.data, whole.data_type, offset, out));
    });
  }
  Reader by_columns(grid.shape[0], grid.shape[1]);
  // A compressed variable is unpacked from its start at every read.
  by_columns.vertex_block = 0;
  by_columns.values = [variable](Range columns, Range rows, std::span<double> out) {
    variable->read_block(columns, rows, out);
  };
  Reader reader = grid.signal_axis == 0 ? transposed(by_columns) : by_columns;
  reader.axes = grid.reader().axes;
  return reader;
}

}  // namespace

std::vector<Candidate> matlab_candidates(const std::string& path) {
  return matlab_contents(path).candidates;
}

Reader open_matlab(const std::string& path, const Request& request) {
  const MatlabContents contents = matlab_contents(path);
  if (!contents.eeglab_prefix.empty() && contents.has_values_elsewhere && request.dataset.empty())
    refuse_unconverted(path, "EEGLAB");
  const char* const objects = "MATLAB objects, such as tables, which only MATLAB reads";
  if (contents.has_objects && contents.candidates.empty()) {
    refuse("{} has no numeric matrix, but {}; save table2array of a table", path, objects);
  }
  const std::string name = choose_dataset(path, contents.candidates, request.dataset);
  const auto variable = std::make_shared<MatlabArray>(path, name);
  const bool sparse = variable->info().class_type == MAT_C_SPARSE;
  if (sparse && !request.signal_axis.empty())
    refuse("a sparse matrix takes --vertices, not --signal-axis");
  const bool is_recording = as_dataset_path(name) == contents.eeglab_prefix + "data";
  Reader reader =
      sparse ? open_sparse_variable(variable)
             : open_dense_variable(
                   variable,
                   is_recording ? eeglab_request(request, shape_of(variable->info())) : request);
  if (is_recording) name_channels(channels_of_eeglab(path, contents.eeglab_prefix), reader);
  if (contents.has_objects && request.dataset.empty()) {
    if (!has_two_long_axes(shape_of(variable->info()))) {
      refuse("{} has no matrix but {}; save table2array of a table, or give --dataset={}", path,
             objects, printable(name));
    }
    reader.details.doubts.push_back(fmt::format("the file also has {}", objects));
  }
  reader.details.dataset = as_utf8(name);
  reader.details.format = "MATLAB";
  return reader;
}
#else
std::vector<Candidate> matlab_candidates(const std::string& /*path*/) { refuse_without_matio(); }
Reader open_matlab(const std::string& /*path*/, const Request& /*request*/) {
  refuse_without_matio();
}
#endif

}  // namespace laplearn
