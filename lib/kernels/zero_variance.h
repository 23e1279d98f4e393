#ifndef LAGCORR_LIB_KERNELS_ZERO_VARIANCE_H_
#define LAGCORR_LIB_KERNELS_ZERO_VARIANCE_H_

#include <cmath>

namespace lagcorr::internal {

// A spread is zero only if a double cannot show it beside the mean, or its square would underflow.
inline constexpr double kSmallestRelativeSpread = 0x1p-52;
inline constexpr double kSmallestSpread = 1e-140;

inline bool IsZeroVariance(double mean, double stddev) {
  return stddev <= kSmallestRelativeSpread * std::abs(mean) || stddev < kSmallestSpread;
}

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_ZERO_VARIANCE_H_
