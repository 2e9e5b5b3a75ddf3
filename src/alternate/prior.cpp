#include "alternate/prior.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "alternate/start.hpp"
#include "dense/hash.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

constexpr double kUsualPriorWeight = 1;  // Set by hand: more follows the prior, less the data.

/// -1 for the entries of a Laplacian, which are positive just on the diagonal, and else 1.
double sign_of_weights(const Comm& comm, const std::vector<WeightedPair>& pairs) {
  const auto has = [&](auto holds) { return comm.any(std::ranges::any_of(pairs, holds)); };
  const bool laplacian = has([](WeightedPair one) { return one.a == one.b && one.weight > 0; }) &&
                         !has([](WeightedPair one) { return one.a != one.b && one.weight > 0; });
  const double sign = laplacian ? -1 : 1;
  comm.agree([&] {
    for (const auto& [a, b, weight] : pairs) {
      if (a == b || (std::isfinite(weight) && sign * weight >= 0)) continue;
      refuse(
          "the prior gives the pair ({}, {}) the weight {:g}, but weights must be finite and not "
          "negative",
          a, b, weight);
    }
  });
  return sign;
}

std::vector<PairWeight> weights_of_rows(const Problem& problem, const PriorGraph& graph) {
  const double sign = sign_of_weights(problem.comm(), graph.pairs);
  std::vector<VertexPair> ends;
  for (const WeightedPair& one : graph.pairs) ends.emplace_back(one.a, one.b);
  std::vector<PairWeight> weights;
  for_each_pair_of_rows(problem, "prior", ends, [&](Index k, Pair pair) {
    if (graph.pairs[k].weight != 0) weights.push_back({pair, sign * graph.pairs[k].weight});
  });
  weights = deal_weights(problem.partition(), std::move(weights));
  std::ranges::sort(weights, {},
                    [](const PairWeight& one) { return std::pair(one.pair, one.weight); });
  return weights;
}

}  // namespace

PriorPairs::PriorPairs(const Problem& problem, const PriorGraph& graph) : problem_(problem) {
  const Comm& comm = problem.comm();
  const std::vector<PairWeight> given = weights_of_rows(problem, graph);
  for (const PairWeight& one : given) largest_ = std::max(largest_, one.weight);
  largest_ = comm.max(largest_);
  if (largest_ == 0)
    refuse("the prior has no edge between two of the vertices that are learned on");
  for (auto first = given.begin(), end = first; first != given.end(); first = end) {
    double excess = 0;
    for (; end != given.end() && end->pair == first->pair; ++end) {
      excess += (end->weight - first->weight) / largest_;
    }
    const double mean = first->weight / largest_ + excess / static_cast<double>(end - first);
    weights_.push_back({first->pair, mean});
    constexpr double kRounding = 1e-6;  // About 8 float32 epsilons: less is no conflict.
    conflicts_ += excess > kRounding * mean ? 1 : 0;
    const auto [a, b] = std::minmax(first->pair.a, first->pair.b);
    hash_ += mix(bits_of(static_cast<float>(mean)), mix(a, b));
  }
  hash_ = comm.sum(hash_);
  total_ = comm.sum<Index>(std::ssize(weights_));
  conflicts_ = comm.sum(conflicts_);
}

void PriorPairs::attach(const Task& task, const SweepContext& context, State& state) {
  const Comm& comm = problem_.comm();
  WorkingSet& set = state.set;
  std::vector<Pair> pairs;
  for (const PairWeight& one : weights_) pairs.push_back(one.pair);
  std::vector<PairWeight> held;
  for (const Pair pair : problem_.ordering().to_internal(std::move(pairs))) {
    held.push_back({pair, weights_[held.size()].weight});
  }
  held = deal_weights(problem_.rows(), std::move(held));
  if (!set.certificate.complete) admit_pairs(context, state.y, add_to_prior(held, set), set);
  set.prior = {};
  forbidden_ = comm.sum<Index>(std::ssize(add_to_prior(held, set)));
  if (forbidden_ == total_) refuse("the mask allows none of the prior's pairs");
  if (state.prior_total == 0) return;
  std::vector<double>& targets = set.prior.targets;
  const double factor =
      state.prior_total / comm.sum(std::accumulate(targets.begin(), targets.end(), 0.0));
  for (double& target : targets) target *= factor;
  scale_ = factor / largest_;
  set.prior.weight = task.options.prior_weight.value_or(kUsualPriorWeight);
}

void PriorPairs::describe(const Task& task, Index edges, Summary& summary) const {
  summary.prior_weight = task.options.prior_weight.value_or(kUsualPriorWeight);
  summary.prior_scale = scale_;
  const Index used = total_ - forbidden_;
  summary.notes.push_back(fmt::format(
      "the prior was rescaled to the total weight that the model gives without it: the weights of "
      "its {} were multiplied by {:.6g}",
      counted(used, "pair"), scale_));
  if (forbidden_ > 0) {
    summary.notes.push_back(
        fmt::format("the mask leaves out {} of the prior's pairs", with_commas(forbidden_)));
  }
  if (conflicts_ > 0) {
    summary.notes.push_back(
        fmt::format("the prior gives {} more than one weight, of which the mean was taken",
                    counted(conflicts_, "pair")));
  }
  constexpr double kClearlyMore = 1.1;  // Set by hand: it only decides a note.
  if (task.target && static_cast<double>(used) > kClearlyMore * static_cast<double>(edges)) {
    summary.notes.push_back(phrase(
        "the prior has a mean degree of {:.3g}, so a graph of degree {:g} cannot keep all of "
        "it, whatever its weight; raise --degree, or give --beta",
        2 * static_cast<double>(used) / static_cast<double>(problem_.partition().total()),
        task.target->degree()));
  }
}

}  // namespace laplearn
