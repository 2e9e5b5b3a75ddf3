#pragma once

/// The stored names of the public structs' fields. Files and scripts rely on them: add, never
/// rename.

#include "laplearn/analysis.hpp"
#include "options/declarations.hpp"

namespace laplearn {

void for_each_field(Is<Shape> auto& shape, auto visit) {
  visit("vertices", shape.vertices);
  visit("signals", shape.signals);
  visit("empty_vertices", shape.empty_vertices);
  visit("incomplete_vertices", shape.incomplete_vertices);
  visit("merged_vertices", shape.merged_vertices);
  visit("dropped_signals", shape.dropped_signals);
  visit("filled_values", shape.filled_values);
  visit("constant_vertices", shape.constant_vertices);
}

void for_each_field(Is<RankWork> auto& work, auto visit) {
  visit("pairs_swept", work.pairs_swept);
  visit("pairs_awaited", work.pairs_awaited);
  visit("candidates", work.candidates);
  visit("bytes_sent", work.bytes_sent);
  visit("peak_memory", work.peak_memory);
}

void for_each_field(Is<Iteration> auto& iteration, auto visit) {
  visit("iteration", iteration.number);
  visit("objective", iteration.objective);
  visit("beta", iteration.beta);
  visit("change", iteration.change);
  visit("pair_residual", iteration.pair_residual);
  visit("vertex_residual", iteration.vertex_residual);
  visit("edges", iteration.edges);
  visit("candidates", iteration.candidates);
  visit("admm_iterations", iteration.admm_iterations);
  visit("sweeps", iteration.sweeps);
  visit("seconds", iteration.seconds);
}

void for_each_field(Is<Summary> auto& summary, auto visit) {
  visit("status", summary.status);
  visit("model", summary.model);
  for_each_field(summary.shape, visit);
  visit("alpha", summary.alpha);
  visit("beta", summary.beta);
  visit("lambda", summary.lambda);
  visit("threshold", summary.threshold);
  visit("diagonal_shift", summary.diagonal_shift);
  visit("objective", summary.objective);
  visit("gap", summary.gap);
  visit("edges", summary.edges);
  visit("mean_degree", summary.mean_degree);
  visit("components", summary.components);
  visit("isolated", summary.isolated);
  visit("iterations", summary.iterations);
  visit("resumed_after", summary.resumed_after);
  visit("admm_iterations", summary.admm_iterations);
  visit("sweeps", summary.sweeps);
  visit("seconds", summary.seconds);
  visit("peak_memory", summary.peak_memory);
  visit("ranks", summary.ranks);
  visit("notes", summary.notes);
  visit("limit", summary.limit);
  visit("limited_by", summary.limited_by);
  visit("prior_weight", summary.prior_weight);
  visit("prior_scale", summary.prior_scale);
  visit("holdout_error", summary.holdout_error);
  visit("window", summary.window);
  visit("first_signal", summary.first_signal);
  visit("last_signal", summary.last_signal);
  visit("coupling", summary.coupling);
  visit("change", summary.change);
  visit("min_degree", summary.min_degree);
}

enum class ValuesBy { signal, vertex, vertex_and_group };

/// Calls visit(name, values, what they are indexed by).
void for_each_array(Is<LearnedScaling> auto& scaling, auto visit) {
  visit("phase_means", scaling.phase_means, ValuesBy::vertex_and_group);
  visit("signal_means", scaling.signal_means, ValuesBy::signal);
  visit("signal_deviations", scaling.signal_deviations, ValuesBy::signal);
  visit("vertex_means", scaling.vertex_means, ValuesBy::vertex);
  visit("vertex_deviations", scaling.vertex_deviations, ValuesBy::vertex);
  visit("signal_phases", scaling.signal_phases, ValuesBy::signal);
  visit("signal_files", scaling.signal_files, ValuesBy::signal);
  visit("file_deviations", scaling.file_deviations, ValuesBy::vertex_and_group);
}

void for_each_score(const GraphScores& scores, auto visit) {
  visit("precision", scores.precision);
  visit("recall", scores.recall);
  visit("f_measure", scores.f_measure);
  visit("nmi", scores.nmi);
  visit("frobenius_error", scores.frobenius_error);
  visit("edges", scores.edges);
  visit("true_edges", scores.true_edges);
}

template <class T>
concept HasFields = Is<T, RankWork> || Is<T, Iteration> || Is<T, Summary>;

}  // namespace laplearn
