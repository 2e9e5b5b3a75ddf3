#include "cli/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "text/format.hpp"

namespace laplearn::cli {
namespace {

/// Whole numbers in full, and others to `digits` significant ones.
std::string show_number(double value, int digits) {
  const bool whole = value == std::floor(value) && std::abs(value) < 1e15;
  return whole ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
}

}  // namespace

std::string describe_shape(Index vertices, Index signals) {
  return counted(vertices, "vertex", "vertices") + " × " + counted(signals, "signal");
}

void print(const std::string& text) { std::fputs((printable(text) + "\n").c_str(), stdout); }

std::string as_json(const Fields& fields) {
  std::string text;
  for (const auto& [name, value] : fields) {
    text += fmt::format(R"({}"{}":{})", text.empty() ? "" : ",", name,
                        std::isfinite(value) ? show_number(value, 17) : "null");
  }
  return "{" + text + "}";
}

std::string as_json(const std::vector<Fields>& rows) {
  std::string list;
  for (const Fields& row : rows) list += (list.empty() ? "" : ",\n") + as_json(row);
  return "[" + list + "]";
}

std::string line_of(const Fields& row, bool names, bool csv) {
  std::string line;
  for (const auto& [name, value] : row) {
    const std::string text = names               ? name
                             : std::isnan(value) ? (csv ? "" : "-")
                                                 : show_number(value, csv ? 17 : 4);
    line += csv ? (line.empty() ? "" : ",") + text
                : fmt::format("{:>{}}", text, std::max<std::size_t>(name.size() + 1, 10));
  }
  return line;
}

void print_fields(const Fields& fields, bool json) {
  if (json) {
    print(as_json(fields));
    return;
  }
  for (const auto& [name, value] : fields)
    print(fmt::format("{:<16} {}", name, show_number(value, 4)));
}

Console::Console(bool enabled) : enabled_(enabled), terminal_(isatty(STDERR_FILENO) != 0) {}

Callbacks Console::callbacks() {
  if (!enabled_) return {};
  return {[this](const Shape& shape) { cleaned(shape); },
          [this](const Iteration& row) { iteration(row); },
          [this](const std::string& task, double fraction) { progress(task, fraction); },
          [this](const std::string& text) { line(text); },
          {}};
}

void Console::clear_bar() {
  if (bar_shown_) std::fputs("\r\x1B[K", stderr);
  bar_shown_ = false;
}

void Console::line(const std::string& text) {
  if (!enabled_) return;
  clear_bar();
  std::fputs((printable(text) + "\n").c_str(), stderr);
}

void Console::input(const SourceInfo& info) {
  line(fmt::format("{} from {}{}{} ({})", describe_shape(info.vertices, info.signals),
                   info.dataset.empty() ? "" : info.dataset + " in ", info.path,
                   info.further_paths.empty()
                       ? ""
                       : " and " + counted(std::ssize(info.further_paths), "more file"),
                   info.format));
}

void Console::cleaned(const Shape& shape) {
  std::vector<std::string> changes;
  const auto mention = [&](Index count, const char* verb, const char* singular,
                           const char* plural) {
    if (count > 0) changes.push_back(verb + counted(count, singular, plural));
  };
  mention(shape.empty_vertices, "dropping ", "vertex with no values", "vertices with no values");
  mention(shape.incomplete_vertices, "dropping ", "vertex with missing values",
          "vertices with missing values");
  mention(shape.constant_vertices, "dropping ", "constant vertex", "constant vertices");
  mention(shape.dropped_signals, "dropping ", "signal with missing values",
          "signals with missing values");
  mention(shape.filled_values, "filling ", "missing value", "missing values");
  mention(shape.merged_vertices, "merging ", "duplicate", "duplicates");
  if (!changes.empty())
    line(describe_shape(shape.vertices, shape.signals) + " after " + listed(changes));
}

void Console::iteration(const Iteration& row) {
  if (!table_started_)
    line("iter        objective       beta    change  residual       edges   admm sweeps  seconds");
  table_started_ = true;
  double seconds = 0;
  for (const auto& [phase, spent] : row.seconds) seconds += spent;
  line(fmt::format("{:4} {:16.9e} {:10.4g} {:9.2e} {:9.2e} {:>11} {:6} {:6} {:8.2f}", row.number,
                   row.objective, row.beta, row.change,
                   std::max(row.pair_residual, row.vertex_residual), with_commas(row.edges),
                   row.admm_iterations, row.sweeps, seconds));
}

void Console::progress(const std::string& task, double fraction) {
  if (task != task_ || fraction < fraction_) {
    clear_bar();
    task_ = task;
    first_fraction_ = 0;
    next_report_ = terminal_ ? 0.5 : 3;
  }
  fraction_ = fraction;
  // The rate is taken from the first step on, since setting up says nothing about it.
  if (first_fraction_ == 0) {
    first_fraction_ = fraction;
    task_clock_ = {};
  }
  const double seconds = task_clock_.seconds();
  if (seconds < next_report_ || fraction <= first_fraction_ || fraction >= 1) return;
  const double whole = seconds / (fraction - first_fraction_);
  const std::string status =
      fmt::format("{:3.0f}%, {} left", 100 * fraction, as_duration(whole * (1 - fraction)));
  if (!terminal_) {
    next_report_ = seconds + std::clamp(whole / 10, 10.0, 120.0);
    line(fmt::format("     {}: {}", task, status));
    return;
  }
  constexpr std::size_t kWidth = 30;
  next_report_ = seconds + 0.2;
  const std::string done(static_cast<std::size_t>(fraction * kWidth), '=');
  std::fputs(fmt::format("\r{} [{:<{}}] {}\x1B[K", task, done, kWidth, status).c_str(), stderr);
  bar_shown_ = true;
}

}  // namespace laplearn::cli
