#include "prepare/cleaner.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/halo.hpp"
#include "prepare/near_duplicates.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

Matrix part_of(const Matrix& all, std::span<const Index> rows, std::span<const Index> columns) {
  Matrix part(std::ssize(rows), std::ssize(columns));
  for (Index k = 0; k < part.rows; ++k) {
    const double* row = all.row(rows[k]);
    std::ranges::transform(columns, part.row(k), [&](Index c) { return row[c]; });
  }
  return part;
}

template <class T>
std::vector<T> rows_at(const std::vector<T>& all, std::span<const Index> rows, Index width) {
  std::vector<T> part;
  for (const Index i : rows)
    part.insert(part.end(), all.begin() + i * width, all.begin() + (i + 1) * width);
  return part;
}

}  // namespace

Cleaner::Cleaner(const Comm& comm, const SignalSource& source, const Options& options,
                 const Preparation& how, const Footprint& footprint, Monitor& monitor)
    : options_(options.cleaning),
      held_out_(how.held_out),
      filler_(how.filler),
      phases_(agreed_phases(comm, source, options_)),
      raw_(comm, source, options_.missing_value, footprint, monitor),
      survey_(survey_input(raw_, options_.drop_constant)),
      kept_partition_(raw_.partition()),
      partition_(raw_.partition()) {
  const bool scale_rows = options_.standardize == Standardize::vertices;
  // Enormous values are harmless if each vertex is standardised: they affect only their own row.
  if (!scale_rows && !how.unit_rows && !how.first_release) require_plausible(raw_, survey_);
  notes_ = source.info().doubts;
  std::ranges::move(doubts_about(raw_, survey_, options_), std::back_inserter(notes_));
  for (const std::string& note : notes_) monitor.note(note);
  if (options_.missing == Missing::stop) require_complete(raw_, survey_);
  select(usable_rows());
  if (shape_.vertices < 2) {
    refuse(
        "a graph needs at least 2 vertices, but {} left after dropping {} with missing values{}{}",
        counted(shape_.vertices, "is", "are"),
        with_commas(shape_.empty_vertices + shape_.incomplete_vertices),
        shape_.constant_vertices > 0
            ? fmt::format(" and {} constant", with_commas(shape_.constant_vertices))
            : "",
        shape_.incomplete_vertices > 0 ? worded("; --missing=infer would fill them in") : "");
  }
  if (options_.missing == Missing::infer && survey_.stray_missing > 0)
    infer_gaps(how.filled_bytes, monitor);
  if (options_.merge_duplicates) {
    measure_rows(false);
    merge_duplicates(how.near_duplicates ? std::optional(options.degree.value_or(kUsualDegree))
                                         : std::nullopt);
  }
  measure_rows(how.unit_rows);
}

std::vector<Index> Cleaner::usable_rows() {
  const bool drop_incomplete = options_.missing == Missing::drop_vertices;
  shape_.signals = raw_.source().info().signals;
  shape_.empty_vertices = survey_.empty_vertices;
  shape_.incomplete_vertices = drop_incomplete ? survey_.incomplete_vertices : 0;
  shape_.constant_vertices = options_.drop_constant ? survey_.constant_vertices : 0;
  std::vector<Index> kept;
  for (Index i = 0; i < raw_.partition().count(); ++i) {
    if (survey_.missing[i] < (drop_incomplete ? 1 : shape_.signals) &&
        !(options_.drop_constant && survey_.is_constant[i]))
      kept.push_back(i);
  }
  release(survey_.missing);
  release(survey_.first_missing);
  return kept;
}

void Cleaner::infer_gaps(double room, Monitor& monitor) {
  if (!filler_)
    filler_ = std::make_shared<GapFiller>(raw_, kept_, options_.standardize, room, monitor);
  raw_.transform_with([filler = filler_, &monitor](Index first, Matrix& panel) {
    filler->fill(first, panel, monitor);
  });
  const Index sparse = filler_->sparse_vertices();
  if (sparse == 0) return;
  notes_.push_back(
      fmt::format("{} too few values for a reliable filling, so the edges there are a guess",
                  counted(sparse, "vertex has", "vertices have")));
  monitor.note(notes_.back());
}

void Cleaner::select(std::vector<Index> kept) {
  const Comm& comm = raw_.partition().comm();
  kept_ = std::move(kept);
  kept_partition_ = Partition::of_counts(comm, std::ssize(kept_));
  shape_.vertices = kept_partition_.total();
  const bool all_kept = shape_.vertices == raw_.partition().total();
  partition_ = all_kept ? raw_.partition() : Partition::even(comm, shape_.vertices);
  row_of_input_.assign(raw_.partition().count(), -1);
  for (Index k = 0; k < std::ssize(kept_); ++k)
    row_of_input_[kept_[k]] = kept_partition_.first() + k;
  means_ = {};
  by_file_ = {};
  rows_ = {};
}

/// `unit_rows` standardises the whole rows last, whatever the options.
void Cleaner::measure_rows(bool unit_rows) {
  if (phases_.count > 0) {
    means_ = PhaseMeans(partition_.count(), phases_);
    for_each_selected(
        "taking means", [&](const Panel& panel) { means_.add(panel.values, panel.positions); },
        false);
  }
  const bool scales = options_.standardize == Standardize::vertices;
  const bool by_file = scales && options_.per_file && !raw_.source().info().file_starts.empty();
  if (by_file) {
    FileDeviations measured(partition_.count(), files_of(raw_.source().info()));
    for_each_panel("standardising",
                   [&](const Panel& panel) { measured.add(panel.values, panel.positions); });
    measured.finish();
    by_file_ = std::move(measured);
  }
  if (!unit_rows && (!scales || by_file)) return;
  RowMoments moments(partition_.count());
  for_each_panel("standardising", [&](const Panel& panel) { moments.add(panel.values); });
  rows_ = moments.scaling();
}

/// Given a degree, near-duplicates are merged too if their pairs would be nearly all its edges.
void Cleaner::merge_duplicates(std::optional<double> degree) {
  DuplicateFinder finder(partition_);
  NearDuplicateFinder near_finder(partition_, shape_.signals);
  for_each_panel("finding duplicates", [&](Panel& panel) {
    finder.add(panel.first, panel.values);
    if (!degree) return;
    column_centres(partition_, panel.values, column_scaling(partition_, panel.values, false))
        .apply_to_columns(panel.values);
    near_finder.add(panel.first, panel.values);
  });
  Duplicates duplicates = finder.finish();
  if (degree) {
    Duplicates near = near_finder.finish(duplicates);
    near.pairs -= duplicates.pairs;
    if (near.mergeable && near.use_up(*degree * static_cast<double>(duplicates.distinct) / 2)) {
      notes_.push_back(
          fmt::format("{} of the merged vertices were nearly identical to another, not exactly",
                      with_commas(duplicates.distinct - near.distinct)));
      duplicates = std::move(near);
    }
  }
  const std::vector<Index> original =
      partition_.move_to(kept_partition_, std::move(duplicates.original), 1);
  const Partition before = kept_partition_;
  const std::vector<Index> kept_before = kept_;
  std::vector<Index> distinct;
  for (Index k = 0; k < before.count(); ++k) {
    if (original[k] == before.first() + k) distinct.push_back(kept_before[k]);
  }
  select(std::move(distinct));
  shape_.merged_vertices = before.total() - shape_.vertices;

  std::vector<double> new_rows;
  for (const Index row : kept_before) new_rows.push_back(static_cast<double>(row_of_input_[row]));
  new_rows = fetch_rows(before, std::move(new_rows), 1, {original.begin(), original.end()});
  for (Index k = 0; k < before.count(); ++k)
    row_of_input_[kept_before[k]] = static_cast<Index>(new_rows[k]);
}

std::vector<Index> Cleaner::complete_columns(Index first, const Matrix& raw) {
  std::vector<Index> gaps(raw.cols);
  if (options_.missing == Missing::drop_signals || options_.missing == Missing::infer) {
    for (Index i = 0; i < raw.rows; ++i) {
      if (row_of_input_[i] < 0) continue;
      for (Index c = 0; c < raw.cols; ++c) gaps[c] += std::isnan(raw.row(i)[c]) ? 1 : 0;
    }
    partition_.comm().reduce<Index>(gaps, MPI_SUM);
  }
  std::vector<Index> columns;
  for (Index c = 0; c < raw.cols; ++c) {
    if (std::ranges::binary_search(held_out_, first + c)) continue;
    if (gaps[c] == 0) {
      columns.push_back(c);
    } else {
      dropped_signals_.push_back(first + c);
    }
  }
  return columns;
}

Matrix Cleaner::redistribute(Matrix kept) const {
  return {partition_.count(), kept.cols,
          kept_partition_.move_to(partition_, std::move(kept.values), kept.cols)};
}

void Cleaner::for_each_selected(const std::string& task, const std::function<void(Panel&)>& visit,
                                bool last) {
  dropped_signals_.clear();
  Index next = 0;
  raw_.for_each(task, [&](Index first, const Matrix& raw) {
    std::vector<Index> columns = complete_columns(first, raw);
    if (columns.empty()) return;
    const bool whole = std::ssize(kept_) == raw.rows && std::ssize(columns) == raw.cols;
    std::optional<Matrix> taken = last && whole ? raw_.take() : std::nullopt;
    Matrix values = taken ? std::move(*taken) : part_of(raw, kept_, columns);
    if (last) raw_.take();
    for (Index& column : columns) column += first;
    Panel panel{next, redistribute(std::move(values)), {}, std::move(columns)};
    next += panel.values.cols;
    visit(panel);
  });
  shape_.signals = next;
  shape_.dropped_signals = std::ssize(dropped_signals_);
  if (options_.missing == Missing::infer) {
    shape_.filled_values =
        survey_.stray_missing - shape_.dropped_signals * (shape_.vertices + shape_.merged_vertices);
  }
  if (next == 0) {
    refuse(
        "every signal has a missing value, so --missing=drop-signals leaves none; try "
        "--missing=infer or --missing=drop-vertices");
  }
}

void Cleaner::for_each_panel(const std::string& task, const std::function<void(Panel&)>& visit,
                             bool last) {
  const auto scale = [&](Panel& panel) {
    means_.subtract_from(panel.values, panel.positions);
    by_file_.divide(panel.values, panel.positions);
    if (options_.standardize == Standardize::signals) {
      panel.columns = column_scaling(partition_, panel.values, true);
      panel.columns.apply_to_columns(panel.values);
    }
    rows_.apply_to_rows(panel.values);
    visit(panel);
  };
  for_each_selected(task, scale, last);
}

void Cleaner::for_each_gap_panel(const std::function<void(Index, const Matrix&)>& sink) {
  Index next = 0;
  raw_.for_each_untransformed("recording gaps", [&](Index first, const Matrix& raw) {
    std::vector<Index> columns;
    for (Index c = 0; c < raw.cols; ++c) {
      if (!std::ranges::binary_search(dropped_signals_, first + c)) columns.push_back(c);
    }
    if (columns.empty()) return;
    Matrix flags = redistribute(part_of(raw, kept_, columns));
    for (double& value : flags.values) value = std::isnan(value) ? 1 : 0;
    sink(next, flags);
    next += flags.cols;
  });
}

void Cleaner::for_each_held_out(const std::function<void(const IncompletePanel&)>& visit) {
  raw_.for_each_untransformed("predicting", [&](Index first, const Matrix& raw) {
    std::vector<Index> columns;
    for (Index c = 0; c < raw.cols; ++c) {
      if (std::ranges::binary_search(held_out_, first + c) && means_.covers(first + c))
        columns.push_back(c);
    }
    if (columns.empty()) return;
    Matrix values = redistribute(part_of(raw, kept_, columns));
    for (Index& column : columns) column += first;
    means_.subtract_from(values, columns);
    by_file_.divide(values, columns);
    visit({partition_.comm(), std::move(values), rows_,
           options_.standardize == Standardize::signals});
  });
}

void Cleaner::restore(Panel& panel) const {
  rows_.undo_on_rows(panel.values);
  panel.columns.undo_on_columns(panel.values);
  by_file_.multiply(panel.values, panel.positions);
  means_.add_to(panel.values, panel.positions);
}

std::vector<Index> Cleaner::rows_of(std::span<const Index> positions) const {
  return raw_.partition().fetch<Index>(row_of_input_, positions);
}

Vertices Cleaner::vertices() const {
  const Comm& comm = partition_.comm();
  const Range mine = raw_.partition().mine();
  Vertices vertices;
  vertices.geometry = raw_.source().info().geometry;
  const Index axes = std::ssize(vertices.geometry.coordinate_names);
  comm.agree([&] {
    if (mine.size() == 0) return;
    vertices.names = raw_.source().names(mine);
    if (axes > 0) vertices.coordinates = raw_.source().coordinates(mine);
  });
  const bool named = comm.any(!vertices.names.empty());
  if (comm.any((named && std::ssize(vertices.names) != mine.size()) ||
               std::ssize(vertices.coordinates) != axes * mine.size())) {
    refuse("the input's names or coordinates are not one for each vertex");
  }

  std::vector<Index> positions = kept_;
  for (Index& position : positions) position += mine.begin;
  vertices.index = kept_partition_.move_to(partition_, std::move(positions), 1);
  vertices.coordinates =
      kept_partition_.move_to(partition_, rows_at(vertices.coordinates, kept_, axes), axes);
  if (named) {
    const std::vector<std::string> names = rows_at(vertices.names, kept_, 1);
    std::vector<std::vector<char>> outgoing;
    for (int rank = 0; rank < comm.size(); ++rank) {
      const Range part = kept_partition_.overlap(partition_, rank);
      outgoing.push_back(pack_texts(std::span(names).subspan(part.begin, part.size())));
    }
    vertices.names = unpack_texts(comm.exchange(outgoing));
  }
  if (options_.merge_duplicates) vertices.row_of_input = row_of_input_;
  return vertices;
}

}  // namespace laplearn
