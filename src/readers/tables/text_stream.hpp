#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <string>

#include "laplearn/source.hpp"

namespace laplearn {

constexpr Range kWholeFile{0, std::numeric_limits<std::int64_t>::max()};

/// Far above real files, so that one that is no table is refused soon and in little memory.
constexpr std::size_t kLongestLine = std::size_t{128} << 20U;
constexpr std::size_t kLongestField = std::size_t{1} << 20U;
constexpr std::size_t kMostFields = 4'000'000;

struct Start {
  std::string bytes;
  bool compressed = false;
};

/// Up to `count` bytes from the start of a file, unpacked if it is gzipped.
Start read_start(const std::string& path, std::size_t count);

/// The lines of a text file, gzipped or not, with any kind of line end. This is the one place that
/// decodes text: by the given encoding, by a byte-order mark, as UTF-16 if it looks like it, and
/// otherwise as UTF-8 with any invalid byte taken from Windows-1252.
class TextStream {
 public:
  /// The numbers of lines that were reached by seeking start from this.
  static constexpr std::int64_t kUncountedLines = std::int64_t{1} << 60U;

  /// It gives the lines that start in `bytes`. Anything but the whole file needs can_seek().
  TextStream(const std::string& path, const std::string& encoding, Range bytes = kWholeFile);
  ~TextStream();
  TextStream(const TextStream&) = delete;
  TextStream& operator=(const TextStream&) = delete;

  /// Gives the next line in UTF-8, without its end. False at the end of the file.
  bool next(std::string& line);
  /// The number, from 1, of the line last given.
  [[nodiscard]] std::int64_t line_number() const { return line_number_; }
  /// Whether the file is neither gzipped nor converted from another encoding.
  [[nodiscard]] bool can_seek() const;
  /// Whether any byte so far had to be taken from Windows-1252.
  [[nodiscard]] bool guessed_code_page() const { return guessed_; }

 private:
  class Decoder;
  bool refill();

  std::unique_ptr<Decoder> decoder_;
  std::string buffer_;
  std::size_t at_ = 0;
  std::int64_t buffer_start_ = 0;  // In the text, like the next.
  std::int64_t end_ = kWholeFile.end;
  bool after_return_ = false;
  bool guessed_ = false;
  std::int64_t line_number_ = 0;
};

}  // namespace laplearn
