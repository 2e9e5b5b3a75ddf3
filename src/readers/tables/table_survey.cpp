#include "readers/tables/table_survey.hpp"

#include <algorithm>
#include <deque>
#include <filesystem>
#include <set>

#include "parallel/partition.hpp"
#include "readers/formats.hpp"
#include "readers/tables/long_form.hpp"
#include "readers/tables/time_sample.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// What some cells show of the decimal mark.
struct DecimalEvidence {
  bool point;  ///< It reads them all, like the next.
  bool comma;
  bool has_bare_integer = false;
  bool differs = false;  ///< The two marks read some cell differently.
  bool differs_by_comma = false;

  void add(const DecimalEvidence& more) {
    *this = {point && more.point, comma && more.comma, has_bare_integer || more.has_bare_integer,
             differs || more.differs, differs_by_comma || more.differs_by_comma};
  }
  /// 1.234 is read as a decimal, unless the file has semicolons and whole numbers too: there the
  /// point may well group thousands.
  [[nodiscard]] bool is_doubtful(char separator) const {
    return point && comma && differs &&
           (differs_by_comma || (separator == ';' && has_bare_integer));
  }
};

/// Tries a table's cells under both decimal marks, to find the one that reads them all.
class DecimalMarkFinder {
 public:
  /// `option` is TextOptions::decimal.
  DecimalMarkFinder(const std::string& path, const TableLayout& layout, const std::string& option)
      : path_(path),
        layout_(layout),
        seen_{option != "comma" && option != ",", option != "point" && option != "."} {
    if (seen_.point && seen_.comma && !option.empty()) {
      refuse("--decimal is {}, but must be point or comma", in_quotes(option));
    }
  }

  /// Throws InputError at the cell that rules out the last possible mark.
  void look_at(std::string_view cell, Index line, Index column) {
    const auto with_point = seen_.point ? parse_number(cell, '.') : std::nullopt;
    const auto with_comma = seen_.comma ? parse_number(cell, ',') : std::nullopt;
    const auto place = [&] {
      return fmt::format("line {}, {} of {} has {}", line, layout_.describe_column(column), path_,
                         in_quotes(cell));
    };
    if (!with_point && !with_comma) {
      if (any_number(cell)) {
        refuse("{}, but the other numbers have a decimal {}", place(),
               seen_.point ? "point" : "comma");
      }
      refuse("{}, which is not a number{}", place(),
             line == layout_.first_line && layout_.header.empty()
                 ? worded(". If that line names the columns, add --header=yes")
             : column == 0 ? worded(". If that column has the names, add --names=1")
                           : "");
    }
    seen_.point = with_point.has_value();
    seen_.comma = with_comma.has_value();
    if (!seen_.point || !seen_.comma) return;
    if (*with_point == *with_comma) {
      seen_.has_bare_integer = true;
      return;
    }
    seen_.differs_by_comma = seen_.differs_by_comma || cell.find(',') != std::string_view::npos;
    if (!std::exchange(seen_.differs, true)) differing_ = place();
  }

  [[nodiscard]] const DecimalEvidence& evidence() const { return seen_; }

  /// Throws InputError if both marks are possible and could give different numbers.
  void require_no_doubt() const {
    if (!seen_.is_doubtful(layout_.separator)) return;
    refuse(
        "{}, whose mark could group thousands or start the decimals. Add --decimal=point or "
        "--decimal=comma",
        differing_);
  }

 private:
  const std::string& path_;
  const TableLayout& layout_;
  DecimalEvidence seen_;
  std::string differing_;  // The first cell that the two marks read differently, with its place.
};

void check_not_a_total(const std::string& path, const Record& row, const TableLayout& layout) {
  const std::set<std::string> totals{"total", "totals", "total:", "grand total", "sum",
                                     "summe", "gesamt", "mean",   "average"};
  const std::string_view label = row[layout.name_column.value_or(0)];
  if (!totals.contains(lower_case(label))) return;
  refuse(
      "line {} of {}, the last row, is called {}. Add --skip-last=1 to leave it out, or "
      "--skip-last=0 to keep it",
      row.line, path, in_quotes(label));
}

/// What a range of the file's bytes has.
struct Part {
  Index first_byte = 0;
  Index rows = 0;
  Index footer_lines = 0;
  bool guessed_code_page = false;
  DecimalEvidence decimals{true, true};
};

/// Marks the columns that have a value in `contents`.
Part survey_part(const std::string& path, const TextOptions& options, Range bytes,
                 TableContents& contents) {
  const TableLayout& layout = contents.layout;
  const bool is_last = bytes.end == kWholeFile.end;
  const Index left_out = is_last ? options.skip_last.value_or(0) : 0;
  if (left_out < 0) refuse("--skip-last is {}, but must not be negative", left_out);
  contents.has_value.resize(layout.width);
  DecimalMarkFinder finder(path, layout, options.decimal);
  Index count = 0;
  const auto take = [&](const Record& row) {
    for (const Index c : layout.signal_columns) {
      if (!row[c].empty()) contents.has_value[c] = 1;
      if (!is_missing_mark(row[c])) finder.look_at(row[c], row.line, c);
    }
    ++count;
  };
  // A row is taken only once it is known not to be one of the last.
  DataRows rows(path, options, layout, bytes);
  std::deque<Record> waiting;
  for (Record row; rows.next(row);) {
    waiting.push_back(std::move(row));
    row = {};
    if (std::ssize(waiting) - 1 <= left_out) continue;
    take(waiting.front());
    row = std::move(waiting.front());
    waiting.pop_front();
  }
  if (std::ssize(waiting) > left_out) {
    if (is_last && !options.skip_last) check_not_a_total(path, waiting.front(), layout);
    take(waiting.front());
  }
  if (is_last && bytes.begin == 0) finder.require_no_doubt();
  return {bytes.begin, count, rows.footer_lines(), rows.guessed_code_page(), finder.evidence()};
}

/// Nothing if the parts do not fit together as a pass from the start would have found them.
std::optional<TableContents> joined(TableContents contents, const std::vector<Part>& parts) {
  Part all;
  for (const Part& part : parts) {
    // The first part must have the whole header, and the last all that comes after the data.
    const bool is_end = &part == &parts.front() || &part == &parts.back();
    if (all.footer_lines > 0 || (is_end && part.rows == 0 && parts.size() > 1)) return std::nullopt;
    if (part.first_byte > 0) contents.starts.push_back({contents.rows, part.first_byte});
    contents.rows += part.rows;
    all.footer_lines = part.footer_lines;
    all.guessed_code_page = all.guessed_code_page || part.guessed_code_page;
    all.decimals.add(part.decimals);
  }
  if (!(all.decimals.point || all.decimals.comma) ||
      all.decimals.is_doubtful(contents.layout.separator))
    return std::nullopt;
  contents.decimal_mark = all.decimals.point ? '.' : ',';
  if (all.footer_lines > 0) {
    contents.notes.push_back(
        fmt::format("passed over {} below the table", counted(all.footer_lines, "line")));
  }
  if (all.guessed_code_page) {
    contents.notes.emplace_back(
        worded("the text is not UTF-8 and was read as Windows-1252; --encoding changes that"));
  }
  return contents;
}

}  // namespace

bool DataRows::next(Record& row) {
  Index note_line = 0;
  Index note_size = 0;
  while (reader_.next(row)) {
    if (row.line < layout_.first_line) continue;
    if (fits(row)) {
      if (note_line > 0) fail(note_line, note_size);
      return true;
    }
    if (row.is_comment()) continue;
    const auto numeric = [&](Index c) { return any_number(row[c]).has_value(); };
    if (std::ranges::any_of(layout_.signal_columns, numeric)) fail(row.line, row.size());
    if (note_line == 0) std::tie(note_line, note_size) = std::pair(row.line, row.size());
    ++footer_lines_;
  }
  return false;
}

bool DataRows::fits(const Record& row) const {
  const auto blank = [](const std::string& field) { return field.empty(); };
  return row.size() >= layout_.least_width &&
         std::all_of(row.fields.begin() + std::min(row.size(), layout_.width), row.fields.end(),
                     blank);
}

void DataRows::fail(Index line, Index size) const {
  if (line > TextStream::kUncountedLines) refuse("{} changed while it was being read", path_);
  refuse("line {} of {} has {}, but the other rows have {}{}", line, path_, counted(size, "field"),
         layout_.width,
         line == layout_.first_line ? worded(". If it is not data, pass over it with --skip") : "");
}

void TableContents::for_each_row(const std::string& path, const TextOptions& options, Range wanted,
                                 const std::function<void(const Record&)>& visit) const {
  const Start start = *--std::ranges::upper_bound(starts, wanted.begin, {}, &Start::row);
  DataRows data(path, options, layout, {start.byte, kWholeFile.end});
  Record row;
  for (Index r = start.row; r < wanted.end; ++r) {
    if (!data.next(row)) refuse("{} changed while it was being read", path);
    if (r >= wanted.begin) visit(row);
  }
}

TableContents survey_table(const std::string& path, const Request& request) {
  TableContents contents{detect_layout(path, request)};
  const Part whole = survey_part(path, request.text, kWholeFile, contents);
  return joined(std::move(contents), {whole}).value();
}

std::optional<TableContents> survey_table(const Comm& comm, const std::string& path,
                                          const Request& request) {
  // A rank's rows start somewhere within a part, and it later passes over the start of that.
  constexpr Index kPartsOfRank = 8;
  constexpr Index kLeastPartBytes = Index{64} << 10U;  // Opening one reads a quarter of this.
  std::optional<TableContents> contents;
  // All ranks leave by the same exception: they agree on any fault that lies in one rank's share.
  try {
    Index size = 0;
    comm.agree([&] {
      if (is_text_file(path) && TextStream(path, request.text.encoding).can_seek())
        size = static_cast<Index>(std::filesystem::file_size(path));
    });
    if (comm.any(size != comm.max(size))) return std::nullopt;
    const Index count = std::min(kPartsOfRank * comm.size(), size / kLeastPartBytes);
    if (count < 2) return std::nullopt;
    const auto start = [&](Index k) { return k < count ? size / count * k : kWholeFile.end; };
    const Range mine = Partition::even(comm, count).mine();
    Request together = request;
    together.ranks = &comm;
    together.own_bytes = {start(mine.begin), start(mine.end)};
    TableContents own;
    std::vector<Part> parts;
    std::exception_ptr fault;
    try {
      own.layout = detect_layout(path, together);
    } catch (const RanksFailed&) {
      return std::nullopt;
    } catch (const std::exception&) {
      fault = std::current_exception();
    }
    comm.agree([&] {
      if (fault) std::rethrow_exception(fault);
      for (Index k = mine.begin; k < mine.end; ++k)
        parts.push_back(survey_part(path, request.text, {start(k), start(k + 1)}, own));
    });
    own.has_value.resize(own.layout.width);
    comm.reduce<Index>(own.has_value, MPI_MAX);
    contents = joined(std::move(own), comm.all_gather<Part>(parts));
    if (contents && contents->layout.long_form)
      contents->shared = share_long_table(comm, path, request, *contents);
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): a pass from the start meets it again.
  }
  return contents;
}

}  // namespace laplearn
