#include "readers/together.hpp"

#include "laplearn/learn.hpp"
#include "readers/formats.hpp"
#include "readers/tables/table_survey.hpp"
#include "system/launch.hpp"
#include "text/format.hpp"

namespace laplearn {

std::unique_ptr<SignalSource> join_signals(MPI_Comm comm, const std::vector<std::string>& paths,
                                           const ReadOptions& options) {
  start_mpi();
  const OwnedComm copy = Comm(comm).duplicate();
  const Comm all = copy.view();
  Request request{options, paths.size() > 1};
  if (request.vertices_are_columns) request.transpose = true;
  request.files = std::ssize(paths);
  bool is_text = false;
  all.agree([&] { is_text = !paths.empty() && is_text_file(paths[0]); });
  for (std::size_t k = 0; k < paths.size() && all.size() > 1 && all.any(is_text); ++k) {
    if (auto contents = survey_table(all, paths[k], request))
      request.surveys[paths[k]] = std::make_shared<TableContents>(std::move(*contents));
  }
  std::unique_ptr<SignalSource> source;
  all.agree([&] { source = join_readers(paths, request, &all); });
  return source;
}

Partition reading_partition(const Comm& comm, const SourceInfo& info) {
  if (!comm.any(info.local_vertices.has_value())) return Partition::even(comm, info.vertices);
  const Range mine = info.local_vertices.value_or(Range{});
  Partition partition = Partition::of_counts(comm, std::max<Index>(0, mine.size()));
  if (comm.any(partition.total() != info.vertices ||
               (mine.size() > 0 && partition.first() != mine.begin))) {
    refuse("the ranks' local_vertices must cover all vertices, in the order of the ranks");
  }
  return partition;
}

void read_together(const Partition& vertices, const SignalSource& source, Range signals,
                   Matrix& panel) {
  const Comm& comm = vertices.comm();
  const bool by_signal = source.info().is_read_by_signal && comm.size() > 1;
  const Partition columns = Partition::even(comm, signals.size());
  std::vector<std::vector<double>> outgoing(comm.size());
  comm.agree([&] {
    panel.rows = vertices.count();
    panel.cols = signals.size();
    resize_with_huge_pages(panel.values, panel.rows * panel.cols);
    if (!by_signal && panel.rows > 0) source.read(vertices.mine(), signals, panel.values);
    if (!by_signal) return;
    std::vector<double> values(vertices.total() * columns.count());
    const Index first = signals.begin + columns.first();
    source.read({0, vertices.total()}, {first, first + columns.count()}, values);
    for (int r = 0; r < comm.size(); ++r)
      outgoing[r] = rows_of(values, vertices.range(r), columns.count());
  });
  if (!by_signal) return;
  const std::vector<double> arrived = comm.exchange(outgoing);
  const double* next = arrived.data();
  for (int r = 0; r < comm.size(); ++r) {
    const Range theirs = columns.range(r);
    for (Index i = 0; i < panel.rows; ++i, next += theirs.size())
      std::copy_n(next, theirs.size(), panel.row(i) + theirs.begin);
  }
}

}  // namespace laplearn
