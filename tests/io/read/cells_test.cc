// Single numbers, times and live lines.

#include <gtest/gtest.h>

#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>

#include "lib/io/read/number.h"
#include "lib/io/read/tick_parser.h"
#include "lib/io/read/timestamp.h"
#include "tests/io/read/reading.h"

namespace lagcorr::io {
namespace {

using input::ParseNumber;

TEST(Number, ReadsEachSpellingUnderEachMark) {
  constexpr std::nullopt_t kNo = std::nullopt;
  const struct {
    const char* cell;
    std::optional<double> point, comma;
    const char* unit = "";
  } cases[] = {{"12", 12, 12},
               {"+1.5", 1.5, kNo},
               {".5", 0.5, kNo},
               {"5.", 5, kNo},
               {"1,5", kNo, 1.5},
               {"1,500", 1500, 1.5},
               {"1.500", 1.5, 1500},
               {"0,500", kNo, 0.5},
               {"1234.567", 1234.567, kNo},
               {"1,234,567.5", 1234567.5, kNo},
               {"1.234.567", kNo, 1234567},
               {"12,34,567", 1234567, kNo},
               {"1\u00a0234,5", kNo, 1234.5},
               {"1'234.5", 1234.5, kNo},
               {"\u22122.5e\u22123", -2.5e-3, kNo},
               {"1,5E+02", kNo, 150},
               {"(2.5)", -2.5, kNo},
               {"2.5-", -2.5, kNo},
               {"2.5 %", 2.5, kNo, "%"},
               {"-$1,234.50", -1234.5, kNo, "$"},
               {"$-3", -3, -3, "$"},
               {"($3)", -3, -3, "$"},
               {"3,25 €", kNo, 3.25, "€"},
               {"21.5°C", 21.5, kNo, "°C"}};
  for (const auto& [cell, point, comma, unit] : cases) {
    const std::optional<input::Number> number = ParseNumber(cell);
    ASSERT_TRUE(number) << cell;
    EXPECT_EQ(number->with_point, point) << cell;
    EXPECT_EQ(number->with_comma, comma) << cell;
    EXPECT_EQ(number->unit, unit) << cell;
  }
  for (const char* cell : {"", "abc", "1.2.3", "1,23,4", "1 2", "--1", "1-2", "about 12", "$1%",
                           "(1", "0x10", "1,", "1e5e5", "<0.5", "2024-01-01"}) {
    EXPECT_FALSE(ParseNumber(cell)) << cell;
  }
}

TEST(Number, IsRoundedAsTheCLibraryRoundsIt) {
  std::mt19937_64 random(1);
  std::string file = "x\n";
  std::vector<double> expected;
  for (int i = 0; i < 20'000; ++i) {
    const double value =
        std::normal_distribution()(random) * std::pow(10.0, static_cast<int>(random() % 24) - 10);
    char cell[80];
    std::snprintf(cell, sizeof cell, i % 3 == 0 ? "%.*e" : "%.*f", static_cast<int>(random() % 24),
                  value);
    expected.push_back(std::strtod(cell, nullptr));
    ASSERT_EQ(ParseNumber(cell)->with_point, expected.back()) << cell;
    file.append(cell) += '\n';
  }
  EXPECT_EQ(ReadFile(file).rows.values, expected);
}

std::string Iso(std::optional<absl::Time> time) {
  return time ? FormatTime(*time, TimeStyle::kInstant) : "none";
}

std::string Written(std::string_view text, DateOrder order = DateOrder::kDayFirst) {
  const std::optional<input::WrittenTime> written = input::ParseWrittenTime(text, order);
  return written ? Iso(written->time) : "none";
}

TEST(Time, ReadsEachSpelling) {
  for (const char* text : {"2024-02-05T13:04:00",
                           "2024-02-05 13:04",
                           "2024-02-05T13:04:00.000Z",
                           "2024-02-05T18:34:00+05:30",
                           "2024-02-05T08:04:00-0500",
                           "2024-02-05 14:04:00+01",
                           "2024-02-05 13:04:00 UTC",
                           "2024-02-05 13:04:00 +0000 UTC",
                           "20240205T130400Z",
                           "20240205 13:04:00",
                           "2024/2/5 13:04",
                           "2024.02.05 13:04",
                           "05.02.2024 13:04",
                           "5/2/24 1:04 PM",
                           "5-Feb-2024 13:04",
                           "Feb 5, 2024 1:04:00 pm",
                           "February 5th, 2024 08:04 EST",
                           "Mon, 05 Feb 2024 13:04:00 GMT",
                           "Mon Feb  5 13:04:00 UTC 2024",
                           "05/Feb/2024:06:04:00 -0700",
                           "05FEB2024 13:04"}) {
    EXPECT_EQ(Written(text), "2024-02-05T13:04:00Z") << text;
  }
  for (const char* text :
       {"2024-04-01", "2024-04", "Apr 2024", "2024Q2", "2024-Q2", "Q2 2024", "2024M04", "2024-W14",
        "04/2024", "1 April 2024", "2024-03-31T24:00:00"}) {
    EXPECT_EQ(Written(text), "2024-04-01T00:00:00Z") << text;
  }
  EXPECT_EQ(Written("01/02/03", DateOrder::kDayFirst), "2003-02-01T00:00:00Z");
  EXPECT_EQ(Written("01/02/03", DateOrder::kMonthFirst), "2003-01-02T00:00:00Z");
  EXPECT_EQ(Written("01/02/03", DateOrder::kYearFirst), "2001-02-03T00:00:00Z");
  EXPECT_EQ(Written("1659-01-01 12:00 AM"), "1659-01-01T00:00:00Z");
  EXPECT_EQ(Written("2024-02-05 13:04:00,123456789"), "2024-02-05T13:04:00.123456789Z");
  for (const char* text :
       {"2023-02-29", "2024-13-01", "2024-01-01 25:00", "2024-01-01 10:00 CST", "2024-01-0x",
        "Jan-24", "1.2.3", "2024", "1,234.56", "10:5", "2024-01-01T10"}) {
    EXPECT_EQ(Written(text), "none") << text;
  }
}

TEST(Time, CountsLoseNoDigit) {
  EXPECT_EQ(Iso(input::ParseUnixTime("1700000000123456789", 9)), "2023-11-14T22:13:20.123456789Z");
  EXPECT_EQ(Iso(input::ParseUnixTime("1700000000.123456789", 0)), "2023-11-14T22:13:20.123456789Z");
  EXPECT_EQ(Iso(input::ParseUnixTime("1700000000123.456", 3)), "2023-11-14T22:13:20.123456Z");
  EXPECT_EQ(Iso(input::ParseUnixTime("1.700000000500000000e+09", 0)), "2023-11-14T22:13:20.5Z");
  EXPECT_EQ(Iso(input::ParseUnixTime("-1.5", 0)), "1969-12-31T23:59:58.5Z");
  EXPECT_EQ(Iso(input::ParseUnixTime("1e30", 0)), "none");
  EXPECT_EQ(Iso(input::ParseSerialTime("45292.5")), "2024-01-01T12:00:00Z");
  EXPECT_EQ(FormatTime(*input::ParseUnixTime("-0.25", 0), TimeStyle::kNumber), "-0.25");
}

TEST(FormatFlag, RefusesWhatItDoesNotTake) {
  Format format;
  for (const FormatFlag& flag : kFormatFlags) {
    const absl::Status status = SetFormatFlag(flag.name, "", format);
    EXPECT_TRUE(IsBadCall(status));
    EXPECT_TRUE(Has(MessageOf(status), flag.name));
  }
  EXPECT_FALSE(SetFormatFlag("--delimiter", ".", format).ok());
  EXPECT_FALSE(SetFormatFlag("--skip-lines", "-1", format).ok());
  EXPECT_FALSE(format.delimiter || format.skip_lines);
}

// "name=value@seconds" for each tick, or the error.
std::string Ticks(TickParser& parser, std::string_view line) {
  const absl::StatusOr<std::span<const ParsedTick>> ticks = parser.Parse(line);
  if (!ticks.ok()) return MessageOf(ticks.status());
  std::string text;
  for (const ParsedTick& tick : *ticks) {
    text.append(text.empty() ? "" : " ")
        .append(tick.name)
        .append("=")
        .append(testing::PrintToString(tick.value));
    text.append("@").append(FormatTime(tick.time, TimeStyle::kNumber));
  }
  return text;
}

TEST(Ticks, ReadsEachForm) {
  const std::vector<std::string_view> feeds[] = {
      {"1700000000,A,1.5"},
      {"A,1.5,1700000000000\r"},
      {"1.5;2023-11-14T22:13:20Z;\"A\";"},
      {"2023-11-14 22:13:20;A;1,5"},
      {"14/11/2023 22:13:20|A|1.5"},
      {"1700000000 A   1.5"},
      {"# a feed", "", "\ufeffTime,Symbol,Price", "1700000000, A, 1.5"},
      {"size,price,side,symbol,timestamp", "size,price,side,symbol,timestamp",
       "9,1.5,buy,A,1700000000"},
      {"2023-11-14 22:13:20 A 1.5"},
      {"<DATE>,<TIME>,A", "20231114,221320,1.5"},
      {"sep=;", "Time;A", "1700000000;1,5 ms"},
      {",date,A", "0,2023-11-14 22:13:20,1.5"},
      {"time,A", "1700000000,1.5"},
      {R"({"time": 1700000000, "name": "A", "value": 1.5})"},
      {R"({"p":"1.5","s":"\u0041","t":1700000000000000000})"},
      {R"({"ts":"2023-11-14T22:13:20Z","tags":{"symbol":"A"},"size":3,"price":1.5,"ok":true})"},
      {R"({"time":1700000000,"A":1.5})"}};
  for (const auto& feed : feeds) {
    TickParser parser;
    for (const std::string_view& line : feed) {
      EXPECT_EQ(Ticks(parser, line), &line == &feed.back() ? "A=1.5@1700000000" : "") << line;
    }
  }
}

TEST(Ticks, ReadsWideLinesNumberedNamesAndMissingValues) {
  TickParser wide;
  EXPECT_EQ(Ticks(wide, "time,a,b"), "");
  EXPECT_EQ(Ticks(wide, "1,word,2"), "word=2@1");  // So far it could be a long feed.
  EXPECT_EQ(Ticks(wide, "2,3,NA"), "a=3@2 b=nan@2");
  EXPECT_EQ(Ticks(wide, "3,oops,2"), R"(line 4, column 2 ("a"): "oops" is not a number)");
  TickParser numbered;
  EXPECT_EQ(Ticks(numbered, "time,sensor_id,reading"), "");
  EXPECT_EQ(Ticks(numbered, "0.25,17,3"), "17=3@0.25");
  EXPECT_EQ(Ticks(numbered, R"({"time":1,"name":"x","value":NaN})"), "x=nan@1");
}

TEST(Ticks, HeadersNameEachSeriesOnce) {
  TickParser parser;
  EXPECT_EQ(Ticks(parser, ",x,x"), "");
  EXPECT_EQ(Ticks(parser, "1970-01-02,1,2"), "x=1@86400 x_2=2@86400");
  EXPECT_EQ(Ticks(parser, ",x,x"), "");
  TickParser parts;
  EXPECT_EQ(Ticks(parts, "year,month,x"), "");
  EXPECT_TRUE(Has(Ticks(parts, "2024,1,5"), "separate cells"));
}

TEST(Ticks, ABadLineSpoilsNoOther) {
  const std::string too_long(kMaxLineBytes + 1, 'x');
  const std::pair<std::string_view, std::string_view> bad_lines[] = {
      {"garbage", ""},
      {"foo,bar,baz", "time"},
      {"1700000000,A", ""},
      {"1700000000,A,oops", ""},
      {"1700000000,A,12x", "not a number"},
      {"1700000000,,1", "name"},
      {"1700000000,A,1,2", ""},
      {"1700000000,\"A,1", "never closed"},
      {"01/02/2024,A,1", "--date-order"},
      {"1700000000,A,\"1,234\"", "--decimal"},
      {R"({"time":1,"name":"A","value":)", "JSON"},
      {R"({"time":1,"name":"A","value":1} x)", "JSON"},
      {R"({"time":1,"price":1})", "no name"},
      {R"({"name":"A","price":1})", "no time"},
      {R"({"time":1,"name":"A","value":"x"})", "not a number"},
      {too_long, "limit"}};
  for (const auto& [line, cause] : bad_lines) {
    TickParser parser;
    for (const char* number : {"line 1", "line 3"}) {
      const absl::Status status = parser.Parse(line).status();
      EXPECT_TRUE(MessageOf(status).starts_with(number)) << line.substr(0, 60);
      EXPECT_FALSE(IsBadCall(status));
      if (number[5] == '1') {
        EXPECT_TRUE(Has(MessageOf(status), cause));
      }
      EXPECT_EQ(Ticks(parser, "1700000001,B,2"), "B=2@1700000001") << line.substr(0, 60);
    }
  }
}

TEST(Ticks, EarlierLinesSettleLaterOnes) {
  TickParser parser;
  EXPECT_EQ(Ticks(parser, "01/13/1970;A;1,5%"), "A=1.5@1036800");
  EXPECT_EQ(Ticks(parser, "02/01/1970;A;1,250%"), "A=1.25@2678400");
  EXPECT_TRUE(Has(Ticks(parser, "02/01/1970;A;$3"), "mixed units"));
  EXPECT_EQ(Ticks(parser, R"({"t":1,"s":"B","last":2})"), "B=2@1");
  EXPECT_TRUE(Has(Ticks(parser, R"({"t":2,"s":"B","size":100})"), R"(no "last")"));
}

TEST(Ticks, FlagsChooseAmongColumns) {
  TickParser unsure;
  EXPECT_EQ(Ticks(unsure, "time,symbol,bid,ask"), "");
  EXPECT_TRUE(Has(Ticks(unsure, "1,A,2,3"), "--value-column"));
  TickParser told(With("--value-column=ask").format);
  EXPECT_EQ(Ticks(told, "time,symbol,bid,ask"), "");
  EXPECT_EQ(Ticks(told, "1,A,2,3"), "A=3@1");
  EXPECT_TRUE(
      IsBadCall(TickParser(With("--value-column=mid").format).Parse("time,symbol,bid").status()));
}

}  // namespace
}  // namespace lagcorr::io
