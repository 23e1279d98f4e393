// Options, several files, pipes, and files long enough to hold a late surprise.

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <string>

#include "tests/io/read/reading.h"

namespace lagcorr::io {
namespace {

constexpr int kLong = 30'000;  // Rows: well past the head of a file.
constexpr int64_t kStart = 1'700'000'000;

std::string Lines(const std::string& header, int rows, const std::function<std::string(int)>& row) {
  std::string text = header + "\n";
  for (int i = 0; i < rows; ++i) text.append(row(i)) += '\n';
  return text;
}

std::string Stamp(int64_t row) { return std::to_string(kStart + row); }

ReadOptions Step(absl::Duration step) {
  ReadOptions options;
  options.step = step;
  return options;
}

TEST(Options, ColumnsChooseAndOrder) {
  const char* file = "date,a,B,\"c,d\",note\n,m,s,,\n2024-01-01,1,2,3,x\n2024-01-02,4,5,oops,y\n";
  const auto read = [&](std::vector<std::string> columns) {
    ReadOptions options;
    options.columns = std::move(columns);
    return ReadFile(file, options);
  };
  EXPECT_EQ(read({"b s", "a"}).Table(), "B s,a m | 2024-01-01: 2,1 | 2024-01-02: 5,4");
  EXPECT_TRUE(IsBadData(read({"c", "d"}), "oops"));
  EXPECT_TRUE(IsBadCall(read({"z"}), R"("z", but the series are "a m", "B s" and "c,d")"));
  EXPECT_TRUE(IsBadCall(read({"a", "A"}), "twice"));
  EXPECT_TRUE(IsBadCall(read({"date"}), "not a series"));
}

TEST(Options, MissingComesBeforeTransform) {
  const char* file = "a,b\n1,1.7976931348623157e308\n,2\n4,8\n";
  ReadOptions options;
  options.transform = Transform::kDiff;
  EXPECT_EQ(ReadFile(file, options).Table(), "a,b | 2: nan,nan | 3: nan,6");
  options.missing = Missing::kHold;
  EXPECT_EQ(ReadFile(file, options).Table(), "a,b | 2: 0,nan | 3: 3,6");
  options.missing = Missing::kReject;
  EXPECT_TRUE(IsBadData(ReadFile(file, options),
                        R"(line 2, column 2 ("b"): "1.7976931348623157e308" is not a usable)"));
  EXPECT_TRUE(IsBadData(ReadFile("a\n1\n\n2\n", options), "line 3, column 1"));
  options.transform = Transform::kLogReturn;
  EXPECT_TRUE(IsBadData(ReadFile("a\n1\n-1\n", options), "at row 2"));
  options.missing = Missing::kSkip;
  EXPECT_TRUE(Has(ReadFile("a\n1\n-1\n2\n", options).Messages(),
                  "2 changes that --transform cannot compute"));
}

TEST(Options, ADurationNeedsEvenRows) {
  ReadOptions options;
  options.need_spacing = true;
  EXPECT_EQ(ReadFile("time,a\n10:00,1\n10:05,2\n10:10,3\n", options).rows.shape.spacing,
            absl::Minutes(5));
  EXPECT_EQ(ReadFile("time,a\n10:00,1\n10:05,2\n10:15,4\n10:10,3\n", options).rows.shape.spacing,
            absl::Minutes(5));
  EXPECT_TRUE(IsBadCall(ReadFile("time,a\n10:00,1\n10:05,2\n10:15,3\n", options), "--step 5m"));
  EXPECT_TRUE(IsBadCall(ReadFile("a\n1\n2\n", options), "needs a time column"));
}

TEST(Step, SamplesWideLongAndSeparateFilesAlike) {
  const std::string expected =
      "a,b | 00:00:10: 2,nan | 00:00:20: 2,nan | 00:00:30: 3,7 | 00:00:40: 3,7";
  const ReadOptions options = Step(absl::Seconds(10));
  EXPECT_EQ(ReadFile("time,a,b\n00:00:01,1,\n00:00:10,9,\n00:00:10,2,\n00:00:21,3,7\n00:00:31,,\n",
                     options)
                .Table(),
            expected);
  EXPECT_EQ(ReadFile("name,time,value\na,00:00:21,3\na,00:00:10,2\na,00:00:10,9\na,00:00:01,1\nb,"
                     "00:00:31,null\nb,00:00:21,7\n",
                     options)
                .Table(),
            expected);
  EXPECT_EQ(
      ReadPaths({WriteFile("a.csv", "time,last\n00:00:01,1\n00:00:10,9\n00:00:10,2\n00:00:21,3\n"),
                 WriteFile("b.txt", "00:00:31;NA\n00:00:21;7\n")},
                options)
          .Table(),
      expected);
  EXPECT_TRUE(IsBadCall(ReadFile("a\n1\n", options), "--step needs a time column"));
  EXPECT_TRUE(IsBadData(ReadFile("date,a\n1600-01-01,1\n", options), "1678"));
  EXPECT_TRUE(
      Has(ReadFile("date,a\n2024-01-01,1\n2024-02-01,1\n", options).Messages(), "left out 1 gap"));
}

// Against the definition: each series' last value at or before each multiple of the step.
TEST(Step, MatchesAPlainModelInAnyOrderOfRows) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 30; ++trial) {
    struct Tick {
      int time, series, value;
    };
    std::vector<Tick> ticks;
    for (int i = 0, time = 0; i < 200; ++i) {
      ticks.push_back(
          {time += 1 + static_cast<int>(random() % 9), static_cast<int>(random() % 3), i});
    }
    std::vector<double> expected;
    for (int end = (ticks[0].time + 9) / 10 * 10; end < ticks.back().time + 10; end += 10) {
      double row[3] = {-1, -1, -1};
      for (const Tick& tick : ticks)
        row[tick.series] = tick.time <= end ? tick.value : row[tick.series];
      expected.insert(expected.end(), row, row + 3);
    }
    if (trial % 3 == 1) std::reverse(ticks.begin(), ticks.end());
    if (trial % 3 == 2) std::shuffle(ticks.begin(), ticks.end(), random);
    ReadOptions options = Step(absl::Seconds(10));
    options.columns = {"s0", "s1", "s2"};
    Reading reading = ReadFile(Lines("time,what,level", 200,
                                     [&](int i) {
                                       return Stamp(ticks[i].time) + ",s" +
                                              std::to_string(ticks[i].series) + "," +
                                              std::to_string(ticks[i].value);
                                     }),
                               options);
    std::replace_if(
        reading.rows.values.begin(), reading.rows.values.end(),
        [](double x) { return std::isnan(x); }, -1);
    EXPECT_EQ(reading.rows.values, expected) << reading.Messages();
  }
}

TEST(Step, IsSuggestedForIrregularTicks) {
  const auto ticks = [](int offset) {
    return Lines("time,v", 50, [=](int i) { return Stamp(300 * i + offset) + ",1"; });
  };
  EXPECT_TRUE(IsBadCall(ReadPaths({WriteFile("a.csv", ticks(0)), WriteFile("b.csv", ticks(120))}),
                        "--step 5m"));
  EXPECT_TRUE(IsBadCall(ReadFile("time,name,v\n1,A,1\n1,A,2\n1,B,3\n2,A,4\n"),
                        "more than one value at 1; "));
  EXPECT_TRUE(Has(ReadFile("time,v\n1,1\n2,1\n9,1\n13,1\n").Messages(), "add --step 5s"));
  EXPECT_EQ(ReadFile("date,v\n2024-01-04,1\n2024-01-05,1\n2024-01-08,1\n").summary.notes.size(), 1);
}

TEST(SeveralFiles, AreJoinedOnTimeAndNamedAfterTheirStems) {
  const std::string x = WriteFile("x.y.csv", "date,open,close\n2024-01-01,1,2\n2024-01-02,3,4\n");
  const std::string z = WriteFile("z.csv", "date,open,close\n2024-01-03,7,8\n2024-01-02,5,6\n");
  EXPECT_EQ(ReadPaths({x, z}, With("--value-column=close")).Table(),
            "x.y,z | 2024-01-01: 2,nan | 2024-01-02: 4,6 | 2024-01-03: nan,8");
  EXPECT_TRUE(ReadPaths({x, z}).Table().starts_with("x.y.open,x.y.close,z.open,z.close |"));
  const std::string one = WriteFile("one/v.csv", "v\n1\n2\n");
  EXPECT_EQ(ReadPaths({one, WriteFile("two/v.csv", "v\n3\n4\n")}).Table(),
            "one/v,two/v | 1: 1,3 | 2: 2,4");
  EXPECT_TRUE(IsBadData(ReadPaths({x, one}), "cannot be lined up"));
  EXPECT_EQ(ReadPaths({WriteFile("1.csv", "t,name,v\n1,A,1\n1,B,2\n2,A,3\n"),
                       WriteFile("2.csv", "t,name,v\n2,B,4\n3,B,6\n3,A,5\n")})
                .Table(),
            "A,B | 1: 1,2 | 2: 3,4 | 3: 5,6");
  EXPECT_EQ(ReadPipe("date,p,q\n2024-01-02,0,9\n", {}, {z}).Table(),
            "open,close,p,q | 2024-01-02: 5,6,0,9 | 2024-01-03: 7,8,nan,nan");
}

// The values of the first and last rows, whether or not the sink can be restarted.
void ExpectEnds(const std::string& file, const std::string& expected, int rows = kLong) {
  for (const bool once : {false, true}) {
    ReadOptions options;
    options.start_once = once;
    Reading reading = ReadFile(file, options);
    ASSERT_EQ(reading.summary.rows, rows) << reading.Messages();
    EXPECT_TRUE(!once || reading.rows.starts == 1);
    Collector& all = reading.rows;
    const auto width = std::ssize(all.shape.names);
    all.times.erase(all.times.begin() + 1, all.times.end() - 1);
    all.values.erase(all.values.begin() + width, all.values.end() - width);
    EXPECT_EQ(reading.Table(), expected);
  }
}

bool IsLast(int row) { return row == kLong - 1; }

TEST(LateSurprise, AColumnFillsUp) {
  ExpectEnds(Lines("a,b,c,", kLong, [](int i) { return IsLast(i) ? "1000,5%,word,7" : "1000,,,"; }),
             "a,b,column4 | 1: 1000,nan,nan | 30000: 1000,5,7");
  ExpectEnds(Lines("", kLong, [](int i) { return IsLast(i) ? R"({"a":1,"b":2})" : R"({"a":1})"; }),
             "a,b | 1: 1,nan | 30000: 1,2");
}

TEST(LateSurprise, TheDecimalMarkShows) {
  ExpectEnds(Lines("a;b", kLong, [](int i) { return IsLast(i) ? "1,5;2" : "1000;2"; }),
             "a,b | 1: 1000,2 | 30000: 1.5,2");
  ExpectEnds(Lines("a;b", kLong, [](int i) { return IsLast(i) ? "987;2,5" : "1.234;2"; }),
             "a,b | 1: 1234,2 | 30000: 987,2.5");
  ExpectEnds(Lines("a\tb", kLong, [](int i) { return IsLast(i) ? "1.234,5\t2" : "1.234\t2"; }),
             "a,b | 1: 1234,2 | 30000: 1234.5,2");
  ExpectEnds(Lines("a\tb", kLong, [](int i) { return IsLast(i) ? "987\t2,5" : "1.234\t2"; }),
             "a,b | 1: 1234,2 | 30000: 987,2.5");
  ExpectEnds(Lines("a,b", kLong, [](int i) { return IsLast(i) ? "\"1,5\",2" : "\"1,234\",2"; }),
             "a,b | 1: 1.234,2 | 30000: 1.5,2");
  EXPECT_TRUE(IsBadData(
      ReadFile(Lines("a;b", kLong, [](int i) { return IsLast(i) ? "1.234;2" : "987;2"; })),
      "--decimal"));
}

TEST(LateSurprise, ADayAboveTwelveShows) {
  ExpectEnds(
      Lines("date,a", kLong, [](int i) { return IsLast(i) ? "13/02/2024,2" : "01/02/2024,1"; }),
      "a | 2024-02-01: 1 | 2024-02-13: 2");
  ExpectEnds(
      Lines("date,a", kLong, [](int i) { return IsLast(i) ? "02.13.2024,2" : "01.02.2024,1"; }),
      "a | 2024-01-02: 1 | 2024-02-13: 2");
}

TEST(LateSurprise, ARowIsOutOfOrder) {
  ExpectEnds(Lines("time,a", kLong,
                   [](int i) {
                     return std::to_string(IsLast(i) ? 0 : i + 1) + (IsLast(i) ? ",7" : ",1");
                   }),
             "a | 0: 7 | 29999: 1");
}

TEST(LateSurprise, AnotherSeriesStarts) {
  for (const char* header : {"time,name,v", "time,what,v"}) {
    ExpectEnds(
        Lines(header, 2 * kLong,
              [](int i) { return std::to_string(i % kLong) + (i < kLong ? ",A,1" : ",B,2"); }),
        "A,B | 0: 1,2 | 29999: 1,2");
  }
}

TEST(LateSurprise, AStrayWordIsAnErrorBeforeAnyRowIsPrinted) {
  ReadOptions options;
  options.start_once = true;
  const Reading reading =
      ReadFile(Lines("a,b", kLong, [](int i) { return IsLast(i) ? "1,x" : "1,2.5"; }), options);
  EXPECT_TRUE(IsBadData(reading, "line 30001, column 2"));
  EXPECT_EQ(reading.rows.starts, 0);
}

TEST(Streams, LineEndsAndCharactersMayStraddleReads) {
  for (const std::string end : {"\r\n", "\r"}) {
    for (const std::string name : {"x", "xx", "xxx"}) {
      std::string text = name + end;
      for (int i = 0; i < 100'000; ++i) text += "1" + end;
      EXPECT_EQ(ReadFile(text).rows.values, std::vector<double>(100'000, 1));
    }
  }
}

TEST(Streams, AFileInOrderIsReadOnceAndNotHeld) {
  struct Counter : RowSink {
    absl::Status Start(const RowShape&) override { return absl::OkStatus(); }
    absl::Status Rows(std::span<const absl::Time>, std::span<const double>) override {
      read_at_first_rows = read_at_first_rows.value_or(done);
      return absl::OkStatus();
    }
    int64_t done = 0;
    std::optional<int64_t> read_at_first_rows;
  } counter;
  const std::string text = Lines("time,a,b", 300'000, [](int i) { return Stamp(i) + ",1.5,2.5"; });
  ReadOptions options;
  options.progress = [&](int64_t done, std::optional<int64_t> total) {
    EXPECT_GT(done, counter.done);
    EXPECT_EQ(total, std::ssize(text));
    counter.done = done;
  };
  EXPECT_EQ(ReadRows({{WriteFile("long.csv", text)}}, options, counter)->rows, 300'000);
  EXPECT_LT(counter.read_at_first_rows, 1 << 20);
  EXPECT_GT(counter.done, std::ssize(text) - (1 << 20));
}

TEST(Streams, TheSinkCanStopTheReading) {
  Collector rows;
  rows.most_values = 1;
  const std::string path =
      WriteFile("long.csv", Lines("a,b", 3 * kLong, [](int) { return "1,2"; }));
  EXPECT_EQ(MessageOf(ReadRows({{path}}, {}, rows).status()), "the sink is full");
}

TEST(Pipes, CannotBeSorted) {
  EXPECT_TRUE(IsBadData(ReadPipe("date,a\n2024-01-02,1\n2024-01-01,2\n"),
                        "line 3: 2024-01-01 comes after 2024-01-02"));
  EXPECT_TRUE(
      IsBadData(ReadPipe("time,name,v\n1,A,1\n2,A,1\n1,B,1\n2,B,1\n"), "grouped by series"));
}

TEST(Pipes, ALateSeriesMustBeListed) {
  const std::string padding(500, ' ');
  const std::string text =
      Lines("time,name,v", 10'000, [&](int i) { return std::to_string(i) + ",A,1" + padding; }) +
      "9999,B,2\n";
  EXPECT_TRUE(IsBadData(ReadPipe(text), "--columns"));
  ReadOptions options;
  options.columns = {"B", "A"};
  EXPECT_TRUE(ReadPipe(text, options).Table().ends_with("| 9998: nan,1 | 9999: 2,1"));
}

// The pipe stays open until the rows have arrived.
TEST(Pipes, RowsComeOutWhileTheWriterIsQuiet) {
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  const std::string text = Lines("a,b", 9, [](int) { return "1,2"; });
  ASSERT_EQ(write(ends[1], text.data(), text.size()), std::ssize(text));
  struct Closer : Collector {
    absl::Status Rows(std::span<const absl::Time> more_times,
                      std::span<const double> more_values) override {
      close(writer);
      return Collector::Rows(more_times, more_values);
    }
    int writer = -1;
  } rows;
  rows.writer = ends[1];
  ReadOptions options;
  options.start_once = true;
  EXPECT_EQ(ReadRows({{"/dev/fd/" + std::to_string(ends[0])}}, options, rows)->rows, 9);
  close(ends[0]);
}

}  // namespace
}  // namespace lagcorr::io
