#pragma once

/// What signals do to the command.

namespace laplearn::cli {

/// From now on, SIGUSR1 and SIGTERM ask the run to stop instead of killing it.
void catch_stop_signals();
bool stop_signal_arrived();

/// Sets the handler of the signals by which people end a program, but for any that are ignored or
/// that ask for a stop.
void handle_fatal_signals(void (*handler)(int));

/// Removes this process's temporary files, and ends it as the signal would have.
[[noreturn]] void die_of(int signal);

}  // namespace laplearn::cli
