#pragma once

/// The options that several subcommands have.

#include <algorithm>
#include <memory>
#include <string>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "options/declarations.hpp"

namespace laplearn::cli {

/// A visitor for the lists in options/declarations.hpp that puts each option on the command line.
/// The fields must still have their defaults.
class AddTo {
 public:
  /// A list of pairs is given as a file, whose name goes to `pairs_path`.
  explicit AddTo(Command& command, std::string* pairs_path = nullptr)
      : command_(command), pairs_path_(pairs_path) {}

  template <class T>
  void operator()(T& field, const Declaration& option) const {
    const std::string flag = option.flag.empty() ? flag_of(option.name) : std::string(option.flag);
    const std::string value(option.value);
    const std::string help(option.help);
    if constexpr (std::is_enum_v<T>) {
      command_.choice(flag, spellings<T>(), field, with_default(help, name_of(field)));
    } else if constexpr (std::is_same_v<T, std::optional<bool>>) {
      command_.choice(flag, split(value, '|'), field, help);
    } else if constexpr (std::is_same_v<T, bool>) {
      command_.flag(flag, field, help, !field);
    } else if constexpr (ListsPairs<T>) {
      command_.value(flag, value, *pairs_path_, help);
    } else if constexpr (std::is_same_v<T, std::vector<double>> ||
                         std::is_same_v<T, std::vector<std::string>>) {
      // PETSc's words have no flag, and are taken out beforehand.
      if (!value.empty()) command_.values(flag, value, field, help);
    } else if constexpr (std::is_arithmetic_v<T>) {
      if (value == "SIZE") {
        command_.option(
            flag, value,
            [&field](const std::string& text) { field = static_cast<T>(parse_size(text)); }, help);
      } else {
        command_.value(flag, value, field, with_default(help, fmt::format("{}", field)));
      }
    } else {
      command_.value(flag, value, field, help);
    }
  }

  /// The same visitor, for just the options of these names.
  [[nodiscard]] auto only(std::vector<std::string_view> names) const {
    return [*this, names = std::move(names)](auto& field, const Declaration& option) {
      if (std::count(names.begin(), names.end(), option.name) > 0) (*this)(field, option);
    };
  }

 private:
  static std::string with_default(const std::string& help, const std::string& usual) {
    return help.ends_with(']') ? help : fmt::format("{} [{}]", help, usual);
  }

  Command& command_;
  std::string* pairs_path_;
};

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
