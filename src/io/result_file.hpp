#pragma once

/// The result file. docs/format.md describes it.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/hdf5.hpp"
#include "io/hdf5_writer.hpp"
#include "laplearn/result.hpp"

namespace laplearn {

/// Collective. If `signals` is set, it supplies Y in place of Result::signals.
void write_result(const Comm& comm, const Result& result, const std::string& path,
                  const std::function<void(const h5::PanelSink&)>& signals = {},
                  const std::function<void(const h5::PanelSink&)>& filled = {});

/// Before cleaning.
inline Index input_vertices(const Shape& shape) {
  return shape.vertices + shape.empty_vertices + shape.incomplete_vertices +
         shape.constant_vertices + shape.merged_vertices;
}

/// Throws InputError unless the file is a `format` of a version up to `newest`.
void check_format(const h5::Node& root, const std::string& format, Index newest);

/// The parts that checkpoints and generated data share with results. Adding is collective.
void add_laplacian(h5::Writer& writer, const Comm& comm, const Laplacian& laplacian);
/// All rows, unless `rows` is given.
Laplacian read_laplacian(const h5::Node& group, std::optional<Range> rows = {});
void add_history(h5::Writer& writer, const std::vector<Iteration>& history);
std::vector<Iteration> read_history(const h5::Node& root);

}  // namespace laplearn
