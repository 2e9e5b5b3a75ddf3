/// Each rank parses some rows of a long table, and sends their values to the vertices' owners.

#include "parallel/partition.hpp"
#include "readers/tables/long_form.hpp"
#include "readers/tables/long_rows.hpp"
#include "system/resources.hpp"

namespace laplearn {
namespace {

/// Collective. Keys that cut all ranks' names, in their natural order, into a range for each rank.
std::vector<std::string> splitters(const Comm& comm, const std::vector<std::string>& names) {
  constexpr Index kSample = 16;
  // Ranks may all have the same names, so each takes others of them.
  std::vector<std::string> sample;
  for (Index k = 0; k < kSample && !names.empty(); ++k) {
    sample.push_back(
        names[(k * comm.size() + comm.rank()) * std::ssize(names) / (kSample * comm.size())]);
  }
  Numbering all = united(comm, sample);
  all.sort_naturally();
  std::vector<std::string> keys;
  for (Index r = 1; r < comm.size(); ++r)
    keys.push_back(natural_key(all.texts[r * std::ssize(all.texts) / comm.size()]));
  return keys;
}

/// Collective. A sample sort. Gives each name of `own` its number among all ranks' names, and
/// returns this rank's range of those, with their places.
LongKeys number_vertices(const Comm& comm, LongKeys& own, Index width) {
  const std::vector<std::string> borders = splitters(comm, own.vertices.texts);
  std::vector<std::vector<std::string>> names(comm.size());
  std::vector<std::vector<double>> places(comm.size());
  for (Index v = 0; v < std::ssize(own.vertices.texts); ++v) {
    const std::string& name = own.vertices.texts[v];
    const Index r = std::ranges::upper_bound(borders, natural_key(name)) - borders.begin();
    names[r].push_back(name);
    std::ranges::copy(rows_of(own.places, {v, v + 1}, width), std::back_inserter(places[r]));
  }
  std::vector<Index> counts;
  const std::vector<std::string> asked = exchange_texts(comm, names, &counts);
  const std::vector<double> their_places = comm.exchange(places);
  LongKeys sorted;
  for (Index k = 0; k < std::ssize(asked); ++k)
    sorted.add_vertex(asked[k], std::span(their_places).subspan(k * width, width));
  sorted.sort_vertices();

  const Index first = comm.sum_before(std::ssize(sorted.vertices.texts));
  std::vector<std::vector<Index>> answers(comm.size());
  auto question = asked.begin();
  for (int r = 0; r < comm.size(); ++r) {
    for (Index k = 0; k < counts[r]; ++k)
      answers[r].push_back(first + sorted.vertices.numbers.at(*question++));
  }
  const std::vector<Index> numbers = comm.exchange(answers);
  auto number = numbers.begin();
  for (const std::vector<std::string>& sent : names) {
    for (const std::string& name : sent) own.vertices.numbers[name] = *number++;
  }
  return sorted;
}

/// Collective. Whether two names may be spellings of one.
bool has_similar_names(const Comm& comm, const std::vector<std::string>& names) {
  std::vector<std::vector<std::uint64_t>> outgoing(comm.size());
  for (const std::string& name : names) {
    const std::uint64_t hash = std::hash<std::string>()(bare_spelling(name));
    outgoing[hash % comm.size()].push_back(hash);
  }
  std::vector<std::uint64_t> hashes = comm.exchange(outgoing);
  std::ranges::sort(hashes);
  return comm.any(std::ranges::adjacent_find(hashes) != hashes.end());
}

/// Collective. This rank's rows of the matrix. Nothing if a vertex has two values for a time.
std::optional<Matrix> own_values(const LongRows& rows, const LongKeys& keys,
                                 const Partition& vertices) {
  struct Cell {
    Vertex vertex;
    Vertex signal;
    double value;
  };
  std::vector<Cell> cells;
  vertices.comm().agree([&] {
    rows.for_each_cell(keys, [&](Index vertex, Index signal, const Record& row) {
      cells.push_back({static_cast<Vertex>(vertex), static_cast<Vertex>(signal),
                       rows.number(row, rows.form().value)});
    });
  });
  cells = vertices.route(std::move(cells), [](const Cell& cell) { return cell.vertex; });
  Matrix values(vertices.count(), std::ssize(keys.signals.texts));
  std::ranges::fill(values.values, kNaN);
  std::vector<bool> is_seen(values.values.size());
  for (const Cell& cell : cells) {
    const Index at = (cell.vertex - vertices.first()) * values.cols + cell.signal;
    is_seen[at] = true;
    values.values[at] = cell.value;
  }
  if (vertices.comm().any(std::ranges::count(is_seen, true) < std::ssize(cells)))
    return std::nullopt;
  return values;
}

/// What a rank keeps. Any other part of the table is read as a single process reads it.
struct LongShare {
  Range vertices;
  Matrix values;
  std::vector<std::string> names;
  std::vector<double> places;
  std::vector<std::string> first_names;  ///< Of the whole table.
  std::function<Reader()> open_whole;
  std::optional<Reader> opened;

  const Reader& whole() { return opened ? *opened : opened.emplace(open_whole()); }
  [[nodiscard]] bool has(Range rows) const {
    return rows.begin >= vertices.begin && rows.end <= vertices.end;
  }
  [[nodiscard]] Range local(Range rows) const {
    return {rows.begin - vertices.begin, rows.end - vertices.begin};
  }
};

void read_from(const std::shared_ptr<LongShare>& share, Reader& reader) {
  const Values kept = memory_reader(share->values.values.data(), reader.details.vertices,
                                    reader.details.signals, share->vertices)
                          .values;
  reader.values = [share, kept](Range rows, Range signals, std::span<double> out) {
    (share->has(rows) ? kept : share->whole().values)(rows, signals, out);
  };
  reader.vertex_labels = [share](Range rows) {
    if (rows.end <= std::ssize(share->first_names)) return rows_of(share->first_names, rows);
    return share->has(rows) ? rows_of(share->names, share->local(rows))
                            : share->whole().names(rows);
  };
  if (const Index width = std::ssize(reader.details.geometry.coordinate_names)) {
    reader.positions = [share, width](Range rows) {
      return share->has(rows) ? rows_of(share->places, share->local(rows), width)
                              : share->whole().coordinates(rows);
    };
  }
}

/// Collective. More signals than vertices are streamed, so a rank keeps those only up to 32 MiB.
/// The run's own budget is not known yet, so it also keeps no more than a quarter of its memory.
bool can_keep(const Partition& vertices, const LongKeys& keys, Index files) {
  constexpr double kMostStreamedBytes = 32 << 20;
  constexpr double kBytesOfCell = 48;  // While it is on its way.
  const Comm& comm = vertices.comm();
  const Index signals = files * std::ssize(keys.signals.texts);
  const double kept = 8 * static_cast<double>(vertices.largest()) * static_cast<double>(signals);
  const double peak = kept + kBytesOfCell * static_cast<double>(keys.rows) / comm.size();
  return !comm.any(peak > memory_limit(comm.node().view().size()) / 4) &&
         std::in_range<Vertex>(vertices.total()) &&
         (signals <= vertices.total() || kept <= kMostStreamedBytes);
}

}  // namespace

std::optional<Reader> share_long_table(const Comm& comm, const std::string& path,
                                       const Request& request, const TableContents& contents) {
  const LongRows rows(path, request, contents, &comm);
  LongKeys keys;
  comm.agree([&] { keys = rows.keys(); });
  keys.rows = comm.sum(keys.rows);
  if (keys.rows == 0) return std::nullopt;
  keys.signals = united(comm, keys.signals.texts);
  keys.sort_times(contents.decimal_mark);

  const Index width = std::ssize(rows.form().places);
  LongKeys sorted = number_vertices(comm, keys, width);
  const Partition by_name = Partition::of_counts(comm, std::ssize(sorted.vertices.texts));
  const Partition even = Partition::even(comm, by_name.total());
  if (keys.is_too_sparse(even.total()) || !can_keep(even, keys, request.files) ||
      has_similar_names(comm, sorted.vertices.texts))
    return std::nullopt;
  std::optional<Matrix> values = own_values(rows, keys, even);
  if (!values) return std::nullopt;

  std::vector<std::vector<std::string>> outgoing(comm.size());
  for (int r = 0; r < comm.size(); ++r)
    outgoing[r] = rows_of(sorted.vertices.texts, by_name.overlap(even, r));
  const Index looked_at = std::clamp<Index>(kNamesLookedAt - by_name.first(), 0, by_name.count());
  const auto share = std::make_shared<LongShare>(
      LongShare{even.mine(),
                std::move(*values),
                exchange_texts(comm, outgoing),
                by_name.move_to(even, std::move(sorted.places), width),
                united(comm, rows_of(sorted.vertices.texts, {0, looked_at})).texts,
                [=] { return open_long_table(path, request, contents); },
                {}});
  Reader reader = rows.described(keys, even.total());
  read_from(share, reader);
  return reader;
}

}  // namespace laplearn
