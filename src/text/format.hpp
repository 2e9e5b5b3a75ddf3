#pragma once

/// Numbers and errors as a person reads them, and users' text made safe for where it is going.

#include <fmt/format.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "laplearn/error.hpp"
#include "text/wording.hpp"

namespace laplearn {

/// "70,000".
std::string with_commas(std::int64_t count);
/// "1 vertex" or "70,000 vertices". The plural is the singular with an s unless it is given.
std::string counted(std::int64_t count, std::string_view singular, std::string_view plural = {});
/// "1.2 GiB".
std::string as_size(double bytes);
/// "4.2 s" or "3 min 20 s".
std::string as_duration(double seconds);
/// "a, b, c", with the middle left out of a list longer than `most`.
std::string listed(const std::vector<std::string>& items, std::size_t most = 20);
/// Users' text for a terminal: in quotes, cut short, and with control characters replaced.
std::string in_quotes(std::string_view text);
/// Text with control characters replaced, so that it cannot steer a terminal.
std::string printable(std::string_view text);
/// A CSV field. Text that a spreadsheet would run as a formula gets an apostrophe in front.
std::string csv_field(std::string_view text);
/// A name without that apostrophe.
std::string unguarded(std::string_view name);
/// Text for an XML element or attribute. Characters that XML cannot hold become U+FFFD.
std::string xml_text(std::string_view text);
/// Text with each byte that is not valid UTF-8 read as Latin-1.
std::string as_utf8(std::string_view text);
/// The length of the longest start of `text` that is valid UTF-8.
std::size_t valid_utf8_length(std::string_view text);
std::string lower_case(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);

/// Like fmt::format, with the options in `format` named as the caller knows them.
template <class... Arguments>
std::string phrase(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
#if FMT_VERSION >= 100000
  const fmt::string_view text = format.get();
#else
  const fmt::string_view text = format;
#endif
  return fmt::vformat(worded({text.data(), text.size()}), fmt::make_format_args(arguments...));
}

template <class... Arguments>
[[noreturn]] void refuse(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  throw InputError(phrase(format, std::forward<Arguments>(arguments)...));
}

/// A hash, as files keep it.
inline std::string as_hex(std::uint64_t hash) { return fmt::format("{:016x}", hash); }

}  // namespace laplearn
