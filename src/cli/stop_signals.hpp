#pragma once

namespace laplearn::cli {

/// From now on SIGUSR1 and SIGTERM do not end the process, but set a flag.
void catch_stop_signals();
bool stop_signal_arrived();

}  // namespace laplearn::cli
