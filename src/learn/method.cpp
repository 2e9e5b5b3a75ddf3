#include "learn/method.hpp"

#include "baselines/correlation.hpp"
#include "baselines/logdet.hpp"
#include "learn/alternating_solver.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

using Baseline = Solution (*)(const Problem&, const Options&, Monitor&);

class BaselineSolver final : public Solver {
 public:
  BaselineSolver(Baseline learn, const Problem& problem, Monitor& monitor)
      : learn_(learn), problem_(problem), monitor_(monitor) {}

  Solution run(const Options& options) override { return learn_(problem_, options, monitor_); }
  Matrix take_signals() override { return problem_.x(); }

 private:
  Baseline learn_;
  const Problem& problem_;
  Monitor& monitor_;
};

template <Baseline learn>
std::unique_ptr<Solver> make_baseline(Problem& problem, Monitor& monitor) {
  return std::make_unique<BaselineSolver>(learn, problem, monitor);
}

template <const GraphModel& (*model)()>
std::unique_ptr<Solver> make_alternating(Problem& problem, Monitor& monitor) {
  return std::make_unique<AlternatingSolver>(model(), problem, monitor);
}

/// Cleaning can shrink an input, but an enormous one is refused unread.
void check_logdet_input(Index vertices) {
  if (vertices > 100 * kMostLogdetVertices) check_logdet_size(vertices);
}

}  // namespace

Method method_of(Model model) {
  switch (model) {
    case Model::sigrep:
      return {
          .make_solver = make_alternating<sigrep_model>, .smooths = true, .model = &sigrep_model()};
    case Model::log_degree:
      return {.make_solver = make_alternating<log_degree_model>,
              .smooths = true,
              .model = &log_degree_model()};
    case Model::logdet:
      return {.make_solver = make_baseline<learn_logdet>,
              .is_parallel = false,
              .check_size = check_logdet_input};
    case Model::correlation:
      return {.make_solver = make_baseline<learn_correlation>, .unit_rows = true};
  }
  refuse("--model is not one that this release has");
}

}  // namespace laplearn
