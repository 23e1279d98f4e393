// A Fourier transform of many columns at once, compiled once for each instruction set.
//
// A column of N real numbers is a polynomial, and its transform is that polynomial's value at each
// root of x^(N/2) = i. Reducing it modulo x^(N/2) - i takes no work: the first half of the column
// is the real part, and the second half the imaginary part. Each step then splits a modulus
// x^2n - w^2 into x^n - w and x^n + w. The moduli form a binary tree, numbered from 1 as in a heap,
// and twiddles[node] is that node's w. One twiddle serves a whole node, so lanes run over
// contiguous memory whatever the number of columns. Frequencies come out in tree order, which
// products ignore.

#if defined(LAGCORR_LIB_KERNELS_FFT_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_FFT_INL_H_
#undef LAGCORR_LIB_KERNELS_FFT_INL_H_
#else
#define LAGCORR_LIB_KERNELS_FFT_INL_H_
#endif

#include <cstddef>

#include "lib/kernels/products.h"
#include "lib/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

struct ComplexVector {
  HWY_INLINE ComplexVector() {}
  HWY_INLINE ComplexVector(Vector re, Vector im) : re(re), im(im) {}

  Vector re;
  Vector im;
};

// The coefficients of one node: `points` rows of `width` numbers in each of two planes.
struct Node {
  size_t index;
  size_t points;
  size_t width;
  double* re;
  double* im;
};

enum class Direction { kForward, kInverse };

// Forward, (a, b) becomes (a + wb, a - wb). The inverse undoes that, times 2.
template <Direction kDirection>
HWY_INLINE void Butterfly(const ComplexVector& w, ComplexVector& a, ComplexVector& b) {
  if constexpr (kDirection == Direction::kForward) {
    const ComplexVector sum = {hn::NegMulAdd(w.im, b.im, hn::MulAdd(w.re, b.re, a.re)),
                               hn::MulAdd(w.im, b.re, hn::MulAdd(w.re, b.im, a.im))};
    b = {hn::MulSub(Splat(2), a.re, sum.re), hn::MulSub(Splat(2), a.im, sum.im)};
    a = sum;
  } else {
    const ComplexVector difference = {a.re - b.re, a.im - b.im};
    a = {a.re + b.re, a.im + b.im};
    b = {hn::MulAdd(w.im, difference.im, w.re * difference.re),
         hn::NegMulAdd(w.im, difference.re, w.re * difference.im)};
  }
}

// One level of the tree (kRadix = 2) or two (kRadix = 4), for `lanes` numbers in each part.
template <Direction kDirection, size_t kRadix>
HWY_INLINE void Butterflies(const ComplexVector (&w)[kRadix - 1], size_t lanes, size_t part,
                            double* re, double* im) {
  ComplexVector x[kRadix];
  LAGCORR_UNROLL for (size_t i = 0; i < kRadix; ++i) {
    x[i] = {LoadUpTo(lanes, re + i * part), LoadUpTo(lanes, im + i * part)};
  }
  if constexpr (kRadix == 4 && kDirection == Direction::kInverse) {
    Butterfly<kDirection>(w[1], x[0], x[1]);
    Butterfly<kDirection>(w[2], x[2], x[3]);
  }
  LAGCORR_UNROLL for (size_t i = 0; i < kRadix / 2; ++i) {
    Butterfly<kDirection>(w[0], x[i], x[i + kRadix / 2]);
  }
  if constexpr (kRadix == 4 && kDirection == Direction::kForward) {
    Butterfly<kDirection>(w[1], x[0], x[1]);
    Butterfly<kDirection>(w[2], x[2], x[3]);
  }
  LAGCORR_UNROLL for (size_t i = 0; i < kRadix; ++i) {
    StoreUpTo(lanes, x[i].re, re + i * part);
    StoreUpTo(lanes, x[i].im, im + i * part);
  }
}

// Depth first, so that small nodes are finished while they are in the cache.
template <Direction kDirection, size_t kRadix>
HWY_NOINLINE void TransformNode(const Node& node, const Twiddle* twiddles) {
  const size_t part = node.points / kRadix * node.width;
  const auto children = [&]() HWY_ATTR {
    for (size_t i = 0; i < kRadix && node.points > kRadix; ++i) {
      TransformNode<kDirection, 4>({node.index * kRadix + i, node.points / kRadix, node.width,
                                    node.re + i * part, node.im + i * part},
                                   twiddles);
    }
  };
  if constexpr (kDirection == Direction::kInverse) children();
  ComplexVector w[kRadix - 1];
  LAGCORR_UNROLL for (size_t i = 0; i < kRadix - 1; ++i) {
    const Twiddle& twiddle = twiddles[i == 0 ? node.index : 2 * node.index + i - 1];
    w[i] = {Splat(twiddle.re), Splat(twiddle.im)};
  }
  double* const re = node.re;
  double* const im = node.im;
  size_t at = 0;
  for (; at + kLanes <= part; at += kLanes) {
    Butterflies<kDirection, kRadix>(w, kLanes, part, re + at, im + at);
  }
  if (at < part) Butterflies<kDirection, kRadix>(w, part - at, part, re + at, im + at);
  if constexpr (kDirection == Direction::kForward) children();
}

// In place. `node.points` is a power of two, and the inverse leaves its results that many times
// too large.
template <Direction kDirection>
void Transform(const Node& node, const Twiddle* twiddles) {
  if (node.points == 1) return;
  if (__builtin_ctzll(node.points) % 2 == 1) return TransformNode<kDirection, 2>(node, twiddles);
  TransformNode<kDirection, 4>(node, twiddles);
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_FFT_INL_H_
