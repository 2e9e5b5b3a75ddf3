#include <gtest/gtest.h>
#include <algorithm>
#include <cmath>

#include <random>

#include "laplearn/options.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn::test {
namespace {

TEST(Numbers, AreReadAsPeopleWriteThem) {
  EXPECT_EQ(parse_number("1,234.5", '.'), 1234.5);
  EXPECT_EQ(parse_number("1.234,5", ','), 1234.5);
  EXPECT_EQ(parse_number("1'234'567", '.'), 1234567);
  EXPECT_EQ(parse_number("\u22121\u00A0234,5", ','), -1234.5);
  EXPECT_EQ(parse_number("+1.5D+02", '.'), 150);
  EXPECT_EQ(parse_number("1e-999", '.'), 0);
}

TEST(Numbers, AreNotGuessedFromOtherText) {
  for (const char* text :
       {"", "1,5", "0,123", "1,23,456", "12 kg", "--1", "1.2.3", "0x10", "1e", "nan"}) {
    EXPECT_EQ(parse_number(text, '.'), std::nullopt) << text;
  }
}

TEST(Numbers, AnyDoubleSurvivesEitherDecimalMark) {
  std::mt19937_64 engine(1);
  for (int k = 0; k < 2000; ++k) {
    const double value =
        std::ldexp(static_cast<double>(static_cast<std::int64_t>(engine())), k % 200 - 150);
    std::string text = fmt::format("{}", value);
    EXPECT_EQ(parse_number(text, '.'), value);
    std::replace(text.begin(), text.end(), '.', ',');
    EXPECT_EQ(parse_number(text, ','), value);
  }
}

TEST(Sizes, HaveBinaryUnits) {
  EXPECT_EQ(parse_size("256M"), 256 << 20);
  EXPECT_EQ(parse_size("1.5 GiB"), 1536 << 20);
  EXPECT_EQ(parse_size("2kb"), 2048);
  EXPECT_THROW(parse_size("12 pages"), InputError);
  EXPECT_THROW(parse_size("-1G"), InputError);
}

TEST(Escapes, KeepTextAsText) {
  EXPECT_EQ(csv_field("=1+1"), "'=1+1");
  EXPECT_EQ(csv_field(" @x"), "\"' @x\"");
  EXPECT_EQ(csv_field("-12"), "-12");
  EXPECT_EQ(csv_field("a \"b\", c"), "\"a \"\"b\"\", c\"");
  EXPECT_EQ(xml_text("<a&\x01"), "&#60;a&#38;\uFFFD");
  EXPECT_EQ(printable("\x1B[2J\xE9"), "?[2J\u00E9");
}

}  // namespace
}  // namespace laplearn::test
