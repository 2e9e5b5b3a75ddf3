#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "laplearn/options.hpp"
#include "laplearn/source.hpp"

namespace laplearn {

/// One rank's rows of a Laplacian, as CSR with sorted global columns and a stored diagonal.
struct Laplacian {
  std::int64_t vertices = 0;  ///< Over all ranks.
  std::int64_t first_row = 0;
  std::vector<std::int64_t> indptr{0};
  std::vector<std::int64_t> indices;
  std::vector<double> data;
  [[nodiscard]] std::int64_t rows() const { return std::ssize(indptr) - 1; }
};

/// Which vertices of the input one rank's rows stand for.
struct Vertices {
  std::vector<std::int64_t> index;  ///< The position in the input.
  std::vector<std::string> names;   ///< Empty if the input has none.
  std::vector<double> coordinates;  ///< One row a vertex; see `geometry`.
  /// This rank's share of the map from input positions to rows, with -1 for a dropped vertex.
  /// Empty unless duplicates were merged.
  std::vector<std::int64_t> row_of_input;
  Geometry geometry;
};

/// The size of the problem, before and after cleaning.
struct Shape {
  std::int64_t vertices = 0;
  std::int64_t signals = 0;
  std::int64_t empty_vertices = 0;       ///< Dropped for having no values at all.
  std::int64_t incomplete_vertices = 0;  ///< Dropped by Missing::drop_vertices.
  std::int64_t merged_vertices = 0;
  std::int64_t dropped_signals = 0;
  std::int64_t filled_values = 0;      ///< By Missing::infer.
  std::int64_t constant_vertices = 0;  ///< Dropped by CleaningOptions::drop_constant.
};

/// Wall-clock seconds by the name of the phase.
using Seconds = std::map<std::string, double>;

/// One L-step and the Y-step after it.
struct Iteration {
  int number = 0;
  double objective = 0;
  double beta = 0;
  double change = 0;           ///< Of L, relative to its norm.
  double pair_residual = 0;    ///< ADMM: how far the weights are from what the multipliers imply.
  double vertex_residual = 0;  ///< ADMM: the same for the degrees.
  std::int64_t edges = 0;
  std::int64_t candidates = 0;
  std::int64_t admm_iterations = 0;
  std::int64_t sweeps = 0;
  Seconds seconds;
};

struct RankWork {
  std::int64_t pairs_swept = 0;
  std::int64_t candidates = 0;
  std::int64_t bytes_sent = 0;
  std::int64_t peak_memory = 0;  ///< Of the whole process, in bytes.
  /// What the busiest rank swept more than this one, summed over the rounds of the sweeps.
  std::int64_t pairs_awaited = 0;
};

enum class Status { converged, not_converged };

/// What kept a run from converging.
enum class Limit {
  iterations,  ///< It was still gaining at Options::max_iter.
  progress,    ///< It stopped gaining, at an error that rounding does not explain.
  rounding     ///< It reached the accuracy that the arithmetic allows for this problem.
};

/// The same on every rank.
struct Summary {
  Status status = Status::not_converged;
  Model model = Model::sigrep;
  Shape shape;
  double alpha = 0;  ///< 0 for the models that do not smooth.
  double beta = 0;   ///< As used; 0 for the models that have none.
  std::optional<double> lambda;
  std::optional<double> threshold;
  std::optional<double> diagonal_shift;
  double objective = 0;
  /// The duality gap of the last L-step, over all pairs. For `sigrep` it bounds |L - L*|^2.
  double gap = 0;
  std::int64_t edges = 0;
  double mean_degree = 0;
  std::int64_t components = 0;  ///< Isolated vertices count as components.
  std::int64_t isolated = 0;
  int iterations = 0;
  int resumed_after = 0;  ///< Outer iterations that a checkpoint supplied.
  std::int64_t admm_iterations = 0;
  std::int64_t sweeps = 0;
  Seconds seconds;               ///< The slowest rank's, with "total".
  std::int64_t peak_memory = 0;  ///< The largest rank's, in bytes.
  std::vector<RankWork> ranks;
  std::vector<std::string> notes;  ///< What a person should know about this result.
  std::string limit;  ///< If the run did not converge: what limited it, and what would help.
  std::optional<double> prior_weight = {};
  std::optional<double> prior_scale = {};  ///< What the prior's weights were multiplied by.
  /// From a scan that held signals out: the root mean square error of predicting each of their
  /// values by the weighted mean of the neighbours', over that of the mean of all vertices.
  std::optional<double> holdout_error = {};
  /// These are of a window: its number from 0, and the positions of its signals in the input.
  std::optional<std::int64_t> window = {};
  std::optional<std::int64_t> first_signal = {};
  std::optional<std::int64_t> last_signal = {};
  /// Above 0, the status, objective, gap, iterations and history are those of all windows together.
  std::optional<double> coupling = {};
  std::optional<double> change =
      {};  ///< Of the weights from the window before, over their norm there.
  /// The kind of `limit`. Empty if the run converged, and in files that do not record it.
  std::optional<Limit> limited_by = {};
  std::optional<std::int64_t> min_degree = {};  ///< As used, for `balanced`.
};

/// How a result was made.
struct Provenance {
  std::string version;
  std::string input;
  std::string dataset;
  std::string options;  ///< As JSON.
  Standardize standardize = Standardize::none;
  std::vector<std::string> further_inputs = {};  ///< The files that were joined to `input`.
  std::int64_t anomalies = 0;
  std::string prior = {};  ///< PriorGraph::name.
};

/// What was taken from the input for learning, in this order: means are subtracted, and deviations
/// divide. Each is empty if it was not applied, or if the result does not record it.
struct LearnedScaling {
  std::vector<double> phase_means;   ///< A row for each vertex, with a column for each phase.
  std::vector<double> signal_means;  ///< The same on every rank, like the next.
  std::vector<double> signal_deviations;
  std::vector<double> vertex_means;
  std::vector<double> vertex_deviations;
  /// The phase of each of the input's signals, unless it goes round by position. The same on every
  /// rank, like the next.
  std::vector<double> signal_phases = {};
  /// The joined file of each, if vertices were standardised within those.
  std::vector<double> signal_files = {};
  /// A row for each vertex, with a column for each file. They divide just after `phase_means`.
  std::vector<double> file_deviations = {};
};

/// One rank's part of a result. `laplacian`, `signals` and `vertices` have the same rows.
struct Result {
  Laplacian laplacian;
  std::vector<double> signals;  ///< Y in the input's units, one row a vertex.
  bool has_signals = false;
  Vertices vertices;
  std::vector<std::int64_t> dropped_signals;  ///< Positions in the input; the same on every rank.
  Summary summary;
  std::vector<Iteration> history;
  Provenance provenance;
  /// Laid out like `signals`: 1 for a value that Missing::infer filled in. Empty if it filled none.
  std::vector<std::uint8_t> filled;
  std::vector<std::int64_t> held_out_signals = {};  ///< By a scan, as positions in the input.
  LearnedScaling scaling = {};                      ///< Kept with `signals`.
  /// For `balanced`, each row's lambda in the L-step. The other models' follow from the degrees.
  std::vector<double> multipliers = {};
};

}  // namespace laplearn
