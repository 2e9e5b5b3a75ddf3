#pragma once

/// Calling the library from Python, and hearing from it.

#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <mutex>

#include "io/json.hpp"
#include "laplearn/laplearn.hpp"
#include "parallel/monitor.hpp"
#include "text/format.hpp"

namespace laplearn {

namespace nb = nanobind;

inline std::recursive_mutex library_mutex;

/// Runs library code with the interpreter free. MPI, PETSc and HDF5 take one thread at a time.
template <class Work>
auto exclusively(const Work& work) {
  const nb::gil_scoped_release unlocked;
  const std::lock_guard lock(library_mutex);
  return work();
}

/// An open source, closed under the same lock as everything else.
struct Source {
  std::unique_ptr<SignalSource> signals;

  explicit Source(std::unique_ptr<SignalSource> opened) : signals(std::move(opened)) {}
  Source(Source&&) = default;
  Source& operator=(Source&&) = delete;
  ~Source() {
    if (signals) exclusively([&] { signals.reset(); });
  }
};

/// Passes events to a Python object, and turns any exception there, Ctrl-C included, into a stop.
class Bridge {
 public:
  explicit Bridge(nb::object listener) : listener_(std::move(listener)) {}

  Callbacks callbacks() {
    return {[this](const Shape& shape) { tell("shape", shape.vertices, shape.signals); },
            [this](const Iteration& row) { tell("iteration", to_json(std::vector{row})); },
            [this](const std::string& task, double fraction) {
              if (is_due(since_progress_)) tell("progress", task, fraction);
            },
            [this](const std::string& text) { tell("note", printable(text)); },
            [this] {
              if (is_due(since_signals_)) {
                const nb::gil_scoped_acquire locked;
                if (!error_ && PyErr_CheckSignals() != 0) error_.emplace();
              }
              return error_.has_value();
            },
            [this](const Summary& summary) {
              tell("window", summary.window.value_or(0), summary.edges);
            }};
  }

  void rethrow() {
    if (error_) throw nb::python_error(std::move(*error_));
  }

 private:
  /// Taking the interpreter's lock can mean waiting for another thread, so it is done seldom.
  static bool is_due(Stopwatch& since) {
    const bool due = since.seconds() > 0.05;
    if (due) since = {};
    return due;
  }

  template <class... Arguments>
  void tell(const char* event, const Arguments&... arguments) {
    const nb::gil_scoped_acquire locked;
    try {
      if (!error_ && !listener_.is_none()) listener_.attr(event)(arguments...);
    } catch (nb::python_error& error) {
      error_.emplace(std::move(error));
    }
  }

  nb::object listener_;
  std::optional<nb::python_error> error_;
  Stopwatch since_progress_;
  Stopwatch since_signals_;
};

inline Laplacian laplacian_from(const nb::object& csr) {
  const auto indptr = nb::cast<std::vector<Index>>(csr.attr("indptr").attr("tolist")());
  return {std::ssize(indptr) - 1, 0, indptr,
          nb::cast<std::vector<Index>>(csr.attr("indices").attr("tolist")()),
          nb::cast<std::vector<double>>(csr.attr("data").attr("tolist")())};
}

}  // namespace laplearn
