#include "lib/kernels/pair_update.h"

#include <algorithm>

#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/pair_update.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/pair_strip-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

constexpr size_t kSums = kWeight + 1;

// A pair's weight may be this many times less than the weight that sets its rounding error.
constexpr double kWeightBlurLimit = 256;

// What some rows add to a vector of pairs.
struct Change {
  HWY_INLINE Change() {}

  Vector anchor_x;  // The pairs' own anchors, or new ones for those that have no rows yet.
  Vector anchor_y;
  Vector sums[kSums];  // By PairField.
  Vector count;        // Of the pairs that enter.
  Vector spent_x;
  Vector spent_y;
  Vector least_weight;  // That the pairs must come to, for these sums to be precise enough.
};

template <bool kWeighted>
HWY_INLINE void Commit(const PairUpdate& update, size_t lag, size_t first, const Change& change) {
  const PairLanes lanes(update.strip, lag, first);
  const Vector zero = Splat(0);
  PairLanes::Shrink shrink = {zero, zero};
  if constexpr (kWeighted) shrink = lanes.ShrinkTo(update.epoch);
  const auto old = [&](size_t field)
                       HWY_ATTR { return kWeighted ? shrink(lanes[field]) : lanes[field]; };
  Vector sums[kSums];
  Vector lost[kSums];
  LAGCORR_UNROLL for (size_t s = 0; s < kSums; ++s) {
    const TwoParts parts = s == kWeight && !kWeighted
                               ? TwoParts{old(s) + change.sums[s], zero}
                               : TwoSum(old(s), old(kLowParts + s) + change.sums[s]);
    sums[s] = parts.sum;
    lost[s] = parts.lost;
  }
  const Vector spent_x = old(kSpentX) + change.spent_x;
  const Vector spent_y = old(kSpentY) + change.spent_y;
  const Vector weight = sums[kWeight];
  const Vector inverse = Splat(1) / hn::Max(weight, Splat(kLightestPair));
  const Vector squares_x = Centred(sums[kSumXX], sums[kSumX] * inverse, sums[kSumX]);
  const Vector squares_y = Centred(sums[kSumYY], sums[kSumY] * inverse, sums[kSumY]);
  const auto worn = hn::Or(IsWorn(spent_x, squares_x), IsWorn(spent_y, squares_y));

  // A sliding pair that has lost its last row starts again from exact zeros.
  const auto active = hn::Gt(update.sliding ? weight : change.count, zero);
  const auto refused = hn::And(active, hn::Or(worn, hn::Lt(weight, change.least_weight)));
  const auto taken = update.sliding ? active : hn::AndNot(refused, active);
  const bool all_taken = hn::AllTrue(Tag(), taken);
  const auto set = [&](size_t field, Vector values) HWY_ATTR {
    if (!all_taken) values = hn::IfThenElse(taken, values, update.sliding ? zero : lanes[field]);
    lanes.Set(field, values);
  };
  LAGCORR_UNROLL for (size_t s = 0; s < kSums; ++s) {
    set(s, sums[s]);
    if (s != kWeight || kWeighted) set(kLowParts + s, lost[s]);
  }
  set(kAnchorX, change.anchor_x);
  set(kAnchorY, change.anchor_y);
  set(kSpentX, spent_x);
  set(kSpentY, spent_y);
  if constexpr (kWeighted) {
    set(kCount, lanes[kCount] + change.count);
    set(kEpoch, Splat(update.epoch));
  }

  const auto report = [&](hn::Mask<Tag> mask, PairFault fault) HWY_ATTR {
    ForEachLane(mask, [&](size_t lane) { update.report(lag, first + lane, fault); });
  };
  if (update.sliding) return report(hn::And(active, worn), PairFault::kWorn);
  const auto far = hn::Or(IsFar(sums[kSumXX], squares_x), IsFar(sums[kSumYY], squares_y));
  report(refused, PairFault::kNotAdded);
  report(hn::And(taken, far), PairFault::kFar);
}

// Adds one row's terms. Weights go in as two roots: a far-off value still counts when its weight
// alone is too small for a double.
template <bool kWeighted>
HWY_INLINE void AddRow(const ValueLanes& values, Vector root, const Change& from,
                       Vector (&sums)[kSums]) {
  Vector x = hn::IfThenElseZero(values.present, values.x - from.anchor_x);
  Vector y = hn::IfThenElseZero(values.present, values.y - from.anchor_y);
  const Vector one = hn::IfThenElseZero(values.present, root);
  if constexpr (kWeighted) {
    x = x * root;
    y = y * root;
  }
  sums[kSumX] = kWeighted ? hn::MulAdd(x, root, sums[kSumX]) : sums[kSumX] + x;
  sums[kSumY] = kWeighted ? hn::MulAdd(y, root, sums[kSumY]) : sums[kSumY] + y;
  sums[kWeight] = kWeighted ? hn::MulAdd(one, root, sums[kWeight]) : sums[kWeight] + one;
  sums[kSumXX] = hn::MulAdd(x, x, sums[kSumXX]);
  sums[kSumYY] = hn::MulAdd(y, y, sums[kSumYY]);
  sums[kSumXY] = hn::MulAdd(x, y, sums[kSumXY]);
}

template <bool kWeighted>
HWY_INLINE Change ChangeFromRows(const PairStrip& strip, const PairRows& rows, size_t lag,
                                 size_t first) {
  const PairLanes lanes(strip, lag, first);
  const size_t count = std::min(kLanes, strip.pairs - first);
  const size_t max_lag = strip.lags - 1;
  const auto entering = [&](size_t t) HWY_ATTR {
    return ValueLanes(rows.entering, max_lag + t - lag, max_lag + t, first, count);
  };
  const Vector zero = Splat(0);
  const Vector one = Splat(1);
  Change change;
  change.anchor_x = lanes[kAnchorX];
  change.anchor_y = lanes[kAnchorY];
  LAGCORR_UNROLL for (Vector& sum : change.sums) sum = zero;
  change.count = zero;
  change.least_weight = Splat(kLightestPair);

  // A pair's first anchors are its newest values, so the sums of a flat one are exactly 0.
  auto unanchored = hn::And(hn::Eq(lanes[kWeight], zero), hn::FirstN(Tag(), count));
  for (size_t t = rows.entering_rows; t-- > 0 && !hn::AllFalse(Tag(), unanchored);) {
    const ValueLanes values = entering(t);
    const auto found = hn::And(unanchored, values.present);
    change.anchor_x = hn::IfThenElse(found, values.x, change.anchor_x);
    change.anchor_y = hn::IfThenElse(found, values.y, change.anchor_y);
    unanchored = hn::AndNot(found, unanchored);
  }
  for (size_t t = 0; t < rows.entering_rows; ++t) {
    const ValueLanes values = entering(t);
    AddRow<kWeighted>(values, kWeighted ? Splat(rows.roots[t]) : one, change, change.sums);
    if constexpr (kWeighted) change.count = change.count + hn::IfThenElseZero(values.present, one);
  }
  if constexpr (!kWeighted) change.count = change.sums[kWeight];
  change.spent_x = change.sums[kSumXX];
  change.spent_y = change.sums[kSumYY];
  if (!kWeighted && rows.leaving_rows > 0) {
    Vector leaving[kSums] = {zero, zero, zero, zero, zero, zero};
    for (size_t t = 0; t < rows.leaving_rows; ++t) {
      AddRow<false>(ValueLanes(rows.leaving, t, t + lag, first, count), one, change, leaving);
    }
    LAGCORR_UNROLL for (size_t s = 0; s < kSums; ++s) change.sums[s] = change.sums[s] - leaving[s];
  }
  return change;
}

template <bool kWeighted>
HWY_INLINE Change ChangeFromBlock(const PairStrip& strip, const PairBlockSums& block, size_t lag,
                                  size_t first) {
  const PairLanes lanes(strip, lag, first);
  const size_t pairs = strip.pairs;
  const auto load = [&](const double* from)
                        HWY_ATTR { return LoadUpTo(pairs - first, from + first); };
  const double* const leader_sums = block.leader_sums + 2 * lag * pairs;
  const double* const follower_sums = block.follower_sums + 3 * lag * pairs;
  const Vector rounder = Splat(0x1.8p52);
  const Vector count =
      (load(kWeighted ? block.counts + lag * pairs : follower_sums + 2 * pairs) + rounder) -
      rounder;
  const auto any = hn::Gt(count, Splat(0));
  const Vector gain = Splat(kWeighted ? block.root_gains[lag] : 1);
  const auto sum = [&](const double* from) HWY_ATTR {
    return hn::IfThenElseZero(any, kWeighted ? load(from) * gain : load(from));
  };
  const Vector weight = kWeighted ? sum(follower_sums + 2 * pairs) : count;

  // From the block's anchors to the pairs' own. A pair with no rows yet takes the block's.
  Change change;
  const auto is_new = hn::Eq(lanes[kWeight], Splat(0));
  change.anchor_x = hn::IfThenElse(is_new, Splat(*block.leader.anchor), lanes[kAnchorX]);
  change.anchor_y = hn::IfThenElse(is_new, load(block.followers.anchor), lanes[kAnchorY]);
  const Vector sum_x = sum(leader_sums);
  const Vector sum_y = sum(follower_sums);
  const Vector sum_xx = sum(leader_sums + pairs);
  const Vector sum_yy = sum(follower_sums + pairs);
  const Margin x = MarginOf(sum_x, change.anchor_x - Splat(*block.leader.anchor), weight);
  const Margin y = MarginOf(sum_y, change.anchor_y - load(block.followers.anchor), weight);
  const Vector sign = Splat(block.sign);
  change.sums[kSumX] = sign * (sum_x - x.offset * weight);
  change.sums[kSumY] = sign * (sum_y - y.offset * weight);
  change.sums[kSumXX] = sign * Centred(sum_xx, x, x);
  change.sums[kSumYY] = sign * Centred(sum_yy, y, y);
  change.sums[kSumXY] = sign * Centred(sum(block.products + lag * block.products_stride), x, y);
  change.sums[kWeight] = sign * weight;
  change.count = count;

  // A side's sums are blurred if they were taken over its partner's rows by a method that blurs.
  const Vector blur_x = hn::IfThenElseZero(any, load(block.followers.blur)) * gain * gain;
  const Vector blur_y = hn::IfThenElseZero(any, Splat(*block.leader.blur));
  const Vector blurred_weight = hn::Max(weight, blur_y * load(block.followers.weight));
  const Vector weight_x = hn::Max(blurred_weight, blur_x * Splat(*block.leader.weight));
  change.spent_x =
      hn::Max(sum_xx, blur_x * Splat(*block.leader.squares)) + x.offset * weight_x * x.offset;
  change.spent_y = hn::Max(sum_yy, blur_y * load(block.followers.squares)) +
                   y.offset * blurred_weight * y.offset;
  change.least_weight = hn::Max(weight_x * Splat(1 / kWeightBlurLimit), Splat(kLightestPair));
  return change;
}

template <bool kWeighted>
HWY_FLATTEN void AddRows(const PairUpdate update, const PairRows rows) {
  for (size_t first = 0; first < update.strip.pairs; first += kLanes) {
    for (size_t lag = 0; lag < update.strip.lags; ++lag) {
      Commit<kWeighted>(update, lag, first,
                        ChangeFromRows<kWeighted>(update.strip, rows, lag, first));
    }
  }
}

template <bool kWeighted>
HWY_FLATTEN void AddBlock(const PairUpdate update, const PairBlockSums sums) {
  for (size_t first = 0; first < update.strip.pairs; first += kLanes) {
    for (size_t lag = 0; lag < update.strip.lags; ++lag) {
      Commit<kWeighted>(update, lag, first,
                        ChangeFromBlock<kWeighted>(update.strip, sums, lag, first));
    }
  }
}

}  // namespace

void AddPairRowsImpl(const PairUpdate& update, const PairRows& rows) {
  update.strip.weighted ? AddRows<true>(update, rows) : AddRows<false>(update, rows);
}

void AddPairBlockImpl(const PairUpdate& update, const PairBlockSums& sums) {
  update.strip.weighted ? AddBlock<true>(update, sums) : AddBlock<false>(update, sums);
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(AddPairRowsImpl);
HWY_EXPORT(AddPairBlockImpl);

void AddPairRows(const PairUpdate& update, const PairRows& rows) {
  HWY_DYNAMIC_DISPATCH(AddPairRowsImpl)(update, rows);
}

void AddPairBlock(const PairUpdate& update, const PairBlockSums& sums) {
  HWY_DYNAMIC_DISPATCH(AddPairBlockImpl)(update, sums);
}

}  // namespace lagcorr::internal
#endif
