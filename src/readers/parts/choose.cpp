#include <map>

#include "readers/parts/array_part.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// The axes, each with all its keys. One that has no key of its own takes the reader's labels.
std::vector<AxisPart> whole_axes(const Reader& reader) {
  std::vector<AxisPart> parts;
  for (const Axis& axis : reader.axes.empty() ? matrix_axes(reader) : reader.axes) {
    const Labels labels = axis.signal_place == 0                 ? reader.signal_labels
                          : axis.size == reader.details.vertices ? reader.vertex_labels
                                                                 : Labels();
    parts.push_back({axis, Picks({0, axis.size})});
    parts.back().keys = [axis, labels] {
      std::vector<AxisKey> keys = axis.keys ? axis.keys() : std::vector<AxisKey>();
      if (std::ranges::none_of(keys, &AxisKey::is_own))
        keys.insert(keys.begin(), {.name = axis.name, .labels = labels, .is_own = true});
      return keys;
    };
  }
  return parts;
}

class Chooser {
 public:
  Chooser(const Reader& reader, const Request& request)
      : reader_(reader), request_(request), part_{whole_axes(reader), {}, {}, {}, {}} {}

  ArrayPart run() {
    if (!request_.columns.empty()) take_columns();
    // Values that are given for one key add up, and different keys narrow each other.
    std::map<std::string, std::vector<Selector>> by_key;
    for (const std::string& text : request_.select) {
      if (std::ranges::count(reader_.selected, text) > 0) continue;
      const Selector selector(text);
      by_key[lower_case(selector.axis)].push_back(selector);
    }
    for (const auto& [name, selectors] : by_key) take(selectors);
    if (!part_.bounds.empty()) narrow_to_bounds();
    for (AxisPart& axis : part_.axes) {
      if (!axis.is_chosen && !request_.is_graph) look_for_kinds(axis);
    }
    return part_;
  }

 private:
  void narrow(AxisPart& axis, const Picks& picks) {
    axis.picks =
        Picks::where(axis.size, [&](Index k) { return picks.has(k) && axis.picks.has(k); });
    axis.is_chosen = true;
    if (axis.picks.size() == 0 && part_.why_empty.empty())
      fail(axis, phrase("--select leaves nothing of {}", printable(axis.name)));
  }

  /// One of several files may well have none of the wanted times.
  void fail(const AxisPart& axis, const std::string& why) {
    const bool is_flipped = request_.transpose == true && !reader_.is_transposed;
    if (!request_.one_of_several || axis.is_of_signals() == is_flipped) throw InputError(why);
    part_.why_empty = why;
  }

  void take_columns() {
    AxisPart& axis = *std::ranges::find(part_.axes, 0, &Axis::signal_place);
    Picks picks;
    for (const Index column : parse_columns(worded("--columns"), request_.columns,
                                            reader_.signal_names({0, axis.size}), axis.size))
      picks.add({column, column + 1});
    narrow(axis, picks);
  }

  /// A name is preferred to a number, and "time" stands for any dates.
  std::optional<std::pair<AxisPart*, AxisKey>> find_key(const Selector& selector) {
    for (int pass = 0; pass < 3; ++pass) {
      for (AxisPart& axis : part_.axes) {
        for (const AxisKey& key : axis.keys()) {
          const bool fits =
              pass == 0 ? selector.names(key.name) || (key.is_own && selector.names(axis.name))
              : pass == 1
                  ? key.is_own && axis.number >= 0 && parse_integer(selector.axis) == axis.number
                  : selector.names("time") && KeyValues(key, axis.size).has_dates();
          if (fits) return {{&axis, key}};
        }
      }
    }
    return std::nullopt;
  }

  void take(const std::vector<Selector>& selectors) {
    const auto found = find_key(selectors[0]);
    if (!found) {
      for (const Selector& selector : selectors) take_bound(selector);
      return;
    }
    AxisPart& axis = *found->first;
    const KeyValues values(found->second, axis.size);
    Picks all;
    for (const Selector& selector : selectors) {
      const Picks more = values.matching(selector.value);
      all = Picks::where(axis.size, [&](Index k) { return all.has(k) || more.has(k); });
      if (more.size() == 0) fail(axis, values.mismatch(selector));
    }
    narrow(axis, all);
    if (axis.picks.size() == 0) return;
    part_.why_empty.clear();
    axis.is_dropped = axis.picks.size() == 1 && selectors[0].value.find(':') == std::string::npos;
    const Range extent = axis.picks.extent();
    part_.notes.push_back(
        printable(fmt::format("selected {} of {} by {}: {}{}", with_commas(axis.picks.size()),
                              with_commas(axis.size), found->second.name, values.text(extent.begin),
                              values.text(extent.begin) == values.text(extent.end - 1)
                                  ? ""
                                  : " to " + values.text(extent.end - 1))));
  }

  void take_bound(const Selector& selector) {
    const std::vector<std::string>& names = reader_.details.geometry.coordinate_names;
    const auto named =
        std::ranges::find_if(names, [&](const std::string& name) { return selector.names(name); });
    if (named == names.end()) refuse_axis(selector);
    const bool is_longitude = lower_case(*named).find("lon") != std::string::npos;
    const auto interval = Interval::parse(selector.value, is_longitude);
    if (!interval ||
        std::ranges::count(part_.bounds, named - names.begin(), &Bound::coordinate) > 0)
      refuse("--select is {}, but {} takes one range, LOW:HIGH", in_quotes(selector.text()),
             printable(*named));
    part_.bounds.push_back({named - names.begin(), *interval});
  }

  [[noreturn]] void refuse_axis(const Selector& selector) const {
    std::vector<std::string> axes;
    std::vector<std::string> others = reader_.details.geometry.coordinate_names;
    for (const AxisPart& axis : part_.axes) {
      for (const AxisKey& key : axis.keys()) {
        if (std::ranges::count(others, key.name) == 0) others.push_back(key.name);
      }
      if (axis.number < 0) continue;
      axes.resize(std::max<std::size_t>(axes.size(), axis.number + 1));
      axes[axis.number] = fmt::format("{} ({})", axis.name, with_commas(axis.size));
    }
    for (const AxisPart& axis : part_.axes) std::erase(others, axis.name);
    refuse("--select is {}, but the axes, counting from 0, are {}{}", in_quotes(selector.text()),
           printable(listed(axes)),
           others.empty() ? "" : "; it can also go by " + printable(listed(others)));
  }

  void narrow_to_bounds() {
    constexpr Index kAtOnce = Index{1} << 17U;
    const std::vector<std::string>& names = reader_.details.geometry.coordinate_names;
    const Index width = std::ssize(names);
    std::vector<std::vector<bool>> is_hit;
    for (const AxisPart& axis : part_.axes) is_hit.emplace_back(axis.size, axis.signal_place == 0);
    std::vector<Interval> seen(width, {kInfinity, -kInfinity});
    bool has_any = false;
    for (Index first = 0; first < reader_.details.vertices; first += kAtOnce) {
      const std::vector<double> places =
          reader_.coordinates({first, std::min(first + kAtOnce, reader_.details.vertices)});
      for (Index k = 0; k < std::ssize(places) / width; ++k) {
        bool is_inside = true;
        for (const auto& [c, interval] : part_.bounds) {
          const double place = places[k * width + c];
          seen[c] = {std::min(seen[c].low, place), std::max(seen[c].high, place)};
          is_inside = is_inside && interval.has(place);
        }
        has_any = has_any || is_inside;
        for (Index a = std::ssize(is_hit) - 1, rest = first + k; a >= 0 && is_inside; --a) {
          if (part_.axes[a].signal_place == 0) continue;
          is_hit[a][rest % part_.axes[a].size] = true;
          rest /= part_.axes[a].size;
        }
      }
    }
    std::vector<std::string> extents;
    for (const auto& [c, interval] : part_.bounds)
      extents.push_back(fmt::format("{} from {:g} to {:g}", names[c], seen[c].low, seen[c].high));
    if (!has_any)
      refuse("no vertex lies in the region of --select; there is {}", printable(listed(extents)));
    for (std::size_t a = 0; a < is_hit.size(); ++a) {
      const Picks hits = Picks::where(part_.axes[a].size, [&](Index k) { return is_hit[a][k]; });
      if (hits.size() < part_.axes[a].size) narrow(part_.axes[a], hits);
    }
  }

  /// Values of different kinds have different units, and the largest would decide the graph.
  void look_for_kinds(AxisPart& axis) {
    for (const AxisKey& key : axis.keys()) {
      if (key.name != "feature_type" && key.name != "feature_types" && key.name != "channel_type")
        continue;
      const KeyValues values(key, axis.size);
      std::vector<std::string> kinds = values.distinct();
      if (kinds.size() < 2) return;
      if (std::erase(kinds, "Gene Expression") == 0) {
        part_.doubts.push_back(fmt::format(
            "there are values of several kinds, whose units may differ: {}. {} takes one kind",
            printable(listed(kinds)), option_with("select", key.name + '=' + kinds[0])));
        return;
      }
      narrow(axis, values.matching("Gene Expression"));
      part_.doubts.push_back(fmt::format(
          "only the {} of Gene Expression were read, and not the {} of {}; {} takes others",
          counted(axis.picks.size(), "feature"), with_commas(axis.size - axis.picks.size()),
          printable(listed(kinds)), option_with("select", key.name + '=' + kinds[0])));
      return;
    }
  }

  const Reader& reader_;
  const Request& request_;
  ArrayPart part_;
};

}  // namespace

AxisKey AxisPart::own_key() const {
  const std::vector<AxisKey> all = keys();
  return *std::ranges::find_if(all, &AxisKey::is_own);
}

ArrayPart part_asked_for(const Reader& reader, const Request& request) {
  return Chooser(reader, request).run();
}

}  // namespace laplearn
