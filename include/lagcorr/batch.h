// One-call functions for data that is already in memory. Any thread may call them.

#ifndef LAGCORR_BATCH_H_
#define LAGCORR_BATCH_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "lagcorr/options.h"
#include "lagcorr/report.h"

namespace lagcorr {

// What an Accumulator with these options reports after these rows.
absl::StatusOr<Report> ComputeReport(const Options& options, std::span<const double> rows);

// The report of one series: correlations()[lag] is its autocorrelation. `max_lag` must be below the
// number of values n. However many lags there are, memory is O(n), and time is O(n log n) unless
// over a quarter of the values are missing. Under kSkip, gaps that come in a few long runs do not
// count. Under kPairwise, a series that has gaps and is flat for most of its rows can take O(n) a
// lag.
absl::StatusOr<Report> ComputeAutocorrelation(std::span<const double> x, int max_lag,
                                              Missing missing = Missing::kReject);

// The same for two series of equal length: in correlation(lag, 0, 1), x leads y.
absl::StatusOr<Report> ComputeCrossCorrelation(std::span<const double> x, std::span<const double> y,
                                               int max_lag, Missing missing = Missing::kReject);

struct HistoryOptions {
  // There is a result after rows every, 2 * every, and so on, counting from 1.
  int64_t every = 1;

  // Empty: each result is [lag][leader][follower] for all series. Otherwise it is [lag][pair].
  // Either way lags run from 0 to Options::max_lag.
  std::vector<SeriesPair> pairs = {};

  Statistic statistic = Statistic::kCorrelation;

  // A covariance of n rows is multiplied by n / (n - ddof), and is NaN unless n is above ddof. In
  // an exponential window n is the effective size. pandas has 1.
  int ddof = 0;
};

// How many doubles ComputeHistory writes for `row_count` rows.
absl::StatusOr<int64_t> HistorySize(const Options& options, const HistoryOptions& history,
                                    int64_t row_count);

// For backtests: writes the figures as they stood after each row, one result after another. They
// are NaN where they are undefined, before the second row, and unless Options::min_periods is set,
// before a rolling window is full. Under Estimator::kNag, a lag that the rows cannot yet reach
// gives 0. `out` must have exactly HistorySize() elements, and is untouched on an error. With
// chosen pairs, memory and time go by those alone.
absl::Status ComputeHistory(const Options& options, const HistoryOptions& history,
                            std::span<const double> rows, std::span<double> out);

// The history of one correlation, a value for each row. The three spans must be of equal length. A
// negative lag swaps the series.
absl::Status ComputePairHistory(std::span<const double> leader, std::span<const double> follower,
                                int lag, Window window, Missing missing, std::span<double> out);

// Each field is as in Options or HistoryOptions.
struct PairHistoryOptions {
  int lag = 0;
  Window window = Window::Expanding();
  Missing missing = Missing::kReject;
  Estimator estimator = Estimator::kNag;
  std::optional<int64_t> min_periods = std::nullopt;
  Statistic statistic = Statistic::kCorrelation;
  int ddof = 0;
};

// The same with every choice.
absl::Status ComputePairHistory(const PairHistoryOptions& options, std::span<const double> leader,
                                std::span<const double> follower, std::span<double> out);

}  // namespace lagcorr

#endif  // LAGCORR_BATCH_H_
