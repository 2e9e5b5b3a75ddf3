#pragma once

/// With theta = alpha / beta and c_ij = theta |y_i - y_j|^2, the L-step is
///
///     minimise  c'w + 2 |w|^2 + g(d)    subject to  0 <= w <= u,  d = S w,
///
/// where S is the unsigned incidence matrix, and lambda is the multiplier of d = S w. All that
/// depends on the model is in one object, and no other code asks which model it has. A prior adds
/// C |w - w0|^2, which lowers a pair's cost by 2 C w0 and raises its curvature from 4 to 4 + 2 C.

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "lstep/iterate.hpp"
#include "parallel/monitor.hpp"

namespace laplearn {

struct VertexGap {
  /// g(d) + g*(lambda) - lambda'd, in a form that has no cancellation. It can be negative only if
  /// the degrees are not feasible.
  double gap = 0;
  double error = 0;  ///< The same near the optimum, but finite, to measure progress by.
};

/// ADMM converges best with rho near the geometric mean of its two terms' curvatures: here that of
/// the pairs, and that of a vertex whose g'' is `curvature`. The two extra edges allow for pairs
/// that are about to get weight.
inline double balanced_rho(double edges, double curvature) {
  return std::sqrt(2 * (edges + 2) * curvature);
}

/// What a model asks of the rest of the solver.
struct ModelNeeds {
  /// At every vertex. A mask must allow that many, and the seed has them.
  Index least_edges = 0;
  /// Outliers get edges, so on heavy tails the seed must have the true nearest neighbours. Trees
  /// miss those, and sweeps can take many times longer to make up for it.
  bool exact_seed_for_outliers = false;
  /// Where X is held as a factor, Y is solved twice: on that, and again for the result. The two
  /// must agree to this share of the Y-step's usual accuracy.
  double factor_y_share = 1;
};

/// Spans hold the own vertices. Methods that take a communicator or pairs are collective.
class GraphModel {
 public:
  virtual ~GraphModel() = default;

  /// One vertex's share of g.
  [[nodiscard]] virtual double value(double degree, double multiplier) const = 0;
  /// Its derivative. At the optimum that is the vertex's multiplier, up to a term that all vertices
  /// share if the total weight is fixed.
  [[nodiscard]] virtual double slope(double degree) const = 0;
  /// The bound u.
  [[nodiscard]] virtual double heaviest() const { return kInfinity; }
  /// Every degree must be 1. Then not every set of pairs allows a graph, ADMM's iterates meet that
  /// only in the limit, and the multipliers do not follow from the graph, so results keep them.
  [[nodiscard]] virtual bool fixes_degrees() const { return false; }
  /// The penalty rho that a vertex with this multiplier and this many edges asks of its pairs.
  /// `factor` is ADMM's own adjustment, about 1.
  [[nodiscard]] virtual double penalty(double multiplier, double edges, double factor) const = 0;
  /// For each multiplier, about the most that an edge at such a vertex weighs.
  virtual void weight_scales(std::span<const double> multipliers,
                             std::span<double> scales) const = 0;
  /// The sum of the weights, if the model fixes it.
  [[nodiscard]] virtual std::optional<double> total_weight(Index vertices) const = 0;
  /// The factor that makes weights with this sum of degrees feasible.
  [[nodiscard]] double feasible_scale(double degree_sum, Index vertices) const {
    const std::optional<double> total = total_weight(vertices);
    return total && !fixes_degrees() && degree_sum > 0 ? 2 * *total / degree_sum : 1;
  }

  /// ADMM's vertex step. With d minimising g(d) + sum (d - v)^2 / 2h, sets v to (v - d) / h.
  virtual void update_multipliers(const Comm& comm, Index vertices, std::span<const double> h,
                                  std::span<double> v) const = 0;

  /// Sets `implied` to the multipliers that feasible degrees imply, and returns this rank's share.
  virtual VertexGap gap(const Comm& comm, Index vertices, std::span<const double> degrees,
                        std::span<const double> multipliers, std::span<double> implied) const = 0;

  /// Multipliers of the right size for a start from no edges.
  [[nodiscard]] virtual std::vector<double> first_multipliers(const PairSet& pairs,
                                                              PairCosts costs) const = 0;
  /// Moves a solution towards that for `ratio` times its theta. `mean_cost` is its c'w / sum w.
  virtual void follow_theta(double ratio, double mean_cost, std::span<double> weights,
                            std::span<double> multipliers) const = 0;

  /// ADMM, and any finish that the model needs. Improves the iterate until its error is at most
  /// `accuracy` or stops falling. The weights are then feasible.
  virtual Progress solve(const Subproblem& problem, Accuracy accuracy, Iterate& iterate,
                         Monitor& monitor) const = 0;

  /// For estimating the density: whether a vertex of this degree, among others like it, would give
  /// no weight to a further pair of this cost.
  [[nodiscard]] virtual bool degree_suffices(double degree, double cost) const = 0;
  [[nodiscard]] virtual ModelNeeds needs() const { return {}; }
};

using SharedModel = std::shared_ptr<const GraphModel>;
/// It is given --min-degree, or that option's default.
using ModelMaker = SharedModel (*)(Index min_degree);

SharedModel sigrep_model(Index min_degree);
SharedModel log_degree_model(Index min_degree);
SharedModel balanced_model(Index min_degree);

}  // namespace laplearn
