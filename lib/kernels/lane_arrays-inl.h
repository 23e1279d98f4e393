// Moves numbers between memory, however they lie there, and rows of vectors.

#if defined(LAGCORR_LIB_KERNELS_LANE_ARRAYS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_LANE_ARRAYS_INL_H_
#undef LAGCORR_LIB_KERNELS_LANE_ARRAYS_INL_H_
#else
#define LAGCORR_LIB_KERNELS_LANE_ARRAYS_INL_H_
#endif

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "lib/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

HWY_INLINE void Transpose([[maybe_unused]] Vector (&square)[kLanes]) {
#if HWY_TARGET != HWY_SCALAR
  LAGCORR_UNROLL for (size_t round = 1; round < kLanes; round *= 2) {
    Vector next[kLanes];
    LAGCORR_UNROLL for (size_t i = 0; i < kLanes / 2; ++i) {
      next[i] = hn::ConcatEven(Tag(), square[2 * i + 1], square[2 * i]);
      next[i + kLanes / 2] = hn::ConcatOdd(Tag(), square[2 * i + 1], square[2 * i]);
    }
    LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) square[i] = next[i];
  }
#endif
}

// An array for each lane, all within one larger array. Value is `const double`, or `double`.
template <typename Value>
class LaneArrays {
 public:
  // start(lane) is the address of a lane's first row.
  template <typename Start>
  HWY_INLINE LaneArrays(size_t stride, const Start& start) : first_(start(0)), stride_(stride) {
    bool are_same = true;
    bool are_adjacent = true;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      offsets_[lane] = start(lane) - first_;
      are_same &= offsets_[lane] == 0;
      are_adjacent &= offsets_[lane] == static_cast<int64_t>(lane);
    }
    layout_ = are_adjacent  ? Layout::kAdjacent
              : are_same    ? Layout::kSame
              : stride == 1 ? Layout::kColumns
                            : Layout::kScattered;
  }

  HWY_INLINE Value* At(size_t row) const { return first_ + row * stride_; }
  HWY_INLINE bool are_same() const { return layout_ == Layout::kSame; }

  // From At(row), the place of line `index` of those that come after a batch of `rows`. Side by
  // side, these belong to a vector further along the same rows.
  HWY_INLINE ptrdiff_t Ahead(size_t index, size_t rows) const {
    constexpr size_t kLine = 8;
    if (layout_ != Layout::kColumns) return static_cast<ptrdiff_t>(index * stride_ + 5 * kLine);
    return offsets_[index % kLanes] + static_cast<ptrdiff_t>(2 * rows + index / kLanes * kLine);
  }

  HWY_NOINLINE void Read(size_t row, size_t count, double* HWY_RESTRICT to) const {
    const double* const from = At(row);
    const size_t stride = stride_;
    if (layout_ == Layout::kAdjacent) {
      LAGCORR_UNROLL_A_LITTLE for (size_t t = 0; t < count; ++t) {
        Store(Load(from + t * stride), to + t * kLanes);
      }
    } else if (layout_ == Layout::kSame) {
      LAGCORR_UNROLL_A_LITTLE for (size_t t = 0; t < count; ++t) {
        Store(Splat(from[t * stride]), to + t * kLanes);
      }
    } else if (layout_ == Layout::kColumns && count >= kLanes) {
      for (size_t next = 0; next < count; next += kLanes) {
        const size_t t = std::min(next, count - kLanes);
        Vector square[kLanes];
        LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) {
          square[i] = Load(from + offsets_[i] + t);
          __builtin_prefetch(from + offsets_[i] + t + count + kLanes);
        }
        Transpose(square);
        LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) Store(square[i], to + (t + i) * kLanes);
      }
    } else {
      const hn::RebindToSigned<Tag> integers;
      const auto offsets = hn::LoadU(integers, offsets_);
      for (size_t t = 0; t < count; ++t)
        Store(hn::GatherIndex(Tag(), from + t * stride, offsets), to + t * kLanes);
    }
  }

  // Where lanes share an array, the last of them has its way.
  HWY_NOINLINE void Write(size_t row, size_t count, const double* HWY_RESTRICT from) const {
    double* const to = At(row);
    const size_t stride = stride_;
    if (layout_ == Layout::kAdjacent) {
      LAGCORR_UNROLL_A_LITTLE for (size_t t = 0; t < count; ++t) {
        Store(Load(from + t * kLanes), to + t * stride);
      }
    } else if (layout_ == Layout::kColumns && count >= kLanes) {
      for (size_t next = 0; next < count; next += kLanes) {
        const size_t t = std::min(next, count - kLanes);
        Vector square[kLanes];
        LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) square[i] =
            Load(from + (t + i) * kLanes);
        Transpose(square);
        LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) Store(square[i], to + offsets_[i] + t);
      }
    } else {
      for (size_t t = 0; t < count; ++t) {
        LAGCORR_UNROLL for (size_t i = 0; i < kLanes; ++i) {
          (to + offsets_[i])[t * stride] = from[t * kLanes + i];
        }
      }
    }
  }

 private:
  enum class Layout { kAdjacent, kSame, kColumns, kScattered };

  Value* first_;
  size_t stride_;
  int64_t offsets_[kLanes];
  Layout layout_;
};

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_LANE_ARRAYS_INL_H_
