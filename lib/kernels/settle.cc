#include "lib/kernels/settle.h"

#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/settle.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

void SettleImpl(double* settled, double* recent, size_t count) {
  for (size_t at = 0; at < count; at += kLanes) {
    FetchSoon(settled + at + kAhead);
    FetchSoon(recent + at + kAhead);
    const auto [sum, lost] =
        TwoSum(LoadUpTo(count - at, settled + at), LoadUpTo(count - at, recent + at));
    StoreUpTo(count - at, sum, settled + at);
    StoreUpTo(count - at, lost, recent + at);
  }
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(SettleImpl);

void Settle(double* settled, double* recent, size_t count) {
  HWY_DYNAMIC_DISPATCH(SettleImpl)(settled, recent, count);
}

}  // namespace lagcorr::internal
#endif
