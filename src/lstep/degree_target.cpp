#include "lstep/degree_target.hpp"

#include <cmath>
#include <utility>

#include "dense/hash.hpp"
#include "dense/numbering.hpp"
#include "parallel/geometric_mean.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// A graph that misses the degree by more than this factor, set by hand, may be refused.
constexpr double kUselessMiss = 2;

/// Some of the set's pairs between two groups of duplicates.
struct Link {
  Pair groups;
  double pairs;  ///< All that there are between those groups.
  Index candidates;
  Index edges;
};

std::uint64_t hash_of_groups(const Pair& groups) { return mix(groups.a, groups.b); }

/// One link for each pair of groups.
class LinkSums {
 public:
  void add(const Link& link) {
    const std::int32_t number = numbers_.number_of(link.groups);
    if (number == std::ssize(sums_)) sums_.push_back({link.groups, link.pairs, 0, 0});
    sums_[number].candidates += link.candidates;
    sums_[number].edges += link.edges;
  }
  /// Leaves it empty.
  std::vector<Link> take() { return std::exchange(*this, {}).sums_; }

 private:
  Numbering<Pair, hash_of_groups> numbers_{0};
  std::vector<Link> sums_;
};

}  // namespace

DegreeTarget::DegreeTarget(const Problem& problem, std::optional<double> degree,
                           std::optional<Index> allowed, double least)
    : groups_(problem.groups()),
      vertices_(problem.partition().total()),
      usual_radius_(problem.usual_radius()) {
  const auto n = static_cast<double>(vertices_);
  const double most = allowed ? 2 * static_cast<double>(*allowed) / n : n - 1;
  if (degree && *degree > most) {
    refuse("--degree is {:g}, but {} a mean of at most {:.4g}", *degree,
           allowed ? "the mask allows" : fmt::format("{} vertices allow", n), most);
  }
  degree_ = degree.value_or(
      std::min({kUsualDegree, std::max(1.0, (n - 1) / 3), allowed ? 0.75 * most : most}));
  if (!degree && degree_ <= least) degree_ = std::min(1.5 * least, most);
  edges_ = std::max(1.0, degree_ * n / 2);
  if (!allowed && groups_->counts.use_up(edges_))
    uncounted_ = static_cast<double>(groups_->counts.pairs);
  most_edges_ = most * n / 2 - uncounted_;
  edges_ = std::min(edges_, std::max(1.0, most_edges_));
}

std::vector<bool> DegreeTarget::counted_pairs(const PairSet& pairs) const {
  std::vector<bool> counts(pairs.size(), true);
  if (uncounted_ == 0) return counts;
  const std::vector<double> groups = pairs.with_ghosts(groups_->labels);
  pairs.for_each([&](Index e, Index i, Index j) { counts[e] = groups[i] != groups[j]; });
  return counts;
}

double DegreeTarget::guess_theta(const PairSet& pairs, std::span<const double> distances) const {
  // Identical vertices can differ by rounding noise. The cut, 1e-13 of a row, was set by hand.
  const double noise = 1e-26 * square(usual_radius_);
  const std::vector<bool> counts = counted_pairs(pairs);
  const double usual = geometric_mean(pairs.comm(), pairs.size(), [&](Index e) {
                         return counts[e] && distances[e] > noise ? distances[e] : 0;
                       }).value_or(square(usual_radius_));
  // For k weights of 1 / k, theta times the spread of a vertex's distances must be about 4 / k.
  // That spread is commonly a fifth of their size.
  return 20 / (degree_ * usual);
}

double DegreeTarget::count_candidates(const PairSet& pairs) const {
  if (uncounted_ == 0) return static_cast<double>(pairs.total());
  return count(pairs, std::vector<double>(pairs.size(), 1));
}

double DegreeTarget::count(const PairSet& pairs, std::span<const double> weights) const {
  if (uncounted_ == 0) return static_cast<double>(pairs.edges(weights));
  const std::vector<bool> counts = counted_pairs(pairs);
  double found = 0;
  for (Index e = 0; e < pairs.size(); ++e) found += counts[e] && weights[e] > 0 ? 1 : 0;
  return pairs.comm().sum(found);
}

std::optional<double> DegreeTarget::predict(const PairSet& pairs,
                                            std::span<const double> weights) const {
  if (!groups_->counts.has_large_group() || !groups_->counts.mergeable) return std::nullopt;
  const std::vector<double> groups = pairs.with_ghosts(groups_->labels);
  const std::vector<double> sizes = pairs.with_ghosts(groups_->sizes);
  LinkSums links;
  double found = 0;
  pairs.for_each([&](Index e, Index i, Index j) {
    // Near-duplicates may get different edges, so their pairs of zero weight are evidence too.
    const bool matters = weights[e] > 0 || groups_->has_near_duplicates;
    if (!matters || (groups[i] == groups[j] && uncounted_ > 0)) return;
    const auto [a, b] = std::minmax(groups[i], groups[j]);
    const double all = a == b ? sizes[i] * (sizes[i] - 1) / 2 : sizes[i] * sizes[j];
    if (all == 1 && weights[e] > 0) ++found;
    if (all > 1)
      links.add({{static_cast<Vertex>(a), static_cast<Vertex>(b)}, all, 1, weights[e] > 0 ? 1 : 0});
  });
  const auto higher_group = [](const Link& link) { return link.groups.b; };
  for (const Link& link : pairs.partition().route(links.take(), higher_group)) links.add(link);
  for (const Link& link : links.take())
    found += link.edges == link.candidates ? link.pairs : static_cast<double>(link.edges);
  return pairs.comm().sum(found);
}

void DegreeTarget::require_usable(double share) const {
  const double found = std::round(share * edges_);
  const bool far_off = found > kUselessMiss * edges_ || kUselessMiss * found < edges_;
  const Duplicates& duplicates = groups_->counts;
  const bool huge = found > kUselessMiss * edges_ && is_huge_graph(found, vertices_);
  const bool merging_helps = duplicates.mergeable &&
                             static_cast<double>(duplicates.distinct) > degree_ + 1 &&
                             (uncounted_ > 0 || (huge && duplicates.pairs > 0));
  if (far_off && merging_helps) {
    refuse(
        "a mean degree of {:g} cannot be had, since {} vertices all get the same edges, and the "
        "largest group of them has {}. Use --merge-duplicates to learn on the "
        "{} distinct vertices",
        degree_, groups_->likeness(), with_commas(duplicates.largest_group),
        with_commas(duplicates.distinct));
  }
  if (huge) {
    refuse(
        "a mean degree of {:g} cannot be had, since so many distances tie that the closest graph "
        "has over {} edges. Add signals that tell the vertices apart, or give --beta to take such "
        "a graph",
        degree_, with_commas(static_cast<Index>(found)));
  }
}

std::vector<std::string> DegreeTarget::notes(Index all, double found, Index least_edges,
                                             bool has_prior) const {
  std::vector<std::string> notes;
  if (uncounted_ > 0) {
    notes.push_back(
        phrase("{} vertices make {}, which --degree did not count{}", groups_->likeness(),
               counted(all - static_cast<Index>(found), "edge"),
               groups_->counts.mergeable ? worded("; --merge-duplicates avoids them") : ""));
  }
  if (EdgeGoal{edges_}.is_met(found, kPromisedShare)) return notes;
  const double found_degree = 2 * found / static_cast<double>(vertices_);
  std::string cause = "distances tie, or nearly so, and such pairs become edges together";
  if (found >= most_edges_) {
    cause = "ties between the distances allow nothing closer than the complete graph";
  } else if (has_prior && found < edges_) {
    cause = worded(
        "the prior keeps the graph from getting more edges, or distances tie; try a lower "
        "--prior-weight");
  } else if (least_edges > 0 && found > edges_ &&
             found_degree < static_cast<double>(least_edges) + 1.5) {
    // A tree has a mean degree just below 2.
    cause = "the model gives every vertex " +
            (least_edges == 1 ? "an edge" : counted(least_edges, "edge"));
  } else if (groups_->counts.pairs > 0 && groups_->counts.mergeable) {
    cause += worded("; --merge-duplicates removes the ties that duplicates make");
  }
  notes.push_back(
      fmt::format("a mean degree of {:g} could not be reached; the closest found is {:.3g}: {}",
                  degree_, found_degree, cause));
  return notes;
}

}  // namespace laplearn
