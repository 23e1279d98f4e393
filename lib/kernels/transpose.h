// Turning rows into columns.

#ifndef LAGCORR_LIB_KERNELS_TRANSPOSE_H_
#define LAGCORR_LIB_KERNELS_TRANSPOSE_H_

#include <cstddef>

#include "lib/base/thread_pool.h"
#include "lib/kernels/products.h"

namespace lagcorr::internal {

// to[j * to_stride + i] = from.row(i)[j], for the first `rows` rows.
void TransposeRows(const MatrixView& from, size_t rows, double* to, size_t to_stride);

// Copies each element above the diagonal to its place below.
void MirrorUpperTriangle(double* matrix, size_t size, size_t stride);
void MirrorUpperTriangle(double* matrix, size_t size, size_t stride, ThreadPool& pool);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_TRANSPOSE_H_
