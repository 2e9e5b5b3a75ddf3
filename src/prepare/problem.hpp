#pragma once

#include <functional>
#include <optional>

#include "graph/ordering.hpp"
#include "prepare/cleaner.hpp"
#include "prepare/duplicates.hpp"

namespace laplearn {

struct Preparation {
  bool unit_rows = false;        ///< Standardise the vertices last, as correlation needs.
  bool factor_is_saved = false;  ///< Leave any factor as zeros, for a checkpoint to replace.
};

/// The signals as every model takes them: cleaned, with centred columns, and replaced by an n x n
/// factor if there are more signals than vertices. Constructing one is collective.
class Problem {
 public:
  Problem(const Comm& comm, const SignalSource& source, const Options& options, Monitor& monitor,
          Preparation how = {});

  [[nodiscard]] const Comm& comm() const { return partition().comm(); }
  [[nodiscard]] const Partition& partition() const { return cleaner_.partition(); }
  [[nodiscard]] const Cleaner& cleaner() const { return cleaner_; }
  [[nodiscard]] const Footprint& footprint() const { return footprint_; }
  [[nodiscard]] const Vertices& vertices() const { return vertices_; }
  [[nodiscard]] Index input_vertices() const { return input_vertices_; }

  /// Rows with the same distances between them as the cleaned signals.
  [[nodiscard]] const Matrix& x() const { return x_; }
  /// Puts the rows of x() in an internal order, in which y must then also be.
  void reorder(Ordering ordering);
  [[nodiscard]] const Ordering& ordering() const { return ordering_.value(); }
  /// x(), if it is a factor. That is unique only up to a rotation, so a checkpoint brings its own.
  Matrix* factor() { return is_factor_ ? &x_ : nullptr; }

  /// |X|^2 with the columns centred, and without.
  [[nodiscard]] double spread() const { return spread_; }
  [[nodiscard]] double squared_norm() const { return spread_ + centre_norm_; }
  [[nodiscard]] Index identical_pairs() const { return identical_pairs_; }

  /// Collective, and the last use of x(). Calls sink(first column, panel) with Y in the input's
  /// units. `y` belongs to x(). If that is a factor, the input is read again, and smooth(x, y) has
  /// to turn y, a copy of some of its columns x, into theirs.
  void emit_signals(Matrix y, const std::function<void(const Matrix&, Matrix&)>& smooth,
                    const std::function<void(Index, const Matrix&)>& sink);

 private:
  void check_duplicates(const Duplicates& duplicates, const Options& options) const;

  Footprint footprint_;
  Index input_vertices_;
  bool is_factor_;
  Cleaner cleaner_;
  Vertices vertices_;
  Matrix x_;
  std::optional<Ordering> ordering_;
  Scaling centre_;  // These two are of x_, unless it is a factor.
  Scaling columns_;
  double spread_ = 0;
  double centre_norm_ = 0;
  Index identical_pairs_ = 0;
};

}  // namespace laplearn
