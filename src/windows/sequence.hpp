#pragma once

/// What the parts of a run over windows share.

#include <deque>
#include <optional>
#include <vector>

#include "alternate/state.hpp"
#include "windows/windowed_source.hpp"

namespace laplearn {

/// What stays the same throughout.
struct SequenceTask {
  Comm comm;
  const WindowedSource& input;
  const Options& options;
  ModelMaker make_model;
  double coupling;
  Monitor& monitor;  ///< It passes on no notes or shapes, since each window's result has its own.
  double filled_bytes = 0;  ///< For each held window to keep the values of its gaps in.
};

/// A window without its signals.
struct HeldWindow {
  Index number = 0;
  Basis basis;
  Ordering ordering;
  State state;  ///< It has a Y only while its signals are in memory.
  SharedModel model;
  std::optional<DegreeTarget> target;
  std::shared_ptr<GapFiller> filler;  ///< If it has gaps to fill.
  std::vector<Index> positions;       ///< In the input, of the own vertices.
  SweepWork work;
  Footprint footprint;
  std::shared_ptr<VertexGroups> groups;  ///< Those of the target.
};

using HeldWindows = std::deque<HeldWindow>;

/// Everything that a checkpoint holds, besides the windows' own states.
struct SequenceState {
  Control control;   ///< Of coupled windows.
  double theta = 0;  ///< 0 until the seeds have given one.
  double asked_degree = 0;
  double wanted_degree = 0;  ///< With the edges between duplicates, which do not count.
  ThetaSearch search = {};   ///< Over whole runs of uncoupled windows.
  Index written = 0;         ///< How many results.
  Index saves = 0;           ///< How often the checkpoint was written.

  void for_each_number(auto visit) {
    control.for_each_number(visit);
    search.for_each_number(visit);
    visit("theta", theta);
    visit("asked_degree", asked_degree);
    visit("wanted_degree", wanted_degree);
    visit("written", written);
    visit("saves", saves);
  }
};

}  // namespace laplearn
