#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "parallel/comm.hpp"

namespace laplearn::h5 {

using Attribute =
    std::variant<Index, double, std::string, std::vector<Index>, std::vector<std::string>>;

/// Takes this rank's rows of some columns of a matrix, given the first of those columns.
using PanelSink = std::function<void(Index first_column, const Matrix& panel)>;

/// Describes an HDF5 file and then writes it atomically. The root lays the file out and claims its
/// space; all ranks then write their rows through MPI-IO. That needs locks, so where there are none
/// the root writes for all. All methods are collective.
class Writer {
 public:
  explicit Writer(const Comm& comm) : comm_(comm) {}

  /// The root's value counts. A group is made if nothing else has that path.
  void attribute(const std::string& object, const std::string& name, Attribute value);

  /// A dataset of every rank's values in turn, which must live until write(). With `columns` it is
  /// a matrix. T is double, Index or std::int32_t.
  template <class T>
  void add(const std::string& path, std::span<const T> values, Index columns = 0) {
    add_array(path, std::is_same_v<T, double> ? Kind::real : Kind::integer, sizeof(T),
              values.data(), std::ssize(values) / std::max<Index>(columns, 1), columns);
  }
  /// The same for values that the writer is to keep.
  template <class T>
  void take(const std::string& path, std::vector<T> values) {
    const auto kept = std::make_shared<std::vector<T>>(std::move(values));
    kept_.push_back(kept);
    add<T>(path, *kept);
  }
  /// The same for values that every rank has.
  template <class T>
  void take_from_root(const std::string& path, std::vector<T> values) {
    take(path, comm_.is_root() ? std::move(values) : std::vector<T>());
  }
  /// Fixed-length UTF-8 strings, since MPI-IO cannot write others.
  void add_texts(const std::string& path, const std::vector<std::string>& texts);
  /// A matrix that `produce`, which is collective, supplies a panel at a time during write().
  void add_streamed(const std::string& path, Index local_rows, Index columns,
                    std::function<void(const PanelSink&)> produce);
  /// The same for zeros and ones, which are stored as bytes.
  void add_flags(const std::string& path, Index local_rows, Index columns,
                 std::function<void(const PanelSink&)> produce);

  /// Messages speak of `shown`, if that is given.
  void write(const std::string& file, const std::string& shown = {}) const;

 private:
  enum class Kind { real, integer, text, flag };
  struct Array {
    std::string path;
    Kind kind;
    Index item_size;
    const void* data;
    Index rows;
    Index columns;
    Index first_row;
    Index total_rows;
    std::function<void(const PanelSink&)> produce;

    [[nodiscard]] Index stored_row_bytes() const {
      return std::max<Index>(columns, 1) * (kind == Kind::flag ? 1 : item_size);
    }
  };
  struct Label {
    std::string object;
    std::string name;
    Attribute value;
  };
  class Session;

  void add_array(const std::string& path, Kind kind, Index item_size, const void* data, Index rows,
                 Index columns);

  Comm comm_;
  std::vector<Array> arrays_;
  std::vector<Label> labels_;
  std::vector<std::shared_ptr<void>> kept_;
};

}  // namespace laplearn::h5
