#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "prepare/problem.hpp"

namespace laplearn {

/// What is promised of the degree.
constexpr double kPromisedShare = 0.05;

struct EdgeGoal {
  double edges = 0;

  /// Whether `found` is within this share of it, or the nearest whole number.
  [[nodiscard]] bool is_met(double found, double share) const {
    return std::abs(found - edges) <= std::max(share * edges, 0.5);
  }
  /// As a logarithm.
  [[nodiscard]] double miss(double found) const { return std::log(std::max(found, 0.5) / edges); }
};

/// What --degree, or its default, asks for.
///
/// Identical and nearly identical vertices are always joined to each other. Were those edges to use
/// up the degree, nothing else would be joined, so then they are not counted.
class DegreeTarget {
 public:
  /// `allowed` is the number of pairs in the mask, if there is one. Throws InputError if the degree
  /// is impossible.
  DegreeTarget(const Problem& problem, std::optional<double> degree, std::optional<Index> allowed);

  [[nodiscard]] double degree() const { return degree_; }
  /// The edges to be counted, and the pairs that are not.
  [[nodiscard]] double edges() const { return edges_; }
  [[nodiscard]] double uncounted_pairs() const { return uncounted_; }

  /// Collective. For each pair, whether it counts.
  [[nodiscard]] std::vector<bool> counted_pairs(const PairSet& pairs) const;
  /// Collective. The edges that count.
  [[nodiscard]] double count(const PairSet& pairs, std::span<const double> weights) const;
  /// Collective. The same for a working set that may lack pairs. A vertex that is joined to all
  /// that the set has of a large group will be joined to the whole group.
  [[nodiscard]] double foresee(const PairSet& pairs, std::span<const double> weights) const;

  /// Throws InputError if the closest graph that can be had, with this many edges, is of no use.
  void require_usable(double found) const;
  /// What a person should know about a graph of `all` edges, of which `found` count.
  [[nodiscard]] std::vector<std::string> notes(Index all, double found, bool joins_every_vertex,
                                               bool has_prior = false) const;

 private:
  [[nodiscard]] double degree_of(double edges) const;

  const Problem* problem_;
  double degree_;
  double edges_;
  double uncounted_ = 0;
  double most_edges_;
};

}  // namespace laplearn
