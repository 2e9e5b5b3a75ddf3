#include "parallel/monitor.hpp"

#include <utility>

#include "laplearn/error.hpp"

namespace laplearn {

void Monitor::poll() {
  bool stop = false;
  notify(std::function<void()>(
      [&] { stop = callbacks_.stop_requested && callbacks_.stop_requested(); }));
  if (!comm_.any(stop || error_ != nullptr || comm_.will_fail())) return;
  share_callback_errors();
  throw Interrupted("stopped on request");
}

void Monitor::share_callback_errors() {
  comm_.agree([&] {
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  });
}

void Monitor::progress(const std::string& task, double fraction) {
  if (mutes_ == 0) notify(callbacks_.on_progress, task, fraction);
  poll();
}

std::string Monitor::enter(const std::string& phase) {
  const double now = clock_.seconds();
  seconds_[phase_] += now - std::exchange(phase_start_, now);
  return std::exchange(phase_, std::string(phase));
}

const Seconds& Monitor::seconds() {
  enter(phase_);
  return seconds_;
}

}  // namespace laplearn
