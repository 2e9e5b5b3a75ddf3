#include "analysis/random_graphs.hpp"

#include <algorithm>
#include <utility>

#include "analysis/random.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

constexpr double kLeastKernel = 0.75;

/// The paper's parameters, which on many more vertices would give a dense graph.
constexpr double kPaperWidth = 0.5;
constexpr double kPaperProbability = 0.2;
constexpr Index kMostAsInPaper = 100;
constexpr double kLargeGraphDegree = 10;

std::optional<double> degree_of(const GeneratorOptions& options) {
  if (options.degree || options.width || options.probability || options.vertices <= kMostAsInPaper)
    return options.degree;
  return kLargeGraphDegree;
}

/// The chance that two random points of the unit square are within `radius`, which is at most 1.
double chance_within(double radius) {
  return square(radius) * (std::numbers::pi - 8 * radius / 3 + square(radius) / 2);
}

double radius_per_width() { return std::sqrt(-2 * std::log(kLeastKernel)); }

double radius_of(const GeneratorOptions& options) {
  const std::optional<double> degree = degree_of(options);
  if (!degree) return options.width.value_or(kPaperWidth) * radius_per_width();
  double low = 0;
  double high = 1;
  for (int step = 0; step < 60; ++step) {
    const double middle = (low + high) / 2;
    (chance_within(middle) * static_cast<double>(options.vertices - 1) < *degree ? low : high) =
        middle;
  }
  return high;
}

double probability_of(const GeneratorOptions& options) {
  const std::optional<double> degree = degree_of(options);
  return degree ? *degree / static_cast<double>(options.vertices - 1)
                : options.probability.value_or(kPaperProbability);
}

DrawnGraph draw_rbf(Index n, double radius, Random& random) {
  DrawnGraph graph;
  graph.coordinates.resize(2 * n);
  for (double& coordinate : graph.coordinates) coordinate = random.uniform();
  const std::vector<double>& xy = graph.coordinates;
  // Cells at least a radius wide, so that only neighbouring cells hold neighbours.
  const auto side =
      static_cast<Index>(std::clamp(1 / radius, 1.0, std::sqrt(static_cast<double>(n))));
  const auto cell = [&](double coordinate) {
    return static_cast<Index>(coordinate * static_cast<double>(side));
  };
  std::vector<Index> latest(side * side, -1);
  std::vector<Index> earlier(n);
  for (Index b = 0; b < n; ++b) {
    const Index row = cell(xy[2 * b]);
    const Index column = cell(xy[2 * b + 1]);
    for (Index r = std::max<Index>(row - 1, 0); r <= std::min(row + 1, side - 1); ++r) {
      for (Index c = std::max<Index>(column - 1, 0); c <= std::min(column + 1, side - 1); ++c) {
        for (Index a = latest[r * side + c]; a >= 0; a = earlier[a]) {
          const double apart =
              (square(xy[2 * a] - xy[2 * b]) + square(xy[2 * a + 1] - xy[2 * b + 1])) /
              square(radius);
          if (apart <= 1) graph.edges.push_back({a, b, std::pow(kLeastKernel, apart)});
        }
      }
    }
    earlier[b] = std::exchange(latest[row * side + column], b);
  }
  return graph;
}

/// The gaps between edges are geometric, so the pairs in between need no draw.
DrawnGraph draw_erdos_renyi(Index n, double probability, Random& random) {
  DrawnGraph graph;
  const auto gap = [&] {
    return std::floor(std::log(random.uniform()) / std::log1p(-probability));
  };
  for (Index b = 1; b < n; ++b) {
    for (Index a = 0;; ++a) {
      a += static_cast<Index>(std::min(gap(), static_cast<double>(b)));
      if (a >= b) break;
      graph.edges.push_back({a, b, 1});
    }
  }
  return graph;
}

/// An end of a random edge is a vertex drawn in proportion to its degree.
DrawnGraph draw_barabasi_albert(Index n, Index attach, Random& random) {
  DrawnGraph graph;
  graph.edges.push_back({0, 1, 1});
  for (Index b = 2; b < n; ++b) {
    const Index before = std::ssize(graph.edges);
    while (std::ssize(graph.edges) - before < std::min(attach, b)) {
      const Index end = random.below(2 * before);
      const Index a = end % 2 == 0 ? graph.edges[end / 2].a : graph.edges[end / 2].b;
      const auto same = [&](const Edge& edge) { return edge.a == a; };
      if (std::none_of(graph.edges.begin() + before, graph.edges.end(), same))
        graph.edges.push_back({a, b, 1});
    }
  }
  return graph;
}

}  // namespace

double check_generator(const GeneratorOptions& options) {
  const auto n = static_cast<double>(options.vertices);
  const auto within = [](const char* name, std::optional<double> value, double least, double most) {
    if (value && !(*value >= least && *value <= most)) {
      refuse("{} is {}, but must be from {} to {}", worded(name), *value, least, most);
    }
  };
  within("--vertices", n, 2, 1e8);
  within("--signals", static_cast<double>(options.signals), 1, 1e9);
  within("--noise", options.noise, 0, 1e100);
  within("--width", options.width, 1e-9, 1e9);
  within("--probability", options.probability, 1e-12, 1);
  within("--degree", options.degree, 1e-3, n - 1);
  within("--attach", options.attach, 1, 1000);
  const auto only_for = [&](bool given, RandomGraph graph, const char* message) {
    if (given && options.graph != graph) refuse("{}", worded(message));
  };
  only_for(options.width.has_value(), RandomGraph::rbf, "--width applies to --graph=rbf");
  only_for(options.probability.has_value(), RandomGraph::erdos_renyi,
           "--probability applies to --graph=er");
  only_for(options.attach != 1, RandomGraph::barabasi_albert, "--attach applies to --graph=ba");
  if (options.degree &&
      (options.width || options.probability || options.graph == RandomGraph::barabasi_albert)) {
    refuse("--degree takes the place of --width or --probability; --graph=ba takes --attach");
  }
  if (options.graph == RandomGraph::barabasi_albert) return n * options.attach;
  const double chance = options.graph == RandomGraph::rbf
                            ? chance_within(std::min(1.0, radius_of(options)))
                            : probability_of(options);
  return chance * n * (n - 1) / 2;
}

DrawnGraph draw_graph(const GeneratorOptions& options) {
  const Index n = options.vertices;
  Random random(options.seed, 0);
  DrawnGraph graph = options.graph == RandomGraph::rbf ? draw_rbf(n, radius_of(options), random)
                     : options.graph == RandomGraph::erdos_renyi
                         ? draw_erdos_renyi(n, probability_of(options), random)
                         : draw_barabasi_albert(n, options.attach, random);
  double trace = 0;
  for (const Edge& edge : graph.edges) trace += 2 * edge.weight;
  for (Edge& edge : graph.edges) edge.weight *= static_cast<double>(n) / trace;
  return graph;
}

}  // namespace laplearn
