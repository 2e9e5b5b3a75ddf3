#pragma once

#include <memory>
#include <vector>

#include "analysis/random.hpp"
#include "graph/adjacency.hpp"

namespace laplearn {

/// Draws from N(0, pinv(L)) with no eigendecomposition: with B the signed incidence matrix and g
/// white noise on the edges, pinv(L) B' sqrt(W) g has covariance pinv(L) L pinv(L) = pinv(L).
class SmoothSampler {
 public:
  /// `factorise` suits trees and planar graphs. Others fill in, but suit conjugate gradients.
  /// The edges must outlive the sampler.
  SmoothSampler(const Laplacian& laplacian, const std::vector<Edge>& edges, bool factorise);
  ~SmoothSampler();
  SmoothSampler(const SmoothSampler&) = delete;
  SmoothSampler& operator=(const SmoothSampler&) = delete;

  [[nodiscard]] std::vector<double> draw(Random& random) const;

 private:
  struct Solver;
  const std::vector<Edge>& edges_;
  std::vector<Index> components_;
  std::unique_ptr<Solver> solver_;
};

}  // namespace laplearn
