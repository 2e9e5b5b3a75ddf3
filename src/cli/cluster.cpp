#include <algorithm>
#include <iostream>

#include "analysis/clustering.hpp"
#include "analysis/label_file.hpp"
#include "cli/console.hpp"
#include "cli/shared_options.hpp"
#include "io/files.hpp"
#include "laplearn/learn.hpp"
#include "prepare/problem.hpp"

namespace laplearn::cli {
namespace {

struct ClusterArguments {
  Input input;
  Options options;
  std::string clusters;
  std::string output;
  bool by_kmeans = false;
  std::uint64_t seed = 0;
  bool quiet = false;
};

struct Clustering {
  Vertices vertices;
  std::vector<Index> labels;
};

Clustering cluster_signals(const ClusterArguments& arguments, int clusters, Console& console) {
  const Comm self(MPI_COMM_SELF);
  const std::unique_ptr<SignalSource> source = arguments.input.open(self);
  console.input(source->info());
  for (const std::string& note : source->info().notes) console.line(note);
  validate(arguments.options);
  Monitor monitor(self, console.callbacks());
  const Problem problem(self, *source, arguments.options, monitor);
  return {problem.vertices(),
          kmeans_clusters(problem.x().values, problem.x().cols, clusters, arguments.seed)};
}

void tell_unplaced(const GraphClusters& found, bool has_signals, Console& console) {
  if (found.unplaced == 0) return;
  std::string outcome =
      has_signals ? "each went with its nearest placed vertex"
                  : "the result has no signals by which to place them, so they have the label -1";
  if (found.apart > 0) {
    outcome = fmt::format(
        "{} of them form separate groups and were clustered by their signals; any other joined the "
        "cluster of its nearest placed vertex",
        with_commas(found.apart));
  }
  console.line(fmt::format("the graph did not place {}, isolated or in small components; {}",
                           counted(found.unplaced, "vertex", "vertices"), outcome));
}

Clustering cluster_result(const ClusterArguments& arguments, int clusters, Console& console) {
  const std::vector<std::string>& paths = arguments.input.paths;
  if (paths.size() > 1) refuse("give one result, not {}", printable(listed(paths)));
  Result result = load(paths[0], false);
  check_distinct("output", arguments.output, "result's input", result.provenance.input,
                 result.provenance.further_inputs);
  if (result.summary.components > 1) result = load(paths[0]);
  const GraphClusters found = cluster_graph(result, clusters, arguments.seed);
  tell_unplaced(found, result.has_signals, console);
  return {result.vertices, found.labels};
}

void run(const ClusterArguments& arguments) {
  int clusters = 0;
  Command::assign("-k", arguments.clusters, clusters);
  arguments.input.check_spared_by(arguments.output);
  if (!arguments.output.empty()) check_writable(arguments.output);
  Console console(!arguments.quiet);
  const Clustering found = arguments.by_kmeans ? cluster_signals(arguments, clusters, console)
                                               : cluster_result(arguments, clusters, console);
  const auto write = [&](std::ostream& out) { write_labels(out, found.vertices, found.labels); };
  if (arguments.output.empty()) {
    write(std::cout);
  } else {
    write_text_file(arguments.output, write);
  }
  std::vector<std::string> sizes(clusters);
  for (int k = 0; k < clusters; ++k)
    sizes[k] = std::to_string(std::count(found.labels.begin(), found.labels.end(), k));
  console.line("cluster sizes: " + listed(sizes));
}

}  // namespace

void define_cluster(Command& command) {
  const auto arguments = std::make_shared<ClusterArguments>();
  command.required("RESULT", "FILE", arguments->input.paths,
                   "A result; for --method kmeans, files of signals");
  command.required("-k,--clusters", "K", arguments->clusters, "The number of clusters");
  command.value("-o,--output", "FILE", arguments->output, "The labels, as CSV [standard output]");
  command.choice("--method", {"spectral", "kmeans"}, arguments->by_kmeans,
                 "Of the graph, or of the raw signals [spectral]");
  command.value("--seed", "S", arguments->seed, "For the starts of k-means [0]");
  command.flag("-q,--quiet", arguments->quiet, "Print only the labels");
  add_reading_options(command, arguments->input.reading);
  add_cleaning_options(command, arguments->options.cleaning);
  command.examples(R"(  laplearn cluster graph.h5 -k 3 -o labels.csv
  laplearn cluster stations.csv --method kmeans -k 3

The options for input and cleaning apply to --method kmeans.)");
  command.on_run([arguments](const Invocation& invocation) {
    invocation.comm.on_root([&] { run(*arguments); });
    return kSuccess;
  });
}

}  // namespace laplearn::cli
