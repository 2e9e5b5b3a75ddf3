#include "readers/arrays/npy.hpp"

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

/// The text after `key` in the header's dictionary, up to the first of `ends`.
std::string_view field(std::string_view header, std::string_view key, std::string_view ends) {
  const std::size_t at = header.find(key);
  if (at == std::string_view::npos) return {};
  header.remove_prefix(at + key.size());
  header.remove_prefix(std::min(header.size(), header.find_first_not_of("'\": (")));
  return header.substr(0, header.find_first_of(ends));
}

struct Half {
  std::uint16_t bits;
  explicit operator double() const {
    const auto exponent = static_cast<int>((bits >> 10U) & 0x1FU);
    const auto fraction = static_cast<int>(bits & 0x3FFU);
    double size =
        std::ldexp(exponent == 0 ? fraction : fraction + 1024, std::max(exponent, 1) - 25);
    if (exponent == 31) size = fraction == 0 ? kInfinity : kNaN;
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

NpyArray::NpyArray(ByteSource source) : source_(std::move(source)) {
  const auto require_header = [&](bool sound) {
    if (!sound) refuse("{} is truncated or damaged: its NumPy header is unreadable", source_.name);
  };
  std::array<char, 12> start{};
  require_header(source_.size >= std::ssize(start));
  source_.read(0, start);
  const int length_bytes = start[6] == 1 ? 2 : 4;
  Index length = 0;
  for (int k = length_bytes - 1; k >= 0; --k)
    length = 256 * length + static_cast<unsigned char>(start[8 + k]);
  data_start_ = 8 + length_bytes + length;
  require_header(data_start_ <= source_.size);
  std::string text(std::min<Index>(length, 1 << 20), '\0');
  source_.read(8 + length_bytes, text);
  const std::string_view order = trimmed(field(text, "fortran_order", ",}"));
  require_header(order == "True" || order == "False");
  fortran_order_ = order == "True";
  type_ = field(text, "descr", "'\"");
  for (const std::string& item : split(field(text, "shape", ")"), ',')) {
    const std::string_view digits = trimmed(std::string_view(item).substr(0, item.find('L')));
    if (digits.empty()) continue;
    shape_.push_back(parse_integer(digits).value_or(-1));
    require_header(shape_.back() >= 0);
  }
  for (const Type& known : kTypes) {
    if (type_.size() == 3 && type_.ends_with(known.code)) convert_ = known.convert;
  }
  if (!is_real()) return;
  double needed = type_[2] - '0';
  for (const Index size : shape_) needed *= static_cast<double>(size);
  if (static_cast<double>(source_.size - data_start_) < needed) {
    refuse("{} is truncated: it has {} of {:.0f} bytes", source_.name, source_.size,
           needed + static_cast<double>(data_start_));
  }
}

void NpyArray::require_real() const {
  if (is_real()) return;
  refuse("{} holds the NumPy type {}, not real numbers of up to 64 bits", source_.name,
         in_quotes(type_));
}

void NpyArray::fetch(Index offset, std::span<double> out) const {
  constexpr Index kAtOnce = 1 << 16;
  require_real();
  const Index size = type_[2] - '0';
  const bool swap = type_[0] == (std::endian::native == std::endian::little ? '>' : '<');
  std::vector<char> bytes;
  for (Index done = 0; done < std::ssize(out); done += kAtOnce) {
    const Index count = std::min(kAtOnce, std::ssize(out) - done);
    bytes.resize(count * size);
    source_.read(data_start_ + (offset + done) * size, bytes);
    convert_(bytes.data(), swap, out.subspan(done, count));
  }
}

std::string NpyArray::word() const {
  std::string text(std::min<Index>(source_.size - data_start_, 64), '\0');
  source_.read(data_start_, text);
  std::erase(text, '\0');
  return text;
}

Reader NpyArray::reader(const Request& request) const {
  require_real();
  Reader found = strided_reader(
      plain_grid(shape_, request), fortran_order_,
      [array = *this](Index offset, std::span<double> out) { array.fetch(offset, out); });
  found.details.format = "NumPy";
  return found;
}

Reader open_npy(const std::string& path, const Request& request) {
  const auto file = std::make_shared<std::ifstream>(path, std::ios::binary);
  const auto read = [=](Index offset, std::span<char> out) {
    if (!file->seekg(offset).read(out.data(), std::ssize(out)))
      refuse("{} ends before its values do", path);
  };
  return NpyArray({path, static_cast<Index>(std::filesystem::file_size(path)), read})
      .reader(request);
}

}  // namespace laplearn
