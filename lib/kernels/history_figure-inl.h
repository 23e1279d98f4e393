// From the spreads of a pair and their product to the figure that a history wants.

#if defined(LAGCORR_LIB_KERNELS_HISTORY_FIGURE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_HISTORY_FIGURE_INL_H_
#undef LAGCORR_LIB_KERNELS_HISTORY_FIGURE_INL_H_
#else
#define LAGCORR_LIB_KERNELS_HISTORY_FIGURE_INL_H_
#endif

#include <cstddef>

#include "lib/kernels/history_rule.h"
#include "lib/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

// One side of a pair.
struct Spread {
  Vector mean;
  Vector squares;         // Of the deviations from that mean.
  Vector inverse_weight;  // 0 if it has no values.
};

// As Centred, in fewer steps, where the result need not be symmetric.
HWY_INLINE Vector CentredPairs(Vector products, const Vector (&sums)[2], Vector weight,
                               const Vector (&offsets)[2]) {
  return hn::NegMulAdd(offsets[1], hn::NegMulAdd(offsets[0], weight, sums[0]),
                       hn::NegMulAdd(offsets[0], sums[1], products));
}

HWY_INLINE hn::Mask<Tag> HasEnough(const HistoryRule& rule, Vector pairs) {
  return hn::And(hn::Gt(pairs, Splat(0)), hn::Ge(pairs, Splat(rule.fewest_pairs)));
}

// NaN where it is undefined, or there are not `enough` pairs. `size` is the n of ddof.
template <bool kSameWeights>
HWY_INLINE Vector FigureOf(const HistoryRule& rule, Vector product, const Spread& x,
                           const Spread& y, Vector size, hn::Mask<Tag> enough) {
  auto defined = hn::And(enough, Varies(x.squares * x.inverse_weight, x.mean));
  Vector figure;
  if (HWY_LIKELY(rule.figure == HistoryRule::Figure::kCorrelation)) {
    defined = hn::And(defined, Varies(y.squares * y.inverse_weight, y.mean));
    figure = ClampToOne(product * InverseRootOfProduct(x.squares, y.squares, defined));
  } else if (kSameWeights && rule.figure == HistoryRule::Figure::kBeta) {
    figure = product / x.squares;
  } else {
    figure = product * (kSameWeights ? x.inverse_weight
                                     : hn::Sqrt(x.inverse_weight) * hn::Sqrt(y.inverse_weight));
    if (rule.figure == HistoryRule::Figure::kBeta) {
      figure = figure / (x.squares * x.inverse_weight);
    } else {
      defined = rule.ddof == 0 ? enough : hn::And(enough, hn::Gt(size, Splat(rule.ddof)));
      if (rule.ddof != 0) figure = figure * (size / (size - Splat(rule.ddof)));
    }
  }
  return hn::IfThenElse(defined, figure, Splat(kNaN));
}

// Most runs of rows are plain: both sides vary, and no number is extreme. A
// kernel hopes so, takes this shorter way to its figures, and asks IsPlain once, at the run's end.
//
// The product and both squares may carry the same positive factor. `divisor` is for a covariance.
HWY_INLINE Vector PlainFigureOf(HistoryRule::Figure figure, Vector product, Vector squares_x,
                                Vector squares_y, Vector divisor) {
  if (HWY_LIKELY(figure == HistoryRule::Figure::kCorrelation))
    return ClampToOne(product * InverseRoot(squares_x * squares_y));
  return product / (figure == HistoryRule::Figure::kBeta ? squares_x : divisor);
}

// Whether a side was plain, from the least variance that it had and from all the squared deviations
// that were summed, in which any unusable value shows. The mean must be within a few spreads of
// `anchor`.
HWY_INLINE hn::Mask<Tag> IsPlain(Vector least_variance, Vector summed_squares, Vector anchor) {
  const Vector least_spread = anchor * Splat(4 * kSmallestRelativeSpread);
  return hn::And(hn::Gt(least_variance, hn::MulAdd(least_spread, least_spread, Splat(1e-120))),
                 hn::Lt(summed_squares, Splat(1e120)));
}

// Spaces out the hopes for a plain run while they keep failing.
class Hope {
 public:
  // Calls `try_plain`, unless it has failed of late. Returns whether it succeeded.
  template <typename Try>
  HWY_INLINE bool Holds(const Try& try_plain) {
    constexpr size_t kLongestWait = 31;
    if (wait_ > 0) {
      --wait_;
      return false;
    }
    const bool holds = try_plain();
    wait_ = holds ? 0 : next_wait_;
    next_wait_ = holds ? next_wait_ / 2 : (2 * next_wait_ + 1) & kLongestWait;
    return holds;
  }

 private:
  size_t wait_ = 0;
  size_t next_wait_ = 0;
};

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_HISTORY_FIGURE_INL_H_
