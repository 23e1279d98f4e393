#ifndef LAGCORR_LIB_KERNELS_SELF_PRODUCTS_H_
#define LAGCORR_LIB_KERNELS_SELF_PRODUCTS_H_

#include <cstddef>
#include <span>
#include <vector>

#include "lib/kernels/buffer.h"
#include "lib/kernels/products.h"

namespace lagcorr::internal {

// A series' products with itself at every lag, in O(n log n) time.
class SelfProducts {
 public:
  explicit SelfProducts(size_t size);

  // out[lag] is `scale` times the sum of x[t] * x[t + lag]. Both have the size given to the
  // constructor.
  void Compute(std::span<const double> x, double scale, std::span<double> out);

 private:
  size_t points_;
  std::vector<Twiddle> twiddles_;
  Buffer spectrum_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_SELF_PRODUCTS_H_
