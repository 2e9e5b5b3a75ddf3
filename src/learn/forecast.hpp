#pragma once

#include <functional>

#include "prepare/panels/footprint.hpp"
#include "prepare/panels/raw_panels.hpp"

namespace laplearn {

/// The value of nearness_of() that is assumed for data that have not been read.
constexpr double kUsualNearness = 0.15;

/// Collective. A typical vertex's squared distance to the nearest other, divided by its median
/// one to all others, as extrapolated from a sample. It is near 0 on a smooth field and near 1 on
/// noise.
double nearness_of(RawPanels& raw);

/// Roughly a rank's work in `learn` with default options, as the multiplications that BLAS would do
/// in the same time.
double forecast_multiplications(const Footprint& footprint, double nearness);

/// Roughly the bytes that the busiest rank sends in such a run.
double forecast_traffic(const Footprint& footprint, double nearness);

/// The least of the seconds that several short trials return. The others show what else the machine
/// was doing just then, which says little about a later run.
double least_seconds(const std::function<double()>& timed_trial);

/// Collective. From a short measurement of the slowest rank's BLAS.
double seconds_per_multiplication(const Comm& comm);

/// The run's time, with the traffic of a usual network and the ranks' waiting for each other.
double forecast_seconds(const Footprint& footprint, double nearness, double per_multiplication);

/// The most ranks, as a power of two, that would each still work for half of the time.
int worthwhile_ranks(Footprint footprint, double nearness, double per_multiplication);

}  // namespace laplearn
