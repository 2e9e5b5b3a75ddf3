#include "analysis/site_checks.hpp"

#include <sched.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <numeric>
#include <optional>

#include "dense/blas.hpp"
#include "dense/blas_threads.hpp"
#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "laplearn/laplearn.hpp"
#include "parallel/monitor.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// Collective. The processors on which any of the ranks may run.
Index usable_cores(const Comm& node) {
  std::array<std::uint64_t, 128> mask{};
  sched_getaffinity(0, sizeof(mask), reinterpret_cast<cpu_set_t*>(mask.data()));
  node.reduce<std::uint64_t>(mask, MPI_BOR);
  Index cores = 0;
  for (const std::uint64_t word : mask) cores += std::popcount(word);
  return cores;
}

double best_gigaflops(double operations, const std::function<void()>& work) {
  double least = kInfinity;
  for (int repeat = 0; repeat < 20; ++repeat) {
    const Stopwatch stopwatch;
    work();
    least = std::min(least, stopwatch.seconds());
  }
  return operations / least / 1e9;
}

/// A fresh folder that goes again, with all that is in it.
class TrialFolder {
 public:
  explicit TrialFolder(const std::filesystem::path& parent)
      : path_(std::filesystem::absolute(parent) / "laplearn-check-XXXXXX") {
    if (mkdtemp(path_.data()) != nullptr) return;
    refuse("cannot write in {}: {}", parent.string(), std::strerror(errno));
  }
  ~TrialFolder() {
    std::error_code error;
    std::filesystem::remove_all(path_, error);
  }
  TrialFolder(const TrialFolder&) = delete;
  TrialFolder& operator=(const TrialFolder&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::string path_;
};

/// Collective. Learns from a file in two runs, the first of which stops after two iterations.
Summary learn_with_a_stop(const Comm& comm, const std::string& input, const std::string& output,
                          Options options) {
  std::unique_ptr<SignalSource> source;
  comm.agree([&] { source = open_signals(input); });
  options.checkpoint = {output + ".checkpoint", 600, true};
  int iterations = 0;
  Callbacks stopping;
  stopping.on_iteration = [&](const Iteration& row) { iterations = row.number; };
  stopping.stop_requested = [&] { return iterations >= 2; };
  try {
    learn_to_file(comm.get(), *source, output, options, stopping);
  } catch (const Interrupted&) {
    return learn_to_file(comm.get(), *source, output, options).summary;
  }
  throw Error("the run did not stop when asked to");
}

bool nearly_equal(const std::vector<double>& a, const std::vector<double>& b) {
  return a.size() == b.size() && squared_distance(a.data(), b.data(), std::ssize(a)) <=
                                     1e-10 * dot(b.data(), b.data(), std::ssize(b));
}

}  // namespace

Finding check_launcher(const Comm& comm) {
  std::vector<Index> ranks(comm.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  if (comm.any(comm.exchange(std::vector(comm.size(), std::vector<Index>{comm.rank()})) != ranks)) {
    throw Error("messages between the ranks arrived changed");
  }
  const OwnedComm node = comm.node();
  const Index nodes = comm.sum<Index>(node.view().is_root() ? 1 : 0);
  const Index lacking = comm.max(node.view().size() - usable_cores(node.view()));
  const std::string seen = counted(comm.size(), "rank") + " on " + counted(nodes, "node");
  if (lacking <= 0) return {Finding::Verdict::sound, seen};
  return {Finding::Verdict::slow,
          fmt::format("{}, but a node gives its ranks {} too few; see the launcher's binding", seen,
                      counted(lacking, "core"))};
}

Finding check_blas(const Comm& comm) {
  constexpr Index kSide = 256;
  constexpr double kOperations = 2.0 * kSide * kSide * kSide;
  const SingleThreadedBlas one_thread;
  // Small whole numbers, whose products are exact in any precision and order.
  Matrix a(kSide, kSide);
  for (Index k = 0; k < kSide * kSide; ++k) a.values[k] = static_cast<double>(mix(k) % 17) - 8;
  const std::vector<float> single(a.values.begin(), a.values.end());
  std::vector<float> product(single.size());
  Matrix expected(kSide, kSide);
  const double rate = best_gigaflops(kOperations, [&] {
    multiply_transposed(kSide, kSide, kSide, 1.0F, single.data(), single.data(), product.data());
  });
  const double plain_rate = best_gigaflops(kOperations, [&] {
    for (Index k = 0; k < kSide * kSide; ++k) {
      expected.values[k] = dot(a.row(k / kSide), a.row(k % kSide), kSide);
    }
  });
  const std::string library = blas_library();
  if (comm.any(!std::equal(product.begin(), product.end(), expected.values.begin()) ||
               multiply_transposed(a, a).values != expected.values)) {
    throw Error(fmt::format("{} multiplies wrongly; use another BLAS", library));
  }
  const std::string seen =
      fmt::format("{:.1f} GFLOP/s on the slowest rank and {:.1f} on the fastest, from {}",
                  comm.min(rate), comm.max(rate), library);
  if (!comm.any(rate < plain_rate)) return {Finding::Verdict::sound, seen};
  return {Finding::Verdict::slow, seen + ". A plain loop is faster; use OpenBLAS, MKL or BLIS"};
}

Finding check_file_system(const Comm& comm, const std::string& folder) {
  std::optional<TrialFolder> trial;
  std::string path;
  comm.on_root([&] { path = trial.emplace(folder).path(); });
  comm.broadcast(path, 0);
  GeneratorOptions data;
  data.vertices = std::max<Index>(2000, comm.size());
  data.signals = 20;
  Options options;
  options.beta = 0.1;
  generate_to_file(comm.get(), data, path + "/signals.h5");
  const Summary summary =
      learn_with_a_stop(comm, path + "/signals.h5", path + "/graph.h5", options);
  if (summary.resumed_after == 0) throw Error("the checkpoint was not found again");
  comm.on_root([&] {
    const Result expected =
        learn(MPI_COMM_SELF, {generate(MPI_COMM_SELF, data).signals, data.signals}, options);
    const Result found = load(path + "/graph.h5");
    const auto degrees = [](const Laplacian& laplacian) {
      std::vector<double> sums(laplacian.vertices);
      for (std::size_t e = 0; e < laplacian.data.size(); ++e) {
        sums[laplacian.indices[e]] += std::abs(laplacian.data[e]);
      }
      return sums;
    };
    if (nearly_equal(degrees(found.laplacian), degrees(expected.laplacian)) &&
        nearly_equal(found.signals, expected.signals)) {
      return;
    }
    throw Error("the graph in the file is not the one that a single rank learns in memory");
  });
  return {Finding::Verdict::sound,
          fmt::format("learned {} in {}, with a checkpoint, and resumed after iteration {}",
                      counted(summary.edges, "edge"),
                      std::filesystem::path(path).parent_path().lexically_normal().string(),
                      summary.resumed_after)};
}

}  // namespace laplearn
