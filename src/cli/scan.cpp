#include <cmath>
#include <ostream>
#include <set>

#include "cli/console.hpp"
#include "cli/shared_options.hpp"
#include "io/files.hpp"
#include "laplearn/learn.hpp"
#include "learn/front_ends.hpp"
#include "readers/graphs/graph_files.hpp"

namespace laplearn::cli {
namespace {

struct ScanArguments {
  Learning learning;
  std::string alphas = "0.01";
  std::string betas;
  std::string ratios;
  std::string degrees;
  std::string truth;
  std::string output;
  double prune = 1e-4;
  std::optional<double> holdout;
};

/// "1,2,5", or "0.01:1:21" for 21 values that are evenly spaced in the logarithm.
std::vector<double> parse_values(const std::string& name, const std::string& list) {
  std::vector<double> values;
  if (list.empty() && name != "--alpha") return values;
  for (const std::string& item : split(list, ',')) {
    const std::vector<std::string> parts = split(item, ':');
    double low = 0;
    double high = 0;
    int count = 0;
    Command::assign(name, parts[0], low);
    if (parts.size() == 1) {
      values.push_back(low);
      continue;
    }
    Command::assign(name, parts[1], high);
    if (parts.size() == 3) Command::assign(name, parts[2], count);
    if (count < 2 || count > 1000 || !(low > 0 && high > 0)) {
      refuse("{} has {}, but a range is LOW:HIGH:COUNT, with positive ends and 2 to 1000 values",
             name, in_quotes(item));
    }
    for (int k = 0; k < count; ++k) values.push_back(low * std::pow(high / low, k / (count - 1.0)));
  }
  return values;
}

/// On standard error, so that the table stays one. Each note is told once.
void tell_notes(const Summary& summary, Index row, std::set<std::string>& told) {
  std::vector<std::string> notes = summary.notes;
  if (!summary.limit.empty()) notes.push_back("not converged: " + summary.limit);
  for (const std::string& note : notes) {
    if (told.insert(note).second) Console(true).line(fmt::format("note on row {}: {}", row, note));
  }
}

void write_table(const ScanArguments& arguments, const std::vector<Fields>& rows) {
  if (!arguments.output.empty()) {
    write_text_file(arguments.output, [&](std::ostream& out) {
      out << line_of(rows[0], true, true) << '\n';
      for (const Fields& row : rows) out << line_of(row, false, true) << '\n';
    });
  }
  if (arguments.learning.json) print(as_json(rows));
}

int run(ScanArguments& arguments, const Invocation& invocation) {
  const Comm& comm = invocation.comm;
  Learning& learning = arguments.learning;
  const std::vector<ScanPoint> points = points_of(
      {parse_values("--alpha", arguments.alphas), parse_values("--beta", arguments.betas),
       parse_values("--ratio", arguments.ratios), parse_values("--degree", arguments.degrees)});
  comm.on_root([&] {
    if (!arguments.truth.empty()) check_readable(GraphFile(arguments.truth).path);
    learning.check_spared_by(arguments.output);
    check_distinct("output", arguments.output, "input", GraphFile(arguments.truth).path);
    if (!arguments.output.empty()) check_writable(arguments.output);
  });
  const std::unique_ptr<SignalSource> source = learning.open(invocation);
  Console console(comm.is_root() && !learning.quiet);
  console.input(source->info());
  Callbacks callbacks = learning.callbacks(invocation, console);
  callbacks.on_iteration = nullptr;

  std::optional<Laplacian> truth;
  std::vector<Fields> rows;
  std::set<std::string> told;
  bool converged = true;
  const auto add_row = [&](const Result& part) {
    converged = converged && part.summary.status == Status::converged;
    Result whole;
    if (!arguments.truth.empty()) {
      const OutOfMemoryGuard guard(comm.get());
      whole = gather_on_root(comm, part);
    }
    if (!comm.is_root()) return;
    console.clear_bar();
    tell_notes(part.summary, std::ssize(rows) + 1, told);
    if (!arguments.truth.empty() && !truth) truth = read_truth(arguments.truth, whole);
    std::optional<GraphScores> scores;
    if (truth) scores = evaluate(whole.laplacian, *truth, arguments.prune);
    const Fields& row = rows.emplace_back(scan_row(part.summary, scores));
    if (learning.json) return;
    if (rows.size() == 1) print(line_of(row, true, false));
    print(line_of(row, false, false));
    std::fflush(stdout);
  };
  scan(comm.get(), *source, points, add_row, learning.options, callbacks, arguments.holdout);
  comm.on_root([&] { write_table(arguments, rows); });
  return converged ? kSuccess : kNotConverged;
}

}  // namespace

void define_scan(Command& command) {
  const auto arguments = std::make_shared<ScanArguments>();
  command.required("INPUT", "FILE", arguments->learning.input.paths,
                   "Files of signals, as for `learn`");
  command.heading("Grid (a LIST is 1,2,5 or LOW:HIGH:COUNT, evenly spaced in the logarithm)");
  command.value("--alpha", "LIST", arguments->alphas, "[0.01]");
  command.value("--beta", "LIST", arguments->betas, "At each alpha");
  command.value("--ratio", "LIST", arguments->ratios, "Instead, beta over alpha");
  command.value("--degree", "LIST", arguments->degrees, "Instead, mean degrees");
  for_each_model_option(arguments->learning.options, AddTo(command).only({"min_degree"}));
  command.heading("Model");
  arguments->learning.add_model_option(command);
  arguments->learning.add_prior_options(command);
  arguments->learning.add_options(command);
  command.value("--holdout", "SHARE", arguments->holdout,
                "Leave out this share of the signals, and predict them by each graph");
  command.value("--truth", "FILE", arguments->truth, "Score each graph, as `evaluate` does");
  command.value("--prune", "W", arguments->prune,
                "In the scores, weights below this are no edge [1e-4]");
  command.value("-o,--output", "FILE", arguments->output, "Also write the table as CSV");
  command.examples(R"(  laplearn scan data.h5 --degree 5,10,20 --holdout 0.2
  laplearn scan data.h5 --alpha 0.001:0.1:21 --beta 0.01:1:21 --truth data.h5 -o grid.csv)");
  command.on_run([arguments](const Invocation& invocation) { return run(*arguments, invocation); });
}

}  // namespace laplearn::cli
