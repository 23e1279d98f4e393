#include "lib/kernels/self_products.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "lib/kernels/spectral.h"
#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/self_products.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/fft-inl.h"
#include "lib/kernels/lane_arrays-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

// The last levels of the tree, for a node in each lane. w[i] is the twiddle of each lane's node i,
// when that node's own subtree is numbered from 1.
template <Direction kDirection>
HWY_INLINE void TransformInLanes(const ComplexVector (&w)[kLanes], ComplexVector (&x)[kLanes]) {
  LAGCORR_UNROLL for (size_t step = 1; step < kLanes; ++step) {
    const size_t node = kDirection == Direction::kForward ? step : kLanes - step;
    const size_t in_level = std::bit_floor(node);
    const size_t half = kLanes / 2 / in_level;
    const size_t first = (node - in_level) * 2 * half;
    LAGCORR_UNROLL for (size_t i = first; i < first + half; ++i) {
      Butterfly<kDirection>(w[node], x[i], x[i + half]);
    }
  }
}

// Finishes the transform of kLanes nodes of kLanes points each, takes each frequency's power times
// `scale`, and transforms that back as far.
HWY_INLINE void TakePowers(size_t first_node, const Twiddle* twiddles, Vector scale, double* re,
                           double* im) {
  const hn::RebindToSigned<Tag> integers;
  ComplexVector w[kLanes];
  LAGCORR_UNROLL for (size_t node = 1; node < kLanes; ++node) {
    if (node > 1 && node % 2 == 1) {  // A right child is its sibling turned by a quarter.
      w[node] = {hn::Neg(w[node - 1].im), w[node - 1].re};
      continue;
    }
    const size_t in_level = std::bit_floor(node);
    const Twiddle& first = twiddles[first_node * in_level + node - in_level];
    const auto places = hn::ShiftLeftSame(hn::Iota(integers, 0), std::countr_zero(2 * in_level));
    w[node] = {hn::GatherIndex(Tag(), &first.re, places),
               hn::GatherIndex(Tag(), &first.im, places)};
  }
  Vector planes[2][kLanes];
  LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) {
    planes[0][i] = Load(re + i * kLanes);
    planes[1][i] = Load(im + i * kLanes);
  }
  Transpose(planes[0]);
  Transpose(planes[1]);
  ComplexVector x[kLanes];
  LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) x[i] = {planes[0][i], planes[1][i]};
  TransformInLanes<Direction::kForward>(w, x);
  LAGCORR_UNROLL for (ComplexVector& point : x) {
    point = {hn::MulAdd(point.re, point.re, point.im * point.im) * scale, Splat(0)};
  }
  TransformInLanes<Direction::kInverse>(w, x);
  LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) {
    planes[0][i] = x[i].re;
    planes[1][i] = x[i].im;
  }
  Transpose(planes[0]);
  Transpose(planes[1]);
  LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) {
    Store(planes[0][i], re + i * kLanes);
    Store(planes[1][i], im + i * kLanes);
  }
}

}  // namespace

// Replaces a column by its products with itself, times `points` and `scale`. Its second half must
// be zeros. Down to nodes of one vector, the tree is that of kLanes columns of fewer points.
void SelfProductsImpl(double* column, size_t points, const Twiddle* twiddles, double scale) {
  const Node root = {1, points / kLanes, kLanes, column, column + points};
  Transform<Direction::kForward>(root, twiddles);
  for (size_t node = 0; node < root.points; node += kLanes) {
    TakePowers(root.points + node, twiddles, Splat(scale), root.re + node * kLanes,
               root.im + node * kLanes);
  }
  Transform<Direction::kInverse>(root, twiddles);
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(SelfProductsImpl);

SelfProducts::SelfProducts(size_t size)
    : points_(std::bit_ceil(std::max<size_t>(size, 64))),  // A square of the widest vectors.
      twiddles_(MakeTwiddles(2 * points_)),
      spectrum_(2 * points_) {}

void SelfProducts::Compute(std::span<const double> x, double scale, std::span<double> out) {
  double* const column = spectrum_.data();
  std::fill(std::copy(x.begin(), x.end(), column), column + 2 * points_, 0.0);
  HWY_DYNAMIC_DISPATCH(SelfProductsImpl)
  (column, points_, twiddles_.data(), scale / static_cast<double>(points_));
  std::copy_n(column, out.size(), out.begin());
}

}  // namespace lagcorr::internal
#endif
