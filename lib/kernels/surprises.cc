#include "lib/kernels/surprises.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/surprises.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/columns-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

constexpr double kOutlier = 10;           // Typical moves: 5.3 standard deviations of normal noise.
constexpr double kLargestSurprise = 1.7;  // Spreads: this pulls in about a tenth of the moves.
constexpr double kRounding = 0x1p-48;     // A move this small beside the level is no move.
constexpr double kNormalVariance = 3.56;  // In typical moves, squared.
constexpr size_t kSamples = 27;

// Where a strip's values lie, by measures that no outlier can move far.
struct Spread {
  Vector centre;
  Vector floor;    // The smallest distance from the centre that counts as a move.
  Vector moves;    // How many values are further off than that.
  Vector typical;  // Their geometric mean distance, or 0 if there are none.
};

struct Moments {
  Vector mean;
  Vector variance;
};

struct Habits {
  Vector mean;
  hn::Mask<Tag> wanders;  // Step 1 is called for.
  hn::Mask<Tag> held;
};

// An autoregression.
struct Model {
  HWY_INLINE Model() {}

  Vector weights[kLongestMemory + 1];  // By age, from 1. 0 past a lane's order.
  Vector order;
  Vector variance;  // Of what it leaves.
  size_t highest_order;
};

HWY_INLINE Vector Median(Vector a, Vector b, Vector c) {
  return hn::Max(hn::Min(a, b), hn::Min(hn::Max(a, b), c));
}

// NaN stays NaN.
template <bool kGaps>
HWY_INLINE Vector Clamp(Vector values, Vector limit) {
  const Vector clamped = hn::Min(hn::Max(values, hn::Neg(limit)), limit);
  return kGaps ? hn::IfThenElse(Present(values), clamped, values) : clamped;
}

// A median of medians of values spread evenly over those present. If most values are the same, as
// in a count of rare events, it is almost surely that value.
template <bool kGaps>
Vector Centre(const Strip strip, Vector count) {
  double samples[kSamples][kLanes];
  const auto place = [](size_t sample, size_t among) {
    return (2 * sample + 1) * among / (2 * kSamples);
  };
  for (size_t s = 0; s < kSamples; ++s) {
    Store(OrZero<kGaps>(strip.Get(place(s, strip.rows))), samples[s]);
  }
  double counts[kLanes];
  Store(count, counts);
  for (size_t lane = 0; kGaps && lane < kLanes; ++lane) {
    const auto present = static_cast<size_t>(counts[lane]);
    if (present == 0 || present == strip.rows) continue;
    const double* next = strip.data + lane;
    for (size_t s = 0, passed = 0; s < kSamples; ++s) {
      for (const size_t wanted = place(s, present); passed <= wanted; next += strip.stride) {
        passed += !std::isnan(*next);
      }
      samples[s][lane] = *(next - strip.stride);
    }
  }
  for (size_t third = kSamples / 3; third > 0; third /= 3) {
    for (size_t s = 0; s < third; ++s) {
      Store(Median(Load(samples[s]), Load(samples[s + third]), Load(samples[s + 2 * third])),
            samples[s]);
    }
  }
  return Load(samples[0]);
}

// The bits of a positive double are nearly its logarithm, so their mean is nearly the geometric
// mean. Distances are taken as shares of `range`, which keeps the result free of the units.
template <bool kGaps>
Spread MeasureSpread(const Strip strip, Vector count, Vector range, Vector least_floor) {
  constexpr int kShift = 28;  // Leaves room to add up 2^29 rows and more.
  const Vector centre = Centre<kGaps>(strip, count);
  const Vector floor = hn::Max(hn::Abs(centre) * Splat(kRounding), least_floor);
  const Vector per_range = Ratio(Splat(1), range);
  Vector moves = Splat(0);
  Bits logs = hn::Zero(BitsTag());
  for (size_t t = 0; t < strip.rows; ++t) {
    const Vector distance = hn::Abs(strip.Get(t) - centre);
    const auto moved = hn::Gt(distance, floor);
    const Vector share = hn::IfThenElseZero(moved, distance * per_range);
    logs = hn::Add(logs, hn::ShiftRight<kShift>(hn::BitCast(BitsTag(), share)));
    moves = moves + OneIf(moved);
  }
  uint64_t sums[kLanes];
  double lanes[kLanes];
  hn::StoreU(logs, BitsTag(), sums);
  Store(hn::Max(moves, Splat(1)), lanes);
  for (size_t i = 0; i < kLanes; ++i) {
    lanes[i] = std::bit_cast<double>(sums[i] / static_cast<uint64_t>(lanes[i]) << kShift);
  }
  return {centre, floor, moves, Load(lanes) * range};
}

// Step 2: writes each value's distance from the centre, in typical moves.
template <bool kGaps>
Habits PullInOutliers(const Strip from, Vector count, const Spread& spread, const Strip to) {
  const Vector centre = spread.centre;
  const Vector scale = Ratio(Splat(1), spread.typical);
  Vector sum = Splat(0);
  Vector squares = Splat(0);
  Vector steps = Splat(kGaps ? 0 : from.rows);
  Vector squared_steps = Splat(0);
  Vector repeats = Splat(0);
  Vector last = Clamp<kGaps>((from.Get(0) - centre) * scale, Splat(kOutlier));
  for (size_t t = 0; t < from.rows; ++t) {
    const Vector value = Clamp<kGaps>((from.Get(t) - centre) * scale, Splat(kOutlier));
    to.Set(t, value);
    sum = sum + OrZero<kGaps>(value);
    squares = hn::MulAdd(OrZero<kGaps>(value), OrZero<kGaps>(value), squares);
    const Vector step = value - last;
    if (kGaps) steps = steps + OneIf(Present(step));
    squared_steps = hn::MulAdd(OrZero<kGaps>(step), OrZero<kGaps>(step), squared_steps);
    repeats = repeats + OneIf(hn::Lt(hn::Abs(step), Splat(1e-6)));
    last = value;
  }
  const Vector mean = Ratio(sum, count);
  const Vector variance = hn::NegMulAdd(mean, mean, Ratio(squares, count));

  // `fade` is 1 less the autocorrelation at lag 1. A short random walk has about 5 / count. A
  // series that mostly repeats its last value is taken as changes sooner, since they stay sparse.
  const Vector fade = Ratio(squared_steps, Splat(2) * steps * variance);
  const auto in_doubt = hn::Or(hn::Lt(fade * count, Splat(10)), hn::Gt(repeats + repeats, steps));
  const auto measured = hn::And(hn::Gt(fade, Splat(0)), hn::Gt(steps * Splat(8), count));
  const auto wanders = hn::Lt(fade, hn::IfThenElse(in_doubt, Splat(0.2), Splat(0.05)));
  const auto held = hn::And(hn::Gt(repeats * Splat(5), steps), hn::Lt(fade, Splat(0.8)));
  return {mean, hn::And(measured, wanders), held};
}

// Step 1. The first row has no change of its own, and borrows the second's. Returns the count of
// values that are left.
Vector TakeChanges(const Strip from, hn::Mask<Tag> wanders, const Strip to) {
  Vector count = Splat(0);
  for (size_t t = 0; t < from.rows; ++t) {
    const size_t end = std::max<size_t>(t, 1);
    const Vector value = hn::IfThenElse(wanders, from.Get(end) - from.Get(end - 1), from.Get(t));
    to.Set(t, value);
    count = count + OneIf(Present(value));
  }
  return count;
}

// For each age from 0, the sum of value[t] * value[t - age]. Rows before the strip must hold 0.
// Each value is first replaced with prepare(t, value).
template <typename Prepare>
HWY_INLINE void SumOwnProducts(const Strip strip, const Prepare& prepare,
                               Vector (&out)[kLongestMemory + 1]) {
  Vector sums[kLongestMemory + 1];
  LAGCORR_UNROLL for (size_t age = 0; age <= kLongestMemory; ++age) sums[age] = Splat(0);
  for (size_t t = 0; t < strip.rows; ++t) {
    double* const row = strip.data + t * kLanes;
    const Vector value = prepare(t, Load(row));
    Store(value, row);
    LAGCORR_UNROLL for (size_t age = 0; age <= kLongestMemory; ++age) {
      sums[age] = hn::MulAdd(value, age == 0 ? value : Load(row - age * kLanes), sums[age]);
    }
  }
  LAGCORR_UNROLL for (size_t age = 0; age <= kLongestMemory; ++age) out[age] = sums[age];
}

// With gaps, each age's pairs happen to hold larger or smaller values than the rest, which in a
// slow series would swamp the fit. This rescales `products` as if they had the usual size.
void EvenOutProducts(const Strip values, const Strip present,
                     const Vector (&pairs)[kLongestMemory + 1],
                     Vector (&products)[kLongestMemory + 1]) {
  Vector squares[kLongestMemory + 1];
  LAGCORR_UNROLL for (size_t age = 1; age <= kLongestMemory; ++age) squares[age] = Splat(0);
  for (size_t t = 0; t < values.rows; ++t) {
    const Vector square = values.Get(t) * values.Get(t);
    const Vector here = present.Get(t);
    LAGCORR_UNROLL for (size_t age = 1; age <= kLongestMemory; ++age) {
      const Vector older = Load(values.data + t * kLanes - age * kLanes);
      const Vector there = Load(present.data + t * kLanes - age * kLanes);
      squares[age] = squares[age] + hn::MulAdd(older * older, here, square * there);
    }
  }
  const auto gaps = hn::Lt(pairs[0], Splat(values.rows));
  const Vector twice_variance = Ratio(products[0] + products[0], pairs[0]);
  for (size_t age = 1; age <= kLongestMemory; ++age) {
    const Vector even = products[age] * Ratio(pairs[age] * twice_variance, squares[age]);
    products[age] = hn::IfThenElse(gaps, even, products[age]);
  }
}

// For each order, how many values have that many before them with no gap.
void CountUnbroken(const Strip present, Vector (&out)[kLongestMemory + 1]) {
  Vector counts[kLongestMemory + 1];
  LAGCORR_UNROLL for (Vector& count : counts) count = Splat(0);
  Vector streak = Splat(kLongestMemory);  // The start of the rows is no gap.
  for (size_t t = 0; t < present.rows; ++t) {
    streak = hn::MulAdd(streak, present.Get(t), present.Get(t));
    LAGCORR_UNROLL for (size_t order = 0; order <= kLongestMemory; ++order) {
      counts[order] = counts[order] + OneIf(hn::Gt(streak, Splat(order)));
    }
  }
  LAGCORR_UNROLL for (size_t order = 0; order <= kLongestMemory; ++order) out[order] =
      counts[order];
}

// Levinson's recursion on the autocovariances. An order is kept if it has gained more in log
// likelihood than log(count) / 2 for each weight, and there are ten values for each.
//
// The likelihood counts the rows that have all their past, which are the `unbroken` ones. The
// others may be dropped, so an order also pays for each that it loses. A faint memory is then left
// to the tests, and does not cost every row of a series that has a gap each week.
Model Fit(const Vector (&products)[kLongestMemory + 1], const Vector (&pairs)[kLongestMemory + 1],
          const Vector (&unbroken)[kLongestMemory + 1]) {
  constexpr double kPriceOfRow = 0.05;
  double logs[kLanes];
  Store(hn::Max(pairs[0], Splat(1)), logs);
  for (double& count : logs) count = std::log(count);

  Vector covariances[kLongestMemory + 1];
  Vector weights[kLongestMemory + 1];
  Model best;
  for (size_t age = 0; age <= kLongestMemory; ++age) {
    covariances[age] = Ratio(products[age], pairs[age] + Splat(age));
    best.weights[age] = weights[age] = Splat(0);
  }
  Vector variance = best.variance = covariances[0];
  best.order = Splat(0);
  best.highest_order = 0;
  Vector gain = Splat(0);  // Twice the log likelihood, less its price, since the best order.
  auto sound = hn::Gt(variance, Splat(0));
  for (size_t order = 1; order <= kLongestMemory; ++order) {
    Vector rest = covariances[order];
    for (size_t age = 1; age < order; ++age) {
      rest = hn::NegMulAdd(weights[age], covariances[order - age], rest);
    }
    // Gaps can make the autocovariances contradict each other.
    Vector partial = Ratio(rest, variance);
    sound = hn::And(sound, hn::Lt(hn::Abs(partial), Splat(1)));
    sound = hn::And(sound, hn::Ge(pairs[order] + Splat(order), Splat(10.0 * order)));
    partial = hn::IfThenElseZero(sound, partial);
    for (size_t age = 1; 2 * age <= order; ++age) {
      const Vector young = weights[age];
      const Vector old = weights[order - age];
      weights[age] = hn::NegMulAdd(partial, old, young);
      weights[order - age] = hn::NegMulAdd(partial, young, old);
    }
    weights[order] = partial;
    const Vector explained = partial * partial;
    variance = hn::NegMulAdd(variance, explained, variance);
    // The first terms of -log(1 - explained).
    gain = gain + unbroken[order] * hn::MulAdd(explained * explained, Splat(0.5), explained) -
           Load(logs) - (unbroken[order - 1] - unbroken[order]) * Splat(kPriceOfRow);
    const auto better = hn::Gt(gain, Splat(0));
    if (hn::AllFalse(Tag(), better)) continue;
    for (size_t age = 1; age <= order; ++age) {
      best.weights[age] = hn::IfThenElse(better, weights[age], best.weights[age]);
    }
    best.variance = hn::IfThenElse(better, variance, best.variance);
    best.order = hn::IfThenElse(better, Splat(order), best.order);
    best.highest_order = order;
    gain = hn::IfThenZeroElse(better, gain);
  }
  return best;
}

// Steps 3 and 4, from centred `values` and, with kGaps, 1 or 0 for whether each is `present`.
//
// A missing value gives way to its prediction. Its surprise then turns up in the rows after it,
// where it would pass for a lag behind any related series. So a row is dropped if the squared
// weights of its missing values come to more than `most_lost`. The first `idle_rows` are set to 0.
//
// Without kGaps it goes backwards, so that `out` may be `values`, which is in the cache.
template <bool kGaps>
Moments TakeOffPredictions(const Strip values, const Strip present, const Model& model,
                           Vector most_lost, Vector limit, Vector idle_rows, const Strip out) {
  const size_t highest_order = model.highest_order;
  Vector kept = Splat(kGaps ? 0 : values.rows);
  Vector sum = Splat(0);
  Vector squares = Splat(0);
  for (size_t step = 0; step < values.rows; ++step) {
    const size_t t = kGaps ? step : values.rows - 1 - step;
    Vector prediction = Splat(0);
    Vector lost = Splat(0);
    for (size_t age = highest_order; age > 0; --age) {
      const Vector weight = model.weights[age];
      prediction = hn::MulAdd(weight, Load(values.data + t * kLanes - age * kLanes), prediction);
      if (kGaps && age <= t) {
        lost = hn::MulAdd(weight * weight, Splat(1) - present.Get(t - age), lost);
      }
    }
    Vector surprise = Clamp<false>(values.Get(t) - prediction, limit);
    if (t <= kLongestMemory) surprise = hn::IfThenZeroElse(hn::Lt(Splat(t), idle_rows), surprise);
    if (kGaps) {
      const auto here = hn::Gt(present.Get(t), Splat(0));
      const auto keep = hn::And(here, hn::Le(lost, most_lost));
      values.Set(t, hn::IfThenElse(here, values.Get(t), prediction));
      surprise = hn::IfThenElse(keep, surprise, Splat(NAN));
      kept = kept + OneIf(keep);
    }
    out.Set(t, surprise);
    sum = sum + OrZero<kGaps>(surprise);
    squares = hn::MulAdd(OrZero<kGaps>(surprise), OrZero<kGaps>(surprise), squares);
  }
  const Vector mean = Ratio(sum, kept);
  return {mean, hn::NegMulAdd(mean, mean, Ratio(squares, kept))};
}

void WriteMemories(const Model& model, hn::Mask<Tag> wanders, hn::Mask<Tag> held, size_t lanes,
                   Memory* memories) {
  Vector previous = Splat(0);
  for (size_t age = 0; age < kLongestMemory + 2; ++age) {
    Vector tap = Splat(age == 0 ? 1 : 0);
    if (age > 0 && age <= kLongestMemory) tap = hn::Neg(model.weights[age]);
    double taps[kLanes];
    Store(tap - hn::IfThenElseZero(wanders, previous), taps);
    for (size_t i = 0; i < kLanes && i < lanes; ++i) memories[i].filter[age] = taps[i];
    previous = tap;
  }
  double flags[kLanes];
  Store(OneIf(held), flags);
  for (size_t i = 0; i < kLanes && i < lanes; ++i) memories[i].held = flags[i] != 0;
}

template <bool kGaps>
void FindInStrip(const Strip in, size_t lanes, const ColumnSummary* summaries, const Strip out,
                 Memory* memories, double* scratch) {
  const size_t rows = in.rows;
  const Strip values = {scratch + kLongestMemory * kLanes, rows, kLanes};
  const Strip present = {values.data + (rows + kLongestMemory) * kLanes, rows, kLanes};
  std::fill(values.data - kLongestMemory * kLanes, values.data, 0.0);
  std::fill(present.data - kLongestMemory * kLanes, present.data, 0.0);

  Vector count = Gather(summaries, lanes, &ColumnSummary::count);
  const Vector range = Gather(summaries, lanes, &ColumnSummary::high) -
                       Gather(summaries, lanes, &ColumnSummary::low);
  Spread spread = MeasureSpread<kGaps>(in, count, range, Splat(kSmallestSpread));
  Habits habits = PullInOutliers<kGaps>(in, count, spread, values);
  const auto wanders = habits.wanders;
  if (!hn::AllFalse(Tag(), wanders)) {
    // Changes carry the rounding of the levels that they came from.
    const Vector rounding = hn::MulAdd(spread.typical, Splat(kOutlier * kRounding), spread.floor);
    count = TakeChanges(in, wanders, values);
    spread =
        MeasureSpread<kGaps>(values, count, range, hn::IfThenElse(wanders, rounding, spread.floor));
    habits = PullInOutliers<kGaps>(values, count, spread, values);
  }

  Vector products[kLongestMemory + 1];
  Vector pairs[kLongestMemory + 1];
  Vector unbroken[kLongestMemory + 1];
  const Vector mean = habits.mean;
  SumOwnProducts(
      values,
      [&](size_t t, Vector value) HWY_ATTR {
        if (kGaps) present.Set(t, OneIf(Present(value)));
        return OrZero<kGaps>(value - mean);
      },
      products);
  if (kGaps) {
    SumOwnProducts(present, [](size_t /*t*/, Vector value) HWY_ATTR { return value; }, pairs);
    EvenOutProducts(values, present, pairs, products);
    CountUnbroken(present, unbroken);
  } else {
    for (size_t age = 0; age <= kLongestMemory; ++age) {
      pairs[age] = count - Splat(age);
      unbroken[age] = count;
    }
  }
  const Model model = Fit(products, pairs, unbroken);
  WriteMemories(model, wanders, habits.held, lanes, memories);

  // The spread is that of the moves alone, or every event in a sparse series would be cut down.
  // Fat tails swell it, so it is also held to what the typical move would imply in normal noise.
  const Vector variance =
      hn::Min(Ratio(model.variance * count, spread.moves),
              Ratio(model.variance * count, products[0]) * Splat(kNormalVariance));
  const Vector limit = Splat(kLargestSurprise) * hn::Sqrt(variance);
  // Over all the rows that follow a gap, what is let through comes to half a standard error.
  const Vector breaks = count - pairs[1];
  const Vector most_lost = Splat(0.25) * hn::Min(Splat(1), Ratio(count, breaks * breaks));
  const Strip surprises = kGaps ? out : values;
  const Moments moments = TakeOffPredictions<kGaps>(values, present, model, most_lost, limit,
                                                    model.order + OneIf(wanders), surprises);
  Rescale(surprises, moments.mean, hn::Sqrt(Ratio(Splat(1), moments.variance)), out);
}

}  // namespace

void FindSurprisesImpl(const Columns& columns, const ColumnSummary* summaries, double* out,
                       Memory* memories, double* scratch) {
  for (size_t i = 0; i < columns.count; i += kLanes) {
    const size_t lanes = std::min(kLanes, columns.count - i);
    bool gaps = false;
    for (size_t lane = 0; lane < lanes; ++lane) gaps |= summaries[i + lane].count < columns.rows;
    const Strip from = {columns.data + i, columns.rows, columns.stride};
    const Strip to = {out + i, columns.rows, columns.stride};
    gaps ? FindInStrip<true>(from, lanes, summaries + i, to, memories + i, scratch)
         : FindInStrip<false>(from, lanes, summaries + i, to, memories + i, scratch);
  }
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(FindSurprisesImpl);

void FindSurprises(const Columns& columns, const ColumnSummary* summaries, double* out,
                   Memory* memories, double* scratch) {
  HWY_DYNAMIC_DISPATCH(FindSurprisesImpl)(columns, summaries, out, memories, scratch);
}

}  // namespace lagcorr::internal
#endif
