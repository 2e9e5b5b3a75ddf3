#include "laplearn/learn.hpp"

#include <algorithm>

#include "cli/console.hpp"
#include "cli/shared_options.hpp"
#include "io/json.hpp"

namespace laplearn::cli {
namespace {

struct LearnArguments {
  Learning learning;
  std::string output;
};

std::string describe_model(const Summary& summary) {
  const std::string name = name_of(summary.model);
  if (summary.threshold) return fmt::format("{}, threshold {:.6g}", name, *summary.threshold);
  if (summary.lambda) {
    return fmt::format("{}, lambda {:.6g}, diagonal shift {:.6g}", name, *summary.lambda,
                       summary.diagonal_shift.value_or(0));
  }
  return fmt::format(
      "{}, alpha {:g}, beta {:.9g}{}{}", name, summary.alpha, summary.beta,
      summary.min_degree ? fmt::format(", min degree {}", *summary.min_degree) : "",
      summary.prior_weight ? fmt::format(", prior weight {:g}", *summary.prior_weight) : "");
}

std::string describe_phases(Seconds seconds) {
  const double total = seconds.extract("total").mapped();
  std::vector<std::pair<std::string, double>> phases(seconds.begin(), seconds.end());
  std::ranges::sort(phases, [](const auto& a, const auto& b) { return a.second > b.second; });
  std::vector<std::string> parts;
  for (const auto& [phase, spent] : phases) {
    if (spent >= 0.005 || parts.empty()) parts.push_back(fmt::format("{} {:.2f}", phase, spent));
  }
  return fmt::format("{:.2f}: {}", total, listed(parts));
}

void print_summary(const Summary& summary, const std::string& output) {
  const auto row = [](const char* label, const std::string& text) {
    print(fmt::format("{:<12} {}", label, text));
  };
  row("status", fmt::format("{} ({}, {}, {})", name_of(summary.status),
                            counted(summary.iterations, "iteration"),
                            counted(summary.admm_iterations, "ADMM iteration"),
                            counted(summary.sweeps, "sweep")));
  row("model", describe_model(summary));
  row("edges",
      fmt::format("{} (mean degree {:.2f})", with_commas(summary.edges), summary.mean_degree));
  row("components", with_commas(summary.components));
  row("isolated", with_commas(summary.isolated));
  if (!summary.threshold) {
    row("objective", fmt::format("{:.10g}", summary.objective));
    row("gap", fmt::format("{:.2e}", summary.gap));
  }
  row("seconds", describe_phases(summary.seconds));
  row("peak memory",
      fmt::format("{} a rank, on {}", as_size(static_cast<double>(summary.peak_memory)),
                  counted(std::ssize(summary.ranks), "rank")));
  row("result", output);
  for (const std::string& note : summary.notes) row("note", note);
}

int run(LearnArguments& arguments, const Invocation& invocation) {
  Learning& learning = arguments.learning;
  const Comm& comm = invocation.comm;
  comm.on_root([&] { learning.check_spared_by(arguments.output); });
  const std::unique_ptr<SignalSource> source = learning.open(invocation);
  Console console(comm.is_root() && !learning.quiet);
  console.input(source->info());
  const Callbacks callbacks = learning.callbacks(invocation, console);
  const Summary summary =
      learn_to_file(comm.get(), *source, arguments.output, learning.options, callbacks).summary;
  console.clear_bar();
  if (comm.is_root() && learning.json) print(to_json(summary));
  if (comm.is_root() && !learning.json && !learning.quiet) print_summary(summary, arguments.output);
  if (summary.status == Status::converged) return kSuccess;
  Console(comm.is_root())
      .line(fmt::format("laplearn: not converged after {}, and {} is marked so: {}",
                        counted(summary.iterations, "iteration"), arguments.output, summary.limit));
  return kNotConverged;
}

}  // namespace

void define_learn(Command& command) {
  const auto arguments = std::make_shared<LearnArguments>();
  Options& options = arguments->learning.options;
  command.required(
      "INPUT", "FILE", arguments->learning.input.paths,
      "HDF5, NetCDF, AnnData, Loom, MATLAB, NumPy or text; several are joined along the signals");
  command.required("-o,--output", "FILE", arguments->output, "The result, in HDF5");
  command.heading("Model");
  for_each_model_option(options, AddTo(command));
  arguments->learning.add_prior_options(command);
  arguments->learning.add_options(command);
  command.heading("Saving");
  for_each_saving_option(options, AddTo(command));
  command.examples(R"(  laplearn learn data.h5 -o graph.h5
  laplearn learn cells.h5ad --dataset /obsm/X_pca --model balanced -j -1 -o graph.h5
  laplearn learn stations.csv --columns Jan:Dec --degree 6 -o graph.h5
  laplearn learn sst_*.nc --missing infer --anomalies 12 -o graph.h5
  laplearn learn traffic.h5 --prior roads.csv --prior-weight 5 -o graph.h5
  laplearn learn data.h5 -o graph.h5 --y-solver cholesky -log_view

PETSc's own options, such as -ksp_view and -log_view, are passed on to it.)");
  command.on_run([arguments](const Invocation& invocation) { return run(*arguments, invocation); });
}

}  // namespace laplearn::cli
