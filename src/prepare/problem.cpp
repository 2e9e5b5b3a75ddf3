#include "prepare/problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "dense/kernels.hpp"
#include "parallel/geometric_mean.hpp"
#include "prepare/compress.hpp"
#include "text/format.hpp"

namespace laplearn {

Problem::Problem(const Comm& comm, const SignalSource& source, const Options& options,
                 Monitor& monitor, const Preparation& how)
    : footprint_(checked_footprint(comm, source.info(), options)),
      input_vertices_(source.info().vertices),
      is_factor_(footprint_.streamed()),
      first_release_(how.first_release),
      cleaner_(comm, source, options, how, footprint_, monitor),
      vertices_(cleaner_.vertices()),
      notes_(cleaner_.notes()) {
  const Index vertices = partition().total();
  if (is_factor_) x_ = Matrix(partition().count(), vertices);
  std::vector<double> norms(partition().count());
  DuplicateFinder finder(partition());
  NearDuplicateFinder near_finder(partition(), cleaner_.shape().signals);
  Times times;
  comm.agree([&] { times = source.times(); });
  if (std::ssize(times.days) != source.info().signals) times = {};
  CycleFinder cycles(partition(), cleaner_.shape().signals, times);
  const auto take_in = [&](Panel& panel) {
    std::ranges::copy(panel.columns.mean, std::back_inserter(columns_.mean));
    std::ranges::copy(panel.columns.deviation, std::back_inserter(columns_.deviation));
    finder.add(panel.first, panel.values);
    const Scaling means = column_scaling(partition(), panel.values, false);
    centre_ = centres_of(panel.values, means);
    centre_.apply_to_columns(panel.values);
    if (how.near_duplicates) near_finder.add(panel.first, panel.values);
    cycles.add(panel.values, panel.positions);
    centre_norm_ += static_cast<double>(vertices) *
                    dot(means.mean.data(), means.mean.data(), panel.values.cols);
    spread_ -= static_cast<double>(panel.values.rows) *
               squared_distance(means.mean.data(), centre_.mean.data(), panel.values.cols);
    for (Index i = 0; i < panel.values.rows; ++i)
      norms[i] += dot(panel.values.row(i), panel.values.row(i), panel.values.cols);
    if (is_factor_) {
      const Monitor::Phase phase(monitor, "compress");
      if (!how.factor_is_saved) fold_into_factor(partition(), panel.values, x_, monitor);
    } else {
      x_ = std::move(panel.values);
      held_ = {0, {}, std::move(panel.columns), std::move(panel.positions)};
    }
  };
  cleaner_.for_each_panel("compressing", take_in, !is_factor_);
  footprint_.vertices = vertices;
  footprint_.held_columns = x_.cols;
  spread_ = comm.sum(std::accumulate(norms.begin(), norms.end(), spread_));
  monitor.shape(cleaner_.shape());

  usual_radius_ = std::sqrt(
      geometric_mean(comm, std::ssize(norms), [&](Index i) { return norms[i]; }).value_or(0));
  find_groups(finder, near_finder, how);
  check_duplicates(options);
  if (spread_ < 1e-260) {  // Leaves a factor of 1e48 before a double underflows.
    refuse("the vertices differ by less than 1e-130, too little to square; rescale the values");
  }
  if (const auto note = cycles.finish(); note && !cleaner_.has_far_values())
    advice_.push_back(*note);
}

LearnedScaling Problem::scaling() const {
  const auto as_numbers = [](const Phases& groups) {
    return std::vector<double>(groups.of_signal.begin(), groups.of_signal.end());
  };
  const PhaseMeans& means = cleaner_.phase_means();
  const FileDeviations& by_file = cleaner_.file_deviations();
  const Scaling& rows = cleaner_.row_scaling();
  return {means.means().values,
          columns_.mean,
          columns_.deviation,
          rows.mean,
          rows.deviation,
          as_numbers(means.phases()),
          as_numbers(by_file.files()),
          by_file.deviations().values};
}

Scaling Problem::centres_of(const Matrix& panel, const Scaling& means) const {
  return first_release_ ? means : column_centres(partition(), panel, means);
}

void Problem::find_groups(const DuplicateFinder& finder, const NearDuplicateFinder& near_finder,
                          const Preparation& how) {
  Duplicates& duplicates = groups_->counts = finder.finish();
  if (how.near_duplicates) {
    Duplicates near = near_finder.finish(duplicates);
    // A loose group counts as duplicates only if it stands apart and holds under a third of the
    // vertices. Otherwise it is more likely a dense cluster, whose edges the user wants.
    const Index vertices = partition().total();
    constexpr Index kVerticesPerClumped = 3;  // Set by hand: a larger one keeps more clusters.
    const bool minor =
        near.apart && kVerticesPerClumped * (duplicates.distinct - near.distinct) < vertices;
    if (near.mergeable || (minor && !is_too_many(near.pairs))) {
      groups_->has_near_duplicates = near.pairs > duplicates.pairs;
      duplicates = std::move(near);
    } else if (near.use_up(kUsualDegree * static_cast<double>(vertices) / 2 +
                           static_cast<double>(duplicates.pairs))) {
      notes_.push_back(
          phrase("{} vertices lie far closer together than the others do, and take most of the "
                 "edges. If their differences are noise, round "
                 "the values and use --merge-duplicates",
                 with_commas(near.largest_group)));
    }
  }
  groups_->labels.assign(duplicates.original.begin(), duplicates.original.end());
  groups_->sizes.assign(duplicates.group_sizes.begin(), duplicates.group_sizes.end());
  release(duplicates.original);
  release(duplicates.group_sizes);
  if (how.unit_rows) {
    // Constant vertices all become zeros, but are joined to nothing.
    const std::vector<double>& deviations = cleaner_.row_scaling().deviation;
    const auto constant = comm().sum<Index>(std::count(deviations.begin(), deviations.end(), 0.0));
    duplicates.pairs -= constant * (constant - 1) / 2;
  }
}

bool Problem::is_too_many(Index pairs) const {
  const auto count = static_cast<double>(pairs);
  // Up to ten pairs a vertex (set by hand), a lack of memory is not blamed on the duplicates.
  return is_huge_graph(count, partition().total()) ||
         (pairs > 10 * partition().total() && !footprint_.fits(count));
}

void Problem::check_duplicates(const Options& options) const {
  const Duplicates& duplicates = groups_->counts;
  if (duplicates.distinct == 1) {
    const bool scaled = !cleaner_.row_scaling().mean.empty();
    refuse("all vertices are identical{}, so there is no graph to learn",
           options.cleaning.anomalies > 0 || options.cleaning.per_file
               ? " once their means are subtracted"
           : comm().any(scaled) ? " once each is standardised"
                                : "");
  }
  if (options.mask) return;
  const Index vertices = partition().total();
  if (!is_too_many(duplicates.pairs)) return;
  refuse(
      "only {} of the {} vertices are distinct, and the largest group of {} ones has {}. "
      "The exact graph would join all duplicates, with {} edges. Use --merge-duplicates to learn "
      "on the distinct vertices{}",
      with_commas(duplicates.distinct), with_commas(vertices), groups_->likeness(),
      with_commas(duplicates.largest_group), with_commas(duplicates.pairs),
      groups_->has_near_duplicates ? worded(", or give --beta if their small differences matter")
                                   : "");
}

std::optional<Matrix> Problem::narrow_x() {
  if (is_factor_) return std::nullopt;
  std::optional<NarrowMatrix> narrow = narrowed(x(), centre_.mean);
  // Rows may yet move between the ranks, so all must hold them alike.
  if (comm().any(!narrow)) return std::nullopt;
  narrow_x_ = std::move(narrow);
  return std::exchange(x_, {});
}

void Problem::widen_x(Matrix spare) {
  if (!narrow_x_) return;
  x_view().copy_to(spare);
  x_ = std::move(spare);
  narrow_x_.reset();
}

void Problem::reorder(Ordering ordering) {
  LAPLEARN_ASSERT(!narrow_x_);
  ordering_.emplace(std::move(ordering)).to_internal(x_.values, x_.cols);
  x_.rows = ordering_->internal().count();
  ordering_->to_internal(groups_->labels);
  ordering_->to_internal(groups_->sizes);
}

void Problem::move_rows_to(const Partition& target) {
  const auto move = [&, columns = x_view().cols()](auto& matrix) {
    matrix.values = rows().move_to(target, std::move(matrix.values), columns);
    matrix.rows = target.count();
  };
  narrow_x_ ? move(*narrow_x_) : move(x_);
  groups_->move(rows(), target);
  ordering_.value().move_to(target);
}

void Problem::emit_signals(Matrix y, const std::function<void(const Matrix&, Matrix&)>& smooth,
                           const std::function<void(Index, const Matrix&)>& sink) {
  const auto emit = [&](Panel& panel) {
    centre_.undo_on_columns(panel.values);
    cleaner_.restore(panel);
    sink(panel.first, panel.values);
  };
  release(x_);
  narrow_x_.reset();
  if (!is_factor_) {
    if (ordering_) ordering_->to_original(y.values, y.cols);
    held_.values = {partition().count(), y.cols, std::move(y.values)};
    emit(held_);
    release(held_);
    return;
  }
  release(y);
  cleaner_.for_each_panel("writing signals", [&](Panel& panel) {
    centre_ = centres_of(panel.values, column_scaling(partition(), panel.values, false));
    centre_.apply_to_columns(panel.values);
    smooth(Matrix(panel.values), panel.values);
    emit(panel);
  });
}

void Problem::emit_gaps(const std::function<void(Index, const Matrix&)>& sink) {
  release(x_);
  narrow_x_.reset();
  cleaner_.for_each_gap_panel(sink);
}

}  // namespace laplearn
