#include "lib/core/sliding_history.h"

#include <algorithm>
#include <cstddef>
#include <vector>

#include "lib/base/flush_subnormals.h"
#include "lib/core/figures.h"
#include "lib/core/pair_history.h"
#include "lib/kernels/buffer.h"
#include "lib/kernels/deviations.h"
#include "lib/kernels/sliding.h"
#include "lib/kernels/transpose.h"

namespace lagcorr::internal {
namespace {

// With fewer lags than this, a lane for each does not pay.
constexpr size_t kFewestLags = 4;

// With this many pairs, a lane for each does.
constexpr size_t kManyPairs = 8;

// With more figures than this in a result, a replay's table may be the quickest.
constexpr size_t kManyFigures = 200;

// The pairs of a history, in the order of its results.
class Pairs {
 public:
  Pairs(const Options& options, const HistoryOptions& history)
      : series_(options.series), chosen_(history.pairs) {}

  size_t size() const { return chosen_.empty() ? series_ * series_ : chosen_.size(); }
  SeriesPair operator[](size_t p) const {
    return chosen_.empty()
               ? SeriesPair{static_cast<int>(p / series_), static_cast<int>(p % series_)}
               : chosen_[p];
  }

 private:
  size_t series_;
  std::span<const SeriesPair> chosen_;
};

// A copy of one series, with `margin` missing values on either side.
class Column {
 public:
  Column(std::span<const double> rows, size_t series, size_t margin)
      : rows_(rows),
        series_(series),
        count_(rows.size() / series),
        margin_(margin),
        values_(count_ + 2 * margin) {
    std::fill_n(values_.data(), margin, kNaN);
    std::fill_n(values_.data() + margin + count_, margin, kNaN);
  }

  const double* Load(int column) {
    double* const values = values_.data() + margin_;
    for (size_t t = 0; t < count_ && column != loaded_; ++t)
      values[t] = rows_[t * series_ + column];
    loaded_ = column;
    return values;
  }

 private:
  std::span<const double> rows_;
  size_t series_;
  size_t count_;
  size_t margin_;
  Buffer values_;
  int loaded_ = -1;
};

// A kernel's matrix is symmetric to the last bit only if each pair is worked out once.
void MirrorMatrices(size_t series, size_t size, std::span<double> out) {
  for (double* matrix = out.data(); matrix < out.data() + out.size(); matrix += size) {
    MirrorUpperTriangle(matrix, series, series);
  }
}

bool IsSymmetric(const HistoryOptions& history) {
  return history.pairs.empty() && history.statistic != Statistic::kBeta;
}

PairHistoryOptions OptionsAt(int lag, const Options& options, const HistoryOptions& history,
                             Missing missing) {
  return {lag,
          options.window,
          missing,
          options.estimator,
          options.min_periods,
          history.statistic,
          history.ddof};
}

// A track for each pair, at one lag. Of a symmetric matrix, the mirror will fill in what lies below
// the diagonal, but each leader keeps whole vectors of followers.
Tracks TracksAt(size_t lag, const Options& options, const HistoryOptions& history,
                std::span<const double> rows, std::span<double> out) {
  const size_t k = options.series;
  const Pairs pairs(options, history);
  const size_t whole = k >= 2 * kManyPairs && k % kManyPairs == 0 ? kManyPairs : 1;
  Tracks tracks = {{}, {k, k}, (options.max_lag + size_t{1}) * pairs.size(), rows.size() / k};
  for (size_t p = 0; p < pairs.size(); ++p) {
    const size_t i = pairs[p].leader;
    const size_t j = pairs[p].follower;
    if (lag == 0 && IsSymmetric(history) && j < i / whole * whole) continue;
    tracks.all.push_back({{&rows[i], &rows[j]}, &out[lag * pairs.size() + p]});
  }
  return tracks;
}

// Works out every row of each pair and lag, and keeps the results that are due.
void WriteOneByOne(const Options& options, const HistoryOptions& history, Missing missing,
                   std::span<const double> rows, std::span<double> out) {
  const Pairs pairs(options, history);
  const size_t size = (options.max_lag + size_t{1}) * pairs.size();
  const size_t every = history.every;
  const size_t count = rows.size() / options.series;
  Column leader(rows, options.series, 0);
  Column follower(rows, options.series, 0);
  const Buffer figures(count);
  for (size_t p = 0; p < pairs.size(); ++p) {
    const Track track = {{leader.Load(pairs[p].leader), follower.Load(pairs[p].follower)},
                         figures.data()};
    for (int lag = 0; lag <= options.max_lag; ++lag) {
      WriteTracks(OptionsAt(lag, options, history, missing), {.all = {track}, .rows = count},
                  [](size_t, size_t) {});
      for (size_t index = 0; index < count / every; ++index) {
        out[index * size + lag * pairs.size() + p] = figures.data()[(index + 1) * every - 1];
      }
    }
  }
  if (IsSymmetric(history)) MirrorMatrices(options.series, size, out);
}

}  // namespace

bool WriteWholeWindows(const Options& options, const HistoryOptions& history,
                       std::span<const double> rows, std::span<double> out) {
  const size_t k = options.series;
  const size_t count = rows.size() / k;
  const size_t window = options.window.rows();
  const size_t lags = options.max_lag + size_t{1};
  const Pairs pairs(options, history);
  const bool is_nag = options.estimator == Estimator::kNag;
  const bool is_matrix =
      lags == 1 && history.pairs.empty() && k >= 4 && history.statistic == Statistic::kCorrelation;
  const bool has_many_lags = lags >= kFewestLags && (is_nag || pairs.size() < kManyPairs);
  if (window == 0 || history.every != 1 || !(is_matrix || has_many_lags)) return false;
  const bool is_complete = options.missing == Missing::kReject || AllUsable(rows);
  const FlushSubnormals flush;
  if (is_matrix) {
    if (is_complete) SlideMatrix({rows.data(), count, k, window, out.data()});
    return is_complete;
  }
  // A replay shares the work among all pairs of many complete series.
  if (is_complete ? history.pairs.empty() && k > 4
                  : !TakesPairsAlone(options.missing, options.estimator))
    return false;

  Column leader(rows, k, lags + kSlidingMargin);
  Column follower(rows, k, lags + kSlidingMargin);
  const size_t size = lags * pairs.size();
  for (size_t p = 0; p < pairs.size(); ++p) {
    SlideLags({.values = {leader.Load(pairs[p].leader), follower.Load(pairs[p].follower)},
               .count = count,
               .length = window,
               .lags = lags,
               .has_edges = is_nag,
               .is_complete = is_complete,
               .rule = RuleOf(OptionsAt(0, options, history, options.missing)),
               .out = &out[p],
               .out_stride = size,
               .lag_stride = pairs.size()});
  }
  if (IsSymmetric(history) && window <= count)
    MirrorMatrices(k, size, out.subspan((window - 1) * size));
  return true;
}

bool WriteLagByLag(const Options& options, const HistoryOptions& history,
                   std::span<const double> rows, std::span<double> out) {
  const size_t size = (options.max_lag + size_t{1}) * Pairs(options, history).size();
  const Missing missing = SimplestPolicy(options.missing, options.estimator, rows);
  const bool is_table = history.pairs.empty() && options.estimator == Estimator::kNag;
  // A replay shares the work among all pairs of many complete series.
  if (is_table && options.max_lag > 0 && size > kManyFigures && AllUsable(rows)) return false;
  if (history.every == 1 && FitsTracks(OptionsAt(options.max_lag, options, history, missing))) {
    for (int lag = 0; lag <= options.max_lag; ++lag) {
      const auto mirror = [&](size_t begin, size_t end) {
        if (lag == 0 && IsSymmetric(history))
          MirrorMatrices(options.series, size, out.subspan(begin * size, (end - begin) * size));
      };
      WriteTracks(OptionsAt(lag, options, history, missing),
                  TracksAt(lag, options, history, rows, out), mirror);
    }
    return true;
  }
  // Rough nanoseconds for one result. A replay's table is cheap, and its pairs are not.
  const auto cells = static_cast<double>(size);
  if ((size <= 8 ? 4 : 8) * cells * static_cast<double>(history.every) >
      300 + cells * (is_table ? 2 : 10))
    return false;
  WriteOneByOne(options, history, missing, rows, out);
  return true;
}

bool WriteByTheClock(const Options& options, TimeWindow window, const HistoryOptions& history,
                     std::span<const Timestamp> times, std::span<const double> rows,
                     std::span<double> out) {
  // A replay's table is quicker for all pairs of many series, if they are complete.
  const bool is_table = history.pairs.empty() && options.series > 16 &&
                        options.estimator == Estimator::kNag && AllUsable(rows);
  const Missing missing = SimplestPolicy(options.missing, options.estimator, rows);
  const PairHistoryOptions pair = OptionsAt(0, options, history, missing);
  if (history.every != 1 || is_table || !FitsTracks(pair) ||
      !WriteTimedTracks(pair, window, times, TracksAt(0, options, history, rows, out)))
    return false;
  if (IsSymmetric(history)) MirrorMatrices(options.series, out.size() / times.size(), out);
  return true;
}

}  // namespace lagcorr::internal
