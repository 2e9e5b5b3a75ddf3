#pragma once

#include <functional>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "parallel/comm.hpp"

namespace laplearn {

/// Finds the input's vertices by name. With a communicator each rank keeps a share of the names,
/// and everything is collective.
class VertexNames {
 public:
  static constexpr Index kUnknown = -1;
  static constexpr Index kRepeated = -2;

  /// `names` is empty, or is of the positions from `first` on.
  explicit VertexNames(const std::vector<std::string>& names, Index first = 0,
                       std::optional<Comm> comm = {});

  [[nodiscard]] bool empty() const { return empty_; }
  /// The positions of any words.
  [[nodiscard]] std::vector<Index> find(const std::vector<std::string_view>& words) const;
  /// Comm::agree, if there are other ranks.
  void agree(const std::function<void()>& work) const;

  /// Nothing if there are no other ranks.
  [[nodiscard]] const std::optional<Comm>& comm() const { return comm_; }

 private:
  [[nodiscard]] std::vector<Index> look_up(const std::vector<std::string_view>& words) const;

  std::optional<Comm> comm_;
  bool empty_;
  std::unordered_map<std::string, Index> positions_;
};

}  // namespace laplearn
