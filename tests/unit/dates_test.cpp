#include "text/dates.hpp"

#include <gtest/gtest.h>

#include <chrono>
#include <random>

namespace laplearn::test {
namespace {

TEST(Calendars, CountGregorianDaysAsTheStandardLibraryDoes) {
  std::mt19937 engine(1);
  for (int k = 0; k < 2000; ++k) {
    const int day = std::uniform_int_distribution(-900'000, 900'000)(engine);
    const std::chrono::year_month_day right{std::chrono::sys_days{std::chrono::days{day}}};
    const Date date = date_at(Calendar::proleptic_gregorian, day);
    EXPECT_EQ(date.year, static_cast<int>(right.year()));
    EXPECT_EQ(date.month, static_cast<unsigned>(right.month()));
    EXPECT_EQ(date.day, static_cast<unsigned>(right.day()));
  }
}

TEST(Calendars, AnyDayComesBackFromItsText) {
  std::mt19937 engine(2);
  for (int k = 0; k < 3000; ++k) {
    const auto calendar = static_cast<Calendar>(k % 6);
    const double day = std::uniform_int_distribution(-9'000'000, 9'000'000)(engine) / 48.0;
    const std::string text = date_text(calendar, day);
    EXPECT_NEAR(parse_date(text, DateOrder::year_first).value().begin(calendar), day, 1e-8) << text;
  }
}

TEST(Calendars, TheStandardOneSkipsTenDaysIn1582) {
  EXPECT_EQ(date_text(Calendar::standard, day_number(Calendar::standard, {1582, 10, 4}) + 1),
            "1582-10-15");
}

TEST(Dates, AreReadAsPeopleWriteThem) {
  for (const char* text :
       {"2020-01-31T18:30:00Z", "2020/1/31 18:30", "202001311830", "31.01.2020 18:30:00.0",
        "1/31/20 6:30 PM", "Jan 31, 2020 18:30", "31-JAN-2020 1830", "2020-01-31_18:30:00"}) {
    const Times times = times_in({text});
    ASSERT_EQ(times.days.size(), 1) << text;
    EXPECT_EQ(date_text(times.calendar, times.days[0]), "2020-01-31T18:30") << text;
  }
}

TEST(Dates, AreNotGuessedFromOtherText) {
  for (const char* text : {"", "2020", "2020.5", "1234-01", "2020-13", "March", "MARCH1", "st7",
                           "2020-01-31:", "1.5", "99999999999"})
    EXPECT_FALSE(looks_like_date(text)) << text;
  EXPECT_TRUE(times_in({"01/02/2020", "01/03/2020", "01/04/2020"}).days.empty());
}

}  // namespace
}  // namespace laplearn::test
