// Streams a billion rows (or as many as the argument says) through each kind of window, and prints
// the worst error in a correlation as Markdown. Exits with 1 if any is above 1e-12.
//
// The rows repeat, so that rounding errors line up rather than cancel, and so that the exact answer
// for an expanding window can be had: its sums are linear in the number of periods.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <span>
#include <string>
#include <vector>

#include "lagcorr/accumulator.h"
#include "tests/support/model.h"
#include "tests/support/nasty_rows.h"

namespace lagcorr {
namespace {

using testing::Model;

constexpr int kSeries = 4;
constexpr int kMaxLag = 3;
constexpr int64_t kPeriod = 100'003;
constexpr int64_t kRowsBetweenReads = 257;

// An offset of 1e9 with a level shift, returns of 1e-9, a spike of 1e15, and a pattern.
std::vector<double> Periods(int count) {
  const std::vector<double> noise = testing::Noise(kPeriod + 2, 1);
  std::vector<double> rows;
  for (int64_t row = 0; row < count * kPeriod; ++row) {
    const int64_t t = row % kPeriod;
    rows.insert(rows.end(),
                {1e9 + noise[t + 2] + (t < 1000 ? 30 : 0), 1e-9 * (noise[t] + noise[t + 1]),
                 t == 77 ? 1e15 : noise[t + 1], 0.1 * static_cast<double>(t % 3)});
  }
  return rows;
}

double WorstError(Window window, int64_t periods) {
  const Options options = {.series = kSeries, .max_lag = kMaxLag, .window = window};
  const std::vector<double> rows = Periods(1);
  const Model once(options, rows);
  const Model twice(options, Periods(2));
  // The other windows forget all but the last period.
  const bool expanding = window == Window::Expanding();
  const auto covariance = [&](int64_t done, int lag, int i, int j) {
    const long double first = once.covariance(lag, i, j);
    const long double both = twice.covariance(lag, i, j);
    return expanding ? (first + (done - 1) * (2 * both - first)) / done : both;
  };

  Accumulator accumulator = Accumulator::Create(options).value();
  Report report;
  double worst = 0;
  for (int64_t done = 1; done <= periods; ++done) {
    for (int64_t t = 0; t < kPeriod; t += kRowsBetweenReads) {
      const int64_t count = std::min(kRowsBetweenReads, kPeriod - t);
      accumulator.PushRows(std::span(rows).subspan(t * kSeries, count * kSeries)).IgnoreError();
      accumulator.Finalize(report).IgnoreError();
    }
    if (done < periods && (done % 500 != 2)) continue;
    for (int entry = 0; entry < (kMaxLag + 1) * kSeries * kSeries; ++entry) {
      const int i = entry / kSeries % kSeries;
      const int j = entry % kSeries;
      const long double exact = covariance(done, entry / (kSeries * kSeries), i, j) /
                                std::sqrt(covariance(done, 0, i, i) * covariance(done, 0, j, j));
      const auto error = static_cast<double>(std::abs(report.correlations()[entry] - exact));
      if (!(error <= worst)) worst = std::isnan(error) ? INFINITY : error;
    }
  }
  return worst;
}

}  // namespace
}  // namespace lagcorr

int main(int argc, char** argv) {
  using lagcorr::Window;
  const double rows = argc > 1 ? std::stod(argv[1]) : 1e9;
  const auto periods = std::max<int64_t>(2, std::llround(rows / lagcorr::kPeriod));
  std::printf("| Window | Worst error over %.1e rows |\n|---|--:|\n",
              static_cast<double>(periods * lagcorr::kPeriod));
  bool exact = true;
  for (const auto& [name, window] :
       {std::pair("Expanding", Window::Expanding()),
        std::pair("Rolling, 10,000 rows", Window::Rolling(10'000)),
        std::pair("Half-life of 500 rows", Window::Exponential(500))}) {
    const double error = lagcorr::WorstError(window, periods);
    std::printf("| %s | %.0e |\n", name, error);
    exact &= error <= lagcorr::testing::kTolerance;
  }
  return exact ? 0 : 1;
}
