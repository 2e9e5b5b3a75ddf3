#include "cli/shared_options.hpp"

#include <fmt/ranges.h>

#include "cli/stop_signals.hpp"
#include "io/files.hpp"
#include "laplearn/analysis.hpp"
#include "laplearn/learn.hpp"
#include "learn/front_ends.hpp"
#include "learn/method.hpp"
#include "readers/graphs/graph_files.hpp"

namespace laplearn::cli {

std::unique_ptr<SignalSource> Input::open(const Comm& comm) const {
  return join_signals(comm.get(), paths, reading);
}

void Input::check_spared_by(const std::string& output) const {
  for (const std::string& path : paths) check_distinct("output", output, "input", path);
}

void add_reading_options(Command& command, ReadOptions& reading) {
  command.heading("Input");
  for_each_matrix_option(reading, AddTo(command));
  command.heading("Text input (detected unless given)");
  for_each_text_option(reading.text, AddTo(command));
}

void add_cleaning_options(Command& command, CleaningOptions& cleaning) {
  command.heading("Cleaning");
  for_each_cleaning_option(cleaning, AddTo(command));
}

void Learning::add_model_option(Command& command) {
  const auto set = [this](const std::string& name) {
    position_in(smoothing_models(), "--model", name);
    options.model = parse_name<Model>("--model", name);
  };
  command.option("--model", fmt::to_string(fmt::join(smoothing_models(), "|")), set, "[sigrep]");
}

void Learning::add_prior_options(Command& command) {
  for_each_prior_option(options, AddTo(command, &prior_path));
}

void Learning::check_spared_by(const std::string& output) const {
  input.check_spared_by(output);
  check_distinct("output", output, "mask", GraphFile(mask_path).path);
  check_distinct("output", output, "prior", GraphFile(prior_path).path);
}

void Learning::add_options(Command& command) {
  for_each_graph_option(options, AddTo(command, &mask_path));
  add_reading_options(command, input.reading);
  add_cleaning_options(command, options.cleaning);
  command.heading("Solver");
  command.allow_jobs();
  for_each_solver_option(options, AddTo(command));
  command.heading("Output");
  command.flag("--json", json, "Print the outcome as JSON");
  command.flag("-q,--quiet", quiet, "Print no progress");
}

std::unique_ptr<SignalSource> Learning::open(const Invocation& invocation) {
  const Comm& comm = invocation.comm;
  options.petsc_options = invocation.petsc_options;
  if (!mask_path.empty()) options.mask.emplace();
  if (!prior_path.empty()) options.prior.emplace();
  validate(options);
  std::unique_ptr<SignalSource> source = input.open(comm);
  if (options.mask) options.mask = read_mask(comm.get(), mask_path, *source);
  if (options.prior) options.prior = read_prior(comm.get(), prior_path, *source);
  return source;
}

Callbacks Learning::callbacks(const Invocation& invocation, Console& console) const {
  Callbacks callbacks = console.callbacks();
  callbacks.stop_requested = stop_signal_arrived;
  return noting_spare_cores(callbacks, options.model, invocation.has_chosen_ranks);
}

}  // namespace laplearn::cli
