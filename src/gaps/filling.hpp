#pragma once

#include "laplearn/options.hpp"
#include "prepare/raw_panels.hpp"

namespace laplearn {

/// The GapFilling of prepare/cleaner.hpp. What it learns of the vertices, a low-rank fit and a
/// rough graph, comes from a sample of the signals. Each signal is then filled on its own, so any
/// number of them can stream through.
Index fill_gaps(RawPanels& raw, const std::vector<Index>& rows, Standardize standardize,
                Monitor& monitor);

}  // namespace laplearn
