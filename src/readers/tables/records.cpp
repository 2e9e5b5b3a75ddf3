#include "readers/tables/records.hpp"

#include <algorithm>
#include <utility>

#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

char excel_separator(std::string line) {
  std::erase(line, '"');
  return line.size() == 5 && lower_case(line).starts_with("sep=") ? line[4] : '\0';
}

[[noreturn]] void refuse_wide_line(const std::string& path) {
  refuse("{} has a line of more than {} fields, which is the limit for text", path,
         with_commas(kMostFields));
}

}  // namespace

RecordReader::RecordReader(const std::string& path, const TextOptions& options, char separator,
                           Range bytes)
    : path_(path), stream_(path, options.encoding, bytes), separator_(separator) {
  if (options.skip < 0) refuse("--skip is {}, but must not be negative", options.skip);
  while (stream_.line_number() < options.skip && stream_.next(line_)) {
  }
}

void RecordReader::append(std::string& field, std::size_t end) const {
  if (field.size() + end - at_ > kLongestField)
    refuse("{} has a field longer than {}, which is the limit for text", path_,
           as_size(kLongestField));
  field.append(line_, at_, end - at_);
}

void RecordReader::read_quoted(std::string& field, Index first_line) {
  constexpr Index kMostLines = 100;
  for (++at_;;) {
    const std::size_t quote = line_.find('"', at_);
    append(field, std::min(quote, line_.size()));
    if (quote == std::string::npos) {
      // A remark may have a stray quote, as in 5 "A.
      if (stream_.line_number() == first_line && (line_[0] == '#' || line_[0] == '%')) {
        at_ = line_.size();
        return;
      }
      if (stream_.line_number() > first_line + kMostLines || !stream_.next(line_)) {
        refuse("line {} of {} opens a quote that is never closed", first_line, path_);
      }
      field += '\n';
      at_ = 0;
      continue;
    }
    at_ = quote + 1;
    if (at_ == line_.size() || line_[at_] != '"') return;
    field += line_[at_++];
  }
}

void RecordReader::read_fields(Record& record) {
  const bool by_spaces = separator_ == ' ';
  const auto skip_spaces = [&] {
    while (at_ < line_.size() && (line_[at_] == ' ' || (by_spaces && line_[at_] == '\t'))) ++at_;
  };
  if (line_.size() > kMostFields && separator_ != ' ' &&
      std::cmp_greater_equal(std::ranges::count(line_, separator_), kMostFields))
    refuse_wide_line(path_);
  std::size_t count = 0;
  for (at_ = 0; at_ <= line_.size(); ++at_) {
    skip_spaces();
    if (by_spaces && at_ == line_.size()) break;
    if (count == kMostFields) refuse_wide_line(path_);
    if (count == record.fields.size()) record.fields.emplace_back();
    std::string& field = record.fields[count++];
    field.clear();
    if (at_ < line_.size() && line_[at_] == '"') read_quoted(field, record.line);
    const std::size_t end = std::min(
        line_.size(), by_spaces ? line_.find_first_of(" \t", at_) : line_.find(separator_, at_));
    append(field, end);
    if (const std::string_view core = trimmed(field); core.size() != field.size())
      field = std::string(core);
    at_ = end;
  }
  record.fields.resize(count);
}

bool RecordReader::next(Record& record) {
  while (stream_.next(line_)) {
    record.line = stream_.line_number();
    if (record.line == 1 && excel_separator(line_) != '\0') continue;
    read_fields(record);
    if (!std::ranges::all_of(record.fields, &std::string::empty)) return true;
  }
  return false;
}

std::vector<Record> sample_records(const std::string& path, const TextOptions& options,
                                   char separator, bool is_trial) {
  const auto has_numbers = [](const Record& row) {
    return std::ranges::any_of(row.fields,
                               [](auto& cell) { return parse_number(cell, '.').has_value(); });
  };
  RecordReader reader(path, options, separator);
  std::vector<Record> records;
  std::size_t bytes = 0;
  try {
    for (Record record; records.size() < 1000 && (bytes < 4'000'000 || records.size() < 8) &&
                        reader.next(record);) {
      for (const std::string& field : record.fields) bytes += field.size() + 8;
      records.push_back(record);
    }
  } catch (const InputError&) {
    // Under the wrong separator a quote can seem to be open. Under the right one, the full pass
    // meets this error again.
    if (std::ranges::none_of(records, has_numbers) && !is_trial) throw;
  }
  return records;
}

char declared_separator(const std::string& path, const TextOptions& options) {
  if (options.separator == "tab" || options.separator == "\\t") return '\t';
  if (options.separator == "space") return ' ';
  if (options.separator.size() == 1 && options.separator != "\"") return options.separator[0];
  if (!options.separator.empty()) {
    refuse("--separator is {}, but must be one character, tab or space",
           in_quotes(options.separator));
  }
  std::string line;
  TextStream(path, options.encoding).next(line);
  return excel_separator(line);
}

}  // namespace laplearn
