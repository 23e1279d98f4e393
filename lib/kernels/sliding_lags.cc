// One pair's history at many lags, with a lane for each lag. A row's results lie side by side in
// memory, as the lanes do, and no sum has to be carried from lane to lane.

#include <algorithm>
#include <vector>

#include "lib/kernels/buffer.h"
#include "lib/kernels/sliding.h"
#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/sliding_lags.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/sliding_sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

// The rows whose changes gather in registers. Every vector takes its turn at these before the next
// ones, so that they stay in the cache.
constexpr size_t kRunRows = 32;

// One vector of lags, and what it keeps from one run to the next.
struct LagVector {
  size_t first_lag;
  size_t count;
  Hope hope;
  double anchors[2][kLanes];
  double spent[2][kLanes];
  double settled[kAllSums][kLanes];
  double recent[kAllSums][kLanes];
};

// A row's values, and those that each lane's lag puts before and after them.
class Across {
 public:
  HWY_INLINE Across(const SlidingLags& job, const LagVector& lanes)
      : values_{job.values[0], job.values[1]}, first_lag_(lanes.first_lag) {}

  HWY_INLINE Vector lag() const { return hn::Iota(Tag(), static_cast<double>(first_lag_)); }

  HWY_INLINE Vector Values(size_t side, size_t row) const { return Splat(values_[side][row]); }
  HWY_INLINE Vector Before(size_t side, size_t row) const {
    return hn::Reverse(Tag(), Load(values_[side] + row - first_lag_ - (kLanes - 1)));
  }
  HWY_INLINE Vector After(size_t side, size_t row) const {
    return Load(values_[side] + row + first_lag_);
  }

 private:
  const double* values_[2];
  size_t first_lag_;
};

HWY_INLINE Deviation Deviate(Vector values, Vector anchors) {
  return {values - anchors, Usable(values)};
}

// Calls visit(x, y, leader_is_in, follower_is_in, pair) for each row from `begin` up to `end`,
// where `pair` has the leader of this follower, and is present if both are in the stretch.
template <bool kEdges, typename Visit>
HWY_INLINE void ForEachRow(const Across& across, const Vector (&anchors)[2], size_t begin,
                           size_t end, size_t from, size_t to, const Visit& visit) {
  for (size_t t = from; t < to; ++t) {
    const Deviation x = Deviate(across.Values(0, t), anchors[0]);
    const Deviation y = Deviate(across.Values(1, t), anchors[1]);
    const auto both = hn::And(x.present, y.present);
    const auto is_first = hn::Gt(across.lag(), Splat(static_cast<double>(t - begin)));
    const auto is_last = hn::Ge(across.lag(), Splat(static_cast<double>(end - t)));
    Deviation pair = Deviate(across.Before(0, t), anchors[0]);
    pair.present = hn::AndNot(is_first, hn::And(pair.present, y.present));
    const auto edge = kEdges ? both : hn::FirstN(Tag(), 0);
    const auto leads = hn::AndNot(is_last, hn::And(x.present, Usable(across.After(1, t))));
    visit(x.value, y.value, hn::Or(leads, hn::And(is_last, edge)),
          hn::Or(pair.present, hn::And(is_first, edge)), pair);
  }
}

HWY_INLINE void AddChanges(const Vector (&changes)[kAllSums], LagVector& lanes) {
  LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) {
    const auto [sum, lost] = TwoSum(Load(lanes.settled[s]), Load(lanes.recent[s]) + changes[s]);
    Store(sum, lanes.settled[s]);
    Store(lost, lanes.recent[s]);
  }
}

HWY_INLINE void WriteFigures(const SlidingLags& job, size_t first_lag, size_t count, size_t t,
                             Vector figures) {
  double* const out = job.out + t * job.out_stride + first_lag * job.lag_stride;
  if (HWY_LIKELY(job.lag_stride == 1)) {
    FetchSoon(out + kRunRows * job.out_stride);
    return StoreUpTo(count, figures, out);
  }
  double each[kLanes];
  Store(figures, each);
  for (size_t lane = 0; lane < count; ++lane) out[lane * job.lag_stride] = each[lane];
}

// Starts afresh at `last`, and writes its result. Anchors start on a value, which makes the sums of
// a flat stretch exactly 0, and then move to the mean.
template <bool kEdges>
HWY_NOINLINE void Rebuild(const SlidingLags& job, LagVector& lanes, size_t last) {
  const Across across(job, lanes);
  const size_t end = last + 1;
  const size_t begin = end - job.length;
  const Vector one = Splat(1);
  const Vector zeros[2] = {Splat(0), Splat(0)};
  Vector anchors[2] = {Splat(0), Splat(0)};
  auto lacks_x = hn::FirstN(Tag(), lanes.count);
  auto lacks_y = lacks_x;
  for (size_t t = end; t-- > begin && !hn::AllFalse(Tag(), hn::Or(lacks_x, lacks_y));) {
    ForEachRow<kEdges>(across, zeros, begin, end, t, t + 1,
                       [&](Vector x, Vector y, hn::Mask<Tag> has_x, hn::Mask<Tag> has_y,
                           const Deviation&) HWY_ATTR {
                         anchors[0] = hn::IfThenElse(hn::And(lacks_x, has_x), x, anchors[0]);
                         anchors[1] = hn::IfThenElse(hn::And(lacks_y, has_y), y, anchors[1]);
                         lacks_x = hn::AndNot(has_x, lacks_x);
                         lacks_y = hn::AndNot(has_y, lacks_y);
                       });
  }
  for (int pass = 0; pass < 2; ++pass) {
    std::fill_n(lanes.settled[0], kAllSums * kLanes, 0.0);
    std::fill_n(lanes.recent[0], kAllSums * kLanes, 0.0);
    for (size_t run = begin; run < end; run += kRunRows) {
      Terms terms;
      ForEachRow<kEdges>(across, anchors, begin, end, run, std::min(run + kRunRows, end),
                         [&](Vector x, Vector y, hn::Mask<Tag> has_x, hn::Mask<Tag> has_y,
                             const Deviation& pair) HWY_ATTR {
                           terms.AddSample<true>(0, has_x, x, one);
                           terms.AddSample<true>(1, has_y, y, one);
                           terms.AddPairs(pair.present, pair.value, y, one);
                         });
      AddChanges(terms.sums, lanes);
    }
    Vector sums[kAllSums];
    for (size_t s = 0; s < kAllSums; ++s) sums[s] = Load(lanes.settled[s]);
    const Reading reading = Read<kAllSums, true>(sums, anchors, kEdges ? across.lag() : Splat(0),
                                                 one, Samples::kPaired, job.rule);
    WriteFigures(job, lanes.first_lag, lanes.count, last, reading.figure);
    for (size_t side = 0; side < 2; ++side) {
      Store(anchors[side], lanes.anchors[side]);
      Store(sums[kXX + side], lanes.spent[side]);
      anchors[side] = anchors[side] + reading.offsets[side];
    }
  }
}

// Writes the results from `t` up to `end`, or up to the first that needs a rebuild, which it
// returns. With kPlain the values must be complete, and it returns `t` unless all are sound.
template <bool kEdges, size_t kSums, bool kPlain>
HWY_NOINLINE size_t Slide(const SlidingLags& shared, LagVector& lanes, size_t t, size_t end) {
  const SlidingLags job = shared;  // Copies, which no store can change.
  const size_t first_lag = lanes.first_lag;
  const size_t count = lanes.count;
  const size_t first = t;
  const Across across(job, lanes);
  const Vector one = Splat(1);
  const Vector anchors[2] = {Load(lanes.anchors[0]), Load(lanes.anchors[1])};
  const auto wanted = hn::FirstN(Tag(), count);
  Vector spent[2] = {Load(lanes.spent[0]), Load(lanes.spent[1])};
  Vector settled[kAllSums];
  Vector changes[kAllSums];
  LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) {
    settled[s] = Load(lanes.settled[s]);
    changes[s] = Splat(0);
  }
  const Vector inverse_length = InverseOrZero(settled[kWeightX]);
  PlainRun plain;
  for (; t < end; ++t) {
    const auto at = [&](size_t side, Row row) HWY_ATTR {
      // With no edges, what enters and leaves is a pair, and not a row.
      if (!kEdges && side == 0 && row == Row::kNewest) row = Row::kLagBeforeNewest;
      if (!kEdges && side == 1 && row == Row::kOldest) row = Row::kLagAfterOldest;
      const size_t own = row == Row::kNewest || row == Row::kLagBeforeNewest ? t : t - job.length;
      return Deviate(row == Row::kLagBeforeNewest  ? across.Before(side, own)
                     : row == Row::kLagAfterOldest ? across.After(side, own)
                                                   : across.Values(side, own),
                     anchors[side]);
    };
    const Terms terms = Step<kSums, true>(at, Samples::kPaired, one, one);
    Vector sums[kAllSums];
    LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) {
      sums[s] = settled[s];
      if (!IsFollowed<kSums, true>(s)) continue;
      changes[s] = changes[s] + terms.sums[s];
      sums[s] = sums[s] + changes[s];
    }
    LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
      spent[side] = spent[side] + terms.spent[side];
    }
    const Reading reading =
        Read<kSums, true, kPlain>(sums, anchors, kEdges ? across.lag() : Splat(0), inverse_length,
                                  Samples::kPaired, job.rule);
    plain.Note(reading);
    if (!kPlain && !hn::AllFalse(Tag(), hn::And(wanted, AreWorn<kSums>(reading, sums, spent))))
      return t;
    WriteFigures(job, first_lag, count, t, reading.figure);
  }
  if constexpr (kPlain) {
    const auto sound = plain.WasSound(spent, anchors, settled[kPairs], settled[kWeightX], job.rule);
    if (!hn::AllFalse(Tag(), hn::AndNot(sound, wanted))) return first;
  }
  CopyChanges<kSums>(one, changes);
  AddChanges(changes, lanes);
  for (size_t side = 0; side < 2; ++side) Store(spent[side], lanes.spent[side]);
  return end;
}

// With edges and complete values, the samples are the same at every lag. So all vectors have the
// same anchors and the same sums of those, and one pass over a plain run serves them all.
class SharedSamples {
 public:
  HWY_INLINE SharedSamples(const SlidingLags& job, size_t begin, size_t end)
      : job_(job), begin_(begin), rows_(end - begin) {}

  // Returns whether the run is plain.
  HWY_NOINLINE bool Slide(const LagVector& first) {
    const SlidingLags job = job_;
    const Vector length = Splat(static_cast<double>(job.length));
    const Vector inverse_length = Splat(1) / length;
    const Vector anchors[2] = {Load(first.anchors[0]), Load(first.anchors[1])};
    Terms run;
    PlainRun plain;
    for (size_t t = 0; t < rows_; ++t) {
      Reading reading;
      LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
        const Vector newest = Splat(job.values[side][begin_ + t]) - anchors[side];
        const Vector oldest = Splat(job.values[side][begin_ + t - job.length]) - anchors[side];
        run.sums[kX + side] = run.sums[kX + side] + (newest - oldest);
        run.sums[kXX + side] =
            run.sums[kXX + side] + hn::NegMulAdd(oldest, oldest, newest * newest);
        run.spent[side] = hn::MulAdd(newest, newest, run.spent[side]);
        const Vector sum = Load(first.settled[kX + side]) + run.sums[kX + side];
        const Vector squares = Load(first.settled[kXX + side]) + run.sums[kXX + side];
        offsets_[t][side] = sum * inverse_length;
        reading.squares[side] = hn::NegMulAdd(offsets_[t][side], sum, squares);
        moving_[t][side] = side == 0 ? oldest : newest;
      }
      plain.Note(reading);
      const auto& [squares_x, squares_y] = reading.squares;
      scales_[t] = job.rule.figure == HistoryRule::Figure::kCorrelation
                       ? InverseRoot(squares_x * squares_y)
                       : PlainFigureOf(job.rule.figure, Splat(1), squares_x, squares_y,
                                       length - Splat(job.rule.ddof));
    }
    for (size_t side = 0; side < 2; ++side)
      run.spent[side] = run.spent[side] + Load(first.spent[side]);
    run_ = run;
    const Vector fewest_pairs = length - Splat(static_cast<double>(job.lags - 1));
    const auto sound = plain.WasSound(run.spent, anchors, fewest_pairs, length, job.rule);
    return hn::AllFalse(Tag(), hn::AndNot(sound, hn::FirstN(Tag(), first.count)));
  }

  // After Slide has returned true.
  HWY_NOINLINE void Write(LagVector& lanes) const {
    const SlidingLags job = job_;  // Copies, which no store can change.
    const size_t first_lag = lanes.first_lag;
    const size_t count = lanes.count;
    const size_t begin = begin_;
    const size_t rows = rows_;
    const Across across(job, lanes);
    const Vector anchors[2] = {Load(lanes.anchors[0]), Load(lanes.anchors[1])};
    Vector settled[kAllSums];
    LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) settled[s] = Load(lanes.settled[s]);
    Terms run = run_;
    Vector(&changes)[kAllSums] = run.sums;
    for (size_t t = 0; t < rows; ++t) {
      const auto& [oldest_x, newest_y] = moving_[t];
      const Vector early = across.Before(0, begin + t) - anchors[0];
      const Vector late = across.After(1, begin + t - job.length) - anchors[1];
      changes[kXY] = hn::NegMulAdd(oldest_x, late, hn::MulAdd(early, newest_y, changes[kXY]));
      changes[kPairedX] = changes[kPairedX] + (early - oldest_x);
      changes[kPairedY] = changes[kPairedY] + (newest_y - late);
      const Vector figure = scales_[t] * CentredPairs(settled[kXY] + changes[kXY],
                                                      {settled[kPairedX] + changes[kPairedX],
                                                       settled[kPairedY] + changes[kPairedY]},
                                                      settled[kPairs], offsets_[t]);
      WriteFigures(
          job, first_lag, count, begin + t,
          job.rule.figure == HistoryRule::Figure::kCorrelation ? ClampToOne(figure) : figure);
    }
    AddChanges(changes, lanes);
    for (size_t side = 0; side < 2; ++side) Store(run.spent[side], lanes.spent[side]);
  }

 private:
  const SlidingLags& job_;
  size_t begin_;
  size_t rows_;
  Terms run_;                    // The changes to the samples, and all that has been spent.
  Vector moving_[kRunRows][2];   // The leader that leaves, and the follower that enters.
  Vector offsets_[kRunRows][2];  // Of the means from the anchors.
  Vector scales_[kRunRows];      // From a product to its figure.
};

template <bool kEdges>
void SlideRun(const SlidingLags& job, std::vector<LagVector>& vectors, size_t begin, size_t end) {
  if (kEdges && job.is_complete) {
    SharedSamples samples(job, begin, end);
    if (vectors[0].hope.Holds([&]() HWY_ATTR { return samples.Slide(vectors[0]); })) {
      for (LagVector& lanes : vectors) samples.Write(lanes);
      return;
    }
  }
  constexpr size_t kSums = kEdges ? size_t{kAllSums} : kSharedSums;
  for (LagVector& lanes : vectors) {
    const auto try_plain = [&]() HWY_ATTR {
      return Slide<false, kPlainSums, true>(job, lanes, begin, end) == end;
    };
    if (!kEdges && job.is_complete && lanes.hope.Holds(try_plain)) continue;
    for (size_t t = begin; (t = Slide<kEdges, kSums, false>(job, lanes, t, end)) < end; ++t)
      Rebuild<kEdges>(job, lanes, t);
  }
}

template <bool kEdges>
void SlideAll(const SlidingLags& job) {
  std::vector<LagVector> vectors;
  for (size_t first = 0; first < job.lags; first += kLanes) {
    LagVector& lanes = vectors.emplace_back();
    lanes.first_lag = first;
    lanes.count = std::min(kLanes, job.lags - first);
    Rebuild<kEdges>(job, lanes, job.length - 1);
  }
  for (size_t run = job.length; run < job.count; run += kRunRows)
    SlideRun<kEdges>(job, vectors, run, std::min(run + kRunRows, job.count));
}

}  // namespace

void SlideLagsImpl(const SlidingLags& job) {
  if (job.count >= job.length) job.has_edges ? SlideAll<true>(job) : SlideAll<false>(job);
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(SlideLagsImpl);

void SlideLags(const SlidingLags& job) {
  ChosenInstructionSet();
  HWY_DYNAMIC_DISPATCH(SlideLagsImpl)(job);
}

}  // namespace lagcorr::internal
#endif
