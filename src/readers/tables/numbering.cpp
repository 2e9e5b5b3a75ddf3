#include "readers/tables/numbering.hpp"

#include <array>
#include <cctype>

#include "text/format.hpp"

namespace laplearn {
namespace {

/// Letters that Unicode also writes as a plain one and a mark. Each takes two bytes.
struct Accent {
  std::string_view mark;
  std::string_view plain;
  std::string_view accented;
};

constexpr std::array kAccents{Accent{"\u0300", "aeiouAEIOU", "àèìòùÀÈÌÒÙ"},
                              Accent{"\u0301", "aeiouycnszAEIOUYCNSZ", "áéíóúýćńśźÁÉÍÓÚÝĆŃŚŹ"},
                              Accent{"\u0302", "aeiouAEIOU", "âêîôûÂÊÎÔÛ"},
                              Accent{"\u0303", "anoANO", "ãñõÃÑÕ"},
                              Accent{"\u0308", "aeiouyAEIOU", "äëïöüÿÄËÏÖÜ"},
                              Accent{"\u030A", "auAU", "åůÅŮ"},
                              Accent{"\u030C", "cdenrstzCDENRSTZ", "čďěňřšťžČĎĚŇŘŠŤŽ"},
                              Accent{"\u0327", "csCS", "çşÇŞ"}};

std::string composed(std::string text) {
  for (const Accent& accent : kAccents) {
    for (auto at = text.find(accent.mark, 1); at != std::string::npos;
         at = text.find(accent.mark, at + 1)) {
      const std::size_t letter = accent.plain.find(text[at - 1]);
      if (letter != std::string_view::npos)
        text.replace(at - 1, 3, accent.accented.substr(2 * letter, 2));
    }
  }
  return text;
}

}  // namespace

std::string natural_key(const std::string& given) {
  constexpr const char* kDigits = "0123456789";
  const std::string text = composed(given);
  std::string key;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t start = std::min(text.find_first_of(kDigits, at), text.size());
    const std::size_t end = std::min(text.find_first_not_of(kDigits, start), text.size());
    key += text.substr(at, start - at);
    if (end > start) key += fmt::format("{:0>20}", text.substr(start, end - start));
    at = end;
  }
  return key + '\0' + text;
}

Numbering united(const Comm& comm, const std::vector<std::string>& texts) {
  Numbering all;
  for (const std::string& text : unpack_texts(comm.all_gather<char>(pack_texts(texts))))
    all.add(text);
  return all;
}

std::vector<Index> Numbering::sort_naturally() {
  std::vector<std::string> keys(texts.size());
  std::ranges::transform(texts, keys.begin(), natural_key);
  return sort_by(keys);
}

std::string bare_spelling(const std::string& text) {
  const auto is_letter = [](unsigned char c) { return c >= 0x80 || std::isalnum(c) != 0; };
  const auto first = std::ranges::find_if(text, is_letter);
  const auto end = std::find_if(text.rbegin(), std::make_reverse_iterator(first), is_letter).base();
  return lower_case(std::string(first, end));
}

}  // namespace laplearn
