#include "readers/foreign.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

#include "io/files.hpp"
#include "readers/tables/text_stream.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

using std::string_view_literals::operator""sv;

struct Signature {
  std::size_t offset;
  std::string_view bytes;
  const char* meaning;

  [[nodiscard]] bool is_in(std::string_view head) const {
    return head.size() > offset && head.substr(offset).starts_with(bytes);
  }
};

/// CIFTI is NIfTI-2 with an intent from 3000 to 3071, whose second byte is 11.
constexpr std::array kConvertible{Signature{0, "\xD0\xCF\x11\xE0"sv, "Excel"},
                                  Signature{0, "PAR1"sv, "Parquet"},
                                  Signature{344, "n+1\0"sv, "NIfTI"},
                                  Signature{344, "ni1\0"sv, "NIfTI"},
                                  Signature{4, "n+2\0"sv, "NIfTI"},
                                  Signature{0, "\377BIOSEMI"sv, "BDF"},
                                  Signature{0, "\0\0\0\x64\0\0\0\x1F"sv, "FIF"}};

constexpr std::array kUnreadable{
    Signature{0, "\xFD\x37zXZ"sv, "compressed with xz; unpack it"},
    Signature{0, "\x28\xB5\x2F\xFD"sv, "compressed with zstd; unpack it"},
    Signature{0, "BZh9"sv, "compressed with bzip2; unpack it"},
    Signature{0, "%%MatrixMarket"sv,
              "a Matrix Market file, which is read as a mask, a prior or a truth but not as "
              "signals. If it is from 10x Genomics, give its folder"},
    Signature{0, "version https://git-lfs"sv,
              "a Git LFS pointer; fetch the data with `git lfs pull`"}};

std::string format_of_folder(const std::filesystem::path& folder) {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename();
    if (name == ".zgroup" || name == ".zarray" || name == "zarr.json") return "Zarr";
    if (name.ends_with("matrix.mtx") || name.ends_with("matrix.mtx.gz")) return "10x";
    if (name.ends_with(".parquet")) return "Parquet";
    // A partitioned table has a folder for each value of a column, such as year=2020.
    if (name.find('=') != std::string::npos && format_of_folder(entry.path()) == "Parquet")
      return "Parquet";
  }
  return {};
}

/// A zip archive lists its members at its end.
std::string format_of_zip(const std::string& path) {
  constexpr std::uintmax_t kTail = 1U << 16U;
  const std::uintmax_t size = std::filesystem::file_size(path);
  std::string tail(std::min(size, kTail), '\0');
  std::ifstream(path, std::ios::binary)
      .seekg(static_cast<std::streamoff>(size - tail.size()))
      .read(tail.data(), std::ssize(tail));
  return tail.find("xl/workbook.") != std::string::npos ? "Excel" : "";
}

/// A bulletin's heading may come before it. The eighth byte is the edition.
bool is_grib(std::string_view head) {
  const std::size_t at = head.substr(0, 128).find("GRIB");
  return at != std::string_view::npos && at + 7 < head.size() &&
         (head[at + 7] == 1 || head[at + 7] == 2);
}

/// Its header is one long line with the version 0, and a date and a time at a fixed place.
bool is_edf(std::string_view head) {
  return head.size() > 256 && head.starts_with("0       ") && head[170] == '.' &&
         head[173] == '.' && head.substr(0, 256).find('\n') == std::string_view::npos;
}

}  // namespace

std::string convertible_format(const std::string& path) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) return format_of_folder(path);
  check_readable(path);
  const Start start = read_start(path, 540);
  const std::string_view head = start.bytes;
  if (head.starts_with("PK\x03\x04") && !start.compressed) return format_of_zip(path);
  if (Signature{4, "n+2\0"sv, ""}.is_in(head) && Signature{505, "\x0B"sv, ""}.is_in(head))
    return "CIFTI";
  if (is_grib(head)) return "GRIB";
  if (is_edf(head)) return "EDF";
  const auto* found =
      std::ranges::find_if(kConvertible, [&](auto& one) { return one.is_in(head); });
  return found != kConvertible.end() ? found->meaning : "";
}

void refuse_if_foreign(const std::string& path) {
  if (const std::string format = convertible_format(path); !format.empty())
    refuse_unconverted(path, format);
  check_readable(path);
  const Start start = read_start(path, 128);
  for (const Signature& signature : kUnreadable) {
    if (signature.is_in(start.bytes)) refuse("{} is {}", path, signature.meaning);
  }
}

void refuse_unconverted(const std::string& path, const std::string& format) {
  std::filesystem::path whole = std::filesystem::absolute(path).lexically_normal();
  if (!whole.has_filename()) whole = whole.parent_path();
  std::filesystem::path name = whole.filename().string() + ".h5";
  if (name.string().starts_with('-')) name = "." / name;
  const char* otherwise = format == "Excel"     ? "save the sheet as CSV, or "
                          : format == "Parquet" ? "save the table as CSV, or "
                                                : "";
  throw InputError(fmt::format(
      "{} is in the {} format, which laplearn reads through Python; {}convert it with: python -m "
      "laplearn convert {} -o {}",
      path, format, otherwise, shell_word(path), shell_word(name.string())));
}

}  // namespace laplearn
