#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "laplearn/source.hpp"
#include "parallel/monitor.hpp"
#include "parallel/partition.hpp"
#include "prepare/panels/footprint.hpp"

namespace laplearn {

/// This rank's rows of the input as they are, a panel of columns at a time. Input that is not
/// streamed, or is small, is read once and kept as a single panel. All methods are collective.
class RawPanels {
 public:
  /// Each `missing_value` is read as NaN.
  RawPanels(const Comm& comm, const SignalSource& source, std::vector<double> missing_value,
            const Footprint& footprint, Monitor& monitor);

  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] const SignalSource& source() const { return source_; }

  /// Calls visit(first column, panel), with the same columns on all ranks.
  void for_each(const std::string& task, const std::function<void(Index, const Matrix&)>& visit);

  /// From now on every panel first goes through `transform`, which is collective.
  void transform_with(std::function<void(Index, Matrix&)> transform);
  /// Like for_each(), but reads the input again and skips that transform.
  void for_each_untransformed(const std::string& task,
                              const std::function<void(Index, const Matrix&)>& visit);

  /// Hands over the panel that is kept, if there is one. A later pass reads the input again.
  std::optional<Matrix> take() { return std::exchange(kept_, std::nullopt); }

 private:
  void read(Range columns, Matrix& panel) const;
  Matrix read_all();

  const SignalSource& source_;
  std::vector<double> missing_value_;
  Monitor& monitor_;
  Partition partition_;
  Index width_;
  bool keeps_ = false;
  std::optional<Matrix> kept_;
  std::function<void(Index, Matrix&)> transform_;
};

}  // namespace laplearn
