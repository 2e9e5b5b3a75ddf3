#pragma once

#include <array>
#include <string>
#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/source.hpp"
#include "readers/tables/text_stream.hpp"

namespace laplearn {

/// The usual separators, the least likely to occur inside a field first. A space stands for any run
/// of spaces and tabs.
inline constexpr std::array kSeparators{'\t', ';', '|', ',', ' '};

/// A row of delimited text, with its fields unquoted and trimmed.
struct Record {
  std::vector<std::string> fields;
  Index line = 0;

  [[nodiscard]] Index size() const { return std::ssize(fields); }
  /// Empty beyond the last field.
  [[nodiscard]] std::string_view operator[](Index k) const {
    return k < size() ? std::string_view(fields[k]) : std::string_view();
  }
  [[nodiscard]] bool is_comment() const { return fields[0].starts_with('#'); }
};

/// The rows of a file that have anything in them, after TextOptions::skip lines.
class RecordReader {
 public:
  RecordReader(const std::string& path, const TextOptions& options, char separator,
               Range bytes = kWholeFile);

  /// Throws InputError at a quote that is never closed.
  bool next(Record& record);
  [[nodiscard]] bool guessed_code_page() const { return stream_.guessed_code_page(); }

 private:
  /// Takes the line from the current place up to `end`.
  void append(std::string& field, std::size_t end) const;
  void read_quoted(std::string& field, Index first_line);
  void read_fields(Record& record);

  std::string path_;
  TextStream stream_;
  char separator_;
  std::string line_;
  std::size_t at_ = 0;
};

/// The first rows of a file, up to a thousand or a few megabytes, or up to a fault. That
/// throws InputError if no numbers come before it, unless the separator is only being tried.
std::vector<Record> sample_records(const std::string& path, const TextOptions& options,
                                   char separator, bool is_trial = false);

/// The separator that the options or Excel's first line "sep=;" give, or 0.
char declared_separator(const std::string& path, const TextOptions& options);

}  // namespace laplearn
