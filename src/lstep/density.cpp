#include "lstep/density.hpp"

#include <algorithm>

#include "dense/kernels.hpp"

namespace laplearn {
namespace {

/// Each probe vertex is compared with a sample of vertices. Set by hand: precision against time.
constexpr Index kProbes = 24;
constexpr Index kSample = 2048;

/// A vertex's edges by water-filling, if its neighbours had its own multiplier. Each sorted cost
/// stands for `multiplicity` vertices. Two are left out, to err low; one may be the probe itself.
double edges_at_probe(const std::vector<double>& costs, double multiplicity,
                      const GraphModel& model) {
  double sum = 0;
  Index count = 0;
  for (const double cost : costs) {
    const double degree = multiplicity * (static_cast<double>(count) * cost - sum) / 4;
    if (model.degree_suffices(degree, cost)) break;
    sum += cost;
    ++count;
  }
  return multiplicity * static_cast<double>(std::max<Index>(count - 2, 0));
}

}  // namespace

double estimate_degree(const Partition& partition, const Matrix& y, const GraphModel& model,
                       double theta) {
  const Comm& comm = partition.comm();
  const Index stride = divide_up(partition.total(), kSample);
  std::vector<double> probe(y.cols);
  double sum = 0;
  for (Index k = 0; k < kProbes; ++k) {
    const Index vertex = (2 * k + 1) * partition.total() / (2 * kProbes);
    if (partition.owns(vertex))
      std::copy_n(y.row(vertex - partition.first()), y.cols, probe.data());
    comm.broadcast<double>(probe, partition.owner(vertex));
    std::vector<double> costs;
    for (Index i = (stride - partition.first() % stride) % stride; i < y.rows; i += stride) {
      costs.push_back(theta * squared_distance(probe.data(), y.row(i), y.cols));
    }
    costs = comm.all_gather<double>(costs);
    std::sort(costs.begin(), costs.end());
    sum += edges_at_probe(costs, static_cast<double>(stride), model);
  }
  return sum / kProbes;
}

}  // namespace laplearn
