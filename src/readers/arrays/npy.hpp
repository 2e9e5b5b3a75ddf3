#pragma once

#include "readers/reader.hpp"

namespace laplearn {

/// A file, or a member of an archive.
struct ByteSource {
  std::string name;  ///< For messages.
  Index size = 0;
  /// Is asked only for bytes that there are.
  std::function<void(Index offset, std::span<char> out)> read;
};

/// An array in NumPy's format. Every failure is an InputError.
class NpyArray {
 public:
  explicit NpyArray(ByteSource source);

  [[nodiscard]] const std::vector<Index>& shape() const { return shape_; }
  [[nodiscard]] bool is_first_fastest() const { return fortran_order_; }
  [[nodiscard]] bool is_real() const { return convert_ != nullptr; }
  [[nodiscard]] bool is_text() const { return type_.find_first_of("SU") == 1; }

  /// Consecutive values.
  void fetch(Index offset, std::span<double> out) const;
  /// A short text in ASCII.
  [[nodiscard]] std::string word() const;
  [[nodiscard]] Reader reader(const Request& request) const;

 private:
  void require_real() const;

  ByteSource source_;
  std::string type_;  // As NumPy writes it, such as "<f8".
  bool fortran_order_ = false;
  std::vector<Index> shape_;
  Index data_start_ = 0;
  void (*convert_)(const char*, bool, std::span<double>) = nullptr;
};

}  // namespace laplearn
