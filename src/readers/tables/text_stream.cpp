#include "readers/tables/text_stream.hpp"

#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "text/format.hpp"

namespace laplearn {
namespace decoding {

using std::string_view_literals::operator""sv;

constexpr std::size_t kBlock = std::size_t{1} << 14U;

/// zlib passes a file that is not compressed through as it is.
class Bytes {
 public:
  explicit Bytes(const std::string& path)
      : path_(path), file_(gzopen(path.c_str(), "rbe"), gzclose) {
    if (!file_) refuse("cannot read {}: {}", path, std::strerror(errno));
  }

  std::string read(std::size_t count) {
    std::string bytes(count, '\0');
    const int got = gzread(file_.get(), bytes.data(), static_cast<unsigned>(count));
    int error = Z_OK;
    gzerror(file_.get(), &error);
    if (error == Z_ERRNO) refuse("cannot read {}: {}", path_, std::strerror(errno));
    if (got < 0 || error != Z_OK)
      refuse("{} is truncated or damaged: it cannot be unpacked", path_);
    bytes.resize(got);
    return bytes;
  }
  void seek(std::int64_t byte) {
    if (gzseek(file_.get(), byte, SEEK_SET) < 0)
      refuse("cannot read {}: {}", path_, std::strerror(errno));
  }
  [[nodiscard]] bool compressed() const { return gzdirect(file_.get()) == 0; }

 private:
  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
};

class Converter {
 public:
  explicit Converter(const std::string& encoding) : handle_(iconv_open("UTF-8", encoding.c_str())) {
    if (reinterpret_cast<std::intptr_t>(handle_) == -1) {
      refuse("--encoding is {}, which iconv does not know; `iconv -l` lists the names",
             in_quotes(encoding));
    }
  }
  ~Converter() { iconv_close(handle_); }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;

  /// Moves what it can from `in` to `out`. False at an invalid character, as opposed to a cut one.
  bool convert(std::string& in, std::string& out) const {
    std::string converted(4 * in.size() + 16, '\0');
    char* from = in.data();
    char* to = converted.data();
    std::size_t left = in.size();
    std::size_t room = converted.size();
    const bool failed = iconv(handle_, &from, &left, &to, &room) == static_cast<std::size_t>(-1);
    const bool invalid = failed && errno == EILSEQ;
    out.append(converted.data(), to);
    in.erase(0, in.size() - left);
    return !invalid;
  }

 private:
  iconv_t handle_;
};

/// The encoding that the first bytes declare or betray. Empty for one byte an ASCII character.
std::string encoding_of(const std::string& path, std::string_view start) {
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  start = start.substr(0, 4096);
  std::size_t even_zeros = 0;
  std::size_t odd_zeros = 0;
  std::size_t controls = 0;
  for (std::size_t k = 0; k < start.size(); ++k) {
    const auto byte = static_cast<unsigned char>(start[k]);
    (k % 2 == 0 ? even_zeros : odd_zeros) += byte == 0 ? 1 : 0;
    controls += byte < 0x20 && "\t\n\r\x1A\x1B"sv.find(start[k]) == std::string_view::npos ? 1 : 0;
  }
  if (4 * odd_zeros > start.size() && 20 * even_zeros < odd_zeros) return "UTF-16LE";
  if (4 * even_zeros > start.size() && 20 * odd_zeros < even_zeros) return "UTF-16BE";
  if (controls > 2 + start.size() / 20) {
    refuse("{} is in no format that laplearn reads: HDF5, NetCDF, MATLAB, NumPy or delimited text",
           path);
  }
  return {};
}

std::string repaired(std::string_view line) {
  const Converter windows("CP1252");
  std::string valid;
  while (true) {
    const std::size_t good = valid_utf8_length(line);
    valid += line.substr(0, good);
    if (good == line.size()) return valid;
    std::string byte(1, line[good]);
    if (!windows.convert(byte, valid)) valid += as_utf8(byte);
    line.remove_prefix(good + 1);
  }
}

}  // namespace decoding

using decoding::Bytes;
using decoding::Converter;
using decoding::kBlock;

Start read_start(const std::string& path, std::size_t count) {
  Bytes bytes(path);
  std::string start = bytes.read(count);
  return {std::move(start), bytes.compressed()};
}

class TextStream::Decoder {
 public:
  Decoder(const std::string& path, const std::string& encoding)
      : path_(path), bytes_(path), pending_(bytes_.read(kBlock)) {
    encoding_ = encoding.empty() ? decoding::encoding_of(path, pending_) : encoding;
    if (!encoding_.empty()) converter_ = std::make_unique<Converter>(encoding_);
  }

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] bool can_seek() const { return !converter_ && !bytes_.compressed(); }
  void seek(std::int64_t byte) {
    pending_.clear();
    bytes_.seek(byte);
  }

  /// Empty at the end of the file.
  std::string next_block() {
    std::string text;
    while (text.empty()) {
      const std::string more = bytes_.read(kBlock);
      pending_ += more;
      if (!converter_) return std::exchange(pending_, {});
      const bool valid = converter_->convert(pending_, text);
      if (!valid || (more.empty() && !pending_.empty())) {
        refuse("{} is not valid {}; name its encoding with --encoding", path_, encoding_);
      }
      if (more.empty()) break;
    }
    return text;
  }

 private:
  std::string path_;
  Bytes bytes_;
  std::string pending_;
  std::string encoding_;
  std::unique_ptr<Converter> converter_;
};

TextStream::TextStream(const std::string& path, const std::string& encoding, Range bytes)
    : decoder_(std::make_unique<Decoder>(path, encoding)) {
  if (bytes.begin == 0) {
    refill();
    if (buffer_.starts_with("\uFEFF")) at_ = 3;
  } else {
    // The line that has the byte before belongs to an earlier range.
    decoder_->seek(buffer_start_ = bytes.begin - 1);
    std::string rest;
    next(rest);
    guessed_ = false;
    line_number_ = kUncountedLines;
  }
  end_ = bytes.end;
}

bool TextStream::can_seek() const { return decoder_->can_seek(); }

TextStream::~TextStream() = default;

bool TextStream::refill() {
  buffer_start_ += std::ssize(buffer_);
  buffer_ = decoder_->next_block();
  at_ = 0;
  return !buffer_.empty();
}

bool TextStream::next(std::string& line) {
  line.clear();
  bool ended = false;
  while (!ended && (at_ < buffer_.size() || refill())) {
    if (std::exchange(after_return_, false) && buffer_[at_] == '\n') {
      ++at_;
      continue;
    }
    if (line.empty() && buffer_start_ + static_cast<std::int64_t>(at_) >= end_) return false;
    const auto begin = buffer_.begin() + static_cast<std::ptrdiff_t>(at_);
    const auto end =
        std::find_if(begin, buffer_.end(), [](char c) { return c == '\n' || c == '\r'; });
    if (line.size() + (end - begin) > kLongestLine) {
      refuse("{} has a line longer than {}, which is the limit for text", decoder_->path(),
             as_size(kLongestLine));
    }
    line.append(begin, end);
    ended = end != buffer_.end();
    after_return_ = ended && *end == '\r';
    at_ = end - buffer_.begin() + (ended ? 1 : 0);
  }
  if (!ended && line.empty()) return false;
  ++line_number_;
  if (std::any_of(line.begin(), line.end(), [](unsigned char c) { return c >= 0x80; }) &&
      valid_utf8_length(line) != line.size()) {
    line = decoding::repaired(line);
    guessed_ = true;
  }
  return true;
}

}  // namespace laplearn
