#include "windows/coupling.hpp"

#include <utility>

namespace laplearn {
namespace {

/// The numbers in `other` of the own vertices of `window`.
std::vector<double> numbers_in(const Partition& input, const HeldWindow& window,
                               const HeldWindow& other) {
  using Place = std::pair<Index, Index>;
  std::vector<Place> places;
  Index number = other.ordering.partition().first();
  for (const Index position : other.positions) places.emplace_back(position, number++);
  std::vector<double> numbers(input.count(), -1);
  for (const auto& [position, found] :
       input.route(std::move(places), [](Place place) { return place.first; })) {
    numbers[position - input.first()] = static_cast<double>(found);
  }
  return input.fetch<double>(numbers, window.positions);
}

}  // namespace

void link_windows(const Comm& comm, Index vertices, HeldWindows& windows) {
  const Partition input = Partition::even(comm, vertices);
  for (std::size_t k = 1; k < windows.size(); ++k) {
    windows[k].numbers[0] = numbers_in(input, windows[k], windows[k - 1]);
    windows[k - 1].numbers[1] = numbers_in(input, windows[k - 1], windows[k]);
  }
}

Pull::Pull(HeldWindows& windows, Index window, double coupling, const Weights& weights_of)
    : set_(windows[window].state.set) {
  if (coupling == 0) return;
  std::vector<Index> neighbours;
  if (window > 0) neighbours.push_back(window - 1);
  if (window + 1 < std::ssize(windows)) neighbours.push_back(window + 1);
  const auto count = static_cast<double>(neighbours.size());
  for (const Index k : neighbours) {
    const WorkingSet& set = windows[k].state.set;
    const std::span<const double> weights = weights_of ? weights_of(k) : set.iterate.weights;
    const std::vector<double> numbers =
        set.pairs.with_ghosts(windows[k].numbers[k < window ? 1 : 0]);
    set.pairs.for_each([&](Index e, Index i, Index j) {
      if (weights[e] == 0 || numbers[i] < 0 || numbers[j] < 0) return;
      targets_.push_back(
          {{static_cast<Vertex>(numbers[i]), static_cast<Vertex>(numbers[j])}, weights[e] / count});
    });
  }
  targets_ = deal_weights(set_.pairs.partition(), std::move(targets_));
  set_.prior.weight = coupling * count;
  absent_ = add_to_prior(targets_, set_);
}

bool Pull::finds_absent() const {
  return !set_.certificate.complete && set_.pairs.comm().any(!absent_.empty());
}

void Pull::admit_absent(const SweepContext& context, const Matrix& y) {
  if (!finds_absent()) return;
  admit_pairs(context, y, std::move(absent_), set_);
  set_.prior.targets.clear();
  absent_ = add_to_prior(targets_, set_);
}

double Pull::energy() const {
  const std::vector<double>& weights = set_.iterate.weights;
  double sum = 0;
  for (std::size_t e = 0; e < set_.prior.targets.size(); ++e)
    sum += weights[e] * (weights[e] - set_.prior.targets[e]);
  return set_.prior.weight * set_.pairs.comm().sum(sum);
}

}  // namespace laplearn
