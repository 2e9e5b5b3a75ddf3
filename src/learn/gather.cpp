#include <numeric>

#include "io/fields.hpp"
#include "laplearn/learn.hpp"
#include "learn/front_ends.hpp"
#include "parallel/runtime.hpp"

namespace laplearn {
namespace {

/// collect(values) replaces a rank's values by those of all ranks, at least on the root.
template <class Collect>
Result concatenated(const Comm& comm, Result whole, Collect collect) {
  std::vector<Index>& indptr = whole.laplacian.indptr;
  std::adjacent_difference(indptr.begin(), indptr.end(), indptr.begin());
  if (!comm.is_root()) indptr.erase(indptr.begin());
  collect(indptr);
  std::partial_sum(indptr.begin(), indptr.end(), indptr.begin());
  whole.laplacian.first_row = 0;
  collect(whole.laplacian.indices);
  collect(whole.laplacian.data);
  collect(whole.signals);
  collect(whole.filled);
  collect(whole.multipliers);
  for_each_array(whole.scaling, [&](const char* /*name*/, auto& values, ValuesBy by) {
    if (by != ValuesBy::signal) collect(values);
  });
  collect(whole.vertices.index);
  collect(whole.vertices.coordinates);
  collect(whole.vertices.row_of_input);
  std::vector<char> names = pack_texts(whole.vertices.names);
  collect(names);
  whole.vertices.names = unpack_texts(names);
  return whole;
}

}  // namespace

Result gather(MPI_Comm comm, const Result& part) {
  const Runtime runtime(comm);
  const Comm all = runtime.comm();
  return concatenated(all, part,
                      [&]<class T>(std::vector<T>& values) { values = all.all_gather<T>(values); });
}

Result gather_on_root(const Comm& comm, Result part) {
  return concatenated(comm, std::move(part), [&]<class T>(std::vector<T>& values) {
    std::vector<std::vector<T>> outgoing(comm.size());
    outgoing[0] = std::move(values);
    values = comm.exchange(outgoing);
  });
}

}  // namespace laplearn
