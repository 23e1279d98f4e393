// The means, spreads and product of a pair over some rows, with a pair in each lane. Sets of rows
// are only ever joined. Nothing is taken away, so no row leaves its rounding error behind.

#if defined(LAGCORR_LIB_KERNELS_PAIR_MOMENTS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_PAIR_MOMENTS_INL_H_
#undef LAGCORR_LIB_KERNELS_PAIR_MOMENTS_INL_H_
#else
#define LAGCORR_LIB_KERNELS_PAIR_MOMENTS_INL_H_
#endif

#include <cmath>
#include <cstddef>
#include <numbers>

#include "lib/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

// Some rows of each side, with a vector for a row.
struct VectorRows {
  HWY_INLINE Vector x(size_t row) const { return Load(sides[0] + row * kLanes); }
  HWY_INLINE Vector y(size_t row) const { return Load(sides[1] + row * kLanes); }
  HWY_INLINE VectorRows Part(size_t first, size_t rows) const {
    return {{sides[0] + first * kLanes, sides[1] + first * kLanes}, rows};
  }

  // Each leader with the follower `lag` rows later.
  HWY_INLINE VectorRows PairedAt(size_t lag) const {
    return {{sides[0], sides[1] + lag * kLanes}, count - lag};
  }

  const double* sides[2];
  size_t count;
};

// The rows in which both sides have a value. With none, the means are any finite numbers.
struct alignas(64) Moments {
  HWY_INLINE Moments() {}

  Vector weight;
  Vector means[2];
  Vector mean_rests[2];  // What rounding took from each mean.
  Vector squares[2];     // Of the deviations from the means.
  Vector product;
};

HWY_INLINE Moments NoRows() {
  Moments rows;
  rows.weight = rows.product = Splat(0);
  LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
    rows.means[side] = rows.mean_rests[side] = rows.squares[side] = Splat(0);
  }
  return rows;
}

HWY_INLINE Moments OneRow(Vector x, Vector y, Vector weight) {
  const auto present = hn::And(Usable(x), Usable(y));
  Moments row = NoRows();
  row.weight = hn::IfThenElseZero(present, weight);
  row.means[0] = hn::IfThenElseZero(present, x);
  row.means[1] = hn::IfThenElseZero(present, y);
  return row;
}

// The pairs that have had no row for so long that their sums are about to underflow, when the
// newest row weighs about 1.
HWY_INLINE hn::Mask<Tag> IsFading(const Moments& rows) {
  const Vector least = hn::Min(rows.weight, hn::Min(rows.squares[0], rows.squares[1]));
  return hn::And(hn::And(hn::Gt(rows.weight, Splat(0)), hn::Lt(rows.weight, Splat(kFadedWeight))),
                 hn::Lt(least, Splat(kNearUnderflow)));
}

// What some half-lives do to a weight. Either share can be too near 1 to give the other.
struct Decay {
  explicit Decay(double half_lives) {
    if (half_lives < 1) {
      lost = -std::expm1(-half_lives * std::numbers::ln2);
      kept = 1 - lost;
    } else {
      kept = std::exp2(-half_lives);
      lost = 1 - kept;
    }
  }

  double kept;
  double lost;
};

// Joins any number of Moments, with no build-up of rounding.
class Total {
 public:
  HWY_INLINE explicit Total(const Moments& first) : total_(first) {
    LAGCORR_UNROLL for (Vector& rest : rests_) rest = Splat(0);
  }

  HWY_INLINE const Moments& moments() const { return total_; }

  // West's update, as in Joined, but from the mean of whichever set is the heavier.
  HWY_INLINE void Add(const Moments& more) {
    const auto is_heavier = hn::Gt(more.weight, total_.weight);
    const Vector share =
        hn::Min(total_.weight, more.weight) * InverseOrZero(total_.weight + more.weight);
    const Vector between = share * hn::Max(total_.weight, more.weight);
    Vector distances[2];
    LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
      Vector& mean = total_.means[side];
      Vector& rest = total_.mean_rests[side];
      const Vector distance = (more.means[side] - mean) + (more.mean_rests[side] - rest);
      const TwoParts moved =
          TwoSum(hn::IfThenElse(is_heavier, more.means[side], mean),
                 hn::IfThenElse(is_heavier, hn::NegMulAdd(distance, share, more.mean_rests[side]),
                                hn::MulAdd(distance, share, rest)));
      mean = moved.sum;
      rest = moved.lost;
      distances[side] = distance;
      Increase(side, hn::MulAdd(distance * between, distance, more.squares[side]));
    }
    Increase(kProduct, hn::MulAdd(distances[0] * between, distances[1], more.product));
    Increase(kWeight, more.weight);
  }

  HWY_INLINE void Age(const Decay& decay) {
    LAGCORR_UNROLL for (size_t s = 0; s < kSums; ++s) {
      rests_[s] = rests_[s] * Splat(decay.kept);
      // A factor near 1 would round the same way every time.
      if (decay.kept > 0.5) {
        Increase(s, Sum(s) * Splat(-decay.lost));
      } else {
        Sum(s) = Sum(s) * Splat(decay.kept);
      }
    }
  }

 private:
  // These follow each side's squares.
  enum : size_t { kProduct = 2, kWeight, kSums };

  HWY_INLINE Vector& Sum(size_t s) {
    return s == kWeight ? total_.weight : s == kProduct ? total_.product : total_.squares[s];
  }

  // Kahan's sum.
  HWY_INLINE void Increase(size_t s, Vector by) {
    by = by + rests_[s];
    const Vector sum = Sum(s) + by;
    rests_[s] = by - (sum - Sum(s));
    Sum(s) = sum;
  }

  Moments total_;
  Vector rests_[kSums];
};

HWY_INLINE Moments Join(const Moments& a, const Moments& b) {
  Total total(a);
  total.Add(b);
  return total.moments();
}

// What a run of rows is ready for. If it holds more than that, the sums show it.
enum class Expect { kNoGaps, kNaNs, kAnything };

// The same rows as sums of deviations from a pair of anchors, to which a row is cheaper to add.
// They lose as many digits as the squares from the anchors outweigh those from the means.
struct AnchoredSums {
  HWY_INLINE AnchoredSums() {}

  // A row that lacks either value is left out. A row weighs root^2 if kWeighted, or 1.
  template <Expect kExpect, bool kWeighted>
  HWY_INLINE void AddRow(Vector x, Vector y, const Vector (&anchors)[2], Vector root) {
    constexpr bool kGaps = kExpect != Expect::kNoGaps;
    const auto present =
        kExpect == Expect::kNaNs ? hn::Eq(x + y, x + y) : hn::And(Usable(x), Usable(y));
    const auto if_present = [&](Vector values) HWY_ATTR {
      return kGaps ? hn::IfThenElseZero(present, values) : values;
    };
    Vector deviations[2] = {if_present(x - anchors[0]), if_present(y - anchors[1])};
    LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
      Vector& deviation = deviations[side];
      if (kWeighted) deviation = deviation * root;
      sums[side] = kWeighted ? hn::MulAdd(deviation, root, sums[side]) : sums[side] + deviation;
      squares[side] = hn::MulAdd(deviation, deviation, squares[side]);
    }
    product = hn::MulAdd(deviations[0], deviations[1], product);
    if (kWeighted) weight = hn::MulAdd(if_present(root), root, weight);
    if (kGaps && !kWeighted) weight = hn::IfThenElse(present, weight + Splat(1), weight);
  }

  Vector weight;  // Left alone by rows that have no gaps and no weights.
  Vector sums[2];
  Vector squares[2];
  Vector product;
};

// Each anchor is `offsets` below its mean.
HWY_INLINE AnchoredSums SumsOf(const Moments& rows, const Vector (&offsets)[2]) {
  AnchoredSums anchored;
  anchored.weight = rows.weight;
  LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
    const Vector sum = anchored.sums[side] = offsets[side] * rows.weight;
    anchored.squares[side] = hn::MulAdd(sum, offsets[side], rows.squares[side]);
  }
  anchored.product = hn::MulAdd(anchored.sums[0], offsets[1], rows.product);
  return anchored;
}

// The anchors are the rounded means.
HWY_INLINE AnchoredSums SumsOf(const Moments& rows) { return SumsOf(rows, rows.mean_rests); }

HWY_INLINE Moments MomentsOf(const AnchoredSums& rows, const Vector (&anchors)[2]) {
  const Vector inverse = InverseOrZero(rows.weight);
  Moments moments;
  moments.weight = rows.weight;
  LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
    const Vector offset = rows.sums[side] * inverse;
    const TwoParts mean = TwoSum(anchors[side], offset);
    moments.means[side] = mean.sum;
    moments.mean_rests[side] = mean.lost;
    moments.squares[side] = Centred(rows.squares[side], offset, rows.sums[side]);
  }
  moments.product = Centred(rows.product, rows.sums[0] * inverse, rows.sums[1]);
  return moments;
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_PAIR_MOMENTS_INL_H_
