// Upkeep of a table of sums, between additions.

#ifndef LAGCORR_LIB_KERNELS_SETTLE_H_
#define LAGCORR_LIB_KERNELS_SETTLE_H_

#include <cstddef>

namespace lagcorr::internal {

// Moves `recent` into `settled`, and leaves in `recent` exactly what rounding would have lost.
void Settle(double* settled, double* recent, size_t count);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_SETTLE_H_
