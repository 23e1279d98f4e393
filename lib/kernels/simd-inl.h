// Vector types and partial loads, compiled once for each instruction set.

#if defined(LAGCORR_LIB_KERNELS_SIMD_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_SIMD_INL_H_
#undef LAGCORR_LIB_KERNELS_SIMD_INL_H_
#else
#define LAGCORR_LIB_KERNELS_SIMD_INL_H_
#endif

#include <hwy/highway.h>

#include <cstddef>

#include "lib/kernels/rules.h"

// Keeps an array of vectors in registers.
#define LAGCORR_UNROLL _Pragma("GCC unroll 16")

// For a loop so tight that counting its turns takes a share of the time.
#define LAGCORR_UNROLL_A_LITTLE _Pragma("GCC unroll 4")

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::ScalableTag<double>;
using Vector = hn::Vec<Tag>;

// A struct of these that is ever left unset needs its constructor written out, as HWY_INLINE. On
// ARM an implicit one is not compiled for the instruction set.

inline constexpr size_t kLanes = hn::MaxLanes(Tag());
inline constexpr bool kHas32Registers = kLanes == 8 || (HWY_ARCH_ARM_A64 && kLanes > 1);

HWY_INLINE Vector Splat(double value) { return hn::Set(Tag(), value); }
HWY_INLINE Vector Load(const double* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void Store(Vector values, double* to) { hn::StoreU(values, Tag(), to); }

// How many doubles ahead of a stream to fetch.
inline constexpr size_t kAhead = 512;

// Starts a line on its way to the second-level cache. The address need not be valid.
HWY_INLINE void FetchSoon(const double* address) { __builtin_prefetch(address, 0, 2); }

#if HWY_MEM_OPS_MIGHT_FAULT
// Without safe masks, a part of a vector goes through the stack. Out of line, since it is rare.
static HWY_NOINLINE HWY_MAYBE_UNUSED Vector LoadPart(size_t count, const double* from) {
  double lanes[kLanes] = {};
  for (size_t i = 0; i < kLanes; ++i) lanes[i] = i < count ? from[i] : 0;
  return Load(lanes);
}

static HWY_NOINLINE HWY_MAYBE_UNUSED void StorePart(size_t count, Vector values, double* to) {
  double lanes[kLanes];
  Store(values, lanes);
  for (size_t i = 0; i < kLanes; ++i) {
    if (i < count) to[i] = lanes[i];
  }
}
#else
HWY_INLINE Vector LoadPart(size_t count, const double* from) {
  return hn::MaskedLoad(hn::FirstN(Tag(), count), Tag(), from);
}

HWY_INLINE void StorePart(size_t count, Vector values, double* to) {
  hn::BlendedStore(values, hn::FirstN(Tag(), count), Tag(), to);
}
#endif

// Loads the first `count` lanes, from 1 up, and zeros in any others.
HWY_INLINE Vector LoadUpTo(size_t count, const double* from) {
  return kLanes == 1 || count >= kLanes ? Load(from) : LoadPart(count, from);
}

HWY_INLINE void StoreUpTo(size_t count, Vector values, double* to) {
  kLanes == 1 || count >= kLanes ? Store(values, to) : StorePart(count, values, to);
}

// to[i] += factor * values[i], for the first `count` lanes.
HWY_INLINE void AddUpTo(size_t count, Vector factor, Vector values, double* to) {
  StoreUpTo(count, hn::MulAdd(factor, values, LoadUpTo(count, to)), to);
}

HWY_INLINE hn::Mask<Tag> Usable(Vector values) {
  return hn::Le(hn::Abs(values), Splat(kLargestUsable));
}

HWY_INLINE Vector InverseOrZero(Vector weight) {
  return hn::IfThenElseZero(hn::Gt(weight, Splat(0)), Splat(1) / weight);
}

// The rest are vector forms of rules.h.

using Number = Vector;
#include "lib/kernels/formulas-inl.h"

HWY_INLINE hn::Mask<Tag> Varies(Vector variance, Vector mean) {
  const Vector least = mean * Splat(kSmallestRelativeSpread);
  return hn::Gt(variance, hn::Max(least * least, Splat(kSmallestSpread * kSmallestSpread)));
}

HWY_INLINE hn::Mask<Tag> IsWorn(Vector spent, Vector squared_deviations) {
  return hn::Gt(spent, hn::MulAdd(squared_deviations, Splat(kWearLimit), Splat(kNoWear)));
}

HWY_INLINE hn::Mask<Tag> IsFar(Vector squares_from_anchor, Vector squares_from_mean) {
  return hn::Gt(squares_from_anchor,
                hn::MulAdd(squares_from_mean, Splat(kFarLimit), Splat(kNoWear)));
}

// 1 / sqrt(x) for a positive x, to within a few roundings.
HWY_INLINE Vector InverseRoot(Vector x) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  // A root and a division take 50 cycles here. This starts from 14 bits, and one step of the series
  // for (1 - e)^(-1/2) brings them to 56.
  const Vector guess = {_mm512_rsqrt14_pd(x.raw)};
  const Vector e = hn::NegMulAdd(x * guess, guess, Splat(1));
  const Vector series = hn::MulAdd(hn::MulAdd(e, Splat(0.3125), Splat(0.375)), e, Splat(0.5));
  return hn::MulAdd(guess * e, series, guess);
#else
  return Splat(1) / hn::Sqrt(x);
#endif
}

// 1 / sqrt(a * b) in the lanes that are wanted. One root will do while the product is in range.
HWY_INLINE Vector InverseRootOfProduct(Vector a, Vector b, hn::Mask<Tag> wanted) {
  const Vector both = a * b;
  const auto in_range = hn::And(hn::Gt(both, Splat(1e-290)), hn::Lt(both, Splat(1e290)));
  if (HWY_LIKELY(hn::AllFalse(Tag(), hn::AndNot(in_range, wanted)))) return InverseRoot(both);
  return InverseRoot(hn::Abs(a)) * InverseRoot(hn::Abs(b));
}

// NaN stays NaN.
HWY_INLINE Vector ClampToOne(Vector r) {
  return hn::IfThenElse(hn::Gt(hn::Abs(r), Splat(kNearlyOne)), hn::CopySignToAbs(Splat(1), r), r);
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_SIMD_INL_H_
