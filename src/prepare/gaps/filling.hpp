#pragma once

#include "laplearn/options.hpp"
#include "prepare/panels/raw_panels.hpp"

namespace laplearn {

/// Collective. Makes the raw panels come with the gaps of these own rows filled, but for signals
/// that have no value at all. Returns how many vertices had too few values for that to be trusted.
///
/// What it learns of the vertices, a low-rank fit and a rough graph, comes from a sample of the
/// signals. Each signal is then filled on its own, so any number of them can stream through.
Index fill_gaps(RawPanels& raw, const std::vector<Index>& rows, Standardize standardize,
                Monitor& monitor);

}  // namespace laplearn
