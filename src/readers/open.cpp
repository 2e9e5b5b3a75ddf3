#include <algorithm>
#include <array>
#include <fstream>

#include "io/files.hpp"
#include "readers/formats.hpp"
#include "readers/text_stream.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

using std::string_view_literals::operator""sv;

enum class Format { hdf5, matlab, npy, table };

struct Foreign {
  std::string_view signature;
  const char* advice;
};

constexpr const char* kClassic = "classic NetCDF; convert it with `nccopy -k nc4 IN OUT`";
constexpr std::array kForeign{
    Foreign{"CDF\x01"sv, kClassic},
    Foreign{"CDF\x02"sv, kClassic},
    Foreign{"CDF\x05"sv, kClassic},
    Foreign{"PK\x03\x04"sv,
            "a zip archive (.zip, .npz or .xlsx); unpack it, or save the sheet as CSV"},
    Foreign{"\xD0\xCF\x11\xE0"sv, "an Excel workbook; save the sheet as CSV"},
    Foreign{"PAR1"sv, "a Parquet file; save the table as CSV or HDF5"},
    Foreign{"\xFD\x37zXZ"sv, "compressed with xz; unpack it"},
    Foreign{"\x28\xB5\x2F\xFD"sv, "compressed with zstd; unpack it"},
    Foreign{"BZh9"sv, "compressed with bzip2; unpack it"},
    Foreign{"%%MatrixMarket"sv,
            "a Matrix Market file, which is read as a mask or a truth but not as signals"},
    Foreign{"version https://git-lfs"sv, "a Git LFS pointer; fetch the data with `git lfs pull`"}};

Format detect(const std::string& path) {
  check_readable(path);
  if (h5::Node::is_hdf5(path)) return Format::hdf5;
  const Start start = read_start(path, 128);
  const std::string_view head = start.bytes;
  for (const Foreign& foreign : kForeign) {
    if (head.starts_with(foreign.signature)) refuse("{} is {}", path, foreign.advice);
  }
  const bool matlab =
      head.size() == 128 && (head.ends_with("\0\x01IM"sv) || head.ends_with("\x01\0MI"sv));
  const bool npy = head.starts_with("\x93NUMPY");
  const bool hdf5 = head.starts_with("\x89HDF") || head.starts_with("MATLAB 7.3");
  if (start.compressed && (matlab || npy || hdf5)) {
    refuse("{} is a gzipped binary file, and only text is read that way; unpack it", path);
  }
  if (hdf5) return Format::hdf5;
  if (matlab) return Format::matlab;
  return npy ? Format::npy : Format::table;
}

void check_options_apply(Format format, const std::string& path, const ReadOptions& options) {
  const TextOptions& text = options.text;
  if (format != Format::table &&
      (text.header || text.skip != 0 || text.skip_last ||
       !(text.names + text.separator + text.decimal + text.encoding).empty())) {
    refuse(
        "--header, --names, --separator, --decimal, --encoding, --skip and --skip-last are for "
        "text files, and {} is not one",
        path);
  }
  if ((format == Format::table || format == Format::npy) && !options.dataset.empty()) {
    refuse("--dataset is {}, but {} holds one matrix, with no name", in_quotes(options.dataset),
           path);
  }
  if (!options.signal_axis.empty() && (format == Format::table || options.vertices_are_columns)) {
    refuse("--signal-axis is for arrays, and takes the place of --vertices");
  }
}

}  // namespace

std::string describe(const std::vector<Candidate>& candidates) {
  std::vector<std::string> items;
  for (const Candidate& candidate : candidates) {
    std::string shape;
    for (const Index size : candidate.shape)
      shape += (shape.empty() ? "" : " × ") + with_commas(size);
    items.push_back(printable(candidate.name) + (shape.empty() ? "" : " (" + shape + ")"));
  }
  return items.empty() ? "it has no numeric matrix" : "its matrices are " + listed(items);
}

std::string choose_dataset(const std::string& file, const std::vector<Candidate>& candidates,
                           const std::string& wanted) {
  if (!wanted.empty()) return wanted;
  if (candidates.size() == 1) return candidates[0].name;
  // MATLAB stores even a single number as a matrix.
  std::vector<Candidate> matrices = candidates;
  std::erase_if(matrices, [](const Candidate& candidate) {
    return std::count_if(candidate.shape.begin(), candidate.shape.end(),
                         [](Index size) { return size > 1; }) < 2 &&
           !candidate.shape.empty();
  });
  if (matrices.size() == 1) return matrices[0].name;
  for (const Candidate& candidate : candidates) {
    if (candidate.name == "/X" || candidate.name == "X") return candidate.name;
  }
  if (candidates.empty()) refuse("{} has no numeric matrix", file);
  refuse("choose a matrix in {} with --dataset; {}", file, describe(candidates));
}

std::unique_ptr<SignalSource> open_signals(const std::string& path, const ReadOptions& options) {
  const Format format = detect(path);
  check_options_apply(format, path, options);
  Reader reader = format == Format::hdf5     ? open_hdf5(path, options)
                  : format == Format::matlab ? open_matlab(path, options)
                  : format == Format::npy    ? open_npy(path, options)
                                             : open_table(path, options);
  if (format != Format::table && !options.columns.empty())
    reader = with_columns(reader, options.columns);
  if (options.vertices_are_columns) reader = transposed(reader);
  reader.details.path = path;
  return std::make_unique<Reader>(std::move(reader));
}

std::vector<std::string> list_datasets(const std::string& path) {
  const Format format = detect(path);
  if (format == Format::npy || format == Format::table) return {""};
  std::vector<std::string> names;
  for (const Candidate& candidate :
       format == Format::hdf5 ? hdf5_candidates(h5::Node::open(path)) : matlab_candidates(path)) {
    names.push_back(candidate.name);
  }
  return names;
}

}  // namespace laplearn
