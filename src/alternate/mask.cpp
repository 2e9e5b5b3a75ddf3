#include "alternate/start.hpp"
#include "lstep/capped_path.hpp"
#include "text/format.hpp"

namespace laplearn {

void for_each_pair_of_rows(const Problem& problem, const char* list,
                           const std::vector<VertexPair>& pairs,
                           const std::function<void(Index, Pair)>& visit) {
  std::vector<Index> ends;
  problem.comm().agree([&] {
    for (const auto& [a, b] : pairs) {
      if (std::min(a, b) < 0 || std::max(a, b) >= problem.input_vertices()) {
        refuse("the {} has the pair ({}, {}), but the input's vertices are 0 to {}", list, a, b,
               problem.input_vertices() - 1);
      }
      ends.insert(ends.end(), {a, b});
    }
  });
  ends = problem.cleaner().rows_of(ends);
  for (Index k = 0; k < std::ssize(ends); k += 2) {
    if (ends[k] < 0 || ends[k + 1] < 0 || ends[k] == ends[k + 1]) continue;
    visit(k / 2, {static_cast<Vertex>(ends[k]), static_cast<Vertex>(ends[k + 1])});
  }
}

Mask mask_of(const Problem& problem, const Options& options) {
  if (!options.mask) return {};
  std::vector<Pair> pairs;
  for_each_pair_of_rows(problem, "mask", *options.mask,
                        [&](Index /*position*/, Pair pair) { pairs.push_back(pair); });
  if (!problem.comm().any(!pairs.empty())) refuse("the mask allows no pair of two vertices");
  pairs = deal_pairs(problem.partition(), std::move(pairs));
  const auto total = problem.comm().sum<Index>(std::ssize(pairs));
  return {std::move(pairs), total};
}

WorkingSet masked_working_set(const SweepContext& context, const Problem& problem,
                              std::vector<Pair> allowed) {
  WorkingSet set =
      working_set_of(context, problem.x(), problem.ordering().to_internal(std::move(allowed)));
  set.certificate.complete = true;
  return set;
}

void check_mask(const Task& task, const PairSet& allowed) {
  const Problem& problem = task.problem;
  const Index least = task.model->needs().least_edges;
  if (least == 0) return;
  const std::string advice =
      least > 1 ? worded("; allow more pairs there, or lower --min-degree") : "";
  std::vector<double> counts = allowed.sum_at_vertices([](Index /*e*/) { return 1.0; });
  problem.ordering().to_original(counts);
  problem.comm().agree([&] {
    for (std::size_t i = 0; i < counts.size(); ++i) {
      if (counts[i] >= static_cast<double>(least)) continue;
      refuse(
          "the model gives every vertex {}, but the mask allows {} at vertex {} (counting from "
          "0){}",
          least == 1 ? "an edge" : counted(least, "edge"),
          counts[i] == 0 ? "none" : fmt::format("{}", counts[i]), problem.vertices().index[i],
          advice);
    }
  });
  if (!task.model->fixes_degrees()) return;
  std::optional<std::vector<double>> blame = find_shortage(allowed, *task.model, task.monitor);
  if (!blame) return;
  problem.ordering().to_original(*blame);
  const double most = problem.comm().max(blame->empty() ? 0 : std::ranges::max(*blame));
  problem.comm().agree([&] {
    const auto short_of_weight = [&](double share) { return share >= 0.9 * most; };
    const auto found = std::ranges::find_if(*blame, short_of_weight);
    if (found == blame->end()) return;
    refuse(
        "the mask allows no graph in which every vertex has the total weight 1: vertex {} "
        "(counting "
        "from 0) and others have too few partners between them{}",
        problem.vertices().index[found - blame->begin()], advice);
  });
}

}  // namespace laplearn
