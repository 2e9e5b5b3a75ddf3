#pragma once

#include "laplearn/callbacks.hpp"

namespace laplearn {

/// For a run on one core that nobody chose. The callbacks get one more note, on how to use
/// the other cores or the job's, as soon as the size of the problem or the clock shows that it will
/// take long.
Callbacks noting_spare_cores(Callbacks callbacks, Model model);

}  // namespace laplearn
