// Histories of pairs that are judged on the rows in which both have a value. sliding.h has the
// others.

#ifndef LAGCORR_LIB_KERNELS_TRACKS_H_
#define LAGCORR_LIB_KERNELS_TRACKS_H_

#include <array>
#include <cstddef>
#include <vector>

#include "absl/functional/function_ref.h"
#include "lib/kernels/history_rule.h"

namespace lagcorr::internal {

inline constexpr size_t kMostEdgeRows = 32;

// The first row of one pair's values, and of its results.
struct Track {
  std::array<const double*, 2> values;  // The leader's and the follower's.
  double* out;
};

// All the leaders lie in one array, as do all the followers and all the results. Tracks are fastest
// if on each side every eight of them have the same series, or eight in a row.
struct Tracks {
  std::vector<Track> all;
  std::array<size_t, 2> strides = {1, 1};  // From one row to the next.
  size_t out_stride = 1;
  size_t rows;

  // For NAG's estimator, the lag at which the rows were paired. That many more rows lie after the
  // leaders' last, and before the followers' first. It is at most kMostEdgeRows, and no more than
  // the half-life, if there is one.
  size_t edge_rows = 0;
};

// Is told of rows whose results are now all written, while they may still be in the cache.
using RowsWritten = absl::FunctionRef<void(size_t begin, size_t end)>;

// Writes the result of each window of `length` pairs at its last row, or NaN if it is undefined.
void SlideTracks(const Tracks& tracks, size_t length, const HistoryRule& rule, RowsWritten written);

// Writes a result at every row, of all the rows so far. With a half_life of 0 they weigh the same.
// Returns the tracks that it gave up on, once each, since their weights span too wide a range.
std::vector<size_t> GrowTracks(const Tracks& tracks, double half_life, const HistoryRule& rule,
                               RowsWritten written);

// The first row of the window whose last is `row`, given that of the window before.
using WindowBegin = absl::FunctionRef<size_t(size_t row, size_t begin_before)>;

// How many half-lives a row comes after the one before it.
using HalfLivesBefore = absl::FunctionRef<double(size_t row)>;

// The same two, with no edges, for a window that goes by the clock. The second returns false, part
// way, if it gives up on any track.
void SlideTimedTracks(const Tracks& tracks, WindowBegin begin_at, const HistoryRule& rule);
bool GrowTimedTracks(const Tracks& tracks, HalfLivesBefore half_lives_at, const HistoryRule& rule);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_TRACKS_H_
