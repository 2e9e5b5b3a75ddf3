#pragma once

#include <memory>

#include "graph/solution.hpp"
#include "lstep/model.hpp"
#include "prepare/problem.hpp"

namespace laplearn {

/// A way of learning from a problem. Everything is collective.
class Solver {
 public:
  virtual ~Solver() = default;
  /// It may be called again with other parameters.
  virtual Solution run(const Options& options) = 0;
  /// Moves out the Y of the last run. run() must not be called afterwards.
  virtual Matrix take_signals() = 0;
};

/// What a value of Options::model stands for.
struct Method {
  std::unique_ptr<Solver> (*make_solver)(Problem& problem, Monitor& monitor);
  /// More ranks make it quicker.
  bool is_parallel = true;
  /// It needs each row standardised.
  bool unit_rows = false;
  /// Throws InputError if an input of this many vertices is not worth reading.
  void (*check_size)(Index vertices) = [](Index /*vertices*/) {};
  ModelMaker make_model = nullptr;  ///< The baselines have none.
  /// For a model that gives every vertex an edge: what helps if some are joined only to each other.
  const char* against_islands = nullptr;

  /// Y is not simply X. Such a method can also scan and keep checkpoints.
  [[nodiscard]] bool smooths() const { return make_model != nullptr; }
};

/// The one place that tells the models apart.
Method method_of(Model model);

/// The names of the models that smooth.
std::vector<std::string> smoothing_models();
/// Throws InputError for any other. `need` starts the message, as in "a scan takes".
void require_smoothing(Model model, const std::string& need);

}  // namespace laplearn
