#include "learn/method.hpp"

#include "baselines/baselines.hpp"
#include "learn/alternating_solver.hpp"
#include "text/format.hpp"
#include "text/names.hpp"

namespace laplearn {
namespace {

using Baseline = Solution (*)(const Problem&, const Options&, Monitor&);

template <Baseline learn>
class BaselineSolver final : public Solver {
 public:
  BaselineSolver(const Problem& problem, Monitor& monitor) : problem_(problem), monitor_(monitor) {}

  Solution run(const Options& options) override { return learn(problem_, options, monitor_); }
  Matrix take_signals() override { return problem_.x(); }

 private:
  const Problem& problem_;
  Monitor& monitor_;
};

template <Baseline learn>
std::unique_ptr<Solver> make_baseline(Problem& problem, Monitor& monitor) {
  return std::make_unique<BaselineSolver<learn>>(problem, monitor);
}

template <ModelMaker model>
Method alternating(const char* against_islands = nullptr) {
  const auto make = [](Problem& problem, Monitor& monitor) -> std::unique_ptr<Solver> {
    return std::make_unique<AlternatingSolver>(model, problem, monitor);
  };
  return {.make_solver = make, .make_model = model, .against_islands = against_islands};
}

}  // namespace

Method method_of(Model model) {
  switch (model) {
    case Model::sigrep:
      return alternating<sigrep_model>();
    case Model::log_degree:
      return alternating<log_degree_model>("--model=balanced makes far fewer such islands");
    case Model::balanced:
      return alternating<balanced_model>("a higher --min-degree or --degree may join them");
    case Model::logdet:
      return {.make_solver = make_baseline<learn_logdet>,
              .is_parallel = false,
              .check_size = check_logdet_input};
    case Model::correlation:
      return {.make_solver = make_baseline<learn_correlation>, .unit_rows = true};
  }
  refuse("--model is not one that this release has");
}

std::vector<std::string> smoothing_models() {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < spellings<Model>().size(); ++k) {
    if (method_of(static_cast<Model>(k)).smooths()) names.push_back(spellings<Model>()[k]);
  }
  return names;
}

void require_smoothing(Model model, const std::string& need) {
  if (method_of(model).smooths()) return;
  std::vector<std::string> names = smoothing_models();
  const std::string last = names.back();
  names.pop_back();
  refuse("{} --model {} or {}, not {}", need, listed(names), last, name_of(model));
}

}  // namespace laplearn
