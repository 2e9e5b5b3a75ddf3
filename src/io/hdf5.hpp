#pragma once

/// Reading HDF5 files. Nothing here is collective, and every failure is an InputError.

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/source.hpp"

namespace laplearn::h5 {

/// The sole owner of an HDF5 identifier.
class Id {
 public:
  explicit Id(std::int64_t id = -1) : id_(id) {}
  ~Id();
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Id& operator=(Id&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }

  operator std::int64_t() const { return id_; }  // NOLINT(google-explicit-constructor)
  std::int64_t release() { return std::exchange(id_, -1); }

 private:
  std::int64_t id_;
};

/// While any copy of the returned token lives, HDF5 does not print its error stack.
std::shared_ptr<void> silence_errors();

/// The root cause on HDF5's error stack.
std::string last_error();

/// Many cluster file systems have no locks, and neither a reader nor a draft needs one. The
/// variable HDF5_USE_FILE_LOCKING overrides this, and is the only way in HDF5 1.12.0 and
/// before 1.10.7.
void disable_locking(std::int64_t file_access);

/// Teaches HDF5 to read h5py's LZF compression, if liblzf was found at build time.
void register_filters();

/// The name and number of a filter that a dataset uses and HDF5 lacks, or nothing.
std::string missing_filter(std::int64_t dataset);

/// One range for each dimension of a dataset.
using Box = std::vector<Range>;

/// Something that a file names, but that cannot be opened.
struct Obstacle {
  std::string path;
  std::string cause;  ///< Completes a sentence about the path.
};

/// A group or a dataset in a file that is open for reading.
class Node {
 public:
  static bool is_hdf5(const std::string& file);
  /// The root group.
  static Node open(const std::string& file);

  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] std::string name() const { return path_.substr(path_.rfind('/') + 1); }

  /// A path is relative to this group, or to the root if it starts with a slash.
  [[nodiscard]] std::optional<Node> find(const std::string& path) const;
  [[nodiscard]] Node at(const std::string& path) const;
  [[nodiscard]] Node parent() const;
  /// Everything below this group, each group before its members, through links to other files too.
  [[nodiscard]] std::vector<Node> descendants(std::vector<Obstacle>* obstacles = nullptr) const;
  /// What a dataset of references points to. Each gets the path that its position is given.
  [[nodiscard]] std::vector<Node> referents(const std::function<std::string(Index)>& path_of) const;
  /// HDF5 reads an absent source of a virtual dataset as fill values, so this fails if one is.
  /// Returns how many values were never given a source.
  Index check_sources(int depth = 0) const;

  [[nodiscard]] bool is_dataset() const;
  [[nodiscard]] bool is_numeric() const;
  [[nodiscard]] bool is_text() const;
  [[nodiscard]] bool is_record() const;
  [[nodiscard]] bool is_float() const;
  [[nodiscard]] bool is_unsigned() const;
  [[nodiscard]] Index bytes_per_value() const;
  [[nodiscard]] std::vector<Index> shape() const;
  /// Of a one-dimensional dataset.
  [[nodiscard]] Index length() const;
  /// Empty unless the dataset is chunked.
  [[nodiscard]] std::vector<Index> chunk_shape() const;
  /// What HDF5 itself gives where nothing was written.
  [[nodiscard]] double fill_value() const;
  /// The dataset that names a dimension's positions, as NetCDF attaches them.
  [[nodiscard]] std::optional<Node> scale(int dimension) const;

  [[nodiscard]] bool has_attribute(const std::string& name) const;
  [[nodiscard]] bool has_float_attribute(const std::string& name) const;
  /// These give nothing for an attribute that is absent or of another kind.
  [[nodiscard]] std::vector<double> numbers_attribute(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> texts_attribute(const std::string& name) const;
  [[nodiscard]] std::string text_attribute(const std::string& name) const;

  /// Reads disjoint boxes at once, in the file's order. T is double, Index,
  /// std::int32_t or std::uint8_t.
  template <class T>
  void read(const std::vector<Box>& boxes, std::span<T> out) const;
  /// Part of a dataset, along its first dimension.
  template <class T>
  [[nodiscard]] std::vector<T> read(Range rows) const;
  template <class T>
  [[nodiscard]] std::vector<T> read_all() const {
    return read<T>({0, shape().empty() ? 0 : shape()[0]});
  }
  /// The value of a dataset with no dimensions.
  [[nodiscard]] double read_single() const;
  /// Entries of a one-dimensional dataset, as UTF-8. Of records, it takes the first field.
  [[nodiscard]] std::vector<std::string> read_texts(Range rows) const;
  /// Rows of a matrix of single characters, as they are stored.
  [[nodiscard]] std::string read_characters(Range rows) const;

  [[noreturn]] void fail(const std::string& problem) const;

 private:
  Node(std::shared_ptr<void> quiet, Id id, std::string file, std::string path);
  void add_descendants(int depth, std::vector<Node>& nodes, std::vector<Obstacle>& obstacles) const;
  [[nodiscard]] int type_class() const;
  [[nodiscard]] Id select(const std::vector<Box>& boxes, Index count) const;
  void read_raw(std::int64_t type, const std::vector<Box>& boxes, Index count, void* out) const;

  std::shared_ptr<void> quiet_;
  std::shared_ptr<const Id> id_;
  std::string file_;
  std::string path_;
};

}  // namespace laplearn::h5
