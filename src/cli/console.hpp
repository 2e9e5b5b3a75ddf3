#pragma once

/// What the command prints.

#include <string>
#include <vector>

#include "analysis/tables.hpp"
#include "laplearn/callbacks.hpp"
#include "parallel/monitor.hpp"

namespace laplearn::cli {

/// Progress for a person, on standard error: a bar on a terminal, and occasional lines elsewhere.
class Console {
 public:
  /// A console that is not `enabled` prints nothing.
  explicit Console(bool enabled);
  ~Console() { clear_bar(); }
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  /// They refer to this console.
  Callbacks callbacks();
  void line(const std::string& text);
  /// The size of the input, as understood.
  void input(const SourceInfo& info);
  void clear_bar();

 private:
  void cleaned(const Shape& shape);
  void iteration(const Iteration& row);
  void progress(const std::string& task, double fraction);

  bool enabled_;
  bool terminal_;
  bool bar_shown_ = false;
  bool table_started_ = false;
  std::string task_;
  double fraction_ = 0;
  double first_fraction_ = 0;
  Stopwatch task_clock_;
  double next_report_ = 0;
};

/// "10,000 vertices × 784 signals".
std::string describe_shape(Index vertices, Index signals);

/// Results go to standard output.
void print(const std::string& text);

std::string as_json(const Fields& fields);
std::string as_json(const std::vector<Fields>& rows);
/// The names or the values of a table's row, in columns for a person or as CSV.
std::string line_of(const Fields& row, bool names, bool csv);
void print_fields(const Fields& fields, bool json);

}  // namespace laplearn::cli
