#pragma once

#include "prepare/panels/footprint.hpp"
#include "prepare/panels/raw_panels.hpp"

namespace laplearn {

/// The value of nearness_of() that is assumed for data that have not been read.
constexpr double kUsualNearness = 0.3;

/// Collective. The median, over sampled vertices, of the squared distance to the nearest other
/// divided by the median one to all others. It is near 0 on a smooth field and near 1 on noise.
double nearness_of(RawPanels& raw);

/// Roughly a rank's work in `learn` with default options, as the multiplications that BLAS would do
/// in the same time.
double forecast_multiplications(const Footprint& footprint, double nearness);

/// The same as a time, from a short measurement of this machine's BLAS.
double forecast_seconds(const Footprint& footprint, double nearness);

}  // namespace laplearn
