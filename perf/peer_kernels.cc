#include "perf/peer_kernels.h"

#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "perf/peer_kernels.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::perf::HWY_NAMESPACE {

namespace simd = internal::HWY_NAMESPACE;
namespace hn = hwy::HWY_NAMESPACE;

void AddAndSubtractImpl(size_t k, const double* a, const double* b, const double* c,
                        const double* d, double* sums) {
  for (size_t i = 0; i < k; ++i, sums += k) {
    const simd::Vector entering = simd::Splat(a[i]);
    const simd::Vector leaving = simd::Splat(c[i]);
    for (size_t j = 0; j < k; j += simd::kLanes) {
      const simd::Vector added = hn::MulAdd(entering, simd::Load(b + j), simd::Load(sums + j));
      simd::Store(hn::NegMulAdd(leaving, simd::Load(d + j), added), sums + j);
    }
  }
}

double SpinMultiplyAddsImpl(size_t rounds) {
  constexpr size_t kChains = 12;
  volatile double opaque = 0.5;
  const simd::Vector half = simd::Splat(opaque);
  simd::Vector chains[kChains];
  LAGCORR_UNROLL for (size_t c = 0; c < kChains; ++c) chains[c] = simd::Splat(opaque);
  for (size_t round = 0; round < rounds; ++round) {
    LAGCORR_UNROLL for (size_t c = 0; c < kChains; ++c) chains[c] =
        hn::MulAdd(chains[c], half, half);
  }
  LAGCORR_UNROLL for (size_t c = 0; c < kChains; ++c) opaque = hn::GetLane(chains[c]);
  return static_cast<double>(rounds * kChains * simd::kLanes);
}

}  // namespace lagcorr::perf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::perf {

HWY_EXPORT(AddAndSubtractImpl);
HWY_EXPORT(SpinMultiplyAddsImpl);

void AddAndSubtract(size_t k, const double* a, const double* b, const double* c, const double* d,
                    double* sums) {
  HWY_DYNAMIC_DISPATCH(AddAndSubtractImpl)(k, a, b, c, d, sums);
}

double SpinMultiplyAdds(size_t rounds) {
  return HWY_DYNAMIC_DISPATCH(SpinMultiplyAddsImpl)(rounds);
}

}  // namespace lagcorr::perf
#endif
