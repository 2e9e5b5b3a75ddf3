#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <new>

#include "cli/command.hpp"
#include "cli/ranks.hpp"
#include "cli/stop_signals.hpp"
#include "parallel/runtime.hpp"
#include "system/launch.hpp"
#include "system/starter_link.hpp"

namespace laplearn::cli {
namespace {

void complain(const char* kind, const char* message) {
  std::fprintf(stderr, "laplearn: %s%s\n", kind, printable(message).c_str());
}

/// Before MPI starts, which on a large job takes long enough for a signal to come.
void set_up_process(const std::vector<std::string>& arguments) {
  set_caller(Caller::command);
  const auto is_checkpoint = [](const std::string& word) {
    return word == "--checkpoint" || word.starts_with("--checkpoint=");
  };
  const bool always_saves = !arguments.empty() && arguments[0] == "windows";
  if (always_saves || std::any_of(arguments.begin(), arguments.end(), is_checkpoint))
    catch_stop_signals();
  handle_fatal_signals(die_of);
  // A limit on file size then gives an error instead of killing the process.
  std::signal(SIGXFSZ, SIG_IGN);
  // Inputs are only read and drafts are private, so HDF5's locks could only fail or get in the way.
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1);
}

int run(const std::vector<std::string>& arguments) {
  start_mpi();
  make_errors_fatal(MPI_COMM_WORLD);
  remove_shared_memory_files();
  const Comm world(MPI_COMM_WORLD);
  if (!launch_is_sound(world)) return kBadInput;
  const OutOfMemoryGuard guard(MPI_COMM_WORLD);
  try {
    const int status = dispatch(world, arguments);
    if (world.any(std::fflush(stdout) != 0)) throw Error("cannot write to standard output");
    return status;
  } catch (const Error& error) {
    const bool stopped = dynamic_cast<const Interrupted*>(&error) != nullptr;
    if (world.is_root()) complain(stopped ? "" : "error: ", error.what());
    return stopped                                              ? kStopped
           : dynamic_cast<const InputError*>(&error) != nullptr ? kBadInput
                                                                : kFailure;
  } catch (const std::bad_alloc&) {
    std::fprintf(stderr, "laplearn: error: %s\n", out_of_memory_message());
  } catch (const std::exception& error) {
    complain("error: ", error.what());
  }
  // This rank failed alone, and the others would wait for it for ever.
  if (world.size() > 1) MPI_Abort(MPI_COMM_WORLD, kFailure);
  return kFailure;
}

}  // namespace
}  // namespace laplearn::cli

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  using namespace laplearn;
  const std::vector<std::string> arguments = cli::arguments_of(argc, argv);
  cli::set_up_process(arguments);
  const std::optional<int> starter = join_starter();
  const int status = cli::run(arguments);
  if (!starter) return status;
  cli::report_status(*starter, status);
}
