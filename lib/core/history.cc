// Figures as they stood after each row, for rows that are all in memory.

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "lagcorr/batch.h"
#include "lagcorr/time_window.h"
#include "lib/base/catch_exhaustion.h"
#include "lib/base/error.h"
#include "lib/core/dimensions.h"
#include "lib/core/input_checks.h"
#include "lib/core/pair_history.h"
#include "lib/core/replay.h"
#include "lib/core/sliding_history.h"
#include "lib/kernels/buffer.h"
#include "lib/kernels/rules.h"
#include "lib/kernels/transpose.h"

namespace lagcorr {
namespace {

using internal::Replay;

absl::Status WriteReplay(absl::StatusOr<Replay> replay, std::span<const Timestamp> times,
                         std::span<const double> rows, std::span<double> out) {
  if (!replay.ok()) return replay.status();
  auto next = out.begin();
  return replay->Push(times, rows, [&](int64_t /*row*/, std::span<const double> result) {
    next = std::ranges::copy(result, next).out;
  });
}

absl::Status WriteHistory(const Options& options, const HistoryOptions& history,
                          std::span<const double> rows, std::span<double> out) {
  if (internal::WriteWholeWindows(options, history, rows, out)) {
    // That leaves the results from before the window is full.
    const size_t count = rows.size() / options.series;
    const size_t early = std::min<size_t>(count, options.window.rows() - 1);
    rows = rows.first(early * options.series);
    out = out.first(early * (out.size() / count));
    if (!options.min_periods) {
      std::ranges::fill(out, internal::kNaN);
      return absl::OkStatus();
    }
  }
  if (internal::WriteLagByLag(options, history, rows, out)) return absl::OkStatus();
  return WriteReplay(Replay::Create(options, history, history.every), {}, rows, out);
}

// The memory goes by the caller's arrays, whatever the lag and the window.
absl::Status CheckPairOptions(const PairHistoryOptions& options) {
  if (options.window.rows() >= 2 && std::abs(int64_t{options.lag}) >= options.window.rows()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("lag is %d, but its size must be below the window of %d rows", options.lag,
                        options.window.rows()));
  }
  return Replay::Check({.series = 2,
                        .max_lag = 0,
                        .window = options.window,
                        .missing = options.missing,
                        .memory_limit = std::numeric_limits<int64_t>::max(),
                        .estimator = options.estimator,
                        .min_periods = options.min_periods},
                       {.statistic = options.statistic, .ddof = options.ddof});
}

// The arguments are as in ComputeHistoriesAgainst, with at least one row.
internal::Tracks TracksAgainst(std::span<const double> leader, std::span<const double> table,
                               bool by_columns, std::span<double> out) {
  const size_t series = table.size() / leader.size();
  const size_t stride = by_columns ? 1 : series;
  internal::Tracks tracks = {{}, {1, stride}, stride, leader.size()};
  for (size_t i = 0; i < series; ++i) {
    const size_t start = by_columns ? i * leader.size() : i;
    tracks.all.push_back({{leader.data(), &table[start]}, &out[start]});
  }
  return tracks;
}

// WriteTracks, at a lag that may be negative.
void WritePairs(PairHistoryOptions options, internal::Tracks tracks) {
  if (options.lag < 0) {
    options.lag = -std::max(options.lag, -std::numeric_limits<int>::max());
    std::swap(tracks.strides[0], tracks.strides[1]);
    for (internal::Track& track : tracks.all) std::swap(track.values[0], track.values[1]);
  }
  internal::WriteTracks(options, tracks, [](size_t, size_t) {});
}

// For a table that lies row by row, when its series must go one after another.
void WriteThroughColumns(const PairHistoryOptions& options, std::span<const double> leader,
                         std::span<const double> table, std::span<double> out) {
  constexpr size_t kTogether = 16;
  const size_t rows = leader.size();
  const size_t series = table.size() / rows;
  const internal::Buffer columns(std::min(kTogether, series) * rows);
  const internal::Buffer results(columns.size());
  for (size_t first = 0; first < series; first += kTogether) {
    const size_t count = std::min(kTogether, series - first);
    internal::TransposeRows({&table[first], count, series}, rows, columns.data(), rows);
    WritePairs(options, TracksAgainst(leader, {columns.data(), count * rows}, true,
                                      {results.data(), count * rows}));
    internal::TransposeRows({results.data(), rows, rows}, count, &out[first], series);
  }
}

absl::Status CheckHistory(const Options& options, const HistoryOptions& history,
                          std::span<const double> rows, std::span<double> out) {
  const absl::StatusOr<int64_t> size =
      HistorySize(options, history, std::ssize(rows) / std::max(options.series, 1));
  if (!size.ok()) return size.status();
  absl::Status status = internal::CheckRows(rows, options.series, options.missing);
  status.Update(internal::CheckSameLength("out", out.size(), "the history", *size));
  return status;
}

}  // namespace

absl::StatusOr<int64_t> HistorySize(const Options& options, const HistoryOptions& history,
                                    int64_t row_count) {
  if (absl::Status status = Replay::Check(options, history); !status.ok()) return status;
  if (row_count < 0) return internal::BadValue("row_count", row_count, "at least 0");
  const int64_t k = options.series;
  const int64_t pairs = history.pairs.empty() ? k * k : std::ssize(history.pairs);
  const int64_t results = row_count / history.every;
  const double size = (options.max_lag + 1.0) * static_cast<double>(pairs) * results;
  if (size > 0x1p59) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "the history would need %.3g bytes; raise every, or choose fewer pairs or lags", 8 * size));
  }
  return results * pairs * (options.max_lag + int64_t{1});
}

absl::Status ComputeHistory(const Options& options, const HistoryOptions& history,
                            std::span<const double> rows, std::span<double> out) {
  if (absl::Status status = CheckHistory(options, history, rows, out); !status.ok() || out.empty())
    return status;
  return internal::CatchExhaustion([&] { return WriteHistory(options, history, rows, out); });
}

absl::Status ComputeHistory(const Options& options, TimeWindow window,
                            const HistoryOptions& history, std::span<const Timestamp> times,
                            std::span<const double> rows, std::span<double> out) {
  absl::StatusOr<Replay> replay =
      Replay::CreateTimed(options, window, history, std::max<int64_t>(history.every, 1));
  if (!replay.ok()) return replay.status();
  if (absl::Status status = CheckHistory(options, history, rows, out); !status.ok()) return status;
  if (absl::Status status = replay->CheckTimes(times, rows.size() / options.series);
      !status.ok() || out.empty())
    return status;
  return internal::CatchExhaustion([&] {
    if (internal::WriteByTheClock(options, window, history, times, rows, out))
      return absl::OkStatus();
    return WriteReplay(std::move(replay), times, rows, out);
  });
}

absl::StatusOr<Report> ComputeReport(const Options& options, TimeWindow window,
                                     std::span<const Timestamp> times,
                                     std::span<const double> rows) {
  absl::StatusOr<Replay> replay = Replay::CreateTimed(options, window, {}, internal::kMostRows);
  if (!replay.ok()) return replay.status();
  const absl::Status status = replay->Push(times, rows, [](int64_t, std::span<const double>) {});
  return status.ok() ? replay->Finalize() : status;
}

absl::Status ComputePairHistory(const PairHistoryOptions& options, std::span<const double> leader,
                                std::span<const double> follower, std::span<double> out) {
  absl::Status status = CheckPairOptions(options);
  status.Update(internal::CheckSameLength("follower", follower.size(), "leader", leader.size()));
  status.Update(internal::CheckSameLength("out", out.size(), "leader", leader.size()));
  status.Update(internal::CheckRows(leader, 1, options.missing, 0));
  status.Update(internal::CheckRows(follower, 1, options.missing, 1));
  if (!status.ok()) return status;
  return internal::CatchExhaustion([&] {
    PairHistoryOptions simplest = options;
    simplest.missing =
        internal::SimplestPolicy(options.missing, options.estimator, leader, follower);
    if (!out.empty()) WritePairs(simplest, TracksAgainst(leader, follower, true, out));
    return absl::OkStatus();
  });
}

absl::Status internal::ComputeHistoriesAgainst(const PairHistoryOptions& options,
                                               std::span<const double> leader,
                                               std::span<const double> table, bool by_columns,
                                               std::span<double> out) {
  const size_t rows = leader.size();
  const size_t series = table.size() / std::max<size_t>(rows, 1);
  absl::Status status = CheckPairOptions(options);
  status.Update(CheckSameLength("the table", table.size(), "its whole series", rows * series));
  status.Update(CheckSameLength("out", out.size(), "the table", table.size()));
  if (!status.ok() || table.empty()) return status;
  for (size_t i = 0; i < series && by_columns; ++i)
    status.Update(CheckRows(table.subspan(i * rows, rows), 1, options.missing, i));
  if (!by_columns) status = CheckRows(table, series, options.missing);
  status.Update(CheckRows(leader, 1, options.missing, series));
  if (!status.ok()) return status;
  return CatchExhaustion([&] {
    PairHistoryOptions simplest = options;
    simplest.missing = SimplestPolicy(options.missing, options.estimator, leader, table);
    if (by_columns || FitsTracks(simplest)) {
      WritePairs(simplest, TracksAgainst(leader, table, by_columns, out));
    } else {
      WriteThroughColumns(simplest, leader, table, out);
    }
    return absl::OkStatus();
  });
}

absl::Status ComputePairHistory(std::span<const double> leader, std::span<const double> follower,
                                int lag, Window window, Missing missing, std::span<double> out) {
  return ComputePairHistory({.lag = lag, .window = window, .missing = missing}, leader, follower,
                            out);
}

}  // namespace lagcorr
