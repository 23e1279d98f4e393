// What NAG's estimator adds to a track at a lag. Each side's mean and spread come from its paired
// values and from its edge: the `lag` rows at one end of the window, whose partners lie outside.
//
//   leader             [ paired ][ newest ]
//   follower [ oldest ][ paired ]
//
// A row counts in an edge if both sides have a value in it.

#if defined(LAGCORR_LIB_KERNELS_TRACK_EDGES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_TRACK_EDGES_INL_H_
#undef LAGCORR_LIB_KERNELS_TRACK_EDGES_INL_H_
#else
#define LAGCORR_LIB_KERNELS_TRACK_EDGES_INL_H_
#endif

#include <algorithm>
#include <cstddef>

#include "lib/kernels/history_figure-inl.h"
#include "lib/kernels/pair_moments-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

// Sums of one side's deviations from an anchor.
struct Edge {
  HWY_INLINE Edge() {}
  HWY_INLINE Edge(Vector weight, Vector sum, Vector squares)
      : weight(weight), sum(sum), squares(squares) {}

  Vector weight;
  Vector sum;
  Vector squares;
};

// The follower's edge in a window that grows, which never changes but to lose weight.
struct FirstRows {
  HWY_INLINE FirstRows() {}

  HWY_INLINE Edge From(Vector anchor) const {
    // The share itself could underflow while a wild value in these rows still counts.
    const Vector distance = ((rows.means[1] - anchor) + rows.mean_rests[1]) * root;
    return {rows.weight * root * root, distance * rows.weight * root,
            hn::MulAdd(distance * rows.weight, distance, rows.squares[1] * root * root)};
  }

  Moments rows;
  Vector root;  // Of the share of their weight that they still have.
};

// The edges of the windows of one run. Window i has `lag` rows from row i on.
struct EdgeRows {
  size_t lag;  // 0 if there are no edges.
  VectorRows newest;
  VectorRows oldest;       // In a window that slides,
  const FirstRows* first;  // or else null.
};

// Sums one side of each of `count` edges. Every `lag` rows there is a boundary, and an edge is the
// rows before one, summed backwards, and those after it, summed forwards.
template <size_t kSide, bool kWeighted>
HWY_INLINE void SumEdges(const VectorRows rows, const double* roots, size_t lag, Vector anchor,
                         size_t count, Edge* HWY_RESTRICT edges) {
  const auto add = [&](size_t t, Edge& edge) HWY_ATTR {
    const auto present = hn::And(Usable(rows.x(t)), Usable(rows.y(t)));
    const Vector root = Splat(kWeighted ? roots[t] : 1);
    Vector deviation = hn::IfThenElseZero(present, (kSide == 0 ? rows.x(t) : rows.y(t)) - anchor);
    if (kWeighted) deviation = deviation * root;
    edge.weight = hn::IfThenElse(present, hn::MulAdd(root, root, edge.weight), edge.weight);
    edge.sum = kWeighted ? hn::MulAdd(deviation, root, edge.sum) : edge.sum + deviation;
    edge.squares = hn::MulAdd(deviation, deviation, edge.squares);
  };
  for (size_t first = 0; first < count; first += lag) {
    const size_t end = std::min(first + lag, count);
    Edge before(Splat(0), Splat(0), Splat(0));
    Edge after = before;
    for (size_t t = first + lag; t-- > first;) {
      add(t, before);
      if (t < end) edges[t] = before;
    }
    for (size_t t = first + 1; t < end; ++t) {
      add(t + lag - 1, after);
      edges[t] = {edges[t].weight + after.weight, edges[t].sum + after.sum,
                  edges[t].squares + after.squares};
    }
  }
}

// The spreads of both samples, and the product of the pairs' deviations from the samples' means.
struct EdgedWindow {
  // The first four are sums over the pairs. All are from the anchors.
  HWY_INLINE EdgedWindow(Vector pairs, const Vector (&sums)[2], const Vector (&pair_squares)[2],
                         Vector products, const Vector (&anchors)[2], const Edge& newest,
                         const Edge& oldest) {
    Vector offsets[2];
    LAGCORR_UNROLL for (size_t side = 0; side < 2; ++side) {
      const Edge& edge = side == 0 ? newest : oldest;
      const Vector sum = sums[side] + edge.sum;
      inverse_weights[side] = InverseOrZero(pairs + edge.weight);
      offsets[side] = sum * inverse_weights[side];
      means[side] = anchors[side] + offsets[side];
      squares[side] = hn::NegMulAdd(offsets[side], sum, pair_squares[side] + edge.squares);
    }
    product = CentredPairs(products, sums, pairs, offsets);
    weight = pairs;
  }

  HWY_INLINE Vector Figure(const HistoryRule& rule, size_t lag) const {
    return FigureOf<false>(rule, product, {means[0], squares[0], inverse_weights[0]},
                           {means[1], squares[1], inverse_weights[1]},
                           weight + Splat(static_cast<double>(lag)), HasEnough(rule, weight));
  }

  Vector weight;  // Of the pairs.
  Vector product;
  Vector means[2];
  Vector squares[2];
  Vector inverse_weights[2];
};

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_TRACK_EDGES_INL_H_
