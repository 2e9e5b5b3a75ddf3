#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace laplearn {

/// The positions from `begin` up to, but not including, `end`.
struct Range {
  std::int64_t begin = 0;
  std::int64_t end = 0;
  [[nodiscard]] std::int64_t size() const { return end - begin; }
};

/// Where the vertices lie, if the input says so.
struct Geometry {
  std::vector<std::int64_t> grid_shape;  ///< The grid that was flattened, last axis fastest.
  std::vector<std::string> grid_axes;
  std::vector<std::string> coordinate_names;
};

/// Those of the CF conventions. `none` is for times that are not dates.
enum class Calendar { standard, proleptic_gregorian, julian, no_leap, all_leap, days_360, none };

/// When each signal was measured.
struct Times {
  std::vector<double> days;  ///< From 1 January 1970, or in any unit with Calendar::none.
  Calendar calendar = Calendar::standard;
};

struct SourceInfo {
  std::int64_t vertices = 0;
  std::int64_t signals = 0;
  std::string path;     ///< Empty for data in memory.
  std::string dataset;  ///< The matrix within the file.
  std::string format;
  /// Reading is cheapest in multiples of this many signals. 0 stands for all of them.
  std::int64_t signal_block = 0;
  /// Set if this rank can read only these vertices. The ranges must follow the order of the ranks.
  std::optional<Range> local_vertices;
  Geometry geometry;
  std::vector<std::string> notes;  ///< How the input was understood, for a person to check.
  std::vector<std::string> further_paths = {};  ///< Of files that were joined to the first.
  std::vector<std::string> doubts = {};  ///< What may not be meant. These join the result's notes.
  std::int64_t first_signal = 0;  ///< For messages: where the signals start, if they are a part.
  std::vector<std::int64_t> file_starts = {};  ///< The first signal of each file after the first.
  std::vector<std::string> select = {};        ///< For the result's record, like the next.
  std::string signal_axis = {};
  /// Reading a few vertices of a signal takes as long as reading all. Ranks then share out the
  /// signals, and exchange what they read. It must be the same on all of them.
  bool is_read_by_signal = false;
};

/// A matrix of vertices by signals that can be read in parts. No method is collective.
class SignalSource {
 public:
  virtual ~SignalSource() = default;
  [[nodiscard]] virtual const SourceInfo& info() const = 0;
  /// Fills `out` with one row a vertex. A missing value is NaN.
  virtual void read(Range vertices, Range signals, std::span<double> out) const = 0;
  /// One name a vertex, or nothing.
  [[nodiscard]] virtual std::vector<std::string> names(Range /*vertices*/) const { return {}; }
  /// One name a signal, or nothing.
  [[nodiscard]] virtual std::vector<std::string> signal_names(Range /*signals*/) const {
    return {};
  }
  /// One row a vertex, with a value for each of Geometry::coordinate_names.
  [[nodiscard]] virtual std::vector<double> coordinates(Range /*vertices*/) const { return {}; }
  /// One time a signal, or nothing. CleaningOptions::anomalies follows them.
  [[nodiscard]] virtual Times times() const { return {}; }
};

/// Overrides for CSV and TSV. Whatever is left empty is detected.
struct TextOptions {
  std::optional<bool> header;
  std::string names;      ///< The column of names, by header or number from 1, or "none".
  std::string separator;  ///< One character, "tab" or "space".
  std::string decimal;    ///< "point" or "comma".
  std::string encoding;   ///< A name that iconv knows.
  std::int64_t skip = 0;  ///< Lines to pass over at the start.
  /// Rows to leave out at the end. Unless it is set, a last row called "Total" stops the reading.
  std::optional<std::int64_t> skip_last;
};

struct ReadOptions {
  /// Empty for the file's only numeric matrix, or else /X.
  std::string dataset;
  bool vertices_are_columns = false;  ///< Short for setting `transpose` to true.
  /// The axis of the signals, by name or number from 0, in a dataset of three or more dimensions.
  /// Several, as in "0,2", are the signals together, with the last varying fastest.
  std::string signal_axis;
  /// The columns to use, by name or number from 1, such as "Jan:Dec" or "2,5:9".
  std::string columns;
  TextOptions text;
  /// Whether the matrix's columns are the vertices. If unset they are its rows, unless the file
  /// says otherwise, as a NetCDF variable of time by station and a Loom file do.
  std::optional<bool> transpose = {};
  /// The part to read, as "AXIS=VALUE" or "AXIS=LOW:HIGH", with both ends included: "level=500",
  /// "time=1991:2020". AXIS is a name or a number from 0. VALUE is a coordinate, a date or a label,
  /// or a position from 0 where the axis has none of those.
  std::vector<std::string> select = {};
};

/// Opens a file in any supported format, which is told from its content. Throws InputError.
std::unique_ptr<SignalSource> open_signals(const std::string& path,
                                           const ReadOptions& options = {});

/// Opens files of the same vertices as one source, with their signals side by side in the order
/// given. Throws InputError if the vertices differ in number, grid, names or coordinates.
std::unique_ptr<SignalSource> join_signals(const std::vector<std::string>& paths,
                                           const ReadOptions& options = {});

/// The matrices in a file that ReadOptions::dataset can name. A format that holds just one gives
/// one empty name.
std::vector<std::string> list_datasets(const std::string& path);

}  // namespace laplearn
