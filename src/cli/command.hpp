#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "parallel/comm.hpp"
#include "text/names.hpp"

namespace CLI {
class App;
}

namespace laplearn::cli {

enum ExitStatus { kSuccess = 0, kFailure = 1, kBadInput = 2, kNotConverged = 3, kStopped = 75 };

/// What a subcommand gets besides its own options.
struct Invocation {
  Comm comm;
  std::vector<std::string> petsc_options;
  bool has_chosen_ranks = false;  ///< By --jobs or a launcher.
};

/// Declares one subcommand's options. It keeps CLI11's large header to a single file.
class Command {
 public:
  using Action = std::function<int(const Invocation&)>;
  using Setter = std::function<void(const std::string&)>;

  /// `jobs` gets the value of --jobs, if the subcommand allows that.
  Command(CLI::App* app, std::optional<std::int64_t>& jobs) : app_(app), jobs_(jobs) {}

  /// The heading in the help under which the following options stand.
  void heading(const std::string& text) { heading_ = text; }
  void examples(const std::string& text);
  void required(const std::string& name, const std::string& kind, std::string& value,
                const std::string& help);
  /// One or more words.
  void required(const std::string& name, const std::string& kind, std::vector<std::string>& values,
                const std::string& help);
  void flag(const std::string& name, bool& value, const std::string& help, bool when_given = true);
  void option(const std::string& name, const std::string& kind, const Setter& set,
              const std::string& help);

  /// An option that may be given several times. T is a string or a number.
  template <class T>
  void values(const std::string& name, const std::string& kind, std::vector<T>& target,
              const std::string& help) {
    repeated(
        name, kind,
        [name, &target](const std::string& text) { assign(name, text, target.emplace_back()); },
        help);
  }

  /// T is a string or a number, or an optional number.
  template <class T>
  void value(const std::string& name, const std::string& kind, T& target, const std::string& help) {
    option(
        name, kind, [name, &target](const std::string& text) { assign(name, text, target); }, help);
  }

  /// T is an enumeration or a bool, possibly optional, whose values follow the order of `names`.
  template <class T>
  void choice(const std::string& name, const std::vector<std::string>& names, T& target,
              const std::string& help) {
    std::string kind;
    for (const std::string& word : names) kind += (kind.empty() ? "" : "|") + word;
    option(
        name, kind,
        [=, &target](const std::string& text) {
          target = static_cast<T>(position_in(names, name, text));
        },
        help);
  }

  /// Adds --jobs.
  void allow_jobs();

  /// The action is collective and returns the exit status.
  void on_run(Action action) { action_ = std::move(action); }
  [[nodiscard]] bool was_chosen() const;
  [[nodiscard]] int run(const Invocation& invocation) const { return action_(invocation); }

  /// These read an option's text, and throw InputError if it is not of the target's type.
  static void assign(const std::string& name, const std::string& text, double& target);
  static void assign(const std::string& name, const std::string& text, std::string& target);
  template <std::integral T>
  static void assign(const std::string& name, const std::string& text, T& target) {
    constexpr auto kMost = std::min<std::uint64_t>(std::numeric_limits<T>::max(), INT64_MAX);
    target = static_cast<T>(whole_number(name, text, std::numeric_limits<T>::min(), kMost));
  }
  template <class T>
  static void assign(const std::string& name, const std::string& text, std::optional<T>& target) {
    assign(name, text, target.emplace());
  }

 private:
  void repeated(const std::string& name, const std::string& kind, const Setter& add,
                const std::string& help);
  static std::int64_t whole_number(const std::string& name, const std::string& text,
                                   std::int64_t least, std::int64_t most);

  CLI::App* app_;
  std::optional<std::int64_t>& jobs_;
  std::string heading_ = "Options";
  Action action_;
};

/// Collective. Parses the command line and runs the subcommand. Throws InputError on bad usage.
int dispatch(const Comm& comm, const std::vector<std::string>& given);

void define_learn(Command& command);
void define_inspect(Command& command);
void define_generate(Command& command);
void define_evaluate(Command& command);
void define_cluster(Command& command);
void define_scan(Command& command);
void define_windows(Command& command);
void define_export(Command& command);
void define_check(Command& command);

}  // namespace laplearn::cli
