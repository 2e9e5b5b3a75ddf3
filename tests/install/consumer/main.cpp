// A program written against release 0.1, which starts neither MPI nor PETSc. It must keep working
// unchanged.

#include <iostream>
#include <laplearn/laplearn.hpp>

int main() {  // NOLINT(bugprone-exception-escape)
  laplearn::GeneratorOptions data;
  data.vertices = 300;
  data.signals = 200;
  const laplearn::Generated generated = laplearn::generate(MPI_COMM_WORLD, data);

  laplearn::Options options;
  options.degree = 10;
  const laplearn::Result part =
      laplearn::learn(MPI_COMM_WORLD, {generated.signals, data.signals}, options);

  const laplearn::Result whole = laplearn::gather(MPI_COMM_WORLD, part);
  const laplearn::Laplacian truth = laplearn::generate(MPI_COMM_SELF, data).truth;
  std::cout << laplearn::evaluate(whole.laplacian, truth).f_measure << '\n';
  return whole.summary.status == laplearn::Status::converged ? 0 : 1;
}
