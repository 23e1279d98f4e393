// The correlation of two arrays over every stretch of a fixed length, with lanes along time.

#ifndef LAGCORR_LIB_KERNELS_SLIDING_H_
#define LAGCORR_LIB_KERNELS_SLIDING_H_

#include <cstddef>

namespace lagcorr::internal {

// Sliding sums keep the rounding error of all that has passed through them. They are made afresh
// when the squares that have entered exceed kWearLimit times the present sum of squared deviations.
// A term meets under 200 roundings of 2^-53 in its stay, and they mostly cancel.
inline constexpr double kWearLimit = 32;

// Squares that come to less than this belong to a series with zero variance.
inline constexpr double kNoWear = 1e-290;

// Few pairs among many values magnify the error, by sqrt(count_i * count_j) / divisor. Beyond this
// factor, the squares that have left the window count that many times more.
inline constexpr double kHarmlessMagnification = 4;

struct SlidingPair {
  const double* leaders;
  const double* followers;
  size_t count;
  size_t length;  // Of a stretch: at least 2, and above lag.
  size_t lag;
  double* out;
};

// out[t] is for the stretch that ends at t, with unusable values skipped. It is NaN before the
// first whole stretch, and where either array has zero variance.
void SlidePair(const SlidingPair& pair);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_SLIDING_H_
