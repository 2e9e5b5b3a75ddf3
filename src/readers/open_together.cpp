#include "laplearn/learn.hpp"
#include "readers/formats.hpp"
#include "readers/tables/table_survey.hpp"
#include "system/launch.hpp"

namespace laplearn {

std::unique_ptr<SignalSource> join_signals(MPI_Comm comm, const std::vector<std::string>& paths,
                                           const ReadOptions& options) {
  start_mpi();
  const OwnedComm copy = Comm(comm).duplicate();
  const Comm all = copy.view();
  Request request{options, paths.size() > 1};
  if (request.vertices_are_columns) request.transpose = true;
  bool is_text = false;
  all.agree([&] { is_text = !paths.empty() && is_text_file(paths[0]); });
  for (std::size_t k = 0; k < paths.size() && all.size() > 1 && all.any(is_text); ++k) {
    if (auto contents = survey_table(all, paths[k], request))
      request.surveys[paths[k]] = std::make_shared<TableContents>(std::move(*contents));
  }
  std::unique_ptr<SignalSource> source;
  all.agree([&] { source = join_readers(paths, request); });
  return source;
}

}  // namespace laplearn
