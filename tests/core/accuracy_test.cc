// The inputs on which running correlations usually go wrong, and small cases with known answers.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "lagcorr/accumulator.h"
#include "lagcorr/batch.h"
#include "tests/support/model.h"
#include "tests/support/nasty_rows.h"

namespace lagcorr::testing {
namespace {

using Change = std::function<double(int row, int series, double noise)>;

std::vector<double> MakeRows(int count, int series, const Change& change) {
  std::vector<double> rows = Noise(count * series, 1);
  for (int at = 0; at < count * series; ++at) rows[at] = change(at / series, at % series, rows[at]);
  return rows;
}

// Reads after each row, both the whole report and as a history, in each kind of window.
void ExpectExactAtEveryRow(const Change& change) {
  constexpr int kRows = 400;
  const std::vector<double> rows = MakeRows(kRows, 2, change);
  for (const Window window : {Window::Rolling(50), Window::Exponential(2), Window::Expanding()}) {
    const Options options = {.series = 2, .max_lag = 3, .window = window};
    Accumulator accumulator = Accumulator::Create(options).value();
    std::vector<double> history(kRows * 4);
    ASSERT_TRUE(ComputeHistory(options, {.pairs = {{0, 1}}}, rows, history).ok());
    std::vector<double> matrices(kRows * 4);
    ASSERT_TRUE(ComputeHistory({2, 0, window}, {}, rows, matrices).ok());
    for (int row = 0; row < kRows; ++row) {
      ASSERT_TRUE(accumulator.Push({&rows[2 * row], 2}).ok());
      if (row == 0) continue;
      const Model model(options, std::span(rows).first(2 * row + 2));
      for (int at = 0; at < 4 && row >= 49; ++at) {
        ASSERT_EQ(model.Compare(0, at / 2, at % 2, matrices[4 * row + at]), "") << "row " << row;
      }
      ASSERT_EQ(model.Compare(accumulator.Finalize().value()), "") << "row " << row;
      for (int lag = 0; lag <= 3 && row >= 49; ++lag) {
        ASSERT_EQ(model.Compare(lag, 0, 1, history[4 * row + lag]), "") << "row " << row;
      }
    }
  }
}

// Rows that repeat make every rounding fall the same way, so plain sums of so many would drift.
TEST(Accuracy, OfAHistoryOverAMillionRowsThatRepeat) {
  constexpr int kRows = 1'200'000;
  std::vector<double> rows;
  std::vector<double> sides[2];
  for (int t = 0; t < kRows; ++t) {
    sides[0].push_back(1e6 + 0.1 * (t % 4));
    sides[1].push_back(0.7 * (t % 4 == 0) + (t < 300'000 ? 0.3 * (t % 2) : 0));
    rows.insert(rows.end(), {sides[0].back(), sides[1].back()});
  }
  for (const Window window :
       {Window::Rolling(1 << 20), Window::Exponential(4e5), Window::Expanding()}) {
    std::vector<double> out(kRows);
    ASSERT_TRUE(ComputePairHistory(sides[0], sides[1], 0, window, Missing::kReject, out).ok());
    EXPECT_NEAR(out.back(), Model({2, 0, window}, rows).correlation(0, 0, 1), 2e-14);
  }
}

// A pair that fades away is worked out by another route, which must leave the others as they are.
TEST(Accuracy, OfAHistoryBesideSeriesThatStop) {
  for (int series = 2; series <= 12; ++series) {
    const std::vector<double> rows = MakeRows(
        1500, series, [](int row, int i, double x) { return i > 0 && row > 50 ? NAN : x; });
    const Options options = {series, 0, Window::Exponential(2), Missing::kPairwise};
    HistoryOptions history = {.statistic = Statistic::kCovariance, .ddof = 1};
    for (int i = 0; i < series; ++i) history.pairs.push_back({0, i});
    std::vector<double> out(rows.size());
    ASSERT_TRUE(ComputeHistory(options, history, rows, out).ok());
    const Model model(options, rows);
    for (int i = 0; i < series; ++i) {
      EXPECT_EQ(model.Compare(0, 0, i, out[out.size() - series + i], history.statistic, 1), "");
    }
  }
}

// Under NAG's estimator these spikes count only while their rows are at an end of the window.
TEST(Accuracy, OfAHistoryWithSpikesThatHaveNoPartner) {
  constexpr int kRows = 2600;
  const std::vector<double> rows = MakeRows(kRows, 2, [](int row, int i, double x) {
    if ((row == 0 && i == 1) || (row == 2300 && i == 0)) return 1e139;
    if (row == 2400 && i == 1) return 1e15;
    return (row == 2302 && i == 1) || (row == 2398 && i == 0) || row == 7 ? NAN : 1e-9 * x;
  });
  for (const Window window : {Window::Rolling(5), Window::Rolling(34), Window::Rolling(70),
                              Window::Exponential(2), Window::Expanding()}) {
    const Options options = {2, 2, window, Missing::kPairwise};
    std::vector<double> out(kRows * 3);
    ASSERT_TRUE(ComputeHistory(options, {.pairs = {{0, 1}}}, rows, out).ok());
    for (int row = 70; row < kRows; row += row > 2295 && row < 2475 ? 1 : 41) {
      const Model model(options, std::span(rows).first(2 * row + 2));
      ASSERT_EQ(model.Compare(2, 0, 1, out[3 * row + 2]), "") << "row " << row;
    }
  }
}

TEST(Accuracy, AfterASpike) {
  ExpectExactAtEveryRow([](int row, int i, double x) { return row == 100 && i == 0 ? 1e15 : x; });
}

TEST(Accuracy, AfterOutliersLeaveInStages) {
  ExpectExactAtEveryRow(
      [](int row, int, double x) { return x * (1 + 1e15 * std::exp2(-row / 4.0)); });
}

TEST(Accuracy, AfterALevelShift) {
  ExpectExactAtEveryRow(
      [](int row, int i, double x) { return row > 120 && i == 0 ? x + 1e10 : x; });
}

TEST(Accuracy, AfterAStorm) {
  ExpectExactAtEveryRow([](int row, int, double x) { return row < 200 ? 1e8 * x : x; });
}

TEST(Accuracy, WithALargeOffset) {
  ExpectExactAtEveryRow([](int, int, double x) { return 1e9 + x; });
}

TEST(Accuracy, OnASteepTrend) {
  ExpectExactAtEveryRow([](int row, int i, double x) { return 1e4 * row * i + x; });
}

TEST(Accuracy, InAnyUnits) {
  for (const double unit : {1e-9, 1e-135, 1e139}) {
    ExpectExactAtEveryRow([unit](int, int, double x) { return unit * x; });
  }
}

TEST(Accuracy, AFlatStretchHasExactlyNoSpreadAndPasses) {
  const Change flat = [](int row, int i, double x) {
    return row > 100 && row < 220 && i == 1 ? 9.45 : x;
  };
  ExpectExactAtEveryRow(flat);
  const std::vector<double> rows = MakeRows(230, 2, flat);
  Accumulator accumulator =
      Accumulator::Create({.series = 2, .window = Window::Rolling(50)}).value();
  for (int row = 0; row < 230; ++row) {
    ASSERT_TRUE(accumulator.Push({&rows[2 * row], 2}).ok());
    if (row == 0) continue;
    const Report report = accumulator.Finalize().value();
    const bool is_flat = row >= 150 && row < 220;
    EXPECT_EQ(report.stddev(1) == 0, is_flat);
    EXPECT_EQ(report.mean(1) == 9.45, is_flat);
    EXPECT_EQ(report.zero_variance(1), is_flat);
    EXPECT_EQ(report.correlation(2, 0, 1) == 0, is_flat || row < 2);
    EXPECT_EQ(accumulator.Correlation(2, 0, 1).ok(), !is_flat);
  }
}

TEST(Accuracy, WhenOneOfManySeriesIsRebuiltAlone) {
  for (const Missing missing : {Missing::kReject, Missing::kSkip}) {
    const Options options = {
        .series = 100, .max_lag = 4, .window = Window::Rolling(90), .missing = missing};
    const std::vector<double> rows = MakeRows(130, 100, [&](int row, int i, double x) {
      if (missing == Missing::kSkip && (row + i) % 17 == 0) return double{NAN};
      return row == 22 && (i == 0 || i == 57) ? 1e15 : x;
    });
    Accumulator accumulator = Accumulator::Create(options).value();
    for (size_t row = 0; row < 130; row += 10) {
      ASSERT_TRUE(accumulator.PushRows({&rows[100 * row], 1000}).ok());
      ASSERT_TRUE(accumulator.Finalize().ok());
    }
    EXPECT_EQ(Model(options, rows).Compare(accumulator.Finalize().value()), "");
  }
}

TEST(Accuracy, WhenASeriesIsStaleWhileAnotherStormsAndCalms) {
  const Options options = {
      .series = 2, .max_lag = 1, .window = Window::Exponential(2), .missing = Missing::kSkip};
  const std::vector<double> rows = MakeRows(400, 2, [](int row, int i, double x) {
    if (i == 0) return row < 30 || row > 380 ? x : NAN;
    return row == 35 ? 1e15 : x;
  });
  Accumulator accumulator = Accumulator::Create(options).value();
  ASSERT_TRUE(accumulator.Push({rows.data(), 2}).ok());
  for (int row = 1; row < 400; ++row) {
    ASSERT_TRUE(accumulator.Push({&rows[2 * row], 2}).ok());
    accumulator = Accumulator::Deserialize(accumulator.Serialize()).value();
    const Model model(options, std::span(rows).first(2 * row + 2));
    const Report report = accumulator.Finalize().value();
    ASSERT_EQ(model.Compare(report), "") << "row " << row;
    if (report.zero_variance(0)) continue;
    ASSERT_NEAR(report.correlation(0, 0, 1), model.correlation(0, 0, 1), kTolerance) << row;
  }
}

// Repeating values round the same way each time, so plain running sums would drift.
TEST(Accuracy, OverManyReadsOfRepeatingValues) {
  constexpr int kRows = 300'000;
  const std::vector<double> rows =
      MakeRows(kRows, 2, [](int row, int i, double) { return 0.1 * (row % (3 + 3 * i)); });
  for (const Window window :
       {Window::Expanding(), Window::Rolling(100'000), Window::Exponential(1e5)}) {
    const Options options = {.series = 2, .max_lag = 1, .window = window};
    std::vector<double> history(kRows * 8);
    ASSERT_TRUE(ComputeHistory(options, {}, rows, history).ok());
    EXPECT_NEAR(history[history.size() - 3], Model(options, rows).correlation(1, 0, 1), 1e-14);
  }
}

TEST(Accuracy, AtLagsUpToTheLengthOfTheSeries) {
  constexpr int kRows = 40'000;
  const std::vector<double> rows =
      MakeRows(kRows, 2, [](int row, int i, double x) { return 1e9 + 0.01 * row * i + x; });
  std::vector<double> columns[2];
  for (size_t at = 0; at < rows.size(); ++at) columns[at % 2].push_back(rows[at]);
  const Report cross = ComputeCrossCorrelation(columns[0], columns[1], kRows - 1).value();
  const Report own = ComputeAutocorrelation(columns[1], kRows / 2).value();
  const Model model({.series = 2, .max_lag = kRows - 1}, rows);
  for (const int lag : {0, 1, 777, 16'384, kRows / 2}) {
    EXPECT_EQ(model.Compare(lag, 1, 1, own.correlation(lag, 0, 0)), "");
    for (const int far : {lag - kRows + 1, kRows - 1 - lag}) {
      EXPECT_EQ(model.Compare(far, 0, 1, cross.correlation(far, 0, 1)), "");
    }
  }
}

// So many lags make one block of all the rows, and equal values round the same way each time.
TEST(Accuracy, AtManyLagsOfAStep) {
  std::vector<double> x(1'000'000);
  std::fill_n(x.begin(), 450'000, 0.1);
  const Report report = ComputeAutocorrelation(x, 500'000).value();
  const Model model({.series = 1}, x);
  EXPECT_NEAR(report.mean(0), 0.045, 1e-16);
  for (const int lag : {200'000, 450'000, 500'000}) {
    EXPECT_NEAR(report.correlation(lag, 0, 0), model.correlation(lag, 0, 0), 1e-14);
  }
}

// The pair's weight is lost in rounding, but a spike makes up for it.
TEST(Accuracy, AtLagsOfOverAHundredHalfLives) {
  for (const Missing missing : {Missing::kReject, Missing::kSkip}) {
    const Options options = {2, 250, Window::Exponential(2), missing};
    const std::vector<double> rows = MakeRows(600, 2, [&](int row, int i, double x) {
      if (missing == Missing::kSkip && row % 23 == i + 5) return double{NAN};
      return row == 380 && i == 0 ? 1e15 : x;
    });
    Accumulator accumulator = Accumulator::Create(options).value();
    ASSERT_TRUE(accumulator.PushRows(rows).ok());
    const Model model(options, rows);
    EXPECT_EQ(model.Compare(accumulator.Finalize().value()), "");
    for (int lag = 200; lag <= 250; ++lag) {
      EXPECT_EQ(model.Compare(lag, 0, 1, accumulator.Correlation(lag, 0, 1).value()), "");
    }
  }
}

// One series ends as the other starts, until a single shared row is left of many.
TEST(Accuracy, WhenFewOfManyRowsAreShared) {
  constexpr int kWindow = 20'000;
  constexpr int kRows = 2 * kWindow - 1;
  const Options options = {2, 1, Window::Rolling(kWindow), Missing::kSkip};
  const std::vector<double> rows = MakeRows(
      kRows, 2, [](int row, int i, double x) { return row < kWindow || row % 2 == i ? x : NAN; });
  std::vector<double> all(kRows * 8);
  std::vector<double> pair(kRows * 2);
  ASSERT_TRUE(ComputeHistory(options, {}, rows, all).ok());
  ASSERT_TRUE(ComputeHistory(options, {.pairs = {{0, 1}}}, rows, pair).ok());
  for (const int shared : {1, 2, 3, 5, 20, 100}) {
    const int row = kRows - shared;
    const double exact = Model(options, std::span(rows).first(2 * row + 2)).correlation(0, 0, 1);
    EXPECT_NEAR(all[8 * row + 1], exact, 1e-13);
    EXPECT_NEAR(pair[2 * row], exact, 1e-13);
  }
}

TEST(KnownAnswers, TheFirstSeriesLeadsAtAPositiveLag) {
  const std::vector<double> x = {0, 1, 0, 0, 0};
  const std::vector<double> y = {0, 0, 1, 0, 0};
  const Report report = ComputeCrossCorrelation(x, y, 1).value();
  EXPECT_NEAR(report.correlation(1, 0, 1), 0.95, 1e-15);
  EXPECT_NEAR(report.correlation(-1, 1, 0), 0.95, 1e-15);
  EXPECT_NEAR(report.correlation(1, 1, 0), -0.3, 1e-15);
}

TEST(KnownAnswers, AStraightLineHasALagOfPointFour) {
  const std::vector<double> x = {1, 2, 3, 4, 5};
  const Report report = ComputeReport({.series = 1}, x).value();
  EXPECT_EQ(report.mean(0), 3);
  EXPECT_EQ(report.covariance(0, 0, 0), 2);
  EXPECT_NEAR(report.correlation(1, 0, 0), 0.4, 1e-15);
  EXPECT_EQ(report.correlation(5, 0, 0), 0);
  EXPECT_EQ(report.pair_count(4, 0, 0), 1);
  EXPECT_EQ(report.pair_count(6, 0, 0), 0);
}

TEST(KnownAnswers, AGapAffectsOnlyTheWindowsThatHoldIt) {
  for (const double gap : {double{NAN}, double{INFINITY}, 1.7e308}) {
    const std::vector<double> rows = {1, 9, 2, 8, 3, 7, 4, gap, 5, 5, 6, 4, 7, 3, 8, 2, 9, 1};
    const Options options = {
        .series = 2, .max_lag = 0, .window = Window::Rolling(3), .missing = Missing::kSkip};
    std::vector<double> pair(9);
    std::vector<double> all(36);
    ASSERT_TRUE(ComputeHistory(options, {.pairs = {{0, 1}}}, rows, pair).ok());
    ASSERT_TRUE(ComputeHistory(options, {}, rows, all).ok());
    for (const int row : {2, 6, 7, 8}) {
      EXPECT_EQ(pair[row], -1);
      EXPECT_EQ(all[4 * row + 1], -1) << "row " << row;
    }
    EXPECT_NEAR(pair[3], -std::sqrt(0.375), 1e-15);
  }
}

TEST(Accuracy, OfAnAutocorrelationWithALongEarlyGap) {
  std::vector<double> x = Noise(3000, 5);
  std::fill_n(x.begin() + 3, 1700, NAN);
  for (const Missing missing : {Missing::kSkip, Missing::kPairwise}) {
    const Model model({.series = 1, .max_lag = 1400, .missing = missing}, x);
    EXPECT_EQ(model.Compare(ComputeAutocorrelation(x, 1400, missing).value()), "");
  }
}

// The spike is in the leader's sample while it is among the last rows, and then finds no pair.
TEST(Accuracy, WhenTheFirstGapTakesAwayASpike) {
  for (const Window window : {Window::Expanding(), Window::Exponential(40)}) {
    const Options options = {
        .series = 2, .max_lag = 2, .window = window, .missing = Missing::kPairwise, .link_rows = 0};
    std::vector<double> rows = Noise(size_t{2} * 300, 6);
    rows[rows.size() - 2] = 1e15;
    Accumulator accumulator = Accumulator::Create(options).value();
    for (const std::vector<double>& more : {std::exchange(rows, {}), {0.5, NAN, 0.25, NAN, 1, 2}}) {
      ASSERT_TRUE(accumulator.PushRows(more).ok());
      rows.insert(rows.end(), more.begin(), more.end());
      EXPECT_EQ(Model(options, rows).Compare(accumulator.Finalize().value()), "");
    }
  }
}

TEST(Accuracy, OfAPairThatHasSharedNoRowForThousandsOfHalfLives) {
  const Options options = {
      .series = 2, .max_lag = 1, .window = Window::Exponential(2), .missing = Missing::kPairwise};
  std::vector<double> rows = Noise(size_t{2} * 6000, 7);
  for (size_t t = 50; t < 6000; ++t) rows[2 * t] += 1e12, rows[2 * t + 1] = NAN;
  const Report report = ComputeReport(options, rows).value();
  EXPECT_TRUE(report.defined(0, 0, 1));
  EXPECT_EQ(Model(options, rows).Compare(report), "");
}

TEST(Accuracy, OfAHistoryAtALagFarBeyondItsRows) {
  const std::vector<double> x = Noise(5, 8);
  std::vector<double> out(5);
  ASSERT_TRUE(
      ComputePairHistory(x, x, 100'000'000, Window::Expanding(), Missing::kPairwise, out).ok());
  EXPECT_TRUE(std::isnan(out[0]));
  EXPECT_EQ(std::vector<double>(out.begin() + 1, out.end()), std::vector<double>(4, 0.0));
}

}  // namespace
}  // namespace lagcorr::testing
