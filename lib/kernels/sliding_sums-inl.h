// What the sliding kernels share: the sums over a stretch, how a step changes them, and the figures
// that they give. A lane may stand for a row or a lag.

#if defined(LAGCORR_LIB_KERNELS_SLIDING_SUMS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_SLIDING_SUMS_INL_H_
#undef LAGCORR_LIB_KERNELS_SLIDING_SUMS_INL_H_
#else
#define LAGCORR_LIB_KERNELS_SLIDING_SUMS_INL_H_
#endif

#include "lib/kernels/history_figure-inl.h"
#include "lib/kernels/sliding.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

// Of the leader's sample, of the follower's, and of the pairs. A run of rows follows only as many
// of them as it must, and the others are copies:
enum Sum { kX, kY, kXX, kYY, kXY, kWeightX, kPairedX, kPairedY, kWeightY, kPairs, kAllSums };
inline constexpr size_t kPlainSums = 5;   // No lag, nothing missing, and a whole stretch.
inline constexpr size_t kSharedSums = 6;  // No lag, and both samples are the pairs.
inline constexpr size_t kLaggedSums = 8;  // Nothing missing.

constexpr size_t WeightOf(size_t side) { return side == 0 ? kWeightX : kWeightY; }

// Whether a run must follow sum `s` itself. The weight of whole, complete stretches never changes.
template <size_t kSums, bool kSlides>
constexpr bool IsFollowed(size_t s) {
  return s < kSums && !(kSlides && kSums == kLaggedSums && s == kWeightX);
}

// Fills in the changes to the sums that are not followed. `decay` is as in Step.
template <size_t kSums>
HWY_INLINE void CopyChanges(Vector decay, Vector (&changes)[kAllSums]) {
  if constexpr (kSums <= kSharedSums) {
    changes[kPairedX] = changes[kX];
    changes[kPairedY] = changes[kY];
  }
  if constexpr (kSums < kAllSums) {
    changes[kWeightY] = changes[kWeightX];
    changes[kPairs] = kSums == kLaggedSums ? changes[kWeightX] * decay : changes[kWeightX];
  }
}

// What is watched for wear: each side's squares, and the leader's weight.
inline constexpr size_t kSpentWeight = 2;
inline constexpr size_t kSpents = 3;

// Values less their anchor. Where one is missing, its deviation may be anything.
struct Deviation {
  Vector value;
  hn::Mask<Tag> present;
};

// What some rows add to each sum, and how much that puts at risk of being taken away again.
struct Terms {
  HWY_INLINE Terms() { LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) sums[s] = Splat(0); }

  // The values in the mask join a side's sample with these weights, or leave it.
  template <bool kJoins>
  HWY_INLINE void AddSample(size_t side, hn::Mask<Tag> mask, Vector values, Vector weights) {
    values = hn::IfThenElseZero(mask, values);
    weights = hn::IfThenElseZero(mask, kJoins ? weights : hn::Neg(weights));
    const Vector weighted = values * weights;
    sums[kX + side] = sums[kX + side] + weighted;
    sums[kXX + side] = hn::MulAdd(weighted, values, sums[kXX + side]);
    sums[WeightOf(side)] = sums[WeightOf(side)] + weights;
    if constexpr (!kJoins) return;
    spent[side] = hn::MulAdd(weighted, values, spent[side]);
    if (side == 0) spent[kSpentWeight] = spent[kSpentWeight] + weights;
  }

  HWY_INLINE void AddPairs(hn::Mask<Tag> mask, Vector x, Vector y, Vector weights) {
    const Vector weighted = hn::IfThenElseZero(mask, x * weights);
    y = hn::IfThenElseZero(mask, y);
    sums[kXY] = hn::MulAdd(weighted, y, sums[kXY]);
    sums[kPairedX] = sums[kPairedX] + weighted;
    sums[kPairedY] = hn::MulAdd(y, weights, sums[kPairedY]);
    sums[kPairs] = sums[kPairs] + hn::IfThenElseZero(mask, weights);
  }

  Vector sums[kAllSums];
  Vector spent[kSpents] = {Splat(0), Splat(0), Splat(0)};
};

// The rows that a step touches: the one that enters, the one that leaves, and their partners.
enum class Row { kNewest, kLagBeforeNewest, kOldest, kLagAfterOldest };

// A step in which both samples are the same rows. `at(side, row)` gives a Deviation.
template <size_t kSums, bool kSlides, typename Source>
HWY_INLINE Terms PlainStep(const Source& at, Vector weights, Vector decay) {
  const auto both = [&](Row row, Vector& x, Vector& y) HWY_ATTR {
    const Deviation sides[] = {at(0, row), at(1, row)};
    const auto present = hn::And(sides[0].present, sides[1].present);
    x = kSums == kSharedSums ? hn::IfThenElseZero(present, sides[0].value) : sides[0].value;
    y = kSums == kSharedSums ? hn::IfThenElseZero(present, sides[1].value) : sides[1].value;
    return kSums == kSharedSums ? hn::IfThenElseZero(present, weights) : weights;
  };
  Terms terms;
  Vector(&sums)[kAllSums] = terms.sums;
  Vector x;
  Vector y;
  sums[kWeightX] = both(Row::kNewest, x, y);
  sums[kX] = kSlides ? x : x * weights;
  sums[kY] = kSlides ? y : y * weights;
  terms.spent[0] = sums[kXX] = sums[kX] * x;
  terms.spent[1] = sums[kYY] = sums[kY] * y;
  sums[kXY] = x * sums[kY];
  if constexpr (kSums == kLaggedSums) {
    const Vector early = at(0, Row::kLagBeforeNewest).value;
    sums[kPairedX] = kSlides ? early : early * weights * decay;
    sums[kPairedY] = kSlides ? y : sums[kY] * decay;
    sums[kXY] = early * sums[kPairedY];
  }
  if constexpr (kSlides) {
    sums[kWeightX] = sums[kWeightX] - both(Row::kOldest, x, y);
    const Vector late = kSums == kLaggedSums ? at(1, Row::kLagAfterOldest).value : y;
    sums[kX] = sums[kX] - x;
    sums[kY] = sums[kY] - y;
    sums[kXX] = hn::NegMulAdd(x, x, sums[kXX]);
    sums[kYY] = hn::NegMulAdd(y, y, sums[kYY]);
    sums[kXY] = hn::NegMulAdd(x, late, sums[kXY]);
    sums[kPairedX] = sums[kPairedX] - x;
    sums[kPairedY] = sums[kPairedY] - late;
  }
  return terms;
}

// What changes as a row enters with these weights, and if kSlides, as the oldest leaves. `decay` is
// the root of the share of its weight that a row keeps over the lag. Sliding rows all weigh 1.
template <size_t kSums, bool kSlides, typename Source>
HWY_INLINE Terms Step(const Source& at, Samples samples, Vector weights, Vector decay) {
  if constexpr (kSums < kAllSums) return PlainStep<kSums, kSlides>(at, weights, decay);
  const bool is_paired = samples == Samples::kPaired;
  Terms terms;
  const Deviation x = at(0, Row::kNewest);
  const Deviation y = at(1, Row::kNewest);
  const Deviation early = at(0, Row::kLagBeforeNewest);
  const auto pair = hn::And(early.present, y.present);
  terms.AddPairs(pair, early.value, y.value, weights * decay);
  terms.AddSample<true>(0, is_paired ? hn::And(x.present, y.present) : x.present, x.value, weights);
  terms.AddSample<true>(1, is_paired ? pair : y.present, y.value, weights);
  // A value moves from the rows that count for one reason to those that count for another.
  const auto move = [&](size_t side, hn::Mask<Tag> was_in, hn::Mask<Tag> is_in, Vector values,
                        Vector weight) HWY_ATTR {
    terms.AddSample<true>(side, hn::AndNot(was_in, is_in), values, weight);
    terms.AddSample<false>(side, hn::AndNot(is_in, was_in), values, weight);
  };
  if (is_paired) {
    // This leader was in the sample as one of the last rows. Now it is only if it has a pair.
    const auto both = hn::And(early.present, at(1, Row::kLagBeforeNewest).present);
    move(0, both, pair, early.value, weights * decay * decay);
  }
  if constexpr (kSlides) {
    const Deviation old_x = at(0, Row::kOldest);
    const Deviation old_y = at(1, Row::kOldest);
    const Deviation late = at(1, Row::kLagAfterOldest);
    const auto old_pair = hn::And(old_x.present, late.present);
    terms.AddPairs(old_pair, old_x.value, late.value, hn::Neg(weights));
    terms.AddSample<false>(0, is_paired ? old_pair : old_x.present, old_x.value, weights);
    terms.AddSample<false>(1, is_paired ? hn::And(old_x.present, old_y.present) : old_y.present,
                           old_y.value, weights);
    // This follower has lost its pair, and stays only as one of the first rows.
    if (is_paired)
      move(1, old_pair, hn::And(at(0, Row::kLagAfterOldest).present, late.present), late.value,
           weights);
  }
  return terms;
}

// What some sums give.
struct Reading {
  HWY_INLINE Reading() {}

  Vector figure;
  Vector offsets[2];  // Each side's mean less its anchor.
  Vector squares[2];  // Of its deviations from that mean.

  // Under Samples::kOwn: how many times more the squares that have left count towards wear.
  Vector excess;
};

// `unpaired` is the weight that the lag alone leaves without a pair. `inverse_length` is that of a
// whole stretch, for the runs in which it cannot be anything else. With kPlain, the figure is right
// only if the run turns out to be plain.
template <size_t kSums, bool kSlides, bool kPlain = false>
HWY_INLINE Reading Read(const Vector (&sums)[kAllSums], const Vector (&anchors)[2], Vector unpaired,
                        Vector inverse_length, Samples samples, const HistoryRule& rule) {
  constexpr bool kWhole = kSlides && (kSums == kPlainSums || kSums == kLaggedSums);
  const Vector zero = Splat(0);
  Reading reading;
  Vector inverses[2];
  LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
    // What rounding leaves in the sums of an empty sample must not be divided by its weight.
    inverses[side] =
        kWhole ? inverse_length : InverseOrZero(sums[WeightOf(kSums < kAllSums ? 0 : side)]);
    reading.offsets[side] = sums[kX + side] * inverses[side];
    reading.squares[side] = hn::NegMulAdd(reading.offsets[side], sums[kX + side], sums[kXX + side]);
  }
  const Vector pairs = sums[kSums <= kSharedSums ? kWeightX : kPairs];
  Vector product = kSums <= kSharedSums ? hn::NegMulAdd(reading.offsets[0], sums[kY], sums[kXY])
                                        : CentredPairs(sums[kXY], {sums[kPairedX], sums[kPairedY]},
                                                       pairs, reading.offsets);
  const Vector size = pairs + unpaired;
  reading.excess = zero;
  if constexpr (kPlain) {
    reading.figure = PlainFigureOf(rule.figure, product, reading.squares[0], reading.squares[1],
                                   size - Splat(rule.ddof));
    return reading;
  }
  auto enough = hn::Ge(pairs, Splat(rule.fewest_pairs));
  if (kSums == kAllSums && samples == Samples::kOwn) {
    const Vector both = sums[kWeightX] * sums[kWeightY];
    const Vector magnification = hn::IfThenElseZero(hn::Gt(pairs, zero), hn::Sqrt(both) / size);
    product = product * magnification;
    reading.excess = hn::Max(magnification * Splat(1 / kHarmlessMagnification) - Splat(1), zero);
    enough = hn::And(enough, hn::Gt(both, zero));
  } else if constexpr (!kWhole) {
    enough = hn::And(enough, hn::Gt(pairs, zero));
  }
  const auto spread = [&](size_t side) HWY_ATTR {
    return Spread{reading.offsets[side] + anchors[side], reading.squares[side], inverses[side]};
  };
  reading.figure = FigureOf<(kSums < kAllSums)>(rule, product, spread(0), spread(1), size, enough);
  return reading;
}

// What a run of whole, complete stretches has to watch, if it is to be checked only at its end.
struct PlainRun {
  HWY_INLINE PlainRun() {}

  HWY_INLINE void Note(const Reading& reading) {
    LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
      least_squares[side] = hn::Min(least_squares[side], reading.squares[side]);
    }
  }

  // The lanes in which it was plain and not worn. `spent` is of each side, at the run's end.
  HWY_INLINE hn::Mask<Tag> WasSound(const Vector* spent, const Vector (&anchors)[2], Vector pairs,
                                    Vector length, const HistoryRule& rule) const {
    auto sound = hn::And(hn::Ge(pairs, Splat(rule.fewest_pairs)), hn::Gt(length, Splat(rule.ddof)));
    LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
      sound = hn::And(sound, IsPlain(least_squares[side] / length, spent[side], anchors[side]));
      sound = hn::AndNot(IsWorn(spent[side], least_squares[side]), sound);
    }
    return sound;
  }

  Vector least_squares[2] = {Splat(HUGE_VAL), Splat(HUGE_VAL)};
};

// The lanes whose figures cannot be trusted, given the squares that have entered each side.
template <size_t kSums>
HWY_INLINE hn::Mask<Tag> AreWorn(const Reading& reading, const Vector (&sums)[kAllSums],
                                 const Vector* spent) {
  const auto is_worn = [&](size_t side) HWY_ATTR {
    const Vector left = spent[side] - sums[kXX + side];
    return IsWorn(kSums == kAllSums ? hn::MulAdd(reading.excess, left, spent[side]) : spent[side],
                  reading.squares[side]);
  };
  return hn::Or(is_worn(0), is_worn(1));
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_SLIDING_SUMS_INL_H_
