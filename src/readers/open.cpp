#include <filesystem>

#include "io/files.hpp"
#include "io/hdf5.hpp"
#include "options/declarations.hpp"
#include "readers/foreign.hpp"
#include "readers/formats.hpp"
#include "readers/parts/array_part.hpp"
#include "readers/tables/text_stream.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

using std::string_view_literals::operator""sv;

struct Format {
  Reader (*open)(const std::string&, const Request&);
  std::vector<Candidate> (*candidates)(const std::string&) = nullptr;
};

constexpr Format kHdf5{open_hdf5, hdf5_candidates};
constexpr Format kClassicNetcdf{open_classic_netcdf, classic_netcdf_candidates};
constexpr Format kMatlab{open_matlab, matlab_candidates};
constexpr Format kNpz{open_npz, npz_candidates};
constexpr Format kNpy{open_npy};
constexpr Format kTable{open_table};

const Format* binary_format(std::string_view head) {
  if (head.starts_with("\x89HDF") || head.starts_with("MATLAB 7.3")) return &kHdf5;
  for (const std::string_view signature : {"CDF\x01"sv, "CDF\x02"sv, "CDF\x05"sv}) {
    if (head.starts_with(signature)) return &kClassicNetcdf;
  }
  if (head.starts_with("PK\x03\x04")) return &kNpz;
  if (head.starts_with("\x93NUMPY")) return &kNpy;
  const bool matlab =
      head.size() == 128 && (head.ends_with("\0\x01IM"sv) || head.ends_with("\x01\0MI"sv));
  return matlab ? &kMatlab : nullptr;
}

const Format* detect(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_directory(path, error)) {
    check_readable(path);
    if (h5::Node::is_hdf5(path)) return &kHdf5;
  }
  refuse_if_foreign(path);
  const Start start = read_start(path, 128);
  const Format* format = binary_format(start.bytes);
  if (start.compressed && format != nullptr) {
    refuse("{} is a gzipped binary file, and only text is read that way; unpack it", path);
  }
  return format != nullptr ? format : &kTable;
}

void check_options_apply(const Format* format, const std::string& path,
                         const ReadOptions& options) {
  for_each_text_option(options.text, [&]<class T>(const T& value, const Declaration& option) {
    if (format != &kTable && value != T())
      refuse("{} is for text files, and {} is not one", option_name(option.name), path);
  });
  if (format->candidates == nullptr && !options.dataset.empty()) {
    refuse("--dataset is {}, but {} holds one matrix, with no name", in_quotes(options.dataset),
           path);
  }
  if (!options.signal_axis.empty() && (format == &kTable || options.transpose == true)) {
    refuse("--signal-axis is for arrays, and takes the place of --vertices");
  }
}

}  // namespace

bool is_text_file(const std::string& path) { return detect(path) == &kTable; }

Reader open_reader(const std::string& path, Request request) {
  if (request.vertices_are_columns) request.transpose = true;
  const Format* format = detect(path);
  check_options_apply(format, path, request);
  Reader reader = format->open(path, request);
  if (format == &kTable) request.columns.clear();
  reader = arranged(reader, request);
  reader.details.path = path;
  reader.details.is_read_by_signal = format == &kTable && request.transpose == true;
  return reader;
}

std::unique_ptr<SignalSource> open_signals(const std::string& path, const ReadOptions& options) {
  return std::make_unique<Reader>(open_reader(path, {options}));
}

std::optional<std::vector<Candidate>> candidates_in(const std::string& path) {
  const Format* format = detect(path);
  if (format->candidates == nullptr) return std::nullopt;
  return format->candidates(path);
}

std::vector<std::string> list_datasets(const std::string& path) {
  const auto candidates = candidates_in(path);
  if (!candidates) return {""};
  std::vector<std::string> names;
  for (const Candidate& candidate : *candidates) names.push_back(candidate.name);
  return names;
}

}  // namespace laplearn
