#include "windows/sequence_checkpoint.hpp"

#include <algorithm>
#include <filesystem>

#include "checkpoint/saved_numbers.hpp"
#include "io/files.hpp"
#include "io/json.hpp"
#include "io/result_file.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

const char* const kSequenceFormat = "laplearn windows checkpoint";

std::uint64_t hash_of_mask(const SequenceTask& task) {
  if (!task.options.mask) return 0;
  const Index vertices = task.input.vertices();
  // A pair that is out of range is refused later.
  const auto end = [&](Index position) {
    return static_cast<Vertex>(std::clamp<Index>(position, 0, vertices - 1));
  };
  std::vector<Pair> pairs;
  for (const auto& [a, b] : *task.options.mask) pairs.push_back({end(a), end(b)});
  return hash_of_pairs(task.comm,
                       deal_pairs(Partition::even(task.comm, vertices), std::move(pairs)));
}

void remove_file(const std::string& path) {
  std::error_code error;
  std::filesystem::remove(path, error);
}

}  // namespace

SequenceCheckpoint::SequenceCheckpoint(const SequenceTask& task, const WindowOptions& cuts,
                                       HeldWindows& windows, SequenceState& state)
    : task_(task),
      cuts_(cuts),
      windows_(windows),
      state_(state),
      clock_(task.comm, task.options.checkpoint) {
  if (path().empty()) return;
  rehearse_writing(task.comm, path());
  task.comm.on_root([&] {
    if (file_exists(path()))
      reading_checkpoint(path(), [&] { open_checkpoint(path(), kSequenceFormat); });
    for (Index k = 0; k < task.input.count(); ++k) {
      if (file_exists(part(k))) read_identity(part(k));
    }
  });
}

std::string SequenceCheckpoint::part(Index window) const {
  return fmt::format("{}.{:04}", path(), window);
}

std::string SequenceCheckpoint::pending(Index window, Index save) const {
  return fmt::format("{}.pending{}", part(window), save % 2);
}

void SequenceCheckpoint::settle_pending() const {
  if (task_.coupling == 0) return;
  task_.comm.on_root([&] {
    for (Index k = 0; k < task_.input.count(); ++k) {
      if (file_exists(pending(k, state_.saves)))
        std::filesystem::rename(pending(k, state_.saves), part(k));
      remove_file(pending(k, state_.saves + 1));
    }
  });
}

RunIdentity SequenceCheckpoint::identity_of(Index window) const {
  return {fmt::format("{} {}", identity_.data, window), identity_.mask, identity_.options};
}

std::optional<std::string> SequenceCheckpoint::open(std::uint64_t fingerprint) {
  if (path().empty()) return std::nullopt;
  const Comm& comm = task_.comm;
  identity_ = {as_hex(fingerprint), as_hex(hash_of_mask(task_)),
               to_json(task_.options, task_.input.info())};
  if (!exists_on_root(comm, path())) return std::nullopt;
  if (!task_.options.checkpoint.resume)
    return phrase("{} will be replaced; --resume would continue from it", path());
  comm.agree([&] {
    const h5::Node root = open_checkpoint(path(), kSequenceFormat);
    require_same_run(path(), identity_in(root), identity_, task_.options,
                     first_difference(root.text_attribute("window_options"), cuts_));
    reading_checkpoint(path(), [&] {
      SavedNumbers(root, {}).restore(state_);
      state_.control.history = read_history(root);
    });
  });
  settle_pending();
  resumed_ = is_ours_ = true;
  return fmt::format("resuming from {}", path());
}

std::optional<State> SequenceCheckpoint::restore(Index window, const Ordering& ordering,
                                                 const Task& task) const {
  if (!resumed_ || task_.coupling == 0) return std::nullopt;
  // Until there is a theta, some windows may not have been seeded.
  if (state_.theta == 0 && !exists_on_root(task_.comm, part(window))) return std::nullopt;
  const Monitor::Phase phase(task_.monitor, "checkpoint");
  task_.comm.on_root([&] {
    require_same_run(part(window), read_identity(part(window)), identity_of(window), task_.options);
  });
  return read_checkpoint(part(window), {ordering}, task);
}

CheckpointOptions SequenceCheckpoint::options_of(Index window) const {
  if (path().empty() || task_.coupling > 0) return {};
  return {part(window), task_.options.checkpoint.every_seconds, true};
}

void SequenceCheckpoint::save() {
  if (!is_open()) return;
  const Monitor::Phase phase(task_.monitor, "checkpoint");
  if (!is_ours_) remove_all();
  is_ours_ = true;
  ++state_.saves;
  for (HeldWindow& window : windows_) {
    if (task_.coupling == 0 || window.state.saved) continue;
    write_checkpoint(pending(window.number, state_.saves), identity_of(window.number),
                     {window.ordering}, window.state);
  }
  h5::Writer writer = checkpoint_writer(task_.comm, identity_, kSequenceFormat);
  writer.attribute("/", "window_options", to_json(cuts_));
  SavedNumbers(state_, {}).add_to(writer);
  add_history(writer, state_.control.history);
  writer.write(path());
  settle_pending();
  clock_.restart();
}

void SequenceCheckpoint::remove_part(Index window) const {
  if (!path().empty()) task_.comm.on_root([&] { remove_file(part(window)); });
}

void SequenceCheckpoint::remove() const {
  if (is_ours_) remove_all();
}

void SequenceCheckpoint::remove_all() const {
  task_.comm.on_root([&] {
    remove_file(path());
    for (Index k = 0; k < task_.input.count(); ++k) {
      for (const std::string& name : {part(k), pending(k, 0), pending(k, 1)}) remove_file(name);
    }
  });
}

}  // namespace laplearn
