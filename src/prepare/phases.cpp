#include "prepare/phases.hpp"

#include <algorithm>
#include <cmath>

#include "dense/hash.hpp"
#include "text/calendar.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// The distances between times that are `lag` signals apart, in ascending order and without zeros.
std::vector<double> sorted_gaps(const std::vector<double>& days, Index lag) {
  std::vector<double> gaps;
  for (Index k = lag; k < std::ssize(days); ++k) {
    if (days[k] != days[k - lag]) gaps.push_back(std::abs(days[k] - days[k - lag]));
  }
  std::ranges::sort(gaps);
  return gaps;
}

struct Step {
  double length = 0;    ///< The mean of the ordinary ones, which leaves out gaps.
  bool is_even = true;  ///< Those are all alike, as months are not.

  explicit Step(const std::vector<double>& days) {
    const std::vector<double> gaps = sorted_gaps(days, 1);
    if (gaps.empty()) return;
    const double usual = gaps[gaps.size() / 4];
    const auto first = std::ranges::lower_bound(gaps, usual / 2);
    const auto end = std::ranges::lower_bound(gaps, 1.5 * usual);
    for (const double gap : std::span(first, end)) length += gap / static_cast<double>(end - first);
    is_even = *(end - 1) - *first < usual / 100;
  }

  /// 52 weeks are a year, as are 365 or 366 days, but twelve steps of 30 days need a calendar of
  /// 360.
  [[nodiscard]] bool makes_year(Index period, Calendar calendar) const {
    const double error = std::abs(static_cast<double>(period) * length - year_length(calendar));
    return calendar != Calendar::none && error < (length < 1.5 ? 0.9 : is_even ? 1.5 : length / 2);
  }
};

/// Whether each signal has the same day of the year as the one a period before, as in data that
/// leave out 29 February or have only summers.
bool recurs_by_date(const Times& times, Index period, const Step& step) {
  if (times.calendar == Calendar::none) return false;
  for (Index k = period; k < std::ssize(times.days); ++k) {
    const Date date = date_at(times.calendar, times.days[k]);
    const Date before = date_at(times.calendar, times.days[k - period]);
    const double shift = times.days[k] - day_number(times.calendar, {date.year}) -
                         (times.days[k - period] - day_number(times.calendar, {before.year}));
    const bool is_same_date =
        date.month == before.month && std::abs(date.day - before.day) <= step.length / 4;
    if (!is_same_date && std::abs(shift) > step.length / 4) return false;
    if (step.makes_year(period, times.calendar) && date.year != before.year + 1) return false;
  }
  return true;
}

/// Whether each signal lies a whole number of cycles from the one a period before.
bool recurs_by_length(const Times& times, Index period, const Step& step) {
  const std::vector<double> gaps = sorted_gaps(times.days, period);
  return std::ranges::all_of(gaps, [&](double gap) {
    return std::abs(std::remainder(gap, gaps[gaps.size() / 2])) < step.length / 2;
  });
}

/// Whether there is one signal in each month, on whatever day.
bool goes_month_by_month(const Times& times) {
  const auto month_of = [&](double day) {
    const Date date = date_at(times.calendar, day);
    return Index{12} * date.year + date.month;
  };
  const auto skips = [&](double a, double b) { return month_of(b) != month_of(a) + 1; };
  return times.calendar != Calendar::none &&
         std::ranges::adjacent_find(times.days, skips) == times.days.end();
}

/// Nothing if two steps fall in one month, as those of a twelfth of a year can.
std::optional<Phases> phases_by_month(const Times& times) {
  Phases phases{12};
  const int first = date_at(times.calendar, times.days[0]).month;
  for (std::size_t k = 0; k < times.days.size(); ++k) {
    phases.of_signal.push_back((date_at(times.calendar, times.days[k]).month - first + 12) % 12);
    const double gap = k > 0 ? std::abs(times.days[k] - times.days[k - 1]) : 0;
    if (gap > 15 && gap < 45 && (phases.of_signal[k] - phases.of_signal[k - 1] + 12) % 12 != 1)
      return std::nullopt;
  }
  return phases;
}

/// Steps of a day or less go by the day of the year, so leap years have a day more. Longer ones go
/// by the nearest of `period` equal parts of the year.
Phases phases_in_year(const Times& times, Index period, const Step& step) {
  const Calendar calendar = times.calendar;
  const bool by_day = step.length < 1.5;
  const double in_day = std::round(1 / step.length);
  Phases phases{by_day ? static_cast<Index>(std::ceil(year_length(calendar)) * in_day) : period};
  // Data that leave out each 29 February mean the same phase for the same date.
  const bool skips_leap_days = by_day && year_length(calendar) == 365.25 &&
                               std::ranges::none_of(times.days, [&](double day) {
                                 const Date date = date_at(calendar, day);
                                 return date.month == 2 && date.day >= 29;
                               });
  const auto place = [&](double day) {
    const Date date = date_at(calendar, day);
    const int year = date.year;
    if (skips_leap_days)
      return day_number(Calendar::no_leap, {1970, date.month, date.day}) * in_day;
    const double start = day_number(calendar, {year});
    const double length = day_number(calendar, {year + 1}) - start;
    return (day - start) * (by_day ? in_day : static_cast<double>(period) / length);
  };
  const double first = place(times.days[0]);
  for (const double day : times.days)
    phases.of_signal.push_back((std::llround(place(day) - first) + phases.count) % phases.count);
  return phases;
}

[[noreturn]] void refuse_uneven(const Times& times, Index period) {
  const Step step(times.days);
  const auto gap = [&](std::size_t k) { return times.days[k] - times.days[k - 1]; };
  std::size_t odd = 1;
  while (odd + 1 < times.days.size() && std::abs(gap(odd) - step.length) < step.length / 4) ++odd;
  refuse(
      "--anomalies is {}, but the time axis is uneven, so the phase would slip: {} follows {}. "
      "Only "
      "a period of a year follows the calendar. Use --select for a stretch with even steps, add "
      "the absent steps as missing values, or give --anomalies=1",
      period, date_text(times.calendar, times.days[odd]),
      date_text(times.calendar, times.days[odd - 1]));
}

Phases phases_for(const SignalSource& source, const CleaningOptions& options) {
  const Index period = std::max<Index>(options.anomalies, options.per_file ? 1 : 0);
  const SourceInfo& info = source.info();
  const Times times = period > 1 ? source.times() : Times{};
  if (!times.days.empty() && std::ssize(times.days) != info.signals)
    refuse("the input's times are not one for each signal");
  std::vector<Index> ends = options.per_file ? info.file_starts : std::vector<Index>();
  ends.push_back(info.signals);
  Phases all;
  for (Index file = 0, first = 0; file < std::ssize(ends); first = ends[file++]) {
    if (ends.size() > 1 && period > 1 && ends[file] - first < 2 * period) {
      refuse(
          "--anomalies is {}, but file {} gives {}; with --per-file each needs two whole periods",
          period, file + 1, counted(ends[file] - first, "signal"));
    }
    Times own{{}, times.calendar};
    if (!times.days.empty())
      own.days.assign(times.days.begin() + first, times.days.begin() + ends[file]);
    const std::optional<Phases> phases = phases_of_cycle(own, period);
    if (!phases) refuse_uneven(own, period);
    if (ends.size() == 1) return *phases;
    for (Index k = 0; k < ends[file] - first; ++k)
      all.of_signal.push_back(all.count + (*phases)(k));
    all.count += phases->count;
  }
  return all;
}

}  // namespace

std::uint64_t Phases::hash() const {
  std::uint64_t hash = 0;
  for (const Index phase : of_signal) hash = mix(hash, phase + 1);
  return hash;
}

std::optional<Phases> phases_of_cycle(const Times& times, Index period) {
  if (period <= 1 || times.days.empty()) return Phases{period};
  // Signals of one time, as of an ensemble's members, share its phase.
  if (std::ranges::adjacent_find(times.days) != times.days.end()) {
    Times distinct = times;
    distinct.days.erase(std::unique(distinct.days.begin(), distinct.days.end()),
                        distinct.days.end());
    if (distinct.days.size() == 1) return Phases{period};
    std::optional<Phases> phases = phases_of_cycle(distinct, period);
    if (!phases) return phases;
    Phases shared{phases->count};
    for (Index k = 0, step = 0; k < std::ssize(times.days); ++k)
      shared.of_signal.push_back(
          (*phases)(step += k > 0 && times.days[k] != times.days[k - 1] ? 1 : 0));
    return shared;
  }
  const Step step(times.days);
  if (goes_month_by_month(times) || recurs_by_date(times, period, step)) return Phases{period};
  if (!step.makes_year(period, times.calendar))
    return recurs_by_length(times, period, step) ? std::optional(Phases{period}) : std::nullopt;
  std::optional<Phases> phases = period == 12 ? phases_by_month(times) : std::nullopt;
  if (!phases) phases = phases_in_year(times, period, step);
  for (Index k = 0; k < std::ssize(times.days); ++k) {
    if (phases->of_signal[k] != k % period) return phases;
  }
  return Phases{period};
}

Phases files_of(const SourceInfo& info) {
  Phases files{std::ssize(info.file_starts) + 1};
  for (Index k = 0; k < info.signals && files.count > 1; ++k)
    files.of_signal.push_back(std::ranges::upper_bound(info.file_starts, k) -
                              info.file_starts.begin());
  return files;
}

Phases agreed_phases(const Comm& comm, const SignalSource& source, const CleaningOptions& options) {
  Phases phases;
  if (options.anomalies > 0 || options.per_file)
    comm.agree([&] { phases = phases_for(source, options); });
  return phases;
}

}  // namespace laplearn
