#pragma once

/// Every option of `learn`, declared once. The command line, Python's keywords, the checks, the
/// JSON in a result and a checkpoint's identity all follow from these lists. So a new option is a
/// field of a public struct, which has its default, and a line here.

#include <concepts>
#include <initializer_list>
#include <limits>
#include <string_view>
#include <type_traits>

#include "laplearn/options.hpp"
#include "laplearn/source.hpp"

namespace laplearn {

template <class T, class Struct>
concept Is = std::same_as<std::remove_const_t<T>, Struct>;

template <class T>
concept Optional = std::same_as<T, std::optional<typename T::value_type>>;

/// An option that users give as a file of pairs.
template <class T>
concept ListsPairs = Is<T, decltype(Options::mask)> || Is<T, decltype(Options::prior)>;

/// An option's part in a run.
enum class Role {
  shapes_path,  ///< Recorded in results, and a checkpoint must agree on it.
  recorded,     ///< Recorded, but may change on resuming.
  incidental    ///< Neither.
};

/// The numbers that an option may have: from `least`, or above it if `strictly`, to below `limit`.
struct Bounds {
  double least = -std::numeric_limits<double>::infinity();
  bool strictly = false;
  double limit = std::numeric_limits<double>::infinity();
  const char* must = nullptr;  ///< Completes "but must". Without it, any number will do.
};

constexpr Bounds kAnyValue{};
constexpr Bounds kPositive{.least = 0, .strictly = true, .must = "be a finite number above 0"};
constexpr Bounds kNotNegative{.least = 0, .must = "not be negative"};
constexpr Bounds kAtLeastOne{.least = 1, .must = "be at least 1"};
constexpr Bounds kAlphaRange{0, true, 1e8 + 1e-7, "be above 0 and at most 1e8"};
constexpr Bounds kBelowOne{.least = 0, .limit = 1, .must = "be at least 0 and below 1"};
constexpr Bounds kTolRange{.least = 1e-13, .limit = 1, .must = "be at least 1e-13 and below 1"};
constexpr Bounds kPull{.least = 0, .limit = 1e8 + 1e-7, .must = "be from 0 to 1e8"};
constexpr Bounds kCoupling{.least = 0,
                           .limit = 1e4 + 1e-11,
                           .must = "be from 0 to 1e4, at which the graphs hardly differ"};

constexpr unsigned model_set(std::initializer_list<Model> models) {
  unsigned set = 0;
  for (const Model model : models) set |= 1U << static_cast<unsigned>(model);
  return set;
}

constexpr unsigned kAllModels = ~0U;
constexpr unsigned kAlternating = model_set({Model::sigrep, Model::log_degree, Model::balanced});

struct Declaration {
  std::string_view name;  ///< In JSON and Python, and with dashes on the command line.
  /// What the help calls the value. A bool has none, and an optional one two words, as in "no|yes".
  /// SIZE takes units.
  std::string_view value;
  std::string_view help;  ///< The default is added, unless it ends with one in brackets.
  Role role = Role::shapes_path;
  Bounds bounds = kAnyValue;
  unsigned models = kAllModels;  ///< With any other, the option must be left unset.
  std::string_view flag = {};    ///< For a bool that is on by default: the flag that turns it off.
};

/// Each list is one part of the help, and calls visit(field, declaration).
void for_each_model_option(Is<Options> auto& options, auto visit) {
  visit(options.model, Declaration{"model", "", "What kind of graph"});
  visit(options.alpha, Declaration{"alpha", "A", "How strongly the graph smooths the signals",
                                   Role::shapes_path, kAlphaRange});
  visit(options.degree,
        Declaration{"degree", "K", "Mean edges a vertex, met within 5% [10, less on tiny graphs]",
                    Role::shapes_path, kPositive, kAlternating | model_set({Model::correlation})});
  visit(options.beta, Declaration{"beta", "B", "Instead of --degree; larger gives more edges",
                                  Role::shapes_path, kPositive, kAlternating});
  visit(options.min_degree,
        Declaration{"min_degree", "M",
                    "For balanced: the fewest edges of a vertex [a third of the degree]",
                    Role::shapes_path, kAtLeastOne, model_set({Model::balanced})});
  visit(options.lambda, Declaration{"lambda", "V", "The penalty of logdet", Role::shapes_path,
                                    kPositive, model_set({Model::logdet})});
  visit(options.threshold,
        Declaration{"threshold", "T", "For correlation, instead of --degree", Role::shapes_path,
                    kBelowOne, model_set({Model::correlation})});
}

void for_each_graph_option(Is<Options> auto& options, auto visit) {
  visit(options.mask,
        Declaration{"mask", "FILE", "Allow only these pairs: an edge list or an adjacency matrix",
                    Role::shapes_path, kAnyValue, kAlternating});
}

void for_each_prior_option(Is<Options> auto& options, auto visit) {
  visit(options.prior,
        Declaration{"prior", "FILE", "Stay near this graph: a result, an edge list or a matrix",
                    Role::shapes_path, kAnyValue, kAlternating});
  visit(options.prior_weight, Declaration{"prior_weight", "C", "How near; 10 is strong [1]",
                                          Role::shapes_path, kPull, kAlternating});
}

void for_each_cleaning_option(Is<CleaningOptions> auto& cleaning, auto visit) {
  visit(cleaning.missing, Declaration{"missing", "", "What to do about missing values"});
  visit(cleaning.missing_value,
        Declaration{"missing_value", "V",
                    "A number that stands for a missing value, such as -999; may be repeated"});
  visit(
      cleaning.anomalies,
      Declaration{"anomalies", "PERIOD",
                  "Subtract each vertex's mean at each phase: 12 for months, 1 for its mean [none]",
                  Role::shapes_path, kNotNegative});
  visit(cleaning.standardize, Declaration{"standardize", "", "Give each mean 0 and variance 1"});
  visit(cleaning.per_file,
        Declaration{"per_file", "", "Subtract means, and standardise, within each joined file"});
  visit(cleaning.drop_constant,
        Declaration{"drop_constant", "", "Leave out the vertices whose values never change"});
  visit(cleaning.merge_duplicates,
        Declaration{"merge_duplicates", "", "Learn on the distinct vertices"});
}

void for_each_solver_option(Is<Options> auto& options, auto visit) {
  visit(options.tol,
        Declaration{"tol", "T", "Stop at this relative change of L", Role::shapes_path, kTolRange});
  visit(options.objective_tol,
        Declaration{"objective_tol", "T", "Stop at this absolute change of the objective instead",
                    Role::shapes_path, kPositive, kAlternating});
  visit(options.max_iter,
        Declaration{"max_iter", "N", "The most outer iterations", Role::recorded, kAtLeastOne});
  visit(options.accelerate,
        Declaration{"accelerate", "", "Never add momentum to the alternation", Role::shapes_path,
                    kAnyValue, kAllModels, "--no-acceleration"});
  visit(options.y_solver, Declaration{"y_solver", "", "For I + alpha L", Role::recorded});
  visit(options.petsc_options, Declaration{"petsc_options", "", "", Role::incidental});
  visit(options.memory,
        Declaration{"memory", "SIZE",
                    "The budget of a rank, such as 4G [its share of the machine or job]",
                    Role::incidental, kNotNegative});
}

void for_each_saving_option(Is<Options> auto& options, auto visit) {
  visit(options.keep_signals,
        Declaration{"keep_signals", "", "Leave the smoothed signals out of the result",
                    Role::incidental, kAnyValue, kAllModels, "--no-signals"});
  visit(options.checkpoint.path,
        Declaration{"checkpoint", "FILE", "Save here regularly, and on SIGUSR1 or SIGTERM",
                    Role::incidental, kAnyValue, kAlternating});
  visit(options.checkpoint.every_seconds,
        Declaration{"checkpoint_every", "SECONDS", "0 for every outer iteration", Role::incidental,
                    kNotNegative});
  visit(
      options.checkpoint.resume,
      Declaration{"resume", "", "Continue from the checkpoint, if there is one", Role::incidental});
}

void for_each_option(Is<Options> auto& options, auto visit) {
  for_each_model_option(options, visit);
  for_each_graph_option(options, visit);
  for_each_prior_option(options, visit);
  for_each_cleaning_option(options.cleaning, visit);
  for_each_solver_option(options, visit);
  for_each_saving_option(options, visit);
}

void for_each_option(Is<WindowOptions> auto& cuts, auto visit) {
  visit(cuts.width,
        Declaration{"width", "W", "The signals in each window", Role::shapes_path, kAtLeastOne});
  visit(cuts.step, Declaration{"step", "S", "From the start of one to that of the next [the width]",
                               Role::shapes_path, kAtLeastOne});
  visit(cuts.coupling,
        Declaration{"coupling", "C", "How near each graph stays to the next; 10 is strong",
                    Role::shapes_path, kCoupling});
}

/// Throws InputError if the width is absent or an option is out of its range.
void validate_windows(const WindowOptions& cuts);

void for_each_matrix_option(Is<ReadOptions> auto& reading, auto visit) {
  visit(reading.dataset,
        Declaration{"dataset", "PATH", "The matrix to read [the only one, else /X]"});
  visit(reading.transpose, Declaration{"vertices", "rows|columns",
                                       "What the vertices are [rows, unless the file says]"});
  visit(reading.signal_axis,
        Declaration{"signal_axis", "AXIS",
                    "By name or number from 0; 0,2 joins two [time, else the first]"});
  visit(reading.select,
        Declaration{"select", "AXIS=VALUE",
                    "Read a part, as in level=500 or time=1991:2020; may be repeated"});
  visit(reading.columns,
        Declaration{"columns", "LIST",
                    "The columns to use, by name or number from 1: Jan:Dec or 2,5:9"});
}

void for_each_text_option(Is<TextOptions> auto& text, auto visit) {
  visit(text.header, Declaration{"header", "no|yes", "Whether the first row names the columns"});
  visit(text.names, Declaration{"names", "COLUMN|none",
                                "The column that names the rows, or several in a long table"});
  visit(text.separator, Declaration{"separator", "CHAR|tab|space", "What separates the fields"});
  visit(text.decimal, Declaration{"decimal", "point|comma", "The decimal mark"});
  visit(text.encoding, Declaration{"encoding", "NAME", "Such as cp1251 or shift_jis"});
  visit(text.skip, Declaration{"skip", "N", "Lines to pass over at the start"});
  visit(text.skip_last, Declaration{"skip_last", "N", "Rows to leave out at the end"});
}

void for_each_option(Is<ReadOptions> auto& reading, auto visit) {
  for_each_matrix_option(reading, visit);
  for_each_text_option(reading.text, visit);
}

}  // namespace laplearn
