#include "readers/parts/selector.hpp"

#include <cmath>
#include <set>

#include "text/dates.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// Each way to read a text as LOW:HIGH. A time of day has colons of its own.
std::vector<std::pair<std::string, std::string>> as_ranges(const std::string& text) {
  std::vector<std::pair<std::string, std::string>> ranges;
  for (auto at = text.find(':'); at != std::string::npos; at = text.find(':', at + 1))
    ranges.emplace_back(trimmed(text.substr(0, at)), trimmed(text.substr(at + 1)));
  return ranges;
}

/// How far a stored coordinate may lie from the number that a person types for it.
double slack_of(double typed) {
  if (!std::isfinite(typed)) return 0;
  const double rounding = is_whole(typed) ? 0 : std::abs(as_single(typed) - typed);
  return rounding + 1e-13 * std::max(1.0, std::abs(typed));
}

}  // namespace

Selector::Selector(const std::string& text) {
  const std::size_t at = text.find('=');
  axis = trimmed(text.substr(0, at));
  if (at != std::string::npos) value = trimmed(text.substr(at + 1));
  if (axis.empty() || value.empty()) {
    refuse("--select is {}, but must be AXIS=VALUE or AXIS=LOW:HIGH, such as level=500",
           in_quotes(text));
  }
}

bool Selector::names(const std::string& name) const { return lower_case(name) == lower_case(axis); }

std::optional<Interval> Interval::parse(std::string_view text, bool is_longitude) {
  const auto end_of = [](std::string_view word, double open) {
    return trimmed(word).empty() ? open : parse_number(trimmed(word), '.');
  };
  const std::size_t colon = text.find(':');
  if (text.empty() || text.find(',') != std::string_view::npos) return std::nullopt;
  const auto low = end_of(text.substr(0, colon), -kInfinity);
  const auto high =
      colon == std::string_view::npos ? low : end_of(text.substr(colon + 1), kInfinity);
  if (!low || !high) return std::nullopt;
  if (is_longitude && std::isfinite(*high - *low)) return Interval{*low, *high, true};
  // An open end is that of the convention in which the other is given, where that shows.
  const double given = std::isfinite(*low) ? *low : *high;
  if (is_longitude && std::isfinite(given) && (given < 0 || given > 180)) {
    const double west = given < 0 ? -180 : 0;
    return Interval{std::max(*low, west), std::min(*high, west + 360 - 1e-6), true};
  }
  return Interval{std::min(*low, *high), std::max(*low, *high)};
}

bool Interval::has(double value) const {
  const double from = low - slack_of(low);
  const double to = high + slack_of(high);
  if (!is_longitude) return value >= from && value <= to;
  const auto eastwards = [](double angle) { return angle - 360 * std::floor(angle / 360); };
  return high - low >= 360 || eastwards(value - from) <= eastwards(to - from);
}

KeyValues::KeyValues(const AxisKey& key, Index size)
    : size_(size), is_longitude_(key.is_longitude) {
  if (key.labels) labels_ = key.labels({0, size});
  if (key.numbers) numbers_ = key.numbers({0, size});
  times_ = key.times ? key.times() : times_in(labels_);
  if (times_.calendar == Calendar::none || std::ssize(times_.days) != size) times_ = {};
  if (labels_.empty() || !numbers_.empty()) return;
  for (const std::string& label : labels_) {
    const std::optional<double> number = parse_number(label, '.');
    if (!number) {
      numbers_.clear();
      return;
    }
    numbers_.push_back(*number);
  }
}

Picks KeyValues::matching(const std::string& value) const {
  Picks all = matching_item(value);
  if (all.size() > 0) return all;
  for (const std::string& item : split(value, ',')) {
    const Picks more = matching_item(std::string(trimmed(item)));
    if (more.size() == 0) return {};
    all = Picks::where(size_, [&](Index k) { return all.has(k) || more.has(k); });
  }
  return all;
}

Picks KeyValues::matching_item(const std::string& item) const {
  if (Picks dated = has_dates() ? matching_dates(item) : Picks(); dated.size() > 0) return dated;
  if (!labels_.empty()) {
    Picks named = Picks::where(size_, [&](Index k) { return labels_[k] == item; });
    if (named.size() > 0) return named;
    const std::string lower = lower_case(item);
    named = Picks::where(size_, [&](Index k) { return lower_case(labels_[k]) == lower; });
    if (named.size() > 0) return named;
  }
  if (has_dates()) return {};
  if (!labels_.empty() && numbers_.empty()) return between_labels(item);
  const std::optional<Interval> interval = Interval::parse(item, is_longitude_);
  if (!interval) return {};
  if (!numbers_.empty())
    return Picks::where(size_, [&](Index k) { return interval->has(numbers_[k]); });
  // A negative position is not counted from the end, so it must not pass as an open one.
  if (interval->low < 0 && std::isfinite(interval->low)) return {};
  return Picks::where(size_, [&](Index k) { return interval->has(static_cast<double>(k)); });
}

Picks KeyValues::matching_dates(const std::string& item) const {
  constexpr double kHalfSecond = 0.5 / kSecondsPerDay;
  auto ranges = as_ranges(item);
  ranges.insert(ranges.begin(), {item, item});
  for (const auto& [low, high] : ranges) {
    const auto first = parse_date(low, DateOrder::year_first);
    const auto last = parse_date(high, DateOrder::year_first);
    if ((!first && !low.empty()) || (!last && !high.empty())) continue;
    const double begin = first ? first->begin(times_.calendar) : -kInfinity;
    const double end = last ? last->end(times_.calendar) : kInfinity;
    return Picks::where(size_, [&](Index k) {
      return times_.days[k] + kHalfSecond >= begin && times_.days[k] + kHalfSecond < end;
    });
  }
  return {};
}

Picks KeyValues::between_labels(const std::string& item) const {
  const auto place = [&](const std::string& label, Index open) {
    return label.empty() ? open : std::ranges::find(labels_, label) - labels_.begin();
  };
  for (const auto& [low, high] : as_ranges(item)) {
    const auto [first, last] = std::minmax({place(low, 0), place(high, size_ - 1)});
    if (last < size_) return Picks({first, last + 1});
  }
  return {};
}

std::string KeyValues::text(Index position) const {
  if (!labels_.empty()) return labels_[position];
  if (has_dates()) return date_text(times_.calendar, times_.days[position]);
  if (numbers_.empty()) return std::to_string(position);
  const double number = numbers_[position];
  const bool is_single = as_single(number) == number && number != std::floor(number);
  return is_single ? fmt::format("{}", static_cast<float>(number)) : fmt::format("{}", number);
}

std::vector<std::string> KeyValues::distinct() const {
  std::vector<std::string> values;
  std::set<std::string> seen;
  for (Index k = 0; k < size_; ++k) {
    if (seen.insert(text(k)).second) values.push_back(text(k));
  }
  return values;
}

std::string KeyValues::mismatch(const Selector& selector) const {
  const bool by_position = labels_.empty() && numbers_.empty() && !has_dates();
  return phrase("--select is {}, but {} has no such value; {}", in_quotes(selector.text()),
                printable(parse_integer(selector.axis) ? "axis " + selector.axis : selector.axis),
                by_position ? fmt::format("its positions are 0 to {}", size_ - 1)
                            : "its values are " + printable(listed(distinct(), 40)));
}

}  // namespace laplearn
