#include "checkpoint/checkpointer.hpp"

#include "dense/hash.hpp"
#include "io/files.hpp"
#include "io/json.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

std::string describe(const Control& control) {
  return control.stop.converged()
             ? fmt::format("after the last of {}",
                           counted(control.stop.iterations(), "outer iteration"))
             : fmt::format("at outer iteration {}", control.stop.iterations() + 1);
}

SavedRows rows_of(Problem& problem) {
  return {problem.ordering(), problem.x_view().cols(), problem.factor()};
}

}  // namespace

Checkpointer::Checkpointer(Problem& problem, const Options& options, const std::vector<Pair>& mask,
                           std::uint64_t prior_hash, Monitor& monitor)
    : problem_(problem),
      run_options_(options),
      options_(options.checkpoint),
      monitor_(monitor),
      clock_(problem.comm(), options_) {
  if (options_.path.empty()) return;
  identity_ = {as_hex(problem.cleaner().fingerprint()),
               as_hex(hash_of_pairs(problem.comm(), mask) + prior_hash),
               to_json(options, problem.cleaner().source().info()), problem.is_of_first_release()};
}

bool Checkpointer::open() {
  const Comm& comm = problem_.comm();
  if (saved_by(comm, options_) == SavedBy::nothing) {
    if (options_.resume)
      monitor_.note(fmt::format("nothing is saved in {} yet, so starting afresh", options_.path));
    if (!options_.resume && exists_on_root(comm, options_.path)) {
      monitor_.note(phrase("{} will be replaced; --resume would continue from it", options_.path));
    }
    return false;
  }
  const Monitor::Phase phase(monitor_, "checkpoint");
  comm.on_root([&] {
    require_same_run(options_.path, read_identity(options_.path), identity_, run_options_);
  });
  read_factor(options_.path, problem_);
  return true;
}

State Checkpointer::resume(const Task& task) {
  const Monitor::Phase phase(monitor_, "checkpoint");
  State state = read_checkpoint(options_.path, rows_of(problem_), task);
  monitor_.note(fmt::format("resuming from {} {}", options_.path, describe(state.control)));
  return state;
}

void Checkpointer::save(State& state) {
  const Monitor::Phase phase(monitor_, "checkpoint");
  write_checkpoint(options_.path, identity_, rows_of(problem_), state);
  clock_.restart();
}

void Checkpointer::save_final(State& state, bool unless_recent) {
  constexpr double kRecentSeconds = 60;
  if (options_.path.empty() || state.saved) return;
  if (!unless_recent || clock_.has_passed(kRecentSeconds)) save(state);
}

void Checkpointer::save_and_stop(State& state) {
  if (options_.path.empty()) throw Interrupted("stopped on request");
  save(state);
  throw Interrupted(phrase("stopped on request {}; the checkpoint is {}, and --resume continues",
                           describe(state.control), options_.path));
}

std::uint64_t hash_of_pairs(const Comm& comm, const std::vector<Pair>& pairs) {
  std::uint64_t hash = 0;
  for (const Pair pair : pairs) hash += mix(std::min(pair.a, pair.b), std::max(pair.a, pair.b));
  return comm.sum(hash);
}

void require_same_run(const std::string& path, const RunIdentity& saved, const RunIdentity& now,
                      const Options& options, std::string difference) {
  // Changing the windows also changes the hash of the data, so that difference is reported first.
  std::string reason;
  if (difference.empty() && saved.data != now.data) {
    // So does another selection, or taking means within each file.
    std::string cause = difference_of_parts(saved.options, now.options);
    if (cause.empty()) cause = first_difference(saved.options, options);
    reason = cause.empty() ? "other data" : "other data: " + cause;
  }
  if (difference.empty()) difference = first_difference(saved.options, options);
  if (reason.empty() && !difference.empty()) reason = "other options: " + difference;
  if (reason.empty() && saved.mask != now.mask) {
    reason = !options.prior ? "another mask"
             : options.mask ? "another mask or prior"
                            : "another prior";
  }
  if (!reason.empty())
    refuse("the checkpoint {} was made with {}. Remove it to start afresh", path, reason);
}

SavedBy saved_by(const Comm& comm, const CheckpointOptions& options) {
  if (!options.resume) return SavedBy::nothing;
  RunIdentity saved;
  comm.on_root([&] {
    if (file_exists(options.path)) saved = read_identity(options.path);
  });
  if (!comm.any(saved.has_state())) return SavedBy::nothing;
  return comm.any(saved.first_release) ? SavedBy::first_release : SavedBy::later_release;
}

void stop_before_state(const Comm& comm, const Options& options) {
  const std::string& path = options.checkpoint.path;
  if (path.empty()) throw Interrupted("stopped on request");
  if (!exists_on_root(comm, path)) checkpoint_writer(comm, {"", "", to_json(options)}).write(path);
  throw Interrupted(
      phrase("stopped on request before there was anything new to save; the checkpoint is {}, "
             "and --resume continues",
             path));
}

void check_checkpoint_path(const Comm& comm, const CheckpointOptions& options) {
  if (options.path.empty()) return;
  rehearse_writing(comm, options.path);
  comm.on_root([&] {
    if (file_exists(options.path)) read_identity(options.path);
  });
}

}  // namespace laplearn
