#pragma once

#include "panels/footprint.hpp"
#include "panels/raw_panels.hpp"

namespace laplearn {

/// For data that have not been looked at.
constexpr double kUsualNearness = 0.3;

/// Collective. In a sample of the vertices, the usual squared distance to the nearest other over
/// that to any other. It is near 0 on a smooth field and near 1 on noise.
double nearness_of(RawPanels& raw);

/// A rough time for `learn` with default options and one core a rank, from counts of operations and
/// a short measurement of this machine's BLAS.
double forecast_seconds(const Footprint& footprint, double nearness);

}  // namespace laplearn
