// Some pairs at one lag, at every row.

#ifndef LAGCORR_LIB_CORE_PAIR_HISTORY_H_
#define LAGCORR_LIB_CORE_PAIR_HISTORY_H_

#include <span>

#include "absl/status/status.h"
#include "lagcorr/batch.h"
#include "lagcorr/time_window.h"
#include "lib/kernels/tracks.h"

namespace lagcorr::internal {

// These options in the kernels' terms.
HistoryRule RuleOf(const PairHistoryOptions& options);

// Whether a pair's figures come only from rows in which both have a value, whatever is missing.
bool TakesPairsAlone(Missing missing, Estimator estimator);

// With nothing missing, all the policies agree. This gives one that takes pairs alone, if it can.
Missing SimplestPolicy(Missing missing, Estimator estimator, std::span<const double> values,
                       std::span<const double> more_values = {});

// Whether the kernels of tracks.h serve these options, so that pairs can go side by side. If not,
// they are worked out one after another.
bool FitsTracks(const PairHistoryOptions& options);

// ComputePairHistory of each track, for a lag from 0 and with arguments that are already checked.
// No two tracks may have the same results. `written` may hear of a row twice. Running out of memory
// throws.
void WriteTracks(const PairHistoryOptions& options, const Tracks& tracks, RowsWritten written);

// The same at lag 0 in a window that goes by the clock, with a time for each row. The options must
// fit tracks. Returns false, part way, if the weights span too wide a range.
bool WriteTimedTracks(PairHistoryOptions options, TimeWindow window,
                      std::span<const Timestamp> times, const Tracks& tracks);

// ComputePairHistory of one leader with each series of a table. The table has the leader's number
// of rows, and lies row by row, or else `by_columns`. The results lie as it does.
absl::Status ComputeHistoriesAgainst(const PairHistoryOptions& options,
                                     std::span<const double> leader, std::span<const double> table,
                                     bool by_columns, std::span<double> out);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_PAIR_HISTORY_H_
