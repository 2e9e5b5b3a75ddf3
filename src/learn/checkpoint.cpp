#include "learn/checkpoint.hpp"

#include <filesystem>

#include "dense/hash.hpp"
#include "io/json.hpp"
#include "io/rehearsal.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

bool exists(const std::string& path) {
  std::error_code error;
  return std::filesystem::exists(path, error);
}

std::string describe(const Control& control) {
  return control.stop.converged()
             ? fmt::format("after the last of {}",
                           counted(control.stop.iterations(), "outer iteration"))
             : fmt::format("at outer iteration {}", control.stop.iterations() + 1);
}

}  // namespace

Checkpointer::Checkpointer(Problem& problem, const Options& options, const std::vector<Pair>& mask,
                           std::uint64_t prior_hash, Monitor& monitor)
    : problem_(problem), run_options_(options), options_(options.checkpoint), monitor_(monitor) {
  if (options_.path.empty()) return;
  std::uint64_t mask_hash = 0;
  for (const Pair pair : mask) mask_hash += mix(std::min(pair.a, pair.b), std::max(pair.a, pair.b));
  identity_ = {fmt::format("{:016x}", problem.cleaner().fingerprint()),
               fmt::format("{:016x}", problem.comm().sum(mask_hash) + prior_hash), to_json(options),
               problem.is_of_first_release()};
}

bool Checkpointer::open() {
  const Comm& comm = problem_.comm();
  if (!saved_preparation(comm, options_)) {
    if (options_.resume)
      monitor_.note(fmt::format("nothing is saved in {} yet, so starting afresh", options_.path));
    if (!options_.resume && comm.any(exists(options_.path))) {
      monitor_.note(phrase("{} will be replaced; --resume would continue from it", options_.path));
    }
    return false;
  }
  const Monitor::Phase phase(monitor_, "checkpoint");
  comm.on_root([&] {
    const RunIdentity saved = read_identity(options_.path);
    std::string reason = first_difference(saved.options, run_options_);
    if (!reason.empty()) reason = "other options: " + reason;
    if (reason.empty() && saved.mask != identity_.mask) {
      reason = !run_options_.prior ? "another mask"
               : run_options_.mask ? "another mask or prior"
                                   : "another prior";
    }
    if (saved.data != identity_.data) reason = "other data";
    if (reason.empty()) return;
    refuse("the checkpoint {} was made with {}. Remove it to start afresh", options_.path, reason);
  });
  read_factor(options_.path, problem_);
  return true;
}

State Checkpointer::resume(const Control& first) {
  const Monitor::Phase phase(monitor_, "checkpoint");
  State state = read_checkpoint(options_.path, problem_, first);
  monitor_.note(fmt::format("resuming from {} {}", options_.path, describe(state.control)));
  saved_ = true;
  return state;
}

void Checkpointer::save(State& state) {
  const Monitor::Phase phase(monitor_, "checkpoint");
  write_checkpoint(options_.path, identity_, problem_, state);
  since_saving_ = {};
  saved_ = true;
}

bool Checkpointer::is_due(bool iteration_ended) const {
  if (options_.path.empty()) return false;
  return problem_.comm().any(options_.every_seconds == 0
                                 ? iteration_ended
                                 : since_saving_.seconds() >= options_.every_seconds);
}

void Checkpointer::save_if_due(State& state, bool iteration_ended) {
  saved_ = false;
  if (is_due(iteration_ended)) save(state);
}

void Checkpointer::save_final(State& state) {
  if (!options_.path.empty() && !saved_) save(state);
}

void Checkpointer::save_and_stop(State& state) {
  if (options_.path.empty()) throw Interrupted("stopped on request");
  save(state);
  throw Interrupted(phrase("stopped on request {}; the checkpoint is {}, and --resume continues",
                           describe(state.control), options_.path));
}

std::optional<Preparation> saved_preparation(const Comm& comm, const CheckpointOptions& options) {
  if (!options.resume) return std::nullopt;
  RunIdentity saved;
  comm.on_root([&] {
    if (exists(options.path)) saved = read_identity(options.path);
  });
  if (!comm.any(saved.has_state())) return std::nullopt;
  return Preparation{.factor_is_saved = true, .first_release = comm.any(saved.first_release)};
}

void stop_before_state(const Comm& comm, const Options& options) {
  const std::string& path = options.checkpoint.path;
  if (path.empty()) throw Interrupted("stopped on request");
  if (!comm.any(comm.is_root() && exists(path)))
    write_empty_checkpoint(comm, path, to_json(options));
  throw Interrupted(
      phrase("stopped on request before there was anything new to save; the checkpoint is {}, "
             "and --resume continues",
             path));
}

void check_checkpoint_path(const Comm& comm, const CheckpointOptions& options) {
  if (options.path.empty()) return;
  rehearse_writing(comm, options.path);
  comm.on_root([&] {
    if (exists(options.path)) read_identity(options.path);
  });
}

}  // namespace laplearn
