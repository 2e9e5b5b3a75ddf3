#include "alternate/start.hpp"

#include "lstep/density.hpp"
#include "sweep/tree.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Costs above this could not be squared.
constexpr double kLargestCost = 1e140;

/// The rows' mean squared length over its geometric mean, beyond which the tails count as heavy.
/// Gaussian rows of p values give about 1 + 1 / p. The limit was set by hand.
constexpr double kHeavyTails = 2;

WorkingSet seed_for(const Task& task, const SweepContext& context) {
  const Problem& problem = task.problem;
  const ModelNeeds needs = task.model->needs();
  // Twice the edges that a vertex is to have, and a few more, leaves little for the sweeps to add.
  const double degree = task.target ? task.target->degree() : kUsualDegree;
  const Index neighbours = std::max(static_cast<Index>(2 * degree), 2 * needs.least_edges) + 4;
  const double mean_square = problem.spread() / static_cast<double>(problem.partition().total());
  const bool exact =
      needs.exact_seed_for_outliers && mean_square > kHeavyTails * square(problem.usual_radius());
  return seed_working_set(context, problem.x(), neighbours, exact ? Seed::exact : Seed::quick);
}

void check_density(const Task& task) {
  const Options& options = task.options;
  const Footprint& footprint = task.problem.footprint();
  const auto n = static_cast<double>(footprint.vertices);
  if (options.beta && !(options.alpha / *options.beta * task.problem.spread() < kLargestCost)) {
    refuse("--beta is {:g}, too small for the scale of these data; try --degree", *options.beta);
  }
  if (options.mask || footprint.fits(n * (n - 1) / 2)) return;
  if (task.target) {
    footprint.require(footprint.pairs_at_degree(task.target->degree()),
                      fmt::format("a mean degree of {:g} needs", task.target->degree()));
    return;
  }
  const double degree = estimate_degree(task.problem.rows(), task.problem.x(), *task.model,
                                        options.alpha / *options.beta);
  footprint.require(degree * n / 2,
                    phrase("--beta={:g} makes the graph too dense: about {} edges a vertex need",
                           *options.beta, with_commas(static_cast<Index>(degree))));
}

}  // namespace

Index min_degree_for(const Options& options, std::optional<double> degree, Index vertices) {
  constexpr double kRounding = 1e-9;  // The degree may be a mean over windows.
  const auto third = static_cast<Index>(std::ceil(degree.value_or(9) / 3 - kRounding));
  return options.min_degree.value_or(std::max<Index>(1, std::min(third, vertices - 1)));
}

Task task_for(const Problem& problem, const Options& options, ModelMaker make_model,
              std::optional<Index> allowed, Monitor& monitor) {
  Task task{problem, options, nullptr, std::nullopt, monitor};
  std::optional<double> degree;
  if (!options.beta) {
    const auto least = static_cast<double>(options.min_degree.value_or(0));
    degree = task.target.emplace(problem, options.degree, allowed, least).degree();
  }
  const Index vertices = problem.partition().total();
  const Index least = min_degree_for(options, degree, vertices);
  task.model = make_model(least);
  if (task.model->fixes_degrees() && least >= vertices) {
    refuse("--min-degree is {}, but {} allow at most {}", least,
           counted(vertices, "vertex", "vertices"), vertices - 1);
  }
  check_density(task);
  return task;
}

Basis order_by_locality(Problem& problem) {
  const Partition& partition = problem.partition();
  Basis basis = principal_basis(partition, problem.x());
  problem.reorder({partition, places_by_locality(partition, basis, problem.x()), problem.x().cols});
  return basis;
}

SweepContext sweep_context(const Problem& problem, const Basis& basis, Monitor& monitor,
                           SweepWork& work, double other_pairs) {
  const auto check_size = [&problem, other_pairs](Index pairs) {
    problem.footprint().require(
        static_cast<double>(pairs) + other_pairs,
        fmt::format("the graph is too dense: {} candidate pairs{} need", with_commas(pairs),
                    other_pairs > 0 ? ", with those of the other windows," : ""));
  };
  return {problem.rows(), basis, check_size,
          monitor,        work,  problem.footprint().bytes_for_copies(other_pairs)};
}

WorkingSet first_working_set(const Task& task, const SweepContext& context,
                             std::vector<Pair> mask) {
  WorkingSet set = task.options.mask ? masked_working_set(context, task.problem, std::move(mask))
                                     : seed_for(task, context);
  if (task.options.mask) check_mask(task, set.pairs);
  return set;
}

}  // namespace laplearn
