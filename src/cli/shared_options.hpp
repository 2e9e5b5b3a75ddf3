#pragma once

/// The options that several subcommands have.

#include <memory>
#include <string>

#include "cli/console.hpp"
#include "cli/declared_options.hpp"
#include "laplearn/options.hpp"
#include "laplearn/source.hpp"

namespace laplearn::cli {

struct Input {
  std::vector<std::string> paths;
  ReadOptions reading;

  /// Collective.
  [[nodiscard]] std::unique_ptr<SignalSource> open(const Comm& comm) const;
  /// Throws InputError if `output` is one of the files.
  void check_spared_by(const std::string& output) const;
};

void add_reading_options(Command& command, ReadOptions& reading);
void add_cleaning_options(Command& command, CleaningOptions& cleaning);

/// What `learn`, `scan` and `windows` have in common.
struct Learning {
  Input input;
  Options options;
  std::string mask_path;
  std::string prior_path;
  bool json = false;
  bool quiet = false;

  /// With only the models that smooth.
  void add_model_option(Command& command);
  void add_prior_options(Command& command);
  void add_options(Command& command);
  /// Throws InputError if `output` is a file that is to be read.
  void check_spared_by(const std::string& output) const;
  /// Collective. Opens the input, and completes the options with the pairs and PETSc's words.
  [[nodiscard]] std::unique_ptr<SignalSource> open(const Invocation& invocation);
  /// They refer to the console.
  [[nodiscard]] Callbacks callbacks(const Invocation& invocation, Console& console) const;
};

}  // namespace laplearn::cli
