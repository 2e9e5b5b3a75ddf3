#include "support.hpp"

#include <random>

namespace laplearn::test {

Dense noise(Index rows, Index columns, unsigned seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal;
  return Dense::NullaryExpr(rows, columns, [&] { return normal(engine); });
}

Dense sample(const std::string& name, Index rows) {
  if (name == "noise") return noise(rows, 200, 1);
  if (name == "wide") return noise(rows, 3 * rows, 2).array() + 1e4;
  if (name == "plane") return noise(rows, 2, 3);
  if (name == "low_rank") return noise(rows, 5, 4) * noise(5, 90, 5) + 0.05 * noise(rows, 90, 6);
  Dense x = noise(rows, 10, 7);
  for (Index i = 0; i < rows; ++i) {
    if (name == "scales") x.row(i) *= std::pow(10.0, static_cast<double>(i % 9) / 2 - 2);
    if (name == "repeats" && i >= rows - 100) x.row(i) = x.row(0);
    if (name == "far_clusters") x(i, i % 3) += 5000;
  }
  return x;
}

Matrix my_rows(const Dense& x) {
  const Range mine = Partition::even(world(), x.rows()).mine();
  Matrix rows(mine.size(), x.cols());
  std::copy_n(x.data() + mine.begin * x.cols(), rows.values.size(), rows.values.begin());
  return rows;
}

Result learn_dense(const Dense& x, const Options& options, const Callbacks& callbacks) {
  const Matrix rows = my_rows(x);
  return gather(MPI_COMM_WORLD, learn(MPI_COMM_WORLD, {rows.values, x.cols()}, options, callbacks));
}

Dense dense(const Laplacian& laplacian) {
  Dense matrix = Dense::Zero(laplacian.rows(), laplacian.vertices);
  for (Index i = 0; i < laplacian.rows(); ++i) {
    for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
      matrix(i, laplacian.indices[e]) += laplacian.data[e];
    }
  }
  return matrix;
}

Dense signals_of(const Result& result) {
  return Dense::Map(result.signals.data(), result.laplacian.rows(), result.summary.shape.signals);
}

}  // namespace laplearn::test
