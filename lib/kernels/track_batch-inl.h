// The rows that a vector of tracks is working on, with a vector for each row.

#if defined(LAGCORR_LIB_KERNELS_TRACK_BATCH_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_TRACK_BATCH_INL_H_
#undef LAGCORR_LIB_KERNELS_TRACK_BATCH_INL_H_
#else
#define LAGCORR_LIB_KERNELS_TRACK_BATCH_INL_H_
#endif

#include <cstddef>

#include "lib/kernels/buffer.h"
#include "lib/kernels/track_lanes-inl.h"
#include "lib/kernels/track_run-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

// Counts here are of pairs. What is read has the rows of their edges too.
class Batch {
 public:
  // A batch is as many whole runs as fit.
  HWY_INLINE Batch(size_t run_rows, size_t edge_rows)
      : rows_(kMostRunRows / run_rows * run_rows), edge_rows_(edge_rows) {}

  size_t rows() const { return rows_; }
  size_t edge_rows() const { return edge_rows_; }
  double* out(size_t row) { return out_ + row * kLanes; }

  // A rolling window wants every row twice, and turning columns into vectors is dear. So from now
  // on, at least the last `rows` of the tails are kept in a ring. The tails must be the batches of
  // one vector in order, from row `first`.
  void KeepTails(size_t first, size_t rows) {
    kept_begin_ = lap_begin_ = first;
    ring_rows_ = RoundUp(rows + edge_rows_, rows_);
    const size_t size = 2 * (ring_rows_ + edge_rows_) * kLanes;
    if (ring_.size() < size) ring_ = Buffer(size);
  }

  HWY_INLINE VectorRows ReadTail(const Lanes& lanes, size_t row, size_t count) {
    if (ring_rows_ == 0) return Read(lanes, row, count, tail_[0], tail_[1]);
    if (row == lap_begin_ + ring_rows_) lap_begin_ = row;
    return Read(lanes, row, count, Ring(0, row - lap_begin_), Ring(1, row - lap_begin_));
  }

  // Up to twice kMostRunRows, which end no later than the last tail.
  HWY_INLINE VectorRows ReadHead(const Lanes& lanes, size_t row, size_t count) {
    const size_t place = row + (row < lap_begin_ ? ring_rows_ : 0) - lap_begin_;
    if (ring_rows_ == 0 || row < kept_begin_ || place + count > ring_rows_)
      return Read(lanes, row, count, head_[0], head_[1]);
    return {{Ring(0, place), Ring(1, place)}, count + edge_rows_};
  }

  // The pairs of one run, from rows that were read.
  HWY_INLINE VectorRows Pairs(const VectorRows& rows, size_t first, size_t count) const {
    return rows.PairedAt(edge_rows_).Part(first, count);
  }

  // The edges of `count` windows. The first of them starts at row `first`.
  HWY_INLINE VectorRows Edges(const VectorRows& rows, size_t first, size_t count) const {
    return rows.Part(first, edge_rows_ == 0 ? 0 : count + edge_rows_ - 1);
  }

  // Plans to look ahead for lanes that lie as these do. If they all have the same series on one
  // side, it is in the cache, and its place goes to the other side's head, `length` rows back.
  HWY_INLINE void PlanLookahead(const Lanes& lanes, size_t length) {
    for (size_t side = 0; side < 2; ++side) {
      sources_[side] = lanes.values[side].are_same() ? 1 - side : side;
      const LaneArrays<const double>& source = lanes.values[sources_[side]];
      const ptrdiff_t back = sources_[side] == side ? 0 : source.At(length) - source.At(0);
      for (size_t t = 0; t < kMostRunRows; ++t) offsets_[t][side] = source.Ahead(t, rows_) - back;
    }
    for (size_t t = 0; t < kMostRunRows; ++t) offsets_[t][2] = lanes.out.Ahead(t, rows_);
  }

  // For the run that starts `done` rows into the batch from `row`.
  HWY_INLINE Lookahead LookaheadOf(const Lanes& lanes, size_t row, size_t done) const {
    return {
        {lanes.values[sources_[0]].At(row), lanes.values[sources_[1]].At(row), lanes.out.At(row)},
        offsets_[done]};
  }

 private:
  HWY_INLINE VectorRows Read(const Lanes& lanes, size_t row, size_t count, double* leaders,
                             double* followers) const {
    lanes.values[0].Read(row, count + edge_rows_, leaders);
    lanes.values[1].Read(row, count + edge_rows_, followers);
    return {{leaders, followers}, count + edge_rows_};
  }

  double* Ring(size_t side, size_t place) const {
    return ring_.data() + (side * (ring_rows_ + edge_rows_) + place) * kLanes;
  }

  alignas(64) double tail_[2][(kMostRunRows + kMostEdgeRows) * kLanes];
  alignas(64) double head_[2][(2 * kMostRunRows + kMostEdgeRows) * kLanes];
  alignas(64) double out_[kMostRunRows * kLanes];
  size_t rows_;
  size_t edge_rows_;
  size_t sources_[2] = {};
  ptrdiff_t offsets_[kMostRunRows][Lookahead::kStreams];

  Buffer ring_;
  size_t ring_rows_ = 0;  // Whole batches. The last one's edge lies beyond.
  size_t kept_begin_ = 0;
  size_t lap_begin_ = 0;  // The row at the start of the ring.
};

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_TRACK_BATCH_INL_H_
