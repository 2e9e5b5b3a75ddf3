// A learned vertex j offers a new one the price p_j = c_j + lambda_j, and gets the weight
// max(0, -lambda - p_j) / 4, up to the model's bound. The new vertex's own lambda is the model's
// slope at its degree.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/arguments.hpp"
#include "analysis/learning_scale.hpp"
#include "dense/blas.hpp"
#include "dense/kernels.hpp"
#include "graph/adjacency.hpp"
#include "io/json.hpp"
#include "laplearn/analysis.hpp"
#include "learn/method.hpp"
#include "parallel/runtime.hpp"
#include "prepare/panels/raw_panels.hpp"
#include "prepare/survey.hpp"
#include "text/names.hpp"

namespace laplearn {
namespace {

class Attacher {
 public:
  Attacher(const Result& result, Matrix y)
      : model_(method_of(result.summary.model).make_model(result.summary.min_degree.value_or(1))),
        theta_(result.summary.alpha / result.summary.beta),
        y_(std::move(y)),
        all_(y_.rows) {
    std::iota(all_.begin(), all_.end(), 0);
    const Laplacian& laplacian = result.laplacian;
    for (Index i = 0; i < y_.rows; ++i) squares_.push_back(dot(y_.row(i), y_.row(i), y_.cols));
    if (model_->fixes_degrees()) {
      slopes_ = result.multipliers;
      if (std::ssize(slopes_) != y_.rows || model_->needs().least_edges > y_.rows ||
          !(model_->heaviest() > 0 && model_->heaviest() <= 1))
        refuse("attach needs the result's multipliers and its minimum degree");
      return;
    }
    for (const double degree : degrees_of(laplacian)) slopes_.push_back(model_->slope(degree));
    if (model_->total_weight(y_.rows)) shared_ = shared_term(laplacian);
  }

  [[nodiscard]] const Matrix& y() const { return y_; }

  /// `products` are those of x with the rows of Y, and are used up.
  void add(const double* x, std::span<double> products, Attachment& found) const {
    const std::vector<Index> near = candidates(x, products);
    std::vector<double> prices;
    for (const Index j : near) prices.push_back(price(x, j));
    const double least = std::ranges::min(prices);
    const double reach = reach_beyond(least, prices);
    for (std::size_t k = 0; k < near.size(); ++k) {
      if (prices[k] - least >= reach) continue;
      found.indices.push_back(near[k]);
      found.weights.push_back(weight_at(reach - (prices[k] - least)));
    }
  }

 private:
  [[nodiscard]] double weight_at(double surplus) const {
    return std::clamp(surplus / kPlainCurvature, 0.0, model_->heaviest());
  }
  [[nodiscard]] double price(const double* x, Index j) const {
    return theta_ * squared_distance(x, y_.row(j), y_.cols) + slopes_[j];
  }

  /// What the two multipliers of a pair have beyond their slopes. Every edge tells it.
  [[nodiscard]] double shared_term(const Laplacian& laplacian) const {
    std::vector<double> terms;
    for (Index i = 0; i < y_.rows; ++i) {
      for (Index k = laplacian.indptr[i]; k < laplacian.indptr[i + 1]; ++k) {
        if (laplacian.indices[k] <= i) continue;
        terms.push_back(kPlainCurvature * laplacian.data[k] - slopes_[i] -
                        price(y_.row(i), laplacian.indices[k]));
      }
    }
    return terms.empty() ? 0 : median_of(terms);
  }

  /// How far above the least price a pair still gets weight. Solving for that, and not for lambda,
  /// keeps the digits of a far vertex's tiny weights.
  [[nodiscard]] double reach_beyond(double least, std::span<const double> prices) const {
    const auto is_too_far = [&](double reach) {
      double sum = 0;
      for (const double other : prices) sum += weight_at(reach - (other - least));
      return !(least + shared_ + reach + model_->slope(sum) < 0);
    };
    if (is_too_far(0)) return 0;
    double high = 1;
    while (!is_too_far(high)) high *= 2;
    while (is_too_far(high / 2)) high /= 2;
    double low = high / 2;
    for (int bit = 0; bit < std::numeric_limits<double>::digits; ++bit) {
      const double middle = (low + high) / 2;
      (is_too_far(middle) ? high : low) = middle;
    }
    return high;
  }

  /// No vertex reaches further than it would with the fewest pairs that it may have.
  [[nodiscard]] std::vector<Index> candidates(const double* x, std::span<double> bounds) const {
    const double rounded =
        1 - 2 * static_cast<double>(y_.cols + 4) * std::numeric_limits<double>::epsilon();
    const double own = dot(x, x, y_.cols);
    for (Index j = 0; j < y_.rows; ++j)
      bounds[j] = theta_ * (rounded * (own + squares_[j]) - 2 * bounds[j]) + slopes_[j];
    std::vector<Index> likely(std::max<Index>(1, model_->needs().least_edges));
    std::partial_sort_copy(all_.begin(), all_.end(), likely.begin(), likely.end(),
                           [&](Index a, Index b) { return bounds[a] < bounds[b]; });
    std::vector<double> prices(likely.size());
    std::ranges::transform(likely, prices.begin(), [&](Index j) { return price(x, j); });
    const double least = std::ranges::min(prices);
    const double most = std::max(least + reach_beyond(least, prices), bounds[likely.back()]);
    std::vector<Index> near;
    for (Index j = 0; j < y_.rows; ++j) {
      if (bounds[j] <= most) near.push_back(j);
    }
    return near;
  }

  SharedModel model_;
  double theta_;
  Matrix y_;
  std::vector<Index> all_;  // 0 to n - 1.
  std::vector<double> slopes_;
  std::vector<double> squares_;
  double shared_ = 0;
};

void check_attachable(const Result& result) {
  const Summary& summary = result.summary;
  require_whole(result, "attach");
  require_smoothing(summary.model, "attach needs a graph of");
  if (!result.has_signals)
    refuse("attach needs the result's signals, which were not kept or not loaded");
  if (summary.prior_weight.value_or(0) > 0 || summary.coupling.value_or(0) > 0)
    refuse("attach needs a graph without a prior or coupling, which say nothing of new vertices");
}

/// The signals that were learned from, out of all of the input's or of just those.
Matrix read_new_rows(const Result& result, const SignalSource& source, const LearningScale& scale,
                     Monitor& monitor) {
  const SourceInfo& info = source.info();
  const Index kept = result.summary.shape.signals;
  const Index all = kept + std::ssize(result.dropped_signals);
  if (info.signals != all && info.signals != kept) {
    refuse("the new vertices have {}, but the graph was learned from {}",
           counted(info.signals, "signal"), with_commas(all));
  }
  Matrix rows(info.vertices, kept);
  if (rows.rows == 0) return rows;
  const Footprint whole{
      .vertices = info.vertices, .signals = info.signals, .held_columns = info.signals};
  RawPanels raw(Comm(MPI_COMM_SELF), source,
                cleaning_from_json(result.provenance.options).missing_value, whole, monitor);
  raw.for_each("reading", [&](Index /*first*/, const Matrix& panel) {
    for (Index i = 0; i < rows.rows; ++i) {
      for (Index c = 0; c < kept; ++c)
        rows.row(i)[c] = panel.row(i)[panel.cols == kept ? c : scale.positions()[c]];
    }
  });
  return rows;
}

std::vector<bool> empty_rows(const Matrix& rows) {
  std::vector<bool> empty;
  for (Index i = 0; i < rows.rows; ++i) {
    const std::span row(rows.row(i), rows.cols);
    empty.push_back(std::ranges::all_of(row, [](double value) { return std::isnan(value); }));
    const auto bad =
        std::ranges::find_if(row, [](double value) { return !(std::abs(value) <= kLargestValue); });
    if (empty.back() || bad == row.end()) continue;
    refuse("new vertex {} has {} at signal {}, counting from 0", i,
           std::isnan(*bad) ? "a missing value" : fmt::format("the value {}", *bad),
           bad - row.begin());
  }
  return empty;
}

}  // namespace

Attachment attach(const Result& result, const SignalSource& new_vertices,
                  const Callbacks& callbacks) {
  check_attachable(result);
  const Runtime runtime(MPI_COMM_SELF);
  Monitor monitor(runtime.comm(), callbacks);
  LearningScale scale(result);
  Matrix rows = read_new_rows(result, new_vertices, scale, monitor);
  const std::vector<bool> empty = empty_rows(rows);
  scale.apply(rows);
  const Attacher attacher(result, scale.take_signals());
  const Matrix& y = attacher.y();
  constexpr Index kBlockValues = Index{1} << 23;
  Matrix products(std::min(rows.rows, divide_up(kBlockValues, y.rows)), y.rows);
  Attachment found;
  for (Index i = 0; i < rows.rows; ++i) {
    const Index place = i % products.rows;
    if (place == 0) {
      monitor.progress("attaching", static_cast<double>(i) / static_cast<double>(rows.rows));
      multiply_transposed(std::min(products.rows, rows.rows - i), y.rows, y.cols, rows.row(i),
                          y.row(0), products.row(0));
    }
    if (!empty[i]) attacher.add(rows.row(i), {products.row(place), products.row(place + 1)}, found);
    found.indptr.push_back(std::ssize(found.indices));
  }
  return found;
}

}  // namespace laplearn
