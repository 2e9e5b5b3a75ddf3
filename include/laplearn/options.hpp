#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace laplearn {

enum class Model {
  sigrep,       ///< GL-SigRep: the trace of L is n.
  log_degree,   ///< A logarithmic barrier on the degrees, which isolates no vertex.
  logdet,       ///< GL-LogDet, dense, for at most 2,000 vertices.
  correlation,  ///< Pearson correlations above a threshold.
  balanced      ///< Every vertex has the total weight 1, and no edge more than 1 / `min_degree`.
};

enum class YSolver { cg, cholesky };
enum class Missing {
  stop,
  drop_vertices,
  drop_signals,
  infer  ///< Fill the gaps from the other values. Result::filled says where.
};
enum class Standardize { none, vertices, signals };

/// What is done to the signals before learning. Vertices with no values at all are always dropped.
struct CleaningOptions {
  Missing missing = Missing::stop;
  /// Mean 0 and variance 1 for each vertex or each signal. A constant one becomes zeros.
  Standardize standardize = Standardize::none;
  /// Learn on the distinct vertices. Vertices::row_of_input holds the mapping. Unless `beta` or a
  /// mask is given, ones that differ by next to nothing are merged too, if their edges would use up
  /// the degree.
  bool merge_duplicates = false;
  /// Numbers that stand for a missing value, such as -999. They match in single precision too.
  std::vector<double> missing_value = {};
  /// A period, in signals. Each vertex's mean at each phase of it is subtracted; 1 subtracts its
  /// mean, and 0 nothing. This comes after the filling of gaps, and before standardising. If the
  /// period is a year of the input's steps, the phase follows its calendar.
  std::int64_t anomalies = 0;
  /// Take those means, and standardise the vertices, within each joined file. Without `anomalies`,
  /// each vertex's mean in each file is subtracted.
  bool per_file = false;
  /// Leave out the vertices whose values are all the same.
  bool drop_constant = false;
};

struct CheckpointOptions {
  std::string path;            ///< Empty for no checkpoints.
  double every_seconds = 600;  ///< 0 saves after every outer iteration.
  bool resume = false;         ///< Continue from `path` if it exists.
};

/// Two vertices, by their positions in the input, counting from 0.
using VertexPair = std::pair<std::int64_t, std::int64_t>;

struct WeightedPair {
  std::int64_t a = 0;  ///< Positions in the input, as in VertexPair.
  std::int64_t b = 0;
  double weight = 1;
  bool operator==(const WeightedPair&) const = default;
};

/// A graph to stay near. Its scale does not matter. A pair that is given more than once, in either
/// direction, has the mean of its weights. The entries of a Laplacian will do too.
struct PriorGraph {
  std::vector<WeightedPair> pairs;  ///< Each rank gives any share of them.
  std::string name = {};            ///< For the result's record, such as a file's path.
  bool operator==(const PriorGraph&) const = default;
};

/// Every rank passes the same options, apart from its share of `mask` and `prior`.
struct Options {
  Model model = Model::sigrep;
  /// How strongly the graph smooths the signals.
  double alpha = 0.01;
  /// A larger beta gives more edges. Give this or `degree`.
  std::optional<double> beta;
  /// Mean edges a vertex, met within 5%. The default is 10, or (n - 1) / 3 if that is less.
  std::optional<double> degree;
  /// The penalty of `logdet`. The default is a tenth of a vertex's mean squared deviation.
  std::optional<double> lambda;
  /// The cut-off of `correlation`. Give this or `degree`.
  std::optional<double> threshold;
  /// Only these pairs may be edges. Each rank gives any share of them.
  std::optional<std::vector<VertexPair>> mask;

  /// Stop when an outer iteration changes L by less than this, relative to its norm.
  double tol = 1e-6;
  /// The paper's rule instead: stop when the objective changes by less than this.
  std::optional<double> objective_tol;
  int max_iter = 1000;
  /// Add momentum once the alternation proves slow. The objective still never rises.
  bool accelerate = true;
  YSolver y_solver = YSolver::cg;
  /// Words for PETSc's options database, such as {"-ksp_type", "minres", "-log_view"}.
  std::vector<std::string> petsc_options;

  /// Return or write the smoothed signals Y.
  bool keep_signals = true;
  /// Bytes a rank. 0 follows the machine's or the job's limit.
  std::int64_t memory = 0;
  CleaningOptions cleaning;
  CheckpointOptions checkpoint;

  /// Adds beta prior_weight |w - w0|^2 to the objective, where w are the weights and w0 the
  /// prior's, rescaled to the total weight that the model gives without it.
  std::optional<PriorGraph> prior = {};
  std::optional<double> prior_weight = {};  ///< The default is 1.
  /// For `balanced`. The default is a third of the degree, rounded up, or 3 with `beta`.
  std::optional<std::int64_t> min_degree = {};
};

/// How windows.hpp cuts the signals, and ties the graphs together.
struct WindowOptions {
  std::optional<std::int64_t> width;  ///< The signals in each window. It must be given.
  std::optional<std::int64_t> step =
      {};  ///< From one's start to the next's. The default is `width`.
  double coupling = 0;
};

/// Throws InputError for the first option that breaks a rule.
void validate(const Options& options);

/// A size such as "512M" or "1.5G" in bytes, with powers of 1024.
std::int64_t parse_size(const std::string& text);

}  // namespace laplearn
