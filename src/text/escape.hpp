#pragma once

/// Users' text, made safe for where it is going.

#include <string>
#include <string_view>

namespace laplearn {

/// A CSV field. Text that a spreadsheet would run as a formula gets an apostrophe in front.
std::string csv_field(std::string_view text);

/// Text for an XML element or attribute. Characters that XML cannot hold become U+FFFD.
std::string xml_text(std::string_view text);

}  // namespace laplearn
