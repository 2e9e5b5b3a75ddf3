#pragma once

/// Calling the library from Python, and hearing from it.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <mutex>

#include "io/json.hpp"
#include "laplearn/laplearn.hpp"
#include "parallel/monitor.hpp"
#include "readers/reader.hpp"
#include "text/format.hpp"

namespace laplearn {

namespace nb = nanobind;

inline std::recursive_mutex library_mutex;

/// What a source's Python code raised. The library passes on only the text of such an error.
inline std::exception_ptr source_error;

using Sources = std::vector<std::unique_ptr<SignalSource>>;

/// Sources that were dropped while the library was busy, for the next call to close. The
/// interpreter's lock guards the list, which is never destroyed, since the interpreter ends first.
inline Sources& dropped_sources() {
  static auto* const dropped = new Sources;
  return *dropped;
}

/// Runs library code with the interpreter free. MPI, PETSc and HDF5 take one thread at a time.
template <class Work>
auto exclusively(const Work& work) {
  Sources dropped = std::exchange(dropped_sources(), {});
  const nb::gil_scoped_release unlocked;
  const std::lock_guard lock(library_mutex);
  dropped.clear();
  try {
    return work();
  } catch (const Error&) {
    if (source_error) std::rethrow_exception(std::exchange(source_error, nullptr));
    throw;
  }
}

/// An open source, closed under the same lock as everything else. It never waits for that: the
/// garbage collector may run on a thread that the lock's holder is waiting for, such as dask's.
struct Source {
  std::unique_ptr<SignalSource> signals;

  explicit Source(std::unique_ptr<SignalSource> opened) : signals(std::move(opened)) {}
  Source(Source&&) = default;
  Source& operator=(Source&&) = delete;
  ~Source() {
    const std::unique_lock lock(library_mutex, std::try_to_lock);
    if (!lock && signals) dropped_sources().push_back(std::move(signals));
    signals.reset();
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
                tell("poll");
              }
              return error_.has_value();
            },
            [this](const Summary& summary) {
              tell("window", summary.window.value_or(0), summary.edges);
            }};
  }

  /// Like exclusively(), for work that uses the callbacks.
  template <class Work>
  auto run(const Work& work) {
    try {
      auto outcome = exclusively(work);
      rethrow();
      return outcome;
    } catch (const Interrupted&) {
      rethrow();
      throw;
    }
  }

 private:
  void rethrow() {
    if (error_) throw nb::python_error(std::move(*error_));
  }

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
      if (!error_) listener_.attr(event)(arguments...);
    } catch (nb::python_error& error) {
      error_.emplace(std::move(error));
    }
  }

  nb::object listener_;
  std::optional<nb::python_error> error_;
  Stopwatch since_progress_;
  Stopwatch since_signals_;
};

/// Python takes only valid UTF-8.
inline std::string as_texts(const std::string& text) { return as_utf8(text); }

inline std::vector<std::string> as_texts(std::vector<std::string> texts) {
  for (std::string& text : texts) text = as_utf8(text);
  return texts;
}

/// A Python function that library code may copy and drop while the interpreter is free.
using SharedFunction = std::shared_ptr<nb::object>;
SharedFunction shared_function(nb::object function);

/// The values of a Reader. `read` takes the two ends of each range, then any box and the axis of
/// its signals, and returns the panel as an array.
Values values_from(SharedFunction read, const ArrayBox& box = {}, int signal_axis = 0);

template <class T>
using FlatArray = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;

template <class T>
std::vector<T> vector_from(nb::handle array) {
  const auto flat = nb::cast<FlatArray<T>>(array);
  std::vector<T> values;
  values.reserve(flat.size());
  ask_for_huge_pages(values.data(), flat.nbytes());
  values.assign(flat.data(), flat.data() + flat.size());
  return values;
}

/// The array takes over the values.
template <class T>
nb::object array_from(std::vector<T> values) {
  auto* owned = new std::vector<T>(std::move(values));
  const nb::capsule owner(owned,
                          [](void* held) noexcept { delete static_cast<std::vector<T>*>(held); });
  return nb::cast(nb::ndarray<nb::numpy, T, nb::ndim<1>>(owned->data(), {owned->size()}, owner));
}

/// From the three arrays of CSR.
inline Laplacian laplacian_from(const nb::object& csr) {
  const auto indptr = vector_from<Index>(csr[0]);
  return {std::ssize(indptr) - 1, 0, indptr, vector_from<Index>(csr[1]),
          vector_from<double>(csr[2])};
}

/// Each adds one part of the module laplearn._core.
void define_sources(nb::module_& module);
void define_labelled_arrays(nb::module_& module);
void define_result(nb::module_& module);
void define_learning(nb::module_& module);
void define_ranks(nb::module_& module);

}  // namespace laplearn
