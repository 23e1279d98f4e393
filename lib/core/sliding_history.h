// Histories that a kernel works out at every row, which for most is faster than a Replay.

#ifndef LAGCORR_LIB_CORE_SLIDING_HISTORY_H_
#define LAGCORR_LIB_CORE_SLIDING_HISTORY_H_

#include <span>

#include "lagcorr/batch.h"
#include "lagcorr/time_window.h"

namespace lagcorr::internal {

// Each is as ComputeHistory, with arguments that are already checked, but returns false at once if
// the history does not suit it. Running out of memory throws.

// All pairs of a complete matrix at once, or all lags of a pair. It is for a rolling window, and
// writes only the results from the one at which that is full.
bool WriteWholeWindows(const Options& options, const HistoryOptions& history,
                       std::span<const double> rows, std::span<double> out);

// One lag after another.
bool WriteLagByLag(const Options& options, const HistoryOptions& history,
                   std::span<const double> rows, std::span<double> out);

// In a window that goes by the clock, with times that are checked too. This may also return false
// part way.
bool WriteByTheClock(const Options& options, TimeWindow window, const HistoryOptions& history,
                     std::span<const Timestamp> times, std::span<const double> rows,
                     std::span<double> out);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_SLIDING_HISTORY_H_
