#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <utility>

#include "io/matio.hpp"
#include "readers/formats.hpp"
#include "readers/grid.hpp"
#include "readers/sparse.hpp"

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

bool is_real_matrix(const matvar_t& variable) {
  return variable.class_type >= MAT_C_SPARSE && variable.class_type <= MAT_C_UINT64 &&
         variable.isComplex == 0 && variable.rank >= 2 && variable.dims != nullptr &&
         variable.name != nullptr;
}

std::vector<Index> shape_of(const matvar_t& variable) {
  return {variable.dims, variable.dims + variable.rank};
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

/// One variable of an open file.
class Variable {
 public:
  Variable(const std::string& path, const std::string& name)
      : file_(open_file(path)),
        info_(Mat_VarReadInfo(file_.get(), name.c_str()), Mat_VarFree),
        name_(fmt::format("{} in {}", in_quotes(name), path)) {
    if (!info_ || !is_real_matrix(*info_)) {
      refuse("{} has no matrix of real numbers called {}; {}", path, in_quotes(name),
             describe(matlab_candidates(path)));
    }
  }

  [[nodiscard]] const matvar_t& info() const { return *info_; }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// All of the data, read on first use.
  const matvar_t& whole() {
    if (info_->data == nullptr) {
      require(Mat_VarReadDataAll(file_.get(), info_.get()) == 0 && info_->data != nullptr);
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
    require(Mat_VarReadData(file_.get(), info_.get(), stored.data(), start.data(), stride.data(),
                            edge.data()) == 0 &&
            convert(stored.data(), kTypes[info_->class_type - MAT_C_DOUBLE], 0, out));
  }

  void require(bool sound) const {
    if (!sound || std::exchange(matio_complained(), false)) refuse("{} is damaged", name_);
  }

 private:
  MatFile file_;
  MatVariable info_;
  std::string name_;
};

Reader open_sparse_variable(const std::shared_ptr<Variable>& variable) {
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

Reader open_dense_variable(const std::shared_ptr<Variable>& variable, const ReadOptions& options) {
  const Grid grid = Grid(shape_of(variable->info()), {}, options).reversed();
  if (grid.shape.size() > 2) {
    return strided_reader(grid, false, [variable](Index offset, std::span<double> out) {
      const matvar_t& whole = variable->whole();
      variable->require((offset + out.size()) * Mat_SizeOf(whole.data_type) <= whole.nbytes);
      variable->require(convert(whole.data, whole.data_type, offset, out));
    });
  }
  Reader by_columns;
  by_columns.details.vertices = grid.shape[0];
  by_columns.details.signals = grid.shape[1];
  // A compressed variable is unpacked from its start at every read.
  by_columns.vertex_block = 0;
  by_columns.values = [variable](Range columns, Range rows, std::span<double> out) {
    variable->read_block(columns, rows, out);
  };
  return grid.signal_axis == 0 ? transposed(by_columns) : by_columns;
}

}  // namespace

std::vector<Candidate> matlab_candidates(const std::string& path) {
  const MatFile file = open_file(path);
  std::vector<Candidate> candidates;
  while (const MatVariable variable{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
    if (is_real_matrix(*variable)) candidates.push_back({variable->name, shape_of(*variable)});
  }
  return candidates;
}

Reader open_matlab(const std::string& path, const ReadOptions& options) {
  std::string name = choose_dataset(path, matlab_candidates(path), options.dataset);
  if (name.starts_with('/')) name.erase(0, 1);
  const auto variable = std::make_shared<Variable>(path, name);
  const bool sparse = variable->info().class_type == MAT_C_SPARSE;
  if (sparse && !options.signal_axis.empty())
    refuse("a sparse matrix takes --vertices, not --signal-axis");
  Reader reader = sparse ? open_sparse_variable(variable) : open_dense_variable(variable, options);
  reader.details.dataset = as_utf8(name);
  reader.details.format = "MATLAB";
  return reader;
}
#else
std::vector<Candidate> matlab_candidates(const std::string& /*path*/) { refuse_without_matio(); }
Reader open_matlab(const std::string& /*path*/, const ReadOptions& /*options*/) {
  refuse_without_matio();
}
#endif

}  // namespace laplearn
