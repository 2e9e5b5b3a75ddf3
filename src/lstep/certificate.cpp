#include "lstep/certificate.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/geometric_mean.hpp"

namespace laplearn {

std::vector<double> Certificate::current_floors(const Comm& comm) const {
  // This e minimises the floors' summed loss, e f + 2 m^2 / e. Floors are capped at a hand-set
  // multiple of their geometric mean, or a few far outliers would decide e for all vertices.
  constexpr double kCapOverMean = 10;
  const auto size_at = [&](Index i) { return floors[i] > kNoFloor ? std::abs(floors[i]) : 0; };
  const double cap = kCapOverMean * geometric_mean(comm, std::ssize(floors), size_at).value_or(1);
  double movement = 0;
  double floor_sum = 0;
  for (std::size_t i = 0; i < floors.size(); ++i) {
    const double size = size_at(static_cast<Index>(i));
    movement += square(moved[i]) * cap / std::max(size, cap);
    floor_sum += std::min(size, cap);
  }
  comm.sum_each(movement, floor_sum);
  if (movement == 0) return floors;
  const double e = std::clamp(std::sqrt(2 * movement / floor_sum), 1e-12, 0.9);
  std::vector<double> current(floors.size(), kNoFloor);
  for (std::size_t i = 0; i < floors.size(); ++i) {
    if (floors[i] > kNoFloor) current[i] = (1 - e) * floors[i] - 2 * (1 / e - 1) * square(moved[i]);
  }
  return current;
}

Index Certificate::open_vertices(const Comm& comm, const Iterate& iterate) const {
  if (complete) return 0;
  const std::vector<double> current = current_floors(comm);
  Index open = 0;
  for (Index i = 0; i < std::ssize(current); ++i) open += reach(iterate, i) > current[i] ? 1 : 0;
  return comm.sum(open);
}

}  // namespace laplearn
