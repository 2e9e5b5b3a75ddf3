#pragma once

/// Finding the theta at which a graph has the edges asked for. A higher theta gives fewer.

#include <functional>
#include <optional>

#include "lstep/degree_target.hpp"

namespace laplearn {

/// What one theta gives.
struct Trial {
  double theta = 0;
  double edges = 0;   ///< That count towards the degree.
  double noise = 0;   ///< As in Residuals.
  bool open = false;  ///< A sweep might add edges.
  bool full = false;  ///< The edges are nearly all of the working set.
};

inline bool is_full(double edges, double candidates) {
  constexpr double kFullShare = 0.8;  // Set by hand: a lower share sweeps sooner.
  return edges >= kFullShare * candidates;
}

enum class SearchOutcome {
  met,
  set_too_small,  ///< A sweep must add pairs before the search can go on.
  out_of_reach    ///< The search has settled for the closest trial.
};

struct SearchBudget {
  double share;    ///< The goal is met within this share of it.
  int steps;       ///< After the first trial.
  int flat_steps;  ///< Long steps in a row that hardly change the edges.
};

/// The secant method on log edges against log theta, with bisection where it would leave the
/// bracket. The caller makes the trials, so a checkpoint can come between them.
class ThetaSearch {
 public:
  ThetaSearch() = default;
  /// The edges are first taken to go as theta^(-1 / exponent).
  explicit ThetaSearch(double exponent) : exponent_(exponent) {}

  /// Takes the latest trial, and gives the theta for another, or nothing if the search is over.
  std::optional<double> next(EdgeGoal goal, SearchBudget budget, const Trial& trial);
  /// Once next() has given nothing.
  [[nodiscard]] SearchOutcome outcome() const { return outcome_.value(); }

  void for_each_number(auto visit) {
    visit("search_origin", origin_);
    visit("search_best_theta", best_.theta);
    visit("search_best_edges", best_.edges);
    visit("search_at", at_);
    visit("search_last_at", last_at_);
    visit("search_last_miss", last_miss_);
    visit("search_too_low", too_low_);
    visit("search_too_high", too_high_);
    visit("search_exponent", exponent_);
    visit("search_steps", steps_);
    visit("search_flat_steps", flat_steps_);
    visit("search_returned", has_returned_);
  }

 private:
  void learn_from(EdgeGoal goal, double share, const Trial& trial);

  double origin_ = 0;  // The first theta. Positions are logarithms of theta over it.
  Trial best_;
  double at_ = 0;
  double last_at_ = 0;
  double last_miss_ = 0;
  double too_low_ = -kInfinity;
  double too_high_ = kInfinity;
  double exponent_ = 1.5;  // Set by hand.
  int steps_ = 0;
  int flat_steps_ = 0;
  bool has_returned_ = false;  // To the best trial, which ends the search.
  std::optional<SearchOutcome> outcome_;
};

/// Keeps an alternation at the degree: searches theta at first, and again when the edges drift.
class DegreeKeeper {
 public:
  /// `trial` comes in as the latest result of `solve`, and is updated if a search is made.
  SearchOutcome keep(EdgeGoal goal, const std::function<Trial(double theta)>& solve, Trial& trial);

  void for_each_number(auto visit) {
    visit("searches", spent_);
    visit("closest_edges", closest_);
  }

 private:
  [[nodiscard]] bool is_due(EdgeGoal goal, double edges) const;

  double spent_ = 0;     // Of the budget of searches.
  double closest_ = -1;  // The edges that the last search settled for, if it missed.
};

}  // namespace laplearn
