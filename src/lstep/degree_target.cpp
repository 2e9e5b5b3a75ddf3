#include "lstep/degree_target.hpp"

#include <cmath>

#include "text/format.hpp"

namespace laplearn {

DegreeTarget degree_target(const Problem& problem, std::optional<double> degree,
                           std::optional<Index> allowed) {
  const auto n = static_cast<double>(problem.partition().total());
  const double most = allowed ? 2 * static_cast<double>(*allowed) / n : n - 1;
  if (degree && *degree > most) {
    refuse("--degree is {:g}, but {} a mean of at most {:.4g}", *degree,
           allowed ? "the mask allows" : fmt::format("{} vertices allow", n), most);
  }
  const double usual = std::min({10.0, std::max(1.0, (n - 1) / 3), allowed ? 0.75 * most : most});
  DegreeTarget target{degree.value_or(usual), 0, 0};
  target.edges = std::max(1.0, target.degree * n / 2);
  // Identical vertices are always joined. Were they to use up the target, nothing else would be.
  const auto identical = static_cast<double>(problem.identical_pairs());
  if (!allowed && identical > 0.9 * target.edges) {
    target.identical = identical;
    target.edges = std::min(target.edges + identical, n * (n - 1) / 2);
  }
  return target;
}

std::vector<std::string> DegreeTarget::notes(Index edges_found, Index vertices) const {
  std::vector<std::string> found;
  if (identical > 0) {
    found.push_back(phrase(
        "identical vertices make {}, which --degree did not count; --merge-duplicates avoids them",
        counted(static_cast<Index>(identical), "edge")));
  }
  if (std::abs(static_cast<double>(edges_found) - edges) > slack(0.05)) {
    found.push_back(
        fmt::format("a mean degree of {:g} could not be reached; the closest found is {:.3g}",
                    degree, 2 * static_cast<double>(edges_found) / static_cast<double>(vertices)));
  }
  return found;
}

}  // namespace laplearn
