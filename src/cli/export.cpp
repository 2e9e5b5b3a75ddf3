#include "analysis/arguments.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "io/files.hpp"
#include "laplearn/analysis.hpp"
#include "laplearn/learn.hpp"

namespace laplearn::cli {
namespace {

struct ExportArguments {
  std::string path;
  std::string output;
  std::string format;
  double prune = 0;
  bool quiet = false;
};

void run(const ExportArguments& arguments) {
  const ExportFormat format = export_format(arguments.format, arguments.output);
  check_distinct("output", arguments.output, "input", arguments.path);
  const Result result = load(arguments.path, false);
  const Index edges = export_graph(result, arguments.output, format, arguments.prune);
  if (arguments.quiet) return;
  print(fmt::format("wrote {} and {} to {}",
                    counted(result.laplacian.vertices, "vertex", "vertices"),
                    counted(edges, "edge"), arguments.output));
}

}  // namespace

void define_export(Command& command) {
  const auto arguments = std::make_shared<ExportArguments>();
  command.required("RESULT", "FILE", arguments->path, "A result of `learn`");
  command.required("-o,--output", "FILE", arguments->output,
                   "Ending in .csv, .mtx, .graphml or .mat");
  command.value("--format", "csv|mtx|graphml|mat", arguments->format, "[by the output's ending]");
  command.value("--prune", "W", arguments->prune, "Leave out weights below this [0]");
  command.flag("-q,--quiet", arguments->quiet, "Print nothing");
  command.examples(R"(  laplearn export graph.h5 -o graph.graphml
  laplearn export graph.h5 -o edges.csv --prune 1e-4)");
  command.on_run([arguments](const Invocation& invocation) {
    invocation.comm.on_root([&] { run(*arguments); });
    return kSuccess;
  });
}

}  // namespace laplearn::cli
