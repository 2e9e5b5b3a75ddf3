#pragma once

#include "prepare/panels/footprint.hpp"
#include "prepare/panels/raw_panels.hpp"

namespace laplearn {

/// For data that have not been looked at.
constexpr double kUsualNearness = 0.3;

/// Collective. In a sample of the vertices, the usual squared distance to the nearest other over
/// that to any other. It is near 0 on a smooth field and near 1 on noise.
double nearness_of(RawPanels& raw);

/// Roughly a rank's work in `learn` with default options, as the multiplications that BLAS would do
/// in the same time.
double forecast_multiplications(const Footprint& footprint, double nearness);

/// The same as a time, from a short measurement of this machine's BLAS.
double forecast_seconds(const Footprint& footprint, double nearness);

}  // namespace laplearn
