#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "dense/narrow_matrix.hpp"
#include "graph/ordering.hpp"
#include "prepare/cleaner.hpp"
#include "prepare/near_duplicates.hpp"

namespace laplearn {

/// The groups of identical vertices, with nearly identical ones if the preparation asks for it.
struct VertexGroups {
  Duplicates counts;
  std::vector<double> labels;  ///< For each row, a number that it shares with just its group.
  std::vector<double> sizes;   ///< Of each row's group.

  /// Collective.
  void move(const Partition& from, const Partition& to) {
    for (std::vector<double>* values : {&labels, &sizes})
      *values = from.move_to(to, std::move(*values), 1);
  }
  bool has_near_duplicates = false;

  [[nodiscard]] const char* likeness() const {
    return has_near_duplicates ? "identical or nearly identical" : "identical";
  }
};

/// The signals as every model takes them: cleaned, with centred columns, and replaced by an n x n
/// factor if there are more signals than vertices. Constructing one is collective.
class Problem {
 public:
  Problem(const Comm& comm, const SignalSource& source, const Options& options, Monitor& monitor,
          const Preparation& how = {});

  [[nodiscard]] const Comm& comm() const { return partition().comm(); }
  [[nodiscard]] const Partition& partition() const { return cleaner_.partition(); }
  [[nodiscard]] const Cleaner& cleaner() const { return cleaner_; }
  Cleaner& cleaner() { return cleaner_; }
  [[nodiscard]] const Footprint& footprint() const { return footprint_; }
  [[nodiscard]] const Vertices& vertices() const { return vertices_; }
  /// Notes for the user on the input.
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }
  /// Notes on other ways to prepare it.
  [[nodiscard]] const std::vector<std::string>& advice() const { return advice_; }
  [[nodiscard]] Index input_vertices() const { return input_vertices_; }

  /// Rows with the same distances between them as the cleaned signals. Not while they are narrow.
  [[nodiscard]] const Matrix& x() const {
    LAPLEARN_ASSERT(!narrow_x_);
    return x_;
  }
  /// The same rows, narrow or not.
  [[nodiscard]] MatrixView x_view() const {
    return narrow_x_ ? MatrixView(*narrow_x_) : MatrixView(x_);
  }
  /// Collective. Holds the rows in half the memory if that loses nothing. Returns the doubles that
  /// it no longer needs, or nothing if it keeps them.
  std::optional<Matrix> narrow_x();
  /// Undoes that, in the storage of a matrix of x()'s shape that is no longer needed.
  void widen_x(Matrix spare);
  /// Puts the rows of x() in an internal order, in which y must then also be. Before narrow_x().
  void reorder(Ordering ordering);
  /// The ranks' ranges of the rows of x(). Those of partition() are for the input and the result.
  [[nodiscard]] const Partition& rows() const {
    return ordering_ ? ordering_->internal() : partition();
  }
  /// After reorder().
  void move_rows_to(const Partition& target);
  [[nodiscard]] const Ordering& ordering() const { return ordering_.value(); }
  [[nodiscard]] bool is_factor() const { return is_factor_; }
  /// x(), if it is a factor. That is unique only up to a rotation, so a checkpoint brings its own.
  Matrix* factor() { return is_factor_ ? &x_ : nullptr; }

  [[nodiscard]] LearnedScaling scaling() const;

  /// |X|^2 with the columns centred, and without.
  [[nodiscard]] double spread() const { return spread_; }
  [[nodiscard]] double squared_norm() const { return spread_ + centre_norm_; }
  /// The geometric mean of the rows' distances from the centre, which outliers hardly change.
  [[nodiscard]] double usual_radius() const { return usual_radius_; }

  /// It may outlive the problem, and is permuted by reorder().
  [[nodiscard]] std::shared_ptr<const VertexGroups> groups() const { return groups_; }
  std::shared_ptr<VertexGroups> groups() { return groups_; }
  [[nodiscard]] bool is_of_first_release() const { return first_release_; }

  /// Collective, and the last use of x(). Calls sink(first column, panel) with Y in the input's
  /// units. `y` belongs to x(). If that is a factor, the input is read again, and smooth(x, y) must
  /// solve the Y-step for each panel x, starting from y = x.
  void emit_signals(Matrix y, const std::function<void(const Matrix&, Matrix&)>& smooth,
                    const std::function<void(Index, const Matrix&)>& sink);
  /// Collective, and also a last use of x(). The same with 1 for each value that was filled.
  void emit_gaps(const std::function<void(Index, const Matrix&)>& sink);

 private:
  [[nodiscard]] Scaling centres_of(const Matrix& panel, const Scaling& means) const;
  void find_groups(const DuplicateFinder& finder, const NearDuplicateFinder& near_finder,
                   const Preparation& how);
  [[nodiscard]] bool is_too_many(Index pairs) const;
  void check_duplicates(const Options& options) const;

  Footprint footprint_;
  Index input_vertices_;
  bool is_factor_;
  bool first_release_;
  Cleaner cleaner_;
  Vertices vertices_;
  std::vector<std::string> notes_;
  std::vector<std::string> advice_;
  Matrix x_;
  std::optional<NarrowMatrix> narrow_x_;  // In place of x_.
  std::optional<Ordering> ordering_;
  Scaling columns_;  // What --standardize signals did.
  Scaling centre_;   // Of x_, or of the current panel if x_ is a factor.
  Panel held_;       // The scaling and positions of x_'s columns, unless it is a factor.
  double spread_ = 0;
  double centre_norm_ = 0;
  double usual_radius_ = 0;
  std::shared_ptr<VertexGroups> groups_ = std::make_shared<VertexGroups>();
};

}  // namespace laplearn
