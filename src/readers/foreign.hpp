#pragma once

/// Formats that are recognised but not read here. The Python package reads most of them.

#include <string>

namespace laplearn {

/// The name of a file's or a folder's format if `python -m laplearn convert` takes it, or nothing.
std::string convertible_format(const std::string& path);

/// Throws InputError, with the format's name and a way forward, if it is one that is not read.
void refuse_if_foreign(const std::string& path);

/// Throws InputError with the command that converts a file of this format.
[[noreturn]] void refuse_unconverted(const std::string& path, const std::string& format);

}  // namespace laplearn
