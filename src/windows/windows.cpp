#include "laplearn/windows.hpp"

#include <filesystem>

#include "io/files.hpp"
#include "options/declarations.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"
#include "windows/sequence_run.hpp"

namespace laplearn {
namespace {

void check_sequence(const WindowOptions& cuts, const Options& options) {
  require_smoothing(options.model, "windows take");
  if (options.prior) refuse("windows take no prior; --coupling ties each to the next");
  validate(options);
  validate_windows(cuts);
}

}  // namespace

std::vector<Result> windows(MPI_Comm comm, const SignalSource& source, const WindowOptions& cuts,
                            const Options& options, const Callbacks& callbacks) {
  return with_runtime(comm, options.petsc_options, [&](const Comm& all) {
    if (!options.checkpoint.path.empty() || options.checkpoint.resume) {
      refuse("windows that are kept in memory take no checkpoint; write them to a folder");
    }
    check_sequence(cuts, options);
    SequenceRun run(all, source, std::nullopt, cuts, options, callbacks);
    run.run();
    return run.take_results();
  });
}

std::vector<Summary> windows_to_folder(MPI_Comm comm, const SignalSource& source,
                                       const std::string& folder, const WindowOptions& cuts,
                                       const Options& options, const Callbacks& callbacks) {
  return with_runtime(comm, options.petsc_options, [&](const Comm& all) {
    Options saving = options;
    if (saving.checkpoint.path.empty()) saving.checkpoint.path = own_checkpoint(folder);
    check_sequence(cuts, saving);
    all.on_root([&] {
      check_distinct("checkpoint", saving.checkpoint.path, "input", source.info().path,
                     source.info().further_paths);
      check_distinct("checkpoint", saving.checkpoint.path, "output", folder);
      const auto like =
          parse_integer(std::filesystem::path(saving.checkpoint.path).stem().string());
      check_distinct("checkpoint", saving.checkpoint.path, "output",
                     window_path(folder, like.value_or(0)));
    });
    return SequenceRun(all, source, folder, cuts, saving, callbacks).run();
  });
}

}  // namespace laplearn
