#include <algorithm>
#include <unordered_map>

#include "readers/tables/long_form.hpp"
#include "readers/tables/long_rows.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// A long table that one process goes through for each read.
class LongTable {
 public:
  LongTable(const std::string& path, const Request& request, const TableContents& contents)
      : rows_(path, request, contents), keys_(rows_.keys()) {
    if (keys_.rows == 0) refuse("no row of {} has all that --select asks for", path);
    keys_.sort_vertices();
    keys_.sort_times(contents.decimal_mark);
    check_repeats();
  }

  [[nodiscard]] const LongRows& rows() const { return rows_; }
  [[nodiscard]] const LongKeys& keys() const { return keys_; }

  void read(Range vertices, Range signals, std::span<double> out) const {
    std::ranges::fill(out, kNaN);
    rows_.for_each_cell(keys_, [&](Index vertex, Index signal, const Record& row) {
      if (vertex < vertices.begin || vertex >= vertices.end || signal < signals.begin ||
          signal >= signals.end)
        return;
      out[(vertex - vertices.begin) * signals.size() + signal - signals.begin] =
          rows_.number(row, rows_.form().value);
    });
  }

 private:
  void check_repeats() const {
    const std::vector<std::string>& names = keys_.vertices.texts;
    const Index signals = std::ssize(keys_.signals.texts);
    if (keys_.is_too_sparse(std::ssize(names))) {
      refuse("{} has {} for {} at {}, so they hardly share any; round the times to common steps",
             rows_.path(), counted(keys_.rows, "row"),
             counted(std::ssize(names), "vertex", "vertices"), counted(signals, "time"));
    }
    std::vector<bool> is_seen(names.size() * signals);
    rows_.for_each_cell(keys_, [&](Index vertex, Index signal, const Record& row) {
      if (is_seen[vertex * signals + signal]) refuse_repeat(vertex, signal, row);
      is_seen[vertex * signals + signal] = true;
    });
    // Two spellings that never share a time are one vertex, which would get false gaps.
    std::unordered_map<std::string, Index> spellings;
    for (Index b = 0; b < std::ssize(names); ++b) {
      const Index a = spellings.emplace(bare_spelling(names[b]), b).first->second;
      Index s = 0;
      while (a != b && s < signals && !(is_seen[a * signals + s] && is_seen[b * signals + s])) ++s;
      if (s < signals) continue;
      refuse("{} has the names {} and {}, which look like one vertex; spell them alike",
             rows_.path(), in_quotes(names[a]), in_quotes(names[b]));
    }
  }

  [[nodiscard]] std::string advice_on(const Record& first, const Record& second) const {
    const LongForm& form = rows_.form();
    const TableLayout& layout = rows_.contents().layout;
    for (Index c = 0; c < layout.width; ++c) {
      const std::string label = rows_.label(c);
      if (c == form.value || first[c] == second[c] || label.empty() || first[c].empty() ||
          form.time.has(c))
        continue;
      std::string names;
      for (const Index key : form.vertex.columns) names += layout.word_for(key) + ',';
      return fmt::format(
          "they differ in {}, so pick one, as with {}, or make each a vertex with {}",
          in_quotes(label), option_with("select", fmt::format("{}={}", label, first[c])),
          option_with("names", names + label));
    }
    return "keep one of them, or their mean";
  }

  void refuse_repeat(Index vertex, Index signal, const Record& second) const {
    rows_.for_each_cell(keys_, [&](Index v, Index s, const Record& first) {
      if (v != vertex || s != signal) return;
      refuse("{} is a long table, but lines {} and {} repeat the key {} at {}; {}", rows_.path(),
             first.line, second.line, in_quotes(keys_.vertices.texts[v]),
             in_quotes(keys_.signals.texts[s]), advice_on(first, second));
    });
  }

  LongRows rows_;
  LongKeys keys_;
};

}  // namespace

Reader open_long_table(const std::string& path, const Request& request,
                       const TableContents& contents) {
  const auto table = std::make_shared<const LongTable>(path, request, contents);
  const LongKeys& keys = table->keys();
  Reader reader = table->rows().described(keys, std::ssize(keys.vertices.texts));
  reader.values = [table](Range vertices, Range signals, std::span<double> out) {
    table->read(vertices, signals, out);
  };
  reader.vertex_labels = [table](Range rows) {
    return rows_of(table->keys().vertices.texts, rows);
  };
  if (const Index width = std::ssize(table->rows().form().places)) {
    reader.positions = [table, width](Range rows) {
      return rows_of(table->keys().places, rows, width);
    };
  }
  return reader;
}

}  // namespace laplearn
