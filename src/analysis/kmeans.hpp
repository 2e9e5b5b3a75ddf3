#pragma once

#include <span>
#include <vector>

#include "dense/matrix.hpp"

namespace laplearn {

/// The mean of each cluster's rows, by their weights if any. Rows labelled -1 are left out.
Matrix cluster_means(std::span<const double> rows, Index columns, std::span<const Index> labels,
                     Index clusters, std::span<const double> weights = {});

/// Renumbers labels, apart from -1, in order of first appearance.
void renumber(std::vector<Index>& labels, Index clusters);

}  // namespace laplearn
