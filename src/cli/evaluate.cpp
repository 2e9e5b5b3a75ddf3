#include "analysis/label_file.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "io/files.hpp"
#include "io/hdf5.hpp"
#include "laplearn/learn.hpp"

namespace laplearn::cli {
namespace {

struct EvaluateArguments {
  std::string path;
  std::string truth;
  std::string column;
  double prune = 1e-4;
  bool json = false;
};

Fields score(const EvaluateArguments& arguments) {
  check_readable(arguments.path);
  if (!h5::Node::is_hdf5(arguments.path)) {
    const LabelScores scores =
        evaluate_label_files(arguments.path, arguments.truth, arguments.column);
    return {{"nmi", scores.nmi}, {"purity", scores.purity}, {"rand_index", scores.rand_index}};
  }
  if (!arguments.column.empty())
    refuse("--column is for cluster labels, and {} is a graph", arguments.path);
  const Result result = load(arguments.path, false);
  return fields_of(
      evaluate(result.laplacian, read_truth(arguments.truth, result), arguments.prune));
}

}  // namespace

void define_evaluate(Command& command) {
  const auto arguments = std::make_shared<EvaluateArguments>();
  command.required("RESULT", "FILE", arguments->path,
                   "A result, or the labels that `cluster` wrote");
  command.required("--truth", "FILE", arguments->truth,
                   "Generated data, a result, an edge list or a matrix; or true labels");
  command.value("--prune", "W", arguments->prune, "Learned weights below this are no edge [1e-4]");
  command.value("--column", "COLUMN", arguments->column, "The true labels' column [the last]");
  command.flag("--json", arguments->json, "Print the scores as JSON");
  command.examples(R"(  laplearn evaluate graph.h5 --truth data.h5
  laplearn evaluate labels.csv --truth stations.csv --column zone)");
  command.on_run([arguments](const Invocation& invocation) {
    invocation.comm.on_root([&] { print_fields(score(*arguments), arguments->json); });
    return kSuccess;
  });
}

}  // namespace laplearn::cli
