#pragma once

#include <cstdint>
#include <memory>
#include <string>

namespace laplearn {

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
  TextStream(const std::string& path, const std::string& encoding);
  ~TextStream();
  TextStream(const TextStream&) = delete;
  TextStream& operator=(const TextStream&) = delete;

  /// Gives the next line in UTF-8, without its end. False at the end of the file.
  bool next(std::string& line);
  /// The number, from 1, of the line last given.
  [[nodiscard]] std::int64_t line_number() const { return line_number_; }
  /// Whether any byte so far had to be taken from Windows-1252.
  [[nodiscard]] bool guessed_code_page() const { return guessed_; }

 private:
  class Decoder;
  bool refill();

  std::unique_ptr<Decoder> decoder_;
  std::string buffer_;
  std::size_t at_ = 0;
  bool after_return_ = false;
  bool guessed_ = false;
  std::int64_t line_number_ = 0;
};

}  // namespace laplearn
