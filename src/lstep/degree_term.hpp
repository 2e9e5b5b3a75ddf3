#pragma once

/// With theta = alpha / beta and c_ij = theta |y_i - y_j|^2, the L-step is
///
///     minimise  c'w + 2 |w|^2 + g(d)    subject to  w >= 0,  d = S w,
///
/// where S is the unsigned incidence matrix. The models differ in g alone, and all that depends on
/// g is here. lambda is the multiplier of d = S w.

#include <memory>
#include <span>
#include <vector>

#include "graph/pair_set.hpp"
#include "laplearn/options.hpp"

namespace laplearn {

/// Spans hold the own vertices. Methods that take a communicator or pairs are collective.
class DegreeTerm {
 public:
  virtual ~DegreeTerm() = default;

  /// One vertex's share of g.
  [[nodiscard]] virtual double value(double degree) const = 0;
  /// g'' at the degree that a multiplier stands for.
  [[nodiscard]] virtual double curvature(double multiplier) const = 0;
  /// Whether g is the barrier -sum log d, for which there is an interior-point finish.
  [[nodiscard]] virtual bool is_barrier() const = 0;
  /// The factor that makes weights with this sum of degrees feasible.
  [[nodiscard]] virtual double feasible_scale(double degree_sum, Index vertices) const = 0;

  /// ADMM's vertex step. With d minimising g(d) + sum (d - v)^2 / 2h, sets v to (v - d) / h.
  virtual void update_multipliers(const Comm& comm, Index vertices, std::span<const double> h,
                                  std::span<double> v) const = 0;

  /// Sets `implied` to the multipliers that feasible degrees imply, and returns this rank's share
  /// of g(d) + g*(lambda) - lambda'd, in a form that has no cancellation.
  virtual double gap(const Comm& comm, Index vertices, std::span<const double> degrees,
                     std::span<const double> multipliers, std::span<double> implied) const = 0;

  /// Multipliers of the right size for a start from no edges.
  [[nodiscard]] virtual std::vector<double> first_multipliers(const PairSet& pairs,
                                                              std::span<const double> distances,
                                                              double theta) const = 0;
  /// Moves a solution towards that for `ratio` times its theta. `mean_cost` is its c'w / sum w.
  virtual void follow_theta(double ratio, double mean_cost, std::span<double> weights,
                            std::span<double> multipliers) const = 0;
};

const DegreeTerm& degree_term(Model model);

}  // namespace laplearn
