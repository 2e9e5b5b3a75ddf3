#include "graph/ordering.hpp"

namespace laplearn {

Ordering::Ordering(Partition partition, std::vector<Vertex> order)
    : partition_(std::move(partition)), order_(std::move(order)), place_(order_.size()) {
  for (Vertex k = 0; k < std::ssize(order_); ++k) place_[order_[k]] = k;
}

std::vector<Pair> Ordering::to_internal(std::vector<Pair> pairs) const {
  std::vector<Index> vertices(pairs.size());
  for (Vertex Pair::*end : {&Pair::a, &Pair::b}) {
    for (std::size_t k = 0; k < pairs.size(); ++k) vertices[k] = pairs[k].*end;
    const std::vector<Vertex> places = partition_.fetch<Vertex>(place_, vertices);
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      pairs[k].*end =
          static_cast<Vertex>(partition_.range(partition_.owner(vertices[k])).begin + places[k]);
    }
  }
  return pairs;
}

std::vector<Vertex> Ordering::original_vertices(const PairSet& pairs) const {
  std::vector<double> numbers(order_.begin(), order_.end());
  for (double& number : numbers) number += static_cast<double>(partition_.first());
  numbers = pairs.with_ghosts(std::move(numbers));
  return {numbers.begin(), numbers.end()};
}

}  // namespace laplearn
