#include <numeric>

#include "laplearn/learn.hpp"
#include "parallel/runtime.hpp"

namespace laplearn {

Result gather(MPI_Comm comm, const Result& part) {
  const Runtime runtime(comm);
  const Comm all = runtime.comm();
  Result whole = part;
  const auto collect = [&]<class T>(std::vector<T>& values) { values = all.all_gather<T>(values); };
  std::vector<Index>& indptr = whole.laplacian.indptr;
  std::adjacent_difference(indptr.begin(), indptr.end(), indptr.begin());
  if (!all.is_root()) indptr.erase(indptr.begin());
  collect(indptr);
  std::partial_sum(indptr.begin(), indptr.end(), indptr.begin());
  whole.laplacian.first_row = 0;
  collect(whole.laplacian.indices);
  collect(whole.laplacian.data);
  collect(whole.signals);
  collect(whole.vertices.index);
  collect(whole.vertices.coordinates);
  collect(whole.vertices.row_of_input);
  whole.vertices.names = all.all_gather(part.vertices.names);
  return whole;
}

}  // namespace laplearn
