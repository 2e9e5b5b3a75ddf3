#include "alternate/coupling.hpp"

namespace laplearn {

CouplingPrior::CouplingPrior(const Graphs& graphs, Index window, const Weights& weights_of)
    : set_(graphs.set(window)), is_coupled_(graphs.are_coupled()) {
  if (!is_coupled_) return;
  std::vector<Index> neighbours;
  if (window > 0) neighbours.push_back(window - 1);
  if (window + 1 < graphs.count()) neighbours.push_back(window + 1);
  const auto count = static_cast<double>(neighbours.size());
  for (const Index k : neighbours) {
    const WorkingSet& set = graphs.set(k);
    const std::span<const double> weights = weights_of ? weights_of(k) : set.iterate.weights;
    const std::vector<double> numbers =
        set.pairs.with_ghosts(graphs.all[k].numbers[k < window ? 1 : 0]);
    set.pairs.for_each([&](Index e, Index i, Index j) {
      if (weights[e] == 0 || numbers[i] < 0 || numbers[j] < 0) return;
      targets_.push_back(
          {{static_cast<Vertex>(numbers[i]), static_cast<Vertex>(numbers[j])}, weights[e] / count});
    });
  }
  targets_ = deal_weights(set_.pairs.partition(), std::move(targets_));
  set_.prior.weight = graphs.coupling * count;
  absent_ = add_to_prior(targets_, set_);
}

bool CouplingPrior::finds_absent() const {
  return is_coupled_ && !set_.certificate.complete && set_.pairs.comm().any(!absent_.empty());
}

void CouplingPrior::admit_absent(const SweepContext& context, const Matrix& y) {
  if (!finds_absent()) return;
  admit_pairs(context, y, std::move(absent_), set_);
  set_.prior.targets.clear();
  absent_ = add_to_prior(targets_, set_);
}

double CouplingPrior::energy() const {
  const std::vector<double>& weights = set_.applied;
  double sum = 0;
  for (std::size_t e = 0; e < set_.prior.targets.size(); ++e)
    sum += weights[e] * (weights[e] - set_.prior.targets[e]);
  return set_.prior.weight * set_.pairs.comm().sum(sum);
}

}  // namespace laplearn
