// Vector loops for the peers, on the same instruction set as the library's.

#ifndef LAGCORR_PERF_PEER_KERNELS_H_
#define LAGCORR_PERF_PEER_KERNELS_H_

#include <cstddef>

namespace lagcorr::perf {

// sums[i][j] += a[i] * b[j] - c[i] * d[j], in one pass. `k` is a multiple of 8.
void AddAndSubtract(size_t k, const double* a, const double* b, const double* c, const double* d,
                    double* sums);

// Runs independent multiply-adds in registers, and returns how many.
double SpinMultiplyAdds(size_t rounds);

}  // namespace lagcorr::perf

#endif  // LAGCORR_PERF_PEER_KERNELS_H_
