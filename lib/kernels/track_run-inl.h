// The figures at each row of a short run, with a pair in each lane.
//
//     head            core             tail
//   [ leaving rows ][ in every window ][ entering rows ]
//
// The window at row i of the run is the head from its row i, the core, and the tail up to its row
// i. So the head is summed backwards and the tail forwards, both from the mean of the core. That
// mean is as near to the mean of each window as the core is a large share of its weight. A window
// that grows has no head.

#if defined(LAGCORR_LIB_KERNELS_TRACK_RUN_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_TRACK_RUN_INL_H_
#undef LAGCORR_LIB_KERNELS_TRACK_RUN_INL_H_
#else
#define LAGCORR_LIB_KERNELS_TRACK_RUN_INL_H_
#endif

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "lib/kernels/history_figure-inl.h"
#include "lib/kernels/pair_moments-inl.h"
#include "lib/kernels/track_edges-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

inline constexpr size_t kMostRunRows = 32;

// The most that squares from an anchor may outweigh those from the mean.
inline constexpr double kMostExcess = 33;

// Memory that is wanted soon. Asking for a little of it at each row overlaps the wait with the
// work.
struct Lookahead {
  static constexpr size_t kStreams = 3;

  HWY_INLINE void Fetch(size_t row) const {
    LAGCORR_UNROLL for (size_t s = 0; s < kStreams; ++s) {
      FetchSoon(bases[s] + offsets[row * kStreams + s]);
    }
  }

  const double* bases[kStreams];
  const ptrdiff_t* offsets;  // By row of the run, then by stream.
};

struct Run {
  VectorRows head;
  VectorRows tail;
  EdgeRows edges;
  const double* roots;  // Of the weight of each row from the tail's first, in a window that grows.
  double most_weight;   // That a window can have outside the core.
  HistoryRule rule;
  double* out;  // A vector for each of the tail's rows.
  Lookahead lookahead;
};

// Of a few rows, from anchors on the newest, which makes a flat stretch exactly 0. With no `roots`
// each row weighs 1.
static HWY_NOINLINE HWY_MAYBE_UNUSED Moments SumBlock(const VectorRows rows, const double* roots) {
  Vector anchors[2] = {Splat(0), Splat(0)};
  auto lacking = hn::FirstN(Tag(), kLanes);
  for (size_t t = rows.count; t-- > 0 && !hn::AllFalse(Tag(), lacking);) {
    const auto found = hn::And(lacking, hn::And(Usable(rows.x(t)), Usable(rows.y(t))));
    anchors[0] = hn::IfThenElse(found, rows.x(t), anchors[0]);
    anchors[1] = hn::IfThenElse(found, rows.y(t), anchors[1]);
    lacking = hn::AndNot(found, lacking);
  }
  AnchoredSums sums = SumsOf(NoRows());
  if (roots == nullptr) {
    for (size_t t = 0; t < rows.count; ++t)
      sums.AddRow<Expect::kAnything, false>(rows.x(t), rows.y(t), anchors, Splat(1));
  } else {
    for (size_t t = 0; t < rows.count; ++t)
      sums.AddRow<Expect::kAnything, true>(rows.x(t), rows.y(t), anchors, Splat(roots[t]));
  }
  return MomentsOf(sums, anchors);
}

HWY_INLINE Vector FigureOf(const HistoryRule& rule, Vector weight, Vector product, const Spread& x,
                           const Spread& y) {
  return FigureOf<true>(rule, product, x, y, weight, HasEnough(rule, weight));
}

HWY_INLINE Vector FigureOf(const HistoryRule& rule, const Moments& rows) {
  const Vector inverse = InverseOrZero(rows.weight);
  return FigureOf(rule, rows.weight, rows.product, {rows.means[0], rows.squares[0], inverse},
                  {rows.means[1], rows.squares[1], inverse});
}

// The edges of `count` of a run's windows, from window `first` on. A window that grows has only one
// of the oldest.
template <bool kSlides>
HWY_NOINLINE void SumEdgesOf(const Run& run, const Vector (&anchors)[2], size_t first, size_t count,
                             Edge* newest, Edge* oldest) {
  const EdgeRows& edges = run.edges;
  const size_t rows = count + edges.lag - 1;
  SumEdges<0, !kSlides>(edges.newest.Part(first, rows), kSlides ? nullptr : run.roots + first + 1,
                        edges.lag, anchors[0], count, newest);
  if constexpr (kSlides) {
    SumEdges<1, false>(edges.oldest.Part(first, rows), nullptr, edges.lag, anchors[1], count,
                       oldest);
  } else {
    *oldest = edges.first->From(anchors[1]);
  }
}

// Writes a run's figures, and sums its tail. Returns false if it was not as expected.
template <bool kSlides, bool kEdges, Expect kExpect>
HWY_NOINLINE bool WriteFromAnchors(const Run& shared, const Moments& core, AnchoredSums& tail_out) {
  constexpr bool kPlain = kExpect != Expect::kAnything;
  constexpr bool kIsWhole = kSlides && kExpect == Expect::kNoGaps;
  const Run run = shared;  // A copy, which no store can change.
  const Vector anchors[2] = {core.means[0], core.means[1]};
  const Vector one = Splat(1);

  AnchoredSums heads[kSlides ? kMostRunRows : 1];  // Each with the core.
  AnchoredSums older = SumsOf(core);
  if constexpr (kSlides) {
    const auto add = [&](size_t t) HWY_ATTR {
      older.AddRow<kExpect, false>(run.head.x(t), run.head.y(t), anchors, one);
    };
    if (kIsWhole) older.weight = older.weight + Splat(static_cast<double>(run.head.count + 1));
    for (size_t t = run.head.count; t >= run.tail.count; --t) add(t - 1);
    LAGCORR_UNROLL_A_LITTLE for (size_t t = run.tail.count - 1; t > 0; add(--t)) {
      // Stores set the pace here, and the weight of a whole window is known.
      if (!kIsWhole) heads[t].weight = older.weight;
      LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
        heads[t].sums[side] = older.sums[side];
        heads[t].squares[side] = older.squares[side];
      }
      heads[t].product = older.product;
    }
  }
  heads[0] = older;

  Edge edges[2][kEdges ? kMostRunRows : 1];
  if constexpr (kEdges)
    SumEdgesOf<kSlides>(shared, core.means, 0, run.tail.count, edges[0], edges[1]);

  AnchoredSums tail = SumsOf(NoRows());
  Vector least[2] = {Splat(HUGE_VAL), Splat(HUGE_VAL)};
  Vector weight = older.weight;
  const Vector fewest =
      Splat(run.rule.ddof == 0 ? run.rule.fewest_pairs
                               : std::max(run.rule.fewest_pairs, run.rule.ddof + 1));
  LAGCORR_UNROLL_A_LITTLE for (size_t t = 0; t < run.tail.count; ++t) {
    run.lookahead.Fetch(t);
    tail.AddRow<kExpect, !kSlides>(run.tail.x(t), run.tail.y(t), anchors,
                                   kSlides ? one : Splat(run.roots[t]));
    const AnchoredSums& head = kSlides ? heads[t] : older;
    if (!kIsWhole) weight = head.weight + tail.weight;
    const Vector sums[2] = {head.sums[0] + tail.sums[0], head.sums[1] + tail.sums[1]};
    Vector squares[2] = {head.squares[0] + tail.squares[0], head.squares[1] + tail.squares[1]};
    const Vector product = head.product + tail.product;
    Vector figure;
    if constexpr (kEdges) {
      const EdgedWindow window(weight, sums, squares, product, anchors, edges[0][t],
                               edges[1][kSlides ? t : 0]);
      LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
        least[side] = hn::Min(least[side], window.squares[side]);
      }
      if (kPlain && HWY_LIKELY(run.rule.figure == HistoryRule::Figure::kCorrelation)) {
        figure = PlainFigureOf(HistoryRule::Figure::kCorrelation, window.product, window.squares[0],
                               window.squares[1], one);
        if (kExpect == Expect::kNaNs)
          figure = hn::IfThenElse(hn::Ge(weight, fewest), figure, Splat(kNaN));
      } else {
        figure = window.Figure(run.rule, run.edges.lag);
      }
    } else if constexpr (kPlain) {
      // Centred and times the weight, which saves dividing by it.
      LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
        squares[side] = hn::NegMulAdd(sums[side], sums[side], squares[side] * weight);
        least[side] = hn::Min(least[side], squares[side]);
      }
      figure = PlainFigureOf(run.rule.figure, hn::NegMulAdd(sums[0], sums[1], product * weight),
                             squares[0], squares[1], weight * (weight - Splat(run.rule.ddof)));
      if (kExpect == Expect::kNaNs)
        figure = hn::IfThenElse(hn::Ge(weight, fewest), figure, Splat(kNaN));
    } else {
      const Vector inverse = InverseOrZero(weight);
      const Vector offsets[2] = {sums[0] * inverse, sums[1] * inverse};
      const auto spread = [&](size_t side) HWY_ATTR {
        return Spread{anchors[side] + offsets[side],
                      hn::NegMulAdd(offsets[side], sums[side], squares[side]), inverse};
      };
      figure = FigureOf(run.rule, weight, hn::NegMulAdd(offsets[0], sums[1], product), spread(0),
                        spread(1));
    }
    Store(figure, run.out + t * kLanes);
  }
  if (kIsWhole) tail.weight = Splat(static_cast<double>(run.tail.count));
  tail_out = tail;
  if constexpr (!kPlain) return true;

  const Vector most_weight = older.weight + tail.weight;
  const Vector to_variance =
      one / (kEdges ? core.weight + Splat(run.most_weight) : most_weight * most_weight);
  const auto is_plain = [&](size_t side) HWY_ATTR {
    Vector summed = older.squares[side] + tail.squares[side];
    for (size_t t = 0; kEdges && t < (kSlides || side == 0 ? run.tail.count : 1); ++t)
      summed = summed + edges[side][t].squares;
    return IsPlain(least[side] * to_variance, summed, anchors[side]);
  };
  return hn::AllTrue(Tag(), hn::And(is_plain(0), is_plain(1))) &&
         (kExpect == Expect::kNaNs || hn::AllTrue(Tag(), hn::Ge(older.weight, fewest)));
}

// The figure of a run's window `t`, given the moments of its pairs. Their mean is a safe anchor,
// except that the newest rows of a window that grows can outweigh them by any amount.
static HWY_NOINLINE HWY_MAYBE_UNUSED Vector FigureWithEdges(const Run& run, size_t t,
                                                            const Moments& pairs) {
  Vector anchors[2] = {pairs.means[0], pairs.means[1]};
  Edge newest;
  Edge oldest;
  if (run.edges.first == nullptr) {
    SumEdgesOf<true>(run, anchors, t, 1, &newest, &oldest);
  } else {
    anchors[0] =
        Join(pairs, SumBlock(run.edges.newest.Part(t, run.edges.lag), run.roots + t + 1)).means[0];
    SumEdgesOf<false>(run, anchors, t, 1, &newest, &oldest);
  }
  const AnchoredSums sums =
      SumsOf(pairs, {(pairs.means[0] - anchors[0]) + pairs.mean_rests[0], pairs.mean_rests[1]});
  return EdgedWindow(sums.weight, sums.sums, sums.squares, sums.product, anchors, newest, oldest)
      .Figure(run.rule, run.edges.lag);
}

// The same figures as WriteFromAnchors, with each row joined on its own.
static HWY_NOINLINE HWY_MAYBE_UNUSED void WriteByJoining(const Run& run, const Moments& core) {
  Moments heads[kMostRunRows];  // Each with the core.
  Total older(core);
  for (size_t t = run.head.count; t > 0; --t) {
    if (t < run.tail.count) heads[t] = older.moments();
    older.Add(OneRow(run.head.x(t - 1), run.head.y(t - 1), Splat(1)));
  }
  heads[0] = older.moments();

  const bool has_head = run.head.count > 0;
  Total newer(has_head ? NoRows() : core);
  for (size_t t = 0; t < run.tail.count; ++t) {
    const double root = run.roots == nullptr ? 1 : run.roots[t];
    newer.Add(OneRow(run.tail.x(t), run.tail.y(t), Splat(root * root)));
    const Moments pairs = has_head ? Join(heads[t], newer.moments()) : newer.moments();
    Store(run.edges.lag == 0 ? FigureOf(run.rule, pairs) : FigureWithEdges(run, t, pairs),
          run.out + t * kLanes);
  }
}

HWY_INLINE bool HasAnyRow(hn::Mask<Tag> lanes, const VectorRows& rows) {
  for (size_t t = 0; t < rows.count; ++t) {
    if (!hn::AllFalse(Tag(), hn::And(lanes, hn::And(Usable(rows.x(t)), Usable(rows.y(t))))))
      return true;
  }
  return false;
}

struct Hopes {
  Hope no_gaps;
  Hope only_nans;
};

// Tries what a run may be expected to hold, from the quickest on. A light core may have any mean.
template <bool kSlides, bool kEdges>
HWY_INLINE void WriteHoping(const Run& run, const Moments& core, bool is_light, Hopes& hopes,
                            AnchoredSums& tail) {
  const auto with_no_gaps = [&]() HWY_ATTR {
    return WriteFromAnchors<kSlides, kEdges, Expect::kNoGaps>(run, core, tail);
  };
  const auto with_nans = [&]() HWY_ATTR {
    return WriteFromAnchors<kSlides, kEdges, Expect::kNaNs>(run, core, tail);
  };
  if (is_light || !(hopes.no_gaps.Holds(with_no_gaps) || hopes.only_nans.Holds(with_nans)))
    WriteFromAnchors<kSlides, kEdges, Expect::kAnything>(run, core, tail);
}

// Writes a run's figures in the quickest way that is exact. Unless `tail` is null, it is given the
// moments of the tail.
template <bool kSlides>
HWY_INLINE void WriteRun(const Run& run, const Moments& core, Hopes& hopes, Moments* tail) {
  const auto is_light = hn::Lt(core.weight * Splat(kMostExcess - 1), Splat(run.most_weight));
  const bool has_light = !hn::AllFalse(Tag(), is_light);
  if (has_light && (HasAnyRow(is_light, run.tail) || HasAnyRow(is_light, run.head) ||
                    HasAnyRow(is_light, run.edges.newest))) {
    WriteByJoining(run, core);
    if (tail != nullptr) *tail = SumBlock(run.tail, run.roots);
    return;
  }
  AnchoredSums sums;
  run.edges.lag == 0 ? WriteHoping<kSlides, false>(run, core, has_light, hopes, sums)
                     : WriteHoping<kSlides, true>(run, core, has_light, hopes, sums);
  if (tail == nullptr) return;
  *tail = MomentsOf(sums, core.means);
  // The tail of a sliding window outlasts the core, so it must be exact on its own.
  const auto is_far = [&](size_t side) HWY_ATTR {
    return hn::Gt(sums.squares[side], tail->squares[side] * Splat(kMostExcess));
  };
  if (kSlides && !hn::AllFalse(Tag(), hn::Or(is_far(0), is_far(1))))
    *tail = SumBlock(run.tail, nullptr);
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_TRACK_RUN_INL_H_
