#ifndef LAGCORR_LIB_STATS_SQUARE_MATRICES_H_
#define LAGCORR_LIB_STATS_SQUARE_MATRICES_H_

#include <cstddef>

#include "lib/kernels/buffer.h"
#include "lib/kernels/products.h"

namespace lagcorr::internal {

// A row-major matrix, or a part of one, in memory that it does not own.
struct Matrix {
  double* data;
  size_t rows;
  size_t columns;
  size_t stride;

  double& operator()(size_t i, size_t j) const { return data[i * stride + j]; }
  Matrix Part(size_t i, size_t j, size_t height, size_t width) const {
    return {&(*this)(i, j), height, width, stride};
  }
};

// A number of square matrices of one size, and the arithmetic on them.
//
// Eigen factors small blocks. Products go to the library's own kernel, since that one picks its
// instruction set at run time.
class SquareMatrices {
 public:
  SquareMatrices(size_t size, size_t count, size_t threads);

  // Uninitialised, and valid as long as this object.
  Matrix Take();

  // out += sign * a' * b.
  void AddProduct(const Matrix& a, const Matrix& b, double sign, const Matrix& out);

  // out = a' * b.
  void SetProduct(const Matrix& a, const Matrix& b, const Matrix& out);

  // The inverse of a symmetric matrix. False if it is not clearly positive definite: if some
  // variable's variance, given the ones before it, is below `smallest_pivot`.
  bool Invert(const Matrix& a, double smallest_pivot, const Matrix& out);

  static void Copy(const Matrix& from, const Matrix& to);
  static void Transpose(const Matrix& from, const Matrix& to);

 private:
  bool InvertFactor(size_t first, size_t size, double smallest_pivot);

  size_t size_;
  size_t stride_;
  size_t taken_ = 0;
  Buffer storage_;
  Multiplier multiplier_;

  // For Invert.
  Matrix rest_;
  Matrix lower_;
  Matrix upper_;
  Matrix link_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_STATS_SQUARE_MATRICES_H_
