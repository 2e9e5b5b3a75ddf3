#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "laplearn/options.hpp"
#include "parallel/monitor.hpp"
#include "readers/reader.hpp"

namespace laplearn {

/// The windows of a source, each a source of its own.
class WindowedSource {
 public:
  /// Collective. Throws InputError if not even one fits.
  WindowedSource(const Comm& comm, const SignalSource& source, const WindowOptions& cuts);

  [[nodiscard]] Index count() const { return (whole_.details.signals - width_) / step_ + 1; }
  [[nodiscard]] const SourceInfo& info() const { return whole_.details; }
  [[nodiscard]] Index vertices() const { return whole_.details.vertices; }
  [[nodiscard]] Range signals(Index window) const {
    return {window * step_, window * step_ + width_};
  }
  /// The reader must not outlive this object.
  [[nodiscard]] Reader reader(Index window) const;
  /// A note for the user if the last signals fall in no window.
  [[nodiscard]] std::vector<std::string> notes() const;

  /// Runs `work`, and puts the window's number and signals in front of any InputError.
  void label_errors(Index window, const std::function<void()>& work) const;

  /// Collective. Reads all windows, so that a bad value stops the run before it has written
  /// anything. Returns a hash of their values.
  std::uint64_t survey(const Options& options, Monitor& monitor) const;

 private:
  Comm comm_;
  Index width_;
  Index step_;
  Reader whole_;
  Times times_;
};

}  // namespace laplearn
