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
  /// Y of the last run, after which there can be no other.
  virtual Matrix take_signals() = 0;
};

/// What a value of Options::model stands for.
struct Method {
  std::unique_ptr<Solver> (*make_solver)(Problem& problem, Monitor& monitor);
  /// Y is not simply X. Such a method can also scan and keep checkpoints.
  bool smooths = false;
  /// More ranks make it quicker.
  bool is_parallel = true;
  /// It needs each row standardised.
  bool unit_rows = false;
  /// Throws InputError if an input of this many vertices is not worth reading.
  void (*check_size)(Index vertices) = [](Index /*vertices*/) {};
  const GraphModel* model = nullptr;  ///< If it smooths.
};

/// The one place that tells the models apart.
Method method_of(Model model);

}  // namespace laplearn
