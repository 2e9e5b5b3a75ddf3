#pragma once

#include <chrono>
#include <exception>
#include <functional>
#include <string>

#include "laplearn/callbacks.hpp"
#include "laplearn/error.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// A run's link to its caller: it times the phases, reports progress and lets the ranks agree to
/// stop. A callback's exception is held back until the next poll, where all ranks share it.
class Monitor {
 public:
  Monitor(const Comm& comm, Callbacks callbacks) : comm_(comm), callbacks_(std::move(callbacks)) {}

  /// Attributes the time until it goes out of scope to one phase, and not to any enclosing one.
  class Phase {
   public:
    Phase(Monitor& monitor, const std::string& name)
        : monitor_(monitor), outer_(monitor.enter(name)) {}
    ~Phase() { monitor_.enter(outer_); }
    Phase(const Phase&) = delete;
    Phase& operator=(const Phase&) = delete;

   private:
    Monitor& monitor_;
    std::string outer_;
  };

  /// Until it goes out of scope, the progress of tasks is not reported.
  class MuteProgress {
   public:
    explicit MuteProgress(Monitor& monitor) : monitor_(monitor) { ++monitor.mutes_; }
    ~MuteProgress() { --monitor_.mutes_; }
    MuteProgress(const MuteProgress&) = delete;
    MuteProgress& operator=(const MuteProgress&) = delete;

   private:
    Monitor& monitor_;
  };

  /// Collective. Throws Interrupted if any rank was asked to stop.
  void poll();
  /// Collective. Reports the finished fraction of a task, and polls.
  void progress(const std::string& task, double fraction);

  void note(const std::string& text) { notify(callbacks_.on_note, text); }
  void shape(const Shape& shape) { notify(callbacks_.on_shape, shape); }
  void iteration(const Iteration& iteration) { notify(callbacks_.on_iteration, iteration); }
  void window(const Summary& summary) { notify(callbacks_.on_window, summary); }
  /// Collective. Throws what any rank's callback has thrown.
  void share_callback_errors();

  /// This rank's seconds so far, by phase.
  const Seconds& seconds();
  [[nodiscard]] double elapsed() const { return clock_.seconds(); }

 private:
  std::string enter(const std::string& phase);

  template <class Callback, class... Arguments>
  void notify(const Callback& callback, const Arguments&... arguments) {
    try {
      const OutOfMemoryGuard may_throw;
      if (callback) callback(arguments...);
    } catch (const std::exception&) {
      error_ = std::current_exception();
    }
  }

  Comm comm_;
  Callbacks callbacks_;
  Stopwatch clock_;
  Seconds seconds_;
  std::string phase_ = "other";
  double phase_start_ = 0;
  int mutes_ = 0;
  std::exception_ptr error_;
};

}  // namespace laplearn
