#pragma once

/// Reading HDF5 files. Nothing here is collective, and every failure is an InputError.

#include <cstdint>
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

/// One range for each dimension of a dataset.
using Box = std::vector<Range>;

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
  /// Everything below this group, each group before its members.
  [[nodiscard]] std::vector<Node> descendants() const;

  [[nodiscard]] bool is_dataset() const;
  [[nodiscard]] bool is_numeric() const;
  [[nodiscard]] bool is_text() const;
  [[nodiscard]] bool is_float() const;
  [[nodiscard]] bool is_unsigned() const;
  [[nodiscard]] Index bytes_per_value() const;
  [[nodiscard]] std::vector<Index> shape() const;
  /// Of a one-dimensional dataset.
  [[nodiscard]] Index length() const;
  /// Empty unless the dataset is chunked.
  [[nodiscard]] std::vector<Index> chunk_shape() const;
  /// The dataset that names a dimension's positions, as NetCDF attaches them.
  [[nodiscard]] std::optional<Node> scale(int dimension) const;

  [[nodiscard]] bool has_attribute(const std::string& name) const;
  /// These give nothing for an attribute that is absent or of another kind.
  [[nodiscard]] std::vector<double> numbers_attribute(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> texts_attribute(const std::string& name) const;
  [[nodiscard]] std::string text_attribute(const std::string& name) const;

  /// Reads disjoint boxes at once, in the file's order. T is double, Index or std::int32_t.
  template <class T>
  void read(const std::vector<Box>& boxes, std::span<T> out) const;
  /// Part of a dataset, along its first dimension.
  template <class T>
  [[nodiscard]] std::vector<T> read(Range rows) const;
  template <class T>
  [[nodiscard]] std::vector<T> read_all() const {
    return read<T>({0, shape().empty() ? 0 : shape()[0]});
  }
  /// Entries of a one-dimensional dataset, as UTF-8. Of records, it takes the first field.
  [[nodiscard]] std::vector<std::string> read_texts(Range rows) const;

  [[noreturn]] void fail(const std::string& problem) const;

 private:
  Node(std::shared_ptr<void> quiet, Id id, std::string file, std::string path);
  [[nodiscard]] int type_class() const;
  [[nodiscard]] Id select(const std::vector<Box>& boxes, Index count) const;
  void read_raw(std::int64_t type, const std::vector<Box>& boxes, Index count, void* out) const;

  std::shared_ptr<void> quiet_;
  std::shared_ptr<const Id> id_;
  std::string file_;
  std::string path_;
};

}  // namespace laplearn::h5
