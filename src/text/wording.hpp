#pragma once

/// Messages name an option as their reader knows it. They are written with the command's flags,
/// and with `=` before a value: "try --missing=drop-vertices" becomes
///
///     try --missing drop-vertices       for the command
///     try missing="drop-vertices"       in Python and C++

#include <string>
#include <string_view>

namespace laplearn {

enum class Caller { library, python, command };

/// For the whole process.
void set_caller(Caller caller);
Caller caller();

/// Only for the program's own text: a user's must stay as it is.
std::string worded(std::string_view text);

/// The flag of an option's name: "--max-iter" for "max_iter".
std::string flag_of(std::string_view name);

/// An option's name as the caller knows it.
inline std::string option_name(std::string_view name) { return worded(flag_of(name)); }

/// An option with a value that comes from a user's file, quoted so that it can be copied.
std::string option_with(std::string_view name, std::string_view value);

/// Text as one word of a shell's command.
std::string shell_word(std::string_view text);

/// The number of clusters, which has another name for each caller.
const char* clusters_name();

}  // namespace laplearn
