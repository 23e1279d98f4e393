// The thresholds and formulas that scalar and vector code must agree on.

#ifndef LAGCORR_LIB_KERNELS_RULES_H_
#define LAGCORR_LIB_KERNELS_RULES_H_

#include <cmath>
#include <limits>

namespace lagcorr::internal {

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// As in lagcorr::IsUsable.
inline constexpr double kLargestUsable = 1e140;

// A spread is zero only if a double cannot show it beside the mean, or its square would underflow.
inline constexpr double kSmallestRelativeSpread = 0x1p-52;
inline constexpr double kSmallestSpread = 1e-140;

inline bool IsZeroVariance(double mean, double stddev) {
  return stddev <= kSmallestRelativeSpread * std::abs(mean) || stddev < kSmallestSpread;
}

// A pair whose divisor is this small a share of either series' weight has left the window.
inline constexpr double kSmallestShare = 0x1p-52;

// Sliding sums keep the rounding error of all that has passed through them. They are made afresh
// when the squares that have entered exceed kWearLimit times the present sum of squared deviations.
// A term meets under 200 roundings of 2^-53 in its stay, and they mostly cancel.
inline constexpr double kWearLimit = 32;

// Squares that come to less than this belong to a series with zero variance.
inline constexpr double kNoWear = 1e-290;

// Sums that only grow move an anchor once the squares from it are this many times those from the
// mean.
inline constexpr double kFarLimit = 4;

// The history kernels give up on a half-life of fewer rows than this. They also give up on a pair
// whose weight has faded, when the newest row weighs 1, if one of its sums is near underflow.
inline constexpr double kSteepestHalfLife = 0.5;
inline constexpr double kFadedWeight = 0x1p-20;
inline constexpr double kNearUnderflow = 1e-200;

// Few pairs among many values magnify the error, by sqrt(count_i * count_j) / divisor. Beyond this
// factor, the squares that have left the window count that many times more.
inline constexpr double kHarmlessMagnification = 4;

// A correlation within a few roundings of 1 is given as 1, so that a perfect one reads as such.
inline constexpr double kNearlyOne = 1 - 0x1p-49;

inline double ClampToOne(double r) { return std::abs(r) > kNearlyOne ? std::copysign(1.0, r) : r; }

namespace scalar {
using Number = double;
constexpr Number Splat(double value) { return value; }
#include "lib/kernels/formulas-inl.h"
}  // namespace scalar

// The same with a wider range, for the few pairs whose weights differ by more than a double holds.
namespace wide {
using Number = long double;
constexpr Number Splat(double value) { return value; }
#include "lib/kernels/formulas-inl.h"  // NOLINT(readability-duplicate-include)
}  // namespace wide

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_RULES_H_
