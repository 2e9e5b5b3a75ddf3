#include "lstep/active_pairs.hpp"

#include "dense/dispatch.hpp"

namespace laplearn {
namespace {

/// The pairs at consecutive positions of a set.
struct PairRun {
  static constexpr Index kFilledAtOnce = 32;  // Most rows are shorter, and then take no branch.

  Range positions{0, 0};
  std::array<Vertex, ActivePairs::kMost + kFilledAtOnce> rows{};
  const Vertex* others = nullptr;
};

/// `row` is at or before the run's first row, and is left at its last.
LAPLEARN_DISPATCH void fill_rows(const Index* offsets, Vertex& row, PairRun& run) {
  const auto [first, end] = run.positions;
  Vertex at = row;
  for (Index e = first;; e = std::max(first, offsets[++at])) {
    const Index last = std::min(offsets[at + 1], end);
    for (; e < last; e += PairRun::kFilledAtOnce)
      std::fill_n(&run.rows[e - first], PairRun::kFilledAtOnce, at);
    if (last == end) break;
  }
  row = at;
}

/// There is no branch on a pair's verdict, which would often be mispredicted.
LAPLEARN_DISPATCH void keep_active(const PairRun& run, PairCosts costs, const double* weights,
                                   const double* multipliers, ActivePairs& active) {
  const Index first = run.positions.begin;
  const Index size = run.positions.size();
  const Vertex* rows = run.rows.data();
  const Vertex* others = run.others;
  double reduced[ActivePairs::kMost];
  Index verdicts[ActivePairs::kMost];
  for (Index k = 0; k < size; ++k) reduced[k] = multipliers[rows[k]] + multipliers[others[k]];
  for (Index k = 0; k < size; ++k) {
    reduced[k] += costs[first + k];
    verdicts[k] = 1 - (static_cast<Index>(weights[first + k] == 0) & (reduced[k] > 0 ? 1 : 0));
  }
  Index count = 0;
  for (Index k = 0; k < size; ++k) {
    active.positions[count] = first + k;
    count += verdicts[k];
  }
  for (Index k = 0; k < count; ++k) {
    const Index at = active.positions[k] - first;
    active.slots[k] = {rows[at], others[at]};
    active.reduced_costs[k] = reduced[at];
  }
  active.count = count;
}

}  // namespace

void for_each_active(const PairSet& pairs, PairCosts costs, std::span<const double> weights,
                     std::span<const double> multipliers,
                     const std::function<void(const ActivePairs&)>& visit) {
  PairRun run;
  ActivePairs active;
  Vertex row = 0;
  for (Index first = 0; first < pairs.size(); first += ActivePairs::kMost) {
    run.positions = {first, std::min(first + ActivePairs::kMost, pairs.size())};
    run.others = &pairs.other()[first];
    fill_rows(pairs.offsets().data(), row, run);
    for (Index e = run.positions.end; e < std::min(first + 2 * ActivePairs::kMost, pairs.size());
         e += kLineDoubles) {
      __builtin_prefetch(&weights[e]);
      __builtin_prefetch(costs.distances + e);
      __builtin_prefetch(&pairs.other()[e]);
    }
    keep_active(run, costs, weights.data(), multipliers.data(), active);
    visit(active);
  }
}

}  // namespace laplearn
