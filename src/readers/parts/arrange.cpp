#include <fmt/ranges.h>

#include <set>

#include "readers/parts/array_part.hpp"
#include "text/dates.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

using AxisList = std::vector<const AxisPart*>;

bool is_unnamed(const AxisPart& axis) { return axis.name == fmt::format("axis {}", axis.number); }

/// As --select and --signal-axis take it.
std::string word_for(const AxisPart& axis) {
  return is_unnamed(axis) ? std::to_string(axis.number) : axis.name;
}

/// The slowest first.
AxisList axes_of_signals(const ArrayPart& part) {
  AxisList axes;
  for (const AxisPart& axis : part.axes) {
    if (axis.is_of_signals() && axis.number >= 0) axes.push_back(&axis);
  }
  std::ranges::sort(axes, std::greater(), [](const AxisPart* axis) { return axis->signal_place; });
  return axes;
}

void describe_axes(const ArrayPart& part, SourceInfo& info) {
  std::vector<std::string> signals;
  for (const AxisPart* axis : axes_of_signals(part)) signals.push_back(axis->name);
  const std::string along =
      signals.empty() ? "one signal" : fmt::format("signals along {}", fmt::join(signals, " × "));
  AxisList axes;
  std::vector<std::string> extents;
  for (const AxisPart& axis : part.axes) {
    if (axis.is_of_signals() || axis.is_dropped) continue;
    axes.push_back(&axis);
    extents.push_back(fmt::format("{} ({})", axis.name, axis.picks.size()));
  }
  if (axes.size() >= 2) {
    for (const AxisPart* axis : axes) {
      info.geometry.grid_shape.push_back(axis->picks.size());
      info.geometry.grid_axes.push_back(axis->name);
    }
    info.notes.push_back(fmt::format("{}; vertices over {}", along, fmt::join(extents, " × ")));
  } else if (axes.size() == 1 && !signals.empty() &&
             (part.axes.size() > 2 ||
              (axes[0]->role != Axis::Role::matrix && !is_unnamed(*axes[0])))) {
    info.notes.push_back(fmt::format("{}; vertices along {}", along, axes[0]->name));
  }
}

/// An axis that multiplies the vertices, but does not seem to be one of a map. Where the file says
/// nothing, that is the shortest of three, or of two if it is far shorter (set by hand).
const AxisPart* further_axis(const ArrayPart& part, bool may_guess) {
  AxisList axes;
  for (const AxisPart& axis : part.axes) {
    if (!axis.is_of_signals() && axis.picks.size() > 1) axes.push_back(&axis);
  }
  if (axes.size() < 2) return nullptr;
  std::ranges::stable_sort(axes, {}, [](const AxisPart* axis) { return axis->picks.size(); });
  const auto role = [](const AxisPart* axis) { return axis->role; };
  const bool has_map = std::ranges::count(axes, Axis::Role::horizontal, role) >= 2;
  const Index shortest = axes[0]->picks.size();
  const bool is_odd = axes.size() > 2 || (shortest <= 8 && 4 * shortest <= axes[1]->picks.size());
  for (const AxisPart* axis : axes) {
    if (axis->role == Axis::Role::further && !axis->is_chosen) return axis;
  }
  for (const AxisPart* axis : axes) {
    const bool stands_out = has_map || (may_guess && is_odd && axis == axes[0]);
    if (axis->role == Axis::Role::unknown && !axis->is_chosen && stands_out) return axis;
  }
  return nullptr;
}

std::string note_on(const AxisPart& further, const ArrayPart& part) {
  std::vector<std::string> signals{word_for(further)};
  for (const AxisPart* axis : axes_of_signals(part)) signals.push_back(word_for(*axis));
  const std::string first = KeyValues(further.own_key(), further.size).text(0);
  return fmt::format(
      "{} multiplies the vertices by {}. To take one of its values, add {}; to count it among the "
      "signals, add {}",
      printable(further.name), with_commas(further.size),
      option_with("select", word_for(further) + '=' + first),
      option_with("signal_axis", fmt::to_string(fmt::join(signals, ","))));
}

/// Selecting one value along the default axis of the signals is more likely meant to pick a slice.
void require_signals(const ArrayPart& part) {
  const AxisPart& axis = *std::ranges::find(part.axes, 0, &Axis::signal_place);
  std::vector<std::string> others;
  for (const AxisPart& other : part.axes) {
    if (!other.is_of_signals() && other.picks.size() > 1)
      others.push_back(option_with("signal_axis", word_for(other)));
  }
  if (!axis.is_dropped || others.size() < 2) return;
  refuse("--select leaves one signal, as the signals are along {}. Select more, or give {}",
         printable(axis.name), fmt::join(others, " or "));
}

bool has_dates_as_vertices(const Reader& reader) {
  const std::vector<std::string> names =
      reader.names({0, std::min<Index>(reader.details.vertices, 20)});
  return names.size() >= 3 && std::ranges::all_of(names, looks_like_date);
}

bool has_repeated_names(const Reader& reader) {
  const std::vector<std::string> names =
      reader.names({0, std::min<Index>(reader.details.vertices, kNamesLookedAt)});
  return 3 * std::set(names.begin(), names.end()).size() < 2 * names.size();
}

}  // namespace

Reader arranged(const Reader& reader, const Request& request, ArrayPart* part) {
  const ArrayPart chosen = part_asked_for(reader, request);
  if (part != nullptr) *part = chosen;
  const bool is_default = request.signal_axis.empty() && !request.transpose && !request.is_graph;
  if (is_default && !request.one_of_several) require_signals(chosen);
  Reader seen = view_of(reader, chosen);
  seen.axes = {};
  seen.crop = {};
  seen.why_empty = chosen.why_empty;
  SourceInfo& info = seen.details;
  info.select = request.select;
  info.signal_axis = request.signal_axis;
  info.notes.insert(info.notes.end(), chosen.notes.begin(), chosen.notes.end());
  info.doubts.insert(info.doubts.end(), chosen.doubts.begin(), chosen.doubts.end());
  describe_axes(chosen, info);
  if (request.transpose == true && !seen.is_transposed) return transposed(seen);
  if (const AxisPart* further = further_axis(chosen, request.signal_axis.empty()))
    info.doubts.push_back(note_on(*further, chosen));
  if (!is_default) return seen;
  const bool has_dates = has_dates_as_vertices(seen);
  // Beside its value, a long table may have numbers that tell the vertices of a date apart.
  if (info.signals < (has_dates ? 5 : 3) && !request.one_of_several && has_repeated_names(seen)) {
    info.doubts.push_back(worded(
        "the vertices' names repeat, as in a long table, but each row was taken as a vertex. To "
        "read it as one, give --names with the columns that tell the vertices apart, and --columns "
        "with that of the values"));
  } else if (has_dates && seen.names({0, 1}) != seen.names({1, 2})) {
    info.doubts.push_back(worded(
        "the vertices are named by dates, so the graph joins times. To join the columns instead, "
        "add --vertices=columns; if times are meant, --vertices=rows says so"));
  }
  return seen;
}

}  // namespace laplearn
