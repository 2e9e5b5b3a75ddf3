#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>

#include "readers/formats.hpp"
#include "readers/grid.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

struct Header {
  std::string type;  ///< As NumPy writes it, such as "<f8".
  bool fortran_order = false;
  std::vector<Index> shape;
  Index data_start = 0;
};

/// The text after `key` in the header's dictionary, up to the first of `ends`.
std::string_view field(std::string_view header, std::string_view key, std::string_view ends) {
  const std::size_t at = header.find(key);
  if (at == std::string_view::npos) return {};
  header.remove_prefix(at + key.size());
  header.remove_prefix(std::min(header.size(), header.find_first_not_of("'\": (")));
  return header.substr(0, header.find_first_of(ends));
}

Header read_header(std::istream& file, const std::string& path) {
  std::array<char, 12> start{};
  file.read(start.data(), start.size());
  const int length_bytes = start[6] == 1 ? 2 : 4;
  Index length = 0;
  for (int k = length_bytes - 1; k >= 0; --k)
    length = 256 * length + static_cast<unsigned char>(start[8 + k]);
  std::string text(std::min<Index>(length, 1 << 20), '\0');
  file.seekg(8 + length_bytes).read(text.data(), std::ssize(text));
  const std::string_view order = trimmed(field(text, "fortran_order", ",}"));
  if (!file || (order != "True" && order != "False")) {
    refuse("{} is truncated or damaged: its NumPy header is unreadable", path);
  }
  Header header{
      std::string(field(text, "descr", "'\"")), order == "True", {}, 8 + length_bytes + length};
  for (const std::string& item : split(field(text, "shape", ")"), ',')) {
    const std::string_view digits = trimmed(std::string_view(item).substr(0, item.find('L')));
    if (digits.empty()) continue;
    header.shape.push_back(parse_integer(digits).value_or(-1));
    if (header.shape.back() < 0) refuse("{} is damaged: its NumPy header has no valid shape", path);
  }
  return header;
}

struct Half {
  std::uint16_t bits;
  explicit operator double() const {
    const auto exponent = static_cast<int>((bits >> 10U) & 0x1FU);
    const auto fraction = static_cast<int>(bits & 0x3FFU);
    double size =
        std::ldexp(exponent == 0 ? fraction : fraction + 1024, std::max(exponent, 1) - 25);
    if (exponent == 31) size = fraction == 0 ? kInfinity : std::nan("");
    return (bits >> 15U) != 0 ? -size : size;
  }
};

template <class T>
void convert(const char* bytes, bool swap, std::span<double> out) {
  for (double& value : out) {
    std::array<char, sizeof(T)> item{};
    std::memcpy(item.data(), bytes, sizeof(T));
    if (swap) std::reverse(item.begin(), item.end());
    value = static_cast<double>(std::bit_cast<T>(item));
    bytes += sizeof(T);
  }
}

struct Type {
  std::string_view code;
  void (*convert)(const char*, bool, std::span<double>);
};

constexpr std::array kTypes{Type{"f8", convert<double>},       Type{"f4", convert<float>},
                            Type{"f2", convert<Half>},         Type{"b1", convert<std::uint8_t>},
                            Type{"i1", convert<std::int8_t>},  Type{"u1", convert<std::uint8_t>},
                            Type{"i2", convert<std::int16_t>}, Type{"u2", convert<std::uint16_t>},
                            Type{"i4", convert<std::int32_t>}, Type{"u4", convert<std::uint32_t>},
                            Type{"i8", convert<std::int64_t>}, Type{"u8", convert<std::uint64_t>}};

}  // namespace

Reader open_npy(const std::string& path, const ReadOptions& options) {
  const auto file = std::make_shared<std::ifstream>(path, std::ios::binary);
  const Header header = read_header(*file, path);
  const auto* type = std::find_if(kTypes.begin(), kTypes.end(), [&](const Type& known) {
    return header.type.size() == 3 && header.type.ends_with(known.code);
  });
  if (type == kTypes.end()) {
    refuse("{} holds the NumPy type {}, not real numbers of up to 64 bits", path,
           in_quotes(header.type));
  }
  const Index size = type->code[1] - '0';
  const bool swap = header.type[0] == (std::endian::native == std::endian::little ? '>' : '<');
  Reader reader =
      strided_reader(Grid(header.shape, {}, options), header.fortran_order,
                     [=](Index offset, std::span<double> out) {
                       constexpr Index kAtOnce = 1 << 16;
                       std::vector<char> bytes(std::min(kAtOnce, std::ssize(out)) * size);
                       file->seekg(header.data_start + offset * size);
                       for (Index done = 0; done < std::ssize(out); done += kAtOnce) {
                         const Index count = std::min(kAtOnce, std::ssize(out) - done);
                         if (!file->read(bytes.data(), count * size))
                           refuse("{} ends before its values do", path);
                         type->convert(bytes.data(), swap, out.subspan(done, count));
                       }
                     });
  const Index needed = header.data_start + reader.details.vertices * reader.details.signals * size;
  const auto found = static_cast<Index>(std::filesystem::file_size(path));
  if (found < needed) {
    refuse("{} is truncated: it has {} of {} bytes", path, with_commas(found), with_commas(needed));
  }
  reader.details.format = "NumPy";
  return reader;
}

}  // namespace laplearn
