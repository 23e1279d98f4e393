// Histories from sums that rows join and leave. These serve what tracks.h cannot, or does more
// slowly: one pair under skip with gaps, or under NAG's estimator at a large lag or in a long and
// complete window; many lags at once; and the whole of a complete matrix.

#ifndef LAGCORR_LIB_KERNELS_SLIDING_H_
#define LAGCORR_LIB_KERNELS_SLIDING_H_

#include <array>
#include <cstddef>

#include "absl/functional/function_ref.h"
#include "lib/kernels/history_rule.h"

namespace lagcorr::internal {

// Where a pair's means and spreads come from, at a lag.
enum class Samples {
  kPaired,  // Its pairs, and the rows at either end that have both values.
  kOwn,     // All of each array's usable values.
};

struct SlidingPair {
  const double* leaders;
  const double* followers;
  size_t count;
  size_t length;  // Of a stretch, above lag. One that would start before the arrays is cut short.
  size_t lag;
  size_t first;  // The first result to write, from lag up.
  Samples samples;
  HistoryRule rule;
  double* out;

  // With a half_life above 0, element t weighs weight(t, epoch) = 2^(t / half_life - epoch), and no
  // stretch may be whole.
  double half_life;
  absl::FunctionRef<double(size_t t, double epoch)> weight;
};

// out[t] is for the stretch that ends at t, with unusable values left out, and is NaN where it is
// undefined. Returns false, part way, on the few inputs whose weights span too wide a range, or
// that would be summed afresh so often that the time would be quadratic.
bool SlidePair(const SlidingPair& pair);

// Across lags, both arrays must be readable this far beyond the number of lags, at either end.
inline constexpr size_t kSlidingMargin = 8;

struct SlidingLags {
  std::array<const double*, 2> values;  // The leader's and the follower's.
  size_t count;
  size_t length;
  size_t lags;       // From 0 up.
  bool has_edges;    // If so, the samples are kPaired. If not, they are a lag's pairs alone.
  bool is_complete;  // True only if every value is usable.
  HistoryRule rule;
  double* out;
  size_t out_stride;  // From one row to the next.
  size_t lag_stride;
};

// As SlidePair for each lag, with equal weights, from the first whole stretch on.
void SlideLags(const SlidingLags& job);

struct SlidingMatrix {
  const double* rows;  // All usable.
  size_t count;
  size_t columns;
  size_t length;  // Of a stretch: at least 2.
  double* out;
};

// The correlations of the whole matrix at lag 0, as out[t][i][j], from the first whole stretch on.
void SlideMatrix(const SlidingMatrix& matrix);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_SLIDING_H_
