#include "cli/command.hpp"
#include "cli/console.hpp"

namespace laplearn::cli {
namespace {

struct GenerateArguments {
  GeneratorOptions options;
  std::string output;
  bool json = false;
  bool quiet = false;
};

int run(const GenerateArguments& arguments, const Comm& comm) {
  const GeneratorOptions& options = arguments.options;
  const Index edges = generate_to_file(comm.get(), options, arguments.output);
  if (!comm.is_root()) return kSuccess;
  if (arguments.json) {
    print_fields({{"vertices", options.vertices}, {"signals", options.signals}, {"edges", edges}},
                 true);
  } else if (!arguments.quiet) {
    print(fmt::format("wrote {} and their graph of {} to {}",
                      describe_shape(options.vertices, options.signals), counted(edges, "edge"),
                      arguments.output));
  }
  return kSuccess;
}

}  // namespace

void define_generate(Command& command) {
  const auto arguments = std::make_shared<GenerateArguments>();
  GeneratorOptions& options = arguments->options;
  command.required("-o,--output", "FILE", arguments->output,
                   "An HDF5 file with /X and the true /laplacian");
  command.choice("--graph", spellings<RandomGraph>(), options.graph,
                 "Geometric, Erdos-Renyi or Barabasi-Albert [rbf]");
  command.value("-n,--vertices", "N", options.vertices, "[20]");
  command.value("-p,--signals", "P", options.signals, "[100]");
  command.value("--noise", "SIGMA", options.noise, "The noise's standard deviation [0.5]");
  command.value("--seed", "S", options.seed, "[0]");
  command.value("--degree", "K", options.degree,
                "The expected mean degree of rbf or er [10 above 100 vertices]");
  command.value("--width", "W", options.width, "Instead, the width of the RBF kernel [0.5]");
  command.value("--probability", "Q", options.probability,
                "Instead, the chance of an er edge [0.2]");
  command.value("--attach", "M", options.attach, "Edges for each new vertex of ba [1]");
  command.flag("--json", arguments->json, "Print the outcome as JSON");
  command.flag("-q,--quiet", arguments->quiet, "Print nothing");
  command.examples(R"(  laplearn generate --graph ba --seed 7 -o paper.h5
  mpirun -n 2 laplearn generate --vertices 100000 --signals 100 -o large.h5)");
  command.on_run(
      [arguments](const Invocation& invocation) { return run(*arguments, invocation.comm); });
}

}  // namespace laplearn::cli
