#include "cli/shared_options.hpp"

#include "laplearn/analysis.hpp"

namespace laplearn::cli {

std::unique_ptr<SignalSource> Input::open(const Comm& comm) const {
  std::unique_ptr<SignalSource> source;
  comm.agree([&] { source = open_signals(path, reading); });
  return source;
}

void add_reading_options(Command& command, ReadOptions& reading) {
  command.heading("Input");
  command.value("--dataset", "PATH", reading.dataset, "The matrix to read [the only one, else /X]");
  command.choice("--vertices", {"rows", "columns"}, reading.vertices_are_columns,
                 "What the vertices are [rows]");
  command.value("--signal-axis", "AXIS", reading.signal_axis,
                "Of an array, by name or number from 0 [the first]");
  command.value("--columns", "LIST", reading.columns,
                "The columns to use, by name or number from 1: Jan:Dec or 2,5:9");
  command.heading("Text input (detected unless given)");
  TextOptions& text = reading.text;
  command.option(
      "--header", "yes|no",
      [&](const std::string& word) {
        text.header = position_in({"yes", "no"}, "--header", word) == 0;
      },
      "Whether the first row names the columns");
  command.value("--names", "COLUMN|none", text.names, "The column that names the rows");
  command.value("--separator", "CHAR|tab|space", text.separator, "What separates the fields");
  command.value("--decimal", "point|comma", text.decimal, "The decimal mark");
  command.value("--encoding", "NAME", text.encoding, "Such as cp1251 or shift_jis");
  command.value("--skip", "N", text.skip, "Lines to pass over at the start");
  command.value("--skip-last", "N", text.skip_last, "Rows to leave out at the end");
}

void add_cleaning_options(Command& command, CleaningOptions& cleaning) {
  command.heading("Cleaning");
  command.choice("--missing", spellings<Missing>(), cleaning.missing,
                 "What to do about missing values [stop]");
  command.choice("--standardize", spellings<Standardize>(), cleaning.standardize,
                 "Give each mean 0 and variance 1 [none]");
  command.flag("--merge-duplicates", cleaning.merge_duplicates, "Learn on the distinct vertices");
}

void add_memory_option(Command& command, Options& options) {
  command.option(
      "--memory", "SIZE", [&](const std::string& text) { options.memory = parse_size(text); },
      "The budget of a rank, such as 4G [its share of the machine or job]");
}

void Learning::add_options(Command& command) {
  command.value("--mask", "FILE", mask_path,
                "Allow only these pairs: an edge list or Matrix Market file");
  add_reading_options(command, input.reading);
  add_cleaning_options(command, options.cleaning);
  command.heading("Solver");
  command.value("--tol", "T", options.tol, "Stop at this relative change of L [1e-6]");
  command.value("--objective-tol", "T", options.objective_tol,
                "Stop at this absolute change of the objective instead");
  command.value("--max-iter", "N", options.max_iter, "The most outer iterations [1000]");
  command.flag("--no-acceleration", options.accelerate, "Never add momentum to the alternation",
               false);
  command.choice("--y-solver", spellings<YSolver>(), options.y_solver, "For I + alpha L [cg]");
  add_memory_option(command, options);
  command.heading("Output");
  command.flag("--json", json, "Print the outcome as JSON");
  command.flag("-q,--quiet", quiet, "Print no progress");
}

std::unique_ptr<SignalSource> Learning::open(const Invocation& invocation) {
  const Comm& comm = invocation.comm;
  options.petsc_options = invocation.petsc_options;
  if (!mask_path.empty()) options.mask.emplace();
  validate(options);
  std::unique_ptr<SignalSource> source = input.open(comm);
  if (options.mask) options.mask = read_mask(comm.get(), mask_path, *source);
  return source;
}

}  // namespace laplearn::cli
