#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "prepare/problem.hpp"

namespace laplearn {

/// The manual promises the mean degree within this share of --degree.
constexpr double kPromisedShare = 0.05;

struct EdgeGoal {
  double edges = 0;

  /// Whether `found` is within this share of it, or the nearest whole number.
  [[nodiscard]] bool is_met(double found, double share) const {
    return std::abs(found - edges) <= std::max(share * edges, 0.5);
  }
  /// The logarithm of `found` over the goal.
  [[nodiscard]] double miss(double found) const { return std::log(std::max(found, 0.5) / edges); }
};

/// What --degree, or its default, asks for.
///
/// Identical and nearly identical vertices are always joined to each other. Were those edges to use
/// up the degree, nothing else would be joined, so then they are not counted.
class DegreeTarget {
 public:
  /// `allowed` is the number of pairs in the mask, if there is one. Throws InputError if the degree
  /// is impossible. The default leaves room above `least`, the value of --min-degree.
  DegreeTarget(const Problem& problem, std::optional<double> degree, std::optional<Index> allowed,
               double least = 0);

  [[nodiscard]] double degree() const { return degree_; }
  /// The edges to be counted, and the pairs that are not.
  [[nodiscard]] double edges() const { return edges_; }
  [[nodiscard]] double uncounted_pairs() const { return uncounted_; }

  /// Collective, like the next three. A first guess at the theta that gives the degree, from the
  /// distances to near neighbours. It scales with the data, so that their units do not matter.
  [[nodiscard]] double guess_theta(const PairSet& pairs, std::span<const double> distances) const;
  /// The pairs that would count if they were edges.
  [[nodiscard]] double count_candidates(const PairSet& pairs) const;
  /// The edges that count.
  [[nodiscard]] double count(const PairSet& pairs, std::span<const double> weights) const;
  /// Predicts count() after a sweep: if all the set's pairs between two groups of duplicates are
  /// edges, so will all other pairs between them be. Nothing without such groups.
  [[nodiscard]] std::optional<double> predict(const PairSet& pairs,
                                              std::span<const double> weights) const;

  /// Throws InputError if the closest graph that can be had, with this share of the edges asked
  /// for, is of no use.
  void require_usable(double share) const;
  /// Notes for the user on a graph of `all` edges, of which `found` count.
  [[nodiscard]] std::vector<std::string> notes(Index all, double found, Index least_edges,
                                               bool has_prior = false) const;

 private:
  [[nodiscard]] std::vector<bool> counted_pairs(const PairSet& pairs) const;

  std::shared_ptr<const VertexGroups> groups_;
  Index vertices_;
  double usual_radius_;
  double degree_;
  double edges_;
  double uncounted_ = 0;
  double most_edges_;
};

}  // namespace laplearn
