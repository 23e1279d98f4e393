// Correlations over every stretch of a fixed length, in one pass that keeps its sums in the cache.

#ifndef LAGCORR_LIB_KERNELS_SLIDING_H_
#define LAGCORR_LIB_KERNELS_SLIDING_H_

#include <cstddef>

namespace lagcorr::internal {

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

struct SlidingMatrix {
  const double* rows;  // All usable.
  size_t count;
  size_t columns;
  size_t length;  // Of a stretch: at least 2.
  double* out;
};

// The same for the whole matrix at lag 0, as out[t][i][j].
void SlideMatrix(const SlidingMatrix& matrix);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_SLIDING_H_
