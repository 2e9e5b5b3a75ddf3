#include "laplearn/windows.hpp"

#include <algorithm>
#include <set>

#include "cli/console.hpp"
#include "cli/shared_options.hpp"
#include "io/files.hpp"
#include "io/json.hpp"
#include "windows/sequence_run.hpp"

namespace laplearn::cli {
namespace {

struct WindowsArguments {
  Learning learning;
  WindowOptions cuts;
  std::string output;
};

/// On standard error. Notes that differ only in their numbers are told once.
void tell_each_kind_of_note(const std::vector<Summary>& summaries) {
  std::set<std::string> told;
  for (const Summary& summary : summaries) {
    for (const std::string& note : summary.notes) {
      std::string kind = note;
      std::erase_if(kind, [](char letter) { return letter >= '+' && letter <= '9'; });
      if (told.insert(kind).second)
        Console(true).line(
            fmt::format("note, first on window {}: {}", summary.window.value(), note));
    }
  }
}

void print_table(const std::vector<Summary>& summaries, bool json) {
  if (json) {
    print(to_json(summaries));
    return;
  }
  print(line_of(window_row(summaries[0]), true, false));
  for (const Summary& summary : summaries) print(line_of(window_row(summary), false, false));
}

int run(WindowsArguments& arguments, const Invocation& invocation) {
  const Comm& comm = invocation.comm;
  Learning& learning = arguments.learning;
  CheckpointOptions& checkpoint = learning.options.checkpoint;
  if (checkpoint.path.empty()) checkpoint.path = own_checkpoint(arguments.output);
  validate_windows(arguments.cuts);
  const std::unique_ptr<SignalSource> source = learning.open(invocation);
  comm.on_root([&] {
    for (Index k = 0; file_exists(window_path(arguments.output, k)); ++k)
      learning.check_spared_by(window_path(arguments.output, k));
  });
  Console console(comm.is_root() && !learning.quiet);
  console.input(source->info());
  Callbacks callbacks = learning.callbacks(invocation, console);
  callbacks.on_window = [&](const Summary& summary) {
    console.line(
        fmt::format("window {}: {}", summary.window.value(), counted(summary.edges, "edge")));
  };
  const std::vector<Summary> summaries = windows_to_folder(
      comm.get(), *source, arguments.output, arguments.cuts, learning.options, callbacks);
  double gap = 0;
  for (const Summary& summary : summaries)
    gap = arguments.cuts.coupling > 0 ? summary.gap : gap + summary.gap;
  console.line(fmt::format("{} in {}, with beta {:.9g} and a gap of {:.2e}",
                           counted(std::ssize(summaries), "window"), arguments.output,
                           summaries[0].beta, gap));
  if (comm.is_root()) {
    if (!learning.quiet) tell_each_kind_of_note(summaries);
    print_table(summaries, learning.json);
  }
  const auto failed = std::ranges::find(summaries, Status::not_converged, &Summary::status);
  if (failed == summaries.end()) return kSuccess;
  Console(comm.is_root())
      .line(fmt::format(
          "laplearn: {} not converged, and marked so; the first is window {}: {}",
          counted(std::ranges::count(summaries, Status::not_converged, &Summary::status),
                  "window is", "windows are"),
          failed->window.value(), failed->limit));
  return kNotConverged;
}

}  // namespace

void define_windows(Command& command) {
  const auto arguments = std::make_shared<WindowsArguments>();
  Options& options = arguments->learning.options;
  command.required("INPUT", "FILE", arguments->learning.input.paths,
                   "Files of signals, as for `learn`");
  command.required("-o,--output", "FOLDER", arguments->output,
                   "Gets 0000.h5, 0001.h5 and so on, and a checkpoint meanwhile");
  command.heading("Windows");
  for_each_option(arguments->cuts, AddTo(command));
  command.heading("Model (one beta for all windows, so the degree is met on average)");
  arguments->learning.add_model_option(command);
  for_each_model_option(options, AddTo(command).only({"alpha", "degree", "beta", "min_degree"}));
  arguments->learning.add_options(command);
  command.heading("Saving");
  for_each_saving_option(options, AddTo(command));
  command.examples(R"(  laplearn windows scan.h5 --width 60 --coupling 5 -o graphs
  laplearn windows sst_*.nc --width 120 --step 12 --anomalies 12 -j 4 -o decades --resume)");
  command.on_run([arguments](const Invocation& invocation) { return run(*arguments, invocation); });
}

}  // namespace laplearn::cli
