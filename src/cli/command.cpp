#include "cli/command.hpp"

#include <CLI/CLI.hpp>
#include <cmath>
#include <filesystem>

#include "cli/ranks.hpp"
#include "laplearn/learn.hpp"
#include "system/resources.hpp"
#include "text/numbers.hpp"

namespace laplearn::cli {
namespace {

struct Subcommand {
  const char* name;
  const char* purpose;
  void (*define)(Command&);
};

constexpr std::array kSubcommands{
    Subcommand{"learn", "Learn a graph from a file of signals", define_learn},
    Subcommand{"inspect", "List a file's matrices, and what learning from them would take",
               define_inspect},
    Subcommand{"generate", "Make a random graph and smooth signals on it", define_generate},
    Subcommand{"evaluate", "Score a graph or cluster labels against the truth", define_evaluate},
    Subcommand{"cluster", "Cluster the vertices of a learned graph", define_cluster},
    Subcommand{"scan", "Learn over a grid of parameters and tabulate the graphs", define_scan},
    Subcommand{"windows", "Learn a graph for each window of the signals", define_windows},
    Subcommand{"export", "Write a graph for other tools", define_export},
    Subcommand{"check", "Try the launcher, the BLAS and the file system", define_check}};

constexpr const char* kFooter = R"(Examples:
  laplearn generate --vertices 2000 -o data.h5
  laplearn learn data.h5 -o graph.h5 -j 2
  laplearn evaluate graph.h5 --truth data.h5
  laplearn learn --help

Exit status: 0 done; 2 bad input or usage; 3 not converged, result written;
75 stopped on a signal, checkpoint written; 1 anything else.)";

void set_up_help(auto& formatter) {
  formatter.column_width(32);
  // Recent versions of CLI11 would reflow the examples as prose.
  if constexpr (requires { formatter.enable_footer_formatting(false); }) {
    formatter.enable_footer_formatting(false);
  }
}

bool is_petsc_option(const std::string& word) {
  return word.starts_with('-') && word.find('_') != std::string::npos && word.find('_') > 2 &&
         word.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_", 1) == std::string::npos;
}

/// Collective. Takes PETSc's options, such as `-ksp_type cg` and `-log_view`, out of a command
/// line. They have one dash and an underscore. The next word is the value, unless it is an option
/// or a file.
std::vector<std::string> take_petsc_words(const Comm& comm, std::vector<std::string>& arguments) {
  std::vector<std::string> ours;
  std::vector<std::string> theirs;
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    if (!is_petsc_option(arguments[k])) {
      ours.push_back(arguments[k]);
      continue;
    }
    theirs.push_back(arguments[k]);
    if (k + 1 == arguments.size()) break;
    const std::string& next = arguments[k + 1];
    std::error_code error;
    const bool is_file =
        comm.any(std::filesystem::is_regular_file(next, error)) && !arguments[k].ends_with("_file");
    if (parse_number(next, '.') || (!next.starts_with('-') && !is_file))
      theirs.push_back(arguments[++k]);
  }
  arguments = ours;
  return theirs;
}

/// At most 1 if the ranks are there already.
int ranks_to_start(const Comm& comm, std::optional<std::int64_t> jobs) {
  if (!jobs) return 1;
  if (comm.size() == 1) return ranks_for_jobs(*jobs);
  if (*jobs >= 0 && *jobs != comm.size()) {
    refuse("--jobs is {}, but a launcher has started {} ranks; use one or the other", *jobs,
           comm.size());
  }
  return 1;
}

}  // namespace

void Command::assign(const std::string& name, const std::string& text, double& target) {
  const std::optional<double> value = parse_number(text, '.');
  if (!value || text.find(',') != std::string::npos)
    refuse("{} is {}, but must be a number", name, in_quotes(text));
  target = *value;
}

void Command::assign(const std::string& name, const std::string& text, std::string& target) {
  if (text.empty()) refuse("{} is empty", name);
  target = text;
}

std::int64_t Command::whole_number(const std::string& name, const std::string& text,
                                   std::int64_t least, std::int64_t most) {
  std::optional<std::int64_t> value = parse_integer(text);
  const double real = parse_number(text, '.').value_or(0.5);
  if (!value && real == std::floor(real) && std::abs(real) < 1e15)
    value = static_cast<std::int64_t>(real);
  if (!value) refuse("{} is {}, but must be a whole number", name, in_quotes(text));
  if (*value < least || *value > most)
    refuse("{} is {}, but must be from {} to {}", name, *value, least, most);
  return *value;
}

void Command::examples(const std::string& text) { app_->footer("Examples:\n" + text); }

void Command::required(const std::string& name, const std::string& kind, std::string& value,
                       const std::string& help) {
  app_->add_option(name, value, help)->type_name(kind)->required();
}

void Command::required(const std::string& name, const std::string& kind,
                       std::vector<std::string>& values, const std::string& help) {
  app_->add_option(name, values, help)->type_name(kind)->required();
}

void Command::flag(const std::string& name, bool& value, const std::string& help, bool when_given) {
  app_->add_flag_callback(
          name, [&value, when_given] { value = when_given; }, help)
      ->group(heading_);
}

void Command::option(const std::string& name, const std::string& kind, const Setter& set,
                     const std::string& help) {
  app_->add_option_function<std::string>(name, set, help)
      ->type_name(kind)
      ->group(heading_)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
}

void Command::repeated(const std::string& name, const std::string& kind, const Setter& add,
                       const std::string& help) {
  const auto set = [add](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) add(text);
  };
  app_->add_option_function<std::vector<std::string>>(name, set, help)
      ->type_name(kind)
      ->group(heading_)
      ->allow_extra_args(false);
}

void Command::allow_jobs() {
  option(
      "-j,--jobs", "N", [&jobs = jobs_](const std::string& text) { assign("--jobs", text, jobs); },
      "Use this many cores of this machine, or -1 for all [1]");
}

bool Command::was_chosen() const { return app_->parsed(); }

int dispatch(const Comm& comm, const std::vector<std::string>& given) {
  CLI::App app("laplearn learns a graph from signals measured on its vertices.", "laplearn");
  app.set_version_flag("--version", "laplearn " + version());
  app.footer(kFooter);
  app.require_subcommand(0, 1);
  set_up_help(*app.get_formatter());
  std::optional<std::int64_t> jobs;
  std::vector<Command> commands;
  std::vector<std::string> names;
  for (const Subcommand& subcommand : kSubcommands) {
    subcommand.define(
        commands.emplace_back(app.add_subcommand(subcommand.name, subcommand.purpose), jobs));
    names.emplace_back(subcommand.name);
  }
  std::vector<std::string> arguments = given;
  Invocation invocation{comm, take_petsc_words(comm, arguments)};
  const std::string first = arguments.empty() ? "" : arguments[0];
  if (!first.empty() && !first.starts_with('-')) position_in(names, "the subcommand", first);
  std::reverse(arguments.begin(), arguments.end());
  try {
    app.parse(arguments);
  } catch (const CLI::Success& request) {
    return comm.is_root() ? app.exit(request) : kSuccess;
  } catch (const CLI::ParseError& error) {
    refuse("{}; see laplearn {}--help", error.what(), first.starts_with('-') ? "" : first + " ");
  }
  for (const Command& command : commands) {
    if (!command.was_chosen()) continue;
    if (const int ranks = ranks_to_start(comm, jobs); ranks > 1) return run_on_ranks(ranks, given);
    invocation.has_chosen_ranks = jobs || comm.size() > 1;
    return command.run(invocation);
  }
  refuse("give a subcommand: {}; see laplearn --help", listed(names));
}

}  // namespace laplearn::cli
