#include "graph/adjacency.hpp"

namespace laplearn {
namespace {

/// for_each_weight(emit) calls emit(local row, global column, weight) for both ends of each edge.
template <class ForEach>
Laplacian assemble(Index vertices, Range rows, ForEach for_each_weight) {
  Laplacian laplacian;
  laplacian.vertices = vertices;
  laplacian.first_row = rows.begin;
  auto& offsets = laplacian.indptr;
  offsets.assign(rows.size() + 1, 1);  // For the diagonal.
  offsets[0] = 0;
  for_each_weight([&](Index i, Index /*column*/, double /*weight*/) { ++offsets[i + 1]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  auto& columns = laplacian.indices;
  std::vector<double>& values = laplacian.data;
  resize_with_huge_pages(columns, offsets.back());
  resize_with_huge_pages(values, offsets.back());
  std::vector<Index> next = offsets;
  for_each_weight([&](Index i, Index column, double weight) {
    columns[next[i]] = column;
    values[next[i]++] = -weight;
  });
  std::vector<std::pair<Index, double>> entries;
  for (Index i = 0; i < rows.size(); ++i) {
    const Index first = offsets[i];
    Index last = offsets[i + 1] - 1;  // It is still free.
    // A row with no other rank's vertices comes in order, unless they were renumbered.
    if (!std::is_sorted(&columns[first], &columns[last])) {
      entries.clear();
      for (Index e = first; e < last; ++e) entries.emplace_back(columns[e], values[e]);
      std::ranges::sort(entries, {}, &std::pair<Index, double>::first);
      for (Index e = first; e < last; ++e) std::tie(columns[e], values[e]) = entries[e - first];
    }
    const double degree = 0 - std::accumulate(&values[first], &values[last], 0.0);
    for (; last > first && columns[last - 1] > rows.begin + i; --last) {
      columns[last] = columns[last - 1];
      values[last] = values[last - 1];
    }
    columns[last] = rows.begin + i;
    values[last] = degree;
  }
  return laplacian;
}

}  // namespace

Adjacency adjacency_of(const PairSet& pairs) {
  const Partition& partition = pairs.partition();
  const Halo& halo = pairs.halo();
  const Index rows = partition.count();
  std::vector<Pair> mirrored;
  pairs.for_each([&](Index /*e*/, Index i, Index j) {
    if (j >= rows) mirrored.push_back({halo.vertex(j), halo.vertex(i)});
  });
  mirrored = partition.route(std::move(mirrored), [](Pair pair) { return pair.a; });
  Adjacency adjacency;
  adjacency.offsets = group_by_row(rows, adjacency.neighbours, [&](auto emit) {
    pairs.for_each([&](Index /*e*/, Index i, Index j) {
      emit(i, halo.vertex(j));
      if (j < rows) emit(j, halo.vertex(i));
    });
    for (const Pair& pair : mirrored) emit(pair.a - partition.first(), pair.b);
  });
  return adjacency;
}

Laplacian laplacian_of(const PairSet& pairs, std::span<const double> weights) {
  return laplacian_of(pairs, weights, {}, pairs.partition());
}

Laplacian laplacian_of(const PairSet& pairs, std::span<const double> weights,
                       std::span<const Vertex> numbers, const Partition& partition) {
  const Index rows = partition.count();
  const Index first = partition.first();
  const auto vertex = [&](Index slot) {
    return numbers.empty() ? pairs.halo().vertex(slot) : numbers[slot];
  };
  const Selection edges = pairs.select(
      [&](Index e, Index /*i*/, Index /*j*/) { return static_cast<unsigned>(weights[e] > 0); });
  const auto for_each_end = [&](auto visit) {
    pairs.for_each(edges, [&](Index e, Index i, Index j) {
      visit(PairWeight{{vertex(i), vertex(j)}, weights[e]});
      visit(PairWeight{{vertex(j), vertex(i)}, weights[e]});
    });
  };
  const auto is_mine = [&](Pair pair) { return pair.a >= first && pair.a < first + rows; };
  std::vector<PairWeight> mirrored;
  for_each_end([&](const PairWeight& end) {
    if (!is_mine(end.pair)) mirrored.push_back(end);
  });
  mirrored = partition.route(std::move(mirrored), [](const PairWeight& end) { return end.pair.a; });
  return assemble(partition.total(), partition.mine(), [&](auto emit) {
    for_each_end([&](const PairWeight& end) {
      if (is_mine(end.pair)) emit(end.pair.a - first, end.pair.b, end.weight);
    });
    for (const auto& [pair, weight] : mirrored) emit(pair.a - first, pair.b, weight);
  });
}

Laplacian laplacian_of(Index vertices, const std::vector<Edge>& edges) {
  return assemble(vertices, {0, vertices}, [&](auto emit) {
    for (const Edge& edge : edges) {
      emit(edge.a, edge.b, edge.weight);
      emit(edge.b, edge.a, edge.weight);
    }
  });
}

std::vector<double> degrees_of(const Laplacian& laplacian) {
  std::vector<double> degrees(laplacian.vertices);
  for (Index i = 0; i < laplacian.vertices; ++i) {
    for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
      if (laplacian.indices[e] == i) degrees[i] = laplacian.data[e];
    }
  }
  return degrees;
}

std::vector<Edge> edges_of(const Laplacian& laplacian, double prune) {
  std::vector<Edge> edges;
  for (Index i = 0; i < laplacian.rows(); ++i) {
    for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
      const Edge edge{laplacian.first_row + i, laplacian.indices[e], -laplacian.data[e]};
      if (edge.a < edge.b && edge.weight > 0 && edge.weight >= prune) edges.push_back(edge);
    }
  }
  return edges;
}

std::vector<Edge> with_ends_renumbered(const Comm& comm, std::vector<Edge> edges,
                                       std::span<const Index> numbers) {
  std::vector<Index> ends;
  for (const Edge& edge : edges) ends.insert(ends.end(), {edge.a, edge.b});
  ends = Partition::of_counts(comm, std::ssize(numbers)).fetch(numbers, ends);
  for (std::size_t k = 0; k < edges.size(); ++k)
    edges[k] = {ends[2 * k], ends[2 * k + 1], edges[k].weight};
  return edges;
}

}  // namespace laplearn
