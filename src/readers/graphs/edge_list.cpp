#include <algorithm>
#include <cmath>
#include <filesystem>
#include <optional>
#include <set>
#include <span>

#include "io/files.hpp"
#include "readers/graphs/graph_files.hpp"
#include "readers/tables/table_sample.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

struct Columns {
  Index source = 0;
  Index target = 1;
  Index weight = 2;

  /// A header can put the columns in any order. Returns whether it named both ends.
  bool take_from(const Record& header) {
    Columns named{-1, -1, header.size()};
    for (Index c = 0; c < header.size(); ++c) {
      const std::string label = lower_case(header[c]);
      if (label == "source" || label == "from") named.source = c;
      if (label == "target" || label == "to") named.target = c;
      const bool may_be_weight =
          named.weight == header.size() && (label == "w" || label == "value");
      if (label == "weight" || may_be_weight) named.weight = c;
    }
    if (named.source < 0 || named.target < 0) return false;
    *this = named;
    return true;
  }
};

bool is_remark(const Record& row) { return row.is_comment() || row[0].starts_with('%'); }

/// How the lines of a list are to be taken.
struct ListLayout {
  char separator = ',';
  Index first_line = 0;
  Columns columns;
};

bool is_called_index(const std::string& label) {
  return std::set<std::string>{"", "index", "idx", "unnamed: 0", "edge", "edge_id"}.contains(label);
}

/// Whether `column` is an index: its values are distinct, and no target is a fraction. Its label is
/// no proof, since in a table of neighbours a column called "idx" holds the pairs' first ends.
bool is_index_beside(Columns ends, Index column, std::span<const Record> rows) {
  std::set<std::string_view> seen;
  return std::ranges::all_of(rows, [&](const Record& row) {
    const double target = any_number(row[ends.target]).value_or(0);
    return seen.insert(row[column]).second && is_whole(target);
  });
}

/// If a header labels an index or a weight, the first two of its other columns are the ends.
std::optional<Columns> columns_under(const Record& header, std::span<const Record> rows) {
  using Usual = std::set<std::string>;
  std::vector<Index> others;
  std::optional<Index> weight;
  for (Index c = 0; c < header.size(); ++c) {
    const std::string label = lower_case(header[c]);
    if (Usual{"w", "weight", "value", "distance", "length"}.contains(label) && !weight) {
      weight = c;
    } else if (!is_called_index(label)) {
      others.push_back(c);
    }
  }
  if (others.size() < 2 || std::ssize(others) == header.size()) return std::nullopt;
  // A row of data may have a vertex called "edge", or no weight.
  const bool has_number = std::ranges::any_of(
      header.fields, [](const std::string& label) { return any_number(label).has_value(); });
  if (!header[0].empty() && (has_number || (!weight && header.fields.back().empty())))
    return std::nullopt;
  // With three columns before the weight, one may be an index with an unknown label.
  if (weight && others.size() > 2 && others[2] < *weight) return std::nullopt;
  const Columns found{others[0], others[1],
                      weight.value_or(others.size() > 2 ? others[2] : header.size())};
  const bool skips_first = !header[0].empty() && found.source > 0 && found.weight > 0;
  return !skips_first || is_index_beside(found, 0, rows) ? found : Columns();
}

/// Looks for a first column that numbers the rows, as pandas and R write one.
ListLayout layout_of_list(const std::string& path, Index vertices) {
  const ListLayout plain{separator_of_list(path), 0, {}};
  std::vector<Record> rows = sample_records(path, {}, plain.separator);
  std::erase_if(rows, is_remark);
  const auto first =
      std::ranges::find_if(rows, [](const Record& row) { return any_number(row[0]).has_value(); });
  if (first == rows.end() || first->size() < 3) return plain;
  for (auto header = rows.begin(); header != first; ++header) {
    if (header->size() != first->size()) continue;
    if (Columns().take_from(*header)) return plain;
    if (const auto columns = columns_under(*header, {first, rows.end()}))
      return {plain.separator, header->line + 1, *columns};
  }
  const auto always = [&](auto holds) { return std::all_of(first, rows.end(), holds); };
  double next = any_number((*first)[0]) == 1 ? 1 : 0;
  if (rows.end() - first < 4 ||
      !always([&](const Record& row) { return any_number(row[0]) == next++; })) {
    return plain;
  }
  if (always([](const Record& row) {
        return !any_number(row[1]) && !any_number(row[2]) && !row[2].empty();
      })) {
    return {plain.separator, first->line, {1, 2, 3}};
  }
  const bool chain =
      always([](const Record& row) { return any_number(row[1]) == *any_number(row[0]) + 1; });
  if (chain || always([&](const Record& row) { return row[2] == (*first)[2]; }) ||
      !always([&](const Record& row) { return position_of(row[2], vertices) >= 0; })) {
    return plain;
  }
  refuse(
      "the first column of {} counts its rows, so it may be an index. Give the file the header "
      "index,source,target if it is, or source,target,weight if it is not",
      path);
}

/// The column of strengths under a header, or one beyond it if there is none.
Index column_of_strengths(const std::string& path, const Record& header, const Columns& columns) {
  std::vector<Index> others;
  std::vector<std::string> labels;
  bool like_length = false;
  for (Index c = 0; c < header.size(); ++c) {
    const std::string label = lower_case(header[c]);
    if (c == columns.source || c == columns.target || is_called_index(label)) continue;
    if (label == "weight" || label == "w") return c;
    others.push_back(c);
    labels.push_back(in_quotes(header[c]));
    for (const char* part : {"dist", "length", "cost", "km", "mile", "time"}) {
      like_length = like_length || label.find(part) != std::string::npos;
    }
  }
  if (others.size() <= 1 && !like_length) return others.empty() ? columns.weight : others[0];
  refuse(
      "{} has no column called weight, only {}. A weight is larger for a stronger tie, unlike a "
      "distance. Rename the column of weights, or keep only the two columns of vertices",
      path, listed(labels));
}

/// A word that may stand for a vertex.
struct End {
  std::string_view word;
  Index by_name;

  [[nodiscard]] bool is_name() const { return by_name != VertexNames::kUnknown; }
  [[nodiscard]] bool is_vertex() const { return is_name() || any_number(word); }
};

/// Ends are names if most of them could be, and else positions. So one stray word is an error, and
/// not a change of meaning.
class EndReading {
 public:
  EndReading(const VertexNames& names, Index vertices)
      : has_names_(!names.empty()), vertices_(vertices) {}

  void count(const End& end) {
    lead_of_names_ += (end.is_name() ? 1 : 0) - (position_of(end.word, vertices_) >= 0 ? 1 : 0);
  }
  /// Collective. Adds the other ranks' counts.
  void count_all(const Comm& comm) { lead_of_names_ = comm.sum(lead_of_names_); }
  [[nodiscard]] bool is_by_name() const { return has_names_ && lead_of_names_ >= 0; }
  /// Once all ends are counted. Negative if it is no vertex, or several.
  [[nodiscard]] Index vertex(const End& end) const {
    return is_by_name() ? end.by_name : position_of(end.word, vertices_);
  }

 private:
  bool has_names_;
  Index vertices_;
  Index lead_of_names_ = 0;
};

struct PairRow {
  const Record& record;
  std::array<End, 2> ends;
  std::string_view weight;
};

/// The rows of an edge list after any titles and header. Their names are looked up many at a time.
class PairRows {
 public:
  PairRows(const std::string& path, const ListLayout& layout, const VertexNames& names,
           Weights weights)
      : path_(path),
        names_(names),
        weights_(weights),
        first_line_(layout.first_line),
        columns_(layout.columns) {
    names.agree([&] { reader_.emplace(path, TextOptions(), layout.separator); });
  }

  /// Collective. Reads up to the first pair, and then keeps to the lines that start in `bytes`.
  void keep_to(Range bytes, char separator) {
    for_each([&](const PairRow& row) { first_line_ = row.record.line; }, /*only_first=*/true);
    names_.agree([&] { reader_.emplace(path_, TextOptions(), separator, bytes); });
  }

  void for_each(const std::function<void(const PairRow&)>& visit, bool only_first = false) {
    while (!(only_first && started_) && read_batch()) {
      std::vector<std::string_view> words;
      for (const Record& row : batch_) {
        words.insert(words.end(), {row[columns_.source], row[columns_.target], row[0]});
      }
      const std::vector<Index> found = names_.find(words);
      names_.agree([&] {
        for (std::size_t k = 0; k < batch_.size(); ++k) {
          const auto end = [&](std::size_t c) { return End{words[3 * k + c], found[3 * k + c]}; };
          PairRow row{batch_[k], {end(0), end(1)}, batch_[k][columns_.weight]};
          if (!is_pair(row, end(2))) {
            if (!started_) header_ = row.record;
            continue;
          }
          if (weights_ == Weights::strengths && header_.size() == row.record.size()) {
            columns_.weight = column_of_strengths(path_, header_, columns_);
            row.weight = row.record[columns_.weight];
          }
          header_ = {};
          visit(row);
        }
      });
    }
    if (!started_) refuse("{} lists no pair of the input's vertices", path_);
  }

 private:
  /// Rows come singly until the first pair, since a header changes the columns.
  bool read_batch() {
    constexpr std::size_t kBatch = 8192;
    names_.agree([&] {
      batch_.resize(started_ ? kBatch : 1);
      std::size_t count = 0;
      while (count < batch_.size() && reader_->next(batch_[count])) ++count;
      batch_.resize(count);
    });
    return names_.comm() ? names_.comm()->any(!batch_.empty()) : !batch_.empty();
  }

  bool is_pair(const PairRow& row, const End& first) {
    if (row.record.line < first_line_ || (is_remark(row.record) && !first.is_vertex()))
      return false;
    started_ = started_ || first_line_ > 0;
    if (started_) return true;
    const bool text =
        !row.ends[0].is_vertex() && !row.ends[1].is_vertex() && !any_number(row.weight);
    constexpr int kMostPreambleLines = 20;
    started_ = !columns_.take_from(row.record) && !(text && ++preamble_ < kMostPreambleLines);
    return started_;
  }

  const std::string& path_;
  const VertexNames& names_;
  Weights weights_;
  Record header_;  // The last row before the first pair, until that comes.
  std::optional<RecordReader> reader_;
  std::vector<Record> batch_;
  Index first_line_;
  Columns columns_;
  bool started_ = false;
  Index preamble_ = 0;
};

/// Visits the edges of the whole list, or of this rank's `share` of its bytes. Returns whether they
/// have weights, if there are any.
std::optional<bool> read_list(const std::string& path, Index vertices, const VertexNames& names,
                              const EdgeVisitor& visit, Index unnamed, Weights weights,
                              std::optional<Range> share) {
  ListLayout layout;
  names.agree([&] { layout = layout_of_list(path, vertices); });
  const auto for_each_row = [&](const std::function<void(const PairRow&)>& take) {
    PairRows rows(path, layout, names, weights);
    if (share) rows.keep_to(*share, layout.separator);
    rows.for_each(take);
  };
  EndReading reading(names, vertices);
  if (!names.empty()) {
    for_each_row([&](const PairRow& row) {
      for (const End& end : row.ends) reading.count(end);
    });
    if (share) reading.count_all(names.comm().value());
  }
  const bool by_name = reading.is_by_name();
  std::optional<bool> weighted;
  for_each_row([&](const PairRow& row) {
    const Record& record = row.record;
    const auto vertex_at = [&](const End& end) {
      const Index vertex = reading.vertex(end);
      if (vertex >= 0) return vertex;
      if (by_name && !end.is_name() && unnamed >= 0) return unnamed;
      refuse("line {} of {} has {}, which {}", record.line, path, in_quotes(end.word),
             vertex == VertexNames::kRepeated
                 ? "is the name of several vertices; give positions instead"
             : by_name ? "is not the name of a vertex"
                       : fmt::format("is not a vertex from 0 to {}", vertices - 1));
    };
    const Edge edge{vertex_at(row.ends[0]), vertex_at(row.ends[1]),
                    row.weight.empty() ? 1 : any_number(row.weight).value_or(kNaN)};
    if (!std::isfinite(edge.weight)) {
      refuse("line {} of {} has the weight {}, which is not a finite number", record.line, path,
             in_quotes(row.weight));
    }
    weighted = weighted.value_or(!row.weight.empty());
    if (weights == Weights::strengths && *weighted == row.weight.empty()) {
      refuse("line {} of {} has {} weight, unlike the pairs before it; give each one, or none",
             record.line, path, *weighted ? "no" : "a");
    }
    if (edge.weight != 0) visit(edge);
  });
  return weighted;
}

}  // namespace

// numpy.savetxt writes even whole numbers with an exponent.
Index position_of(std::string_view word, Index vertices) {
  const double value = parse_number(word, '.').value_or(-1);
  const bool valid = value >= 0 && value < static_cast<double>(vertices) && is_whole(value);
  return valid ? static_cast<Index>(value) : VertexNames::kUnknown;
}

char separator_of_list(const std::string& path) {
  check_readable(path);
  if (const char declared = declared_separator(path, {})) return declared;
  for (const char separator : kSeparators) {
    std::vector<Record> rows = sample_records(path, {}, separator);
    std::erase_if(rows, [](const Record& row) { return row.is_comment(); });
    const auto split =
        std::ranges::count_if(rows, [](const Record& row) { return row.size() > 1; });
    if (2 * split > std::ssize(rows)) return separator;
  }
  return ',';
}

std::vector<Index> find_ends(const std::vector<std::string>& words, const VertexNames& names,
                             Index vertices) {
  std::vector<Index> found = names.find({words.begin(), words.end()});
  EndReading reading(names, vertices);
  for (std::size_t k = 0; k < words.size(); ++k) reading.count({words[k], found[k]});
  for (std::size_t k = 0; k < words.size(); ++k) found[k] = reading.vertex({words[k], found[k]});
  return found;
}

Index weight_column(const std::string& list, const std::vector<std::string>& labels) {
  const auto named = std::ranges::find(labels, "weight", lower_case);
  if (named != labels.end()) return named - labels.begin();
  if (std::ranges::any_of(labels, is_called_index, lower_case))
    refuse("{} has an index among its columns; keep only the two ends and any weight", list);
  Record header;
  header.fields = labels;
  Columns columns;
  if (columns.take_from(header) && columns.weight < header.size()) return columns.weight;
  return column_of_strengths(list, header, columns);
}

void read_edges(const std::string& path, Index vertices, const VertexNames& names,
                const EdgeVisitor& visit, Index unnamed, Weights weights) {
  bool matrix = false;
  names.agree([&] {
    check_readable(path);
    matrix = is_matrix_market(path);
    if (matrix) read_matrix_market(path, vertices, visit);
  });
  if (!matrix) read_list(path, vertices, names, visit, unnamed, weights, std::nullopt);
}

std::optional<std::vector<Edge>> read_edges_together(const std::string& path, Index vertices,
                                                     const VertexNames& names, Weights weights) {
  constexpr Index kLeastBytes = Index{64} << 10U;  // Opening a share reads a quarter of this.
  if (!names.comm()) return std::nullopt;
  const Comm& comm = *names.comm();
  std::vector<Edge> edges;
  try {
    Index size = 0;
    comm.agree([&] {
      check_readable(path);
      if (std::filesystem::is_regular_file(path) && !is_matrix_market(path) &&
          TextStream(path, "").can_seek())
        size = static_cast<Index>(std::filesystem::file_size(path));
    });
    if (comm.min(size) < kLeastBytes) return std::nullopt;
    const std::optional<bool> weighted = read_list(
        path, vertices, names, [&](const Edge& edge) { edges.push_back(edge); }, -1, weights,
        Partition::even(comm, size).mine());
    // The first share must have all that comes before the first pair.
    if (comm.any(comm.is_root() && !weighted)) return std::nullopt;
    if (weights == Weights::strengths && comm.any(weighted == true) && comm.any(weighted == false))
      return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
  return edges;
}

}  // namespace laplearn
