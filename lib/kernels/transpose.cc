#include "lib/kernels/transpose.h"

#include <algorithm>

#include "lib/kernels/buffer.h"
#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/transpose.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/lane_arrays-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

// In squares. The last in each direction overlaps the one before it.
void TransposeRowsImpl(const MatrixView from, size_t rows, double* to, size_t to_stride) {
  // The longer side is the outer loop, so that the lines along the shorter are used up at once.
  const bool is_tall = rows > from.columns;
  for (size_t outer = 0; outer < std::max(rows, from.columns); outer += kLanes) {
    for (size_t inner = 0; inner < std::min(rows, from.columns); inner += kLanes) {
      const size_t i = std::min(is_tall ? outer : inner, rows - kLanes);
      const size_t j = std::min(is_tall ? inner : outer, from.columns - kLanes);
      Vector square[kLanes];
      LAGCORR_UNROLL for (size_t r = 0; r < kLanes; ++r) square[r] = Load(from.row(i + r) + j);
      Transpose(square);
      LAGCORR_UNROLL for (size_t r = 0; r < kLanes; ++r) {
        Store(square[r], to + (j + r) * to_stride + i);
      }
    }
  }
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {
namespace {

constexpr size_t kWidestVector = 8;

// The rows from `first` up to `end`.
void MirrorBand(double* matrix, size_t size, size_t stride, size_t first, size_t end) {
  for (size_t j = first + 1; j < end; ++j) {
    for (size_t i = first; i < j; ++i) matrix[j * stride + i] = matrix[i * stride + j];
  }
  if (end < size) {
    TransposeRows({matrix + first * stride + end, size - end, stride}, end - first,
                  matrix + end * stride + first, stride);
  }
}

}  // namespace

HWY_EXPORT(TransposeRowsImpl);

void TransposeRows(const MatrixView& from, size_t rows, double* to, size_t to_stride) {
  if (rows >= kWidestVector && from.columns >= kWidestVector)
    return HWY_DYNAMIC_DISPATCH(TransposeRowsImpl)(from, rows, to, to_stride);
  for (size_t j = 0; j < from.columns; ++j) {
    for (size_t i = 0; i < rows; ++i) to[j * to_stride + i] = from.row(i)[j];
  }
}

void MirrorUpperTriangle(double* matrix, size_t size, size_t stride) {
  for (size_t first = 0; first < size; first += kWidestVector)
    MirrorBand(matrix, size, stride, first, std::min(first + kWidestVector, size));
}

void MirrorUpperTriangle(double* matrix, size_t size, size_t stride, ThreadPool& pool) {
  constexpr size_t kBand = 16;
  pool.Run(DivideUp(size, kBand), 1.0 * size * size, [=](size_t band, size_t /*member*/) {
    MirrorBand(matrix, size, stride, band * kBand, std::min((band + 1) * kBand, size));
  });
}

}  // namespace lagcorr::internal
#endif
