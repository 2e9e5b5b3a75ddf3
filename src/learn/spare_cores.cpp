#include <memory>

#include "learn/forecast.hpp"
#include "learn/front_ends.hpp"
#include "learn/method.hpp"
#include "system/environment.hpp"
#include "system/launch.hpp"
#include "system/resources.hpp"
#include "system/slurm.hpp"
#include "text/format.hpp"

namespace laplearn {

Callbacks noting_spare_cores(Callbacks callbacks, Model model, bool has_chosen_ranks) {
  // Set by hand: a shorter run is not worth a note. The work takes about as long on a usual core.
  constexpr double kLongSeconds = 10;
  constexpr double kManyMultiplications = 2e11;
  const int cores = usable_cores();
  std::string advice;
  const bool is_alone = !started_by_launcher();
  if (is_set(kBesideJobVariable) || (is_alone && is_beside_job())) {
    advice =
        "this long run is on the machine where salloc was called; srun in front of it would put it "
        "on the job's nodes";
  } else if (is_alone && !has_chosen_ranks && cores > 1 && method_of(model).is_parallel) {
    advice = phrase("this long run uses one core of {}; --jobs=-1 uses them all", cores);
  }
  if (advice.empty() || !callbacks.on_note) return callbacks;
  const auto advise_once = [told = std::make_shared<bool>(), note = callbacks.on_note, advice] {
    if (!std::exchange(*told, true)) note(advice);
  };
  callbacks.on_shape = [advise_once, inner = callbacks.on_shape](const Shape& shape) {
    if (inner) inner(shape);
    const Footprint footprint{.vertices = shape.vertices, .signals = shape.signals};
    if (forecast_multiplications(footprint, kUsualNearness) > kManyMultiplications) advise_once();
  };
  callbacks.stop_requested = [advise_once, inner = callbacks.stop_requested, clock = Stopwatch()] {
    if (clock.seconds() > kLongSeconds) advise_once();
    return inner && inner();
  };
  return callbacks;
}

}  // namespace laplearn
