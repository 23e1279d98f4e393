// Tracks in a window that goes by the clock. Any number of rows may leave it at once, or its
// weights may fall by any factor, so no run of rows has a core. Each row is joined on its own.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lib/kernels/buffer.h"
#include "lib/kernels/targets.h"
#include "lib/kernels/tracks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/timed_tracks.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/track_lanes-inl.h"
#include "lib/kernels/track_run-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

constexpr size_t kBlockRows = kMostRunRows;

// A block of rows, as vectors.
class RowBlock {
 public:
  HWY_INLINE VectorRows Read(const Lanes& lanes, size_t row, size_t count) {
    for (size_t side = 0; side < 2; ++side) lanes.values[side].Read(row, count, values_[side]);
    return {{values_[0], values_[1]}, count};
  }

 private:
  alignas(64) double values_[2][kBlockRows * kLanes];
};

// The moments from any row up to a fixed end, for rows that are asked for in order. Those from each
// block's start are kept, and those from each row only for one block at a time.
class Suffixes {
 public:
  HWY_INLINE explicit Suffixes(const Lanes& lanes) : lanes_(lanes) {}

  size_t end() const { return end_; }

  HWY_NOINLINE void Cover(size_t begin, size_t end) {
    begin_ = begin;
    end_ = end;
    after_block_.resize(DivideUp(end - begin, kBlockRows), NoRows());
    Total total(NoRows());
    for (size_t block = after_block_.size(); block-- > 0;) {
      after_block_[block] = total.moments();
      if (block > 0) total.Add(SumBlock(Read(block), nullptr));
    }
    Open(0);
  }

  HWY_INLINE const Moments& From(size_t row) {
    if ((row - begin_) / kBlockRows != open_) Open((row - begin_) / kBlockRows);
    return from_row_[(row - begin_) % kBlockRows];
  }

 private:
  HWY_INLINE VectorRows Read(size_t block) {
    const size_t first = begin_ + block * kBlockRows;
    return rows_.Read(lanes_, first, std::min(kBlockRows, end_ - first));
  }

  HWY_NOINLINE void Open(size_t block) {
    open_ = block;
    const VectorRows rows = Read(block);
    Total total(after_block_[block]);
    for (size_t t = rows.count; t-- > 0;) {
      total.Add(OneRow(rows.x(t), rows.y(t), Splat(1)));
      from_row_[t] = total.moments();
    }
  }

  const Lanes& lanes_;
  size_t begin_ = 0;
  size_t end_ = 0;
  size_t open_ = 0;
  std::vector<Moments> after_block_;
  Moments from_row_[kBlockRows];
  RowBlock rows_;
};

// Writes the figure of moments_at(t, row) at each row t.
template <typename MomentsAt>
HWY_INLINE void WriteEachRow(const Tracks& tracks, const Lanes& lanes, const HistoryRule rule,
                             const MomentsAt& moments_at) {
  RowBlock block;
  alignas(64) double out[kBlockRows * kLanes];
  for (size_t first = 0; first < tracks.rows; first += kBlockRows) {
    const VectorRows rows = block.Read(lanes, first, std::min(kBlockRows, tracks.rows - first));
    for (size_t t = 0; t < rows.count; ++t) {
      const Moments row = OneRow(rows.x(t), rows.y(t), Splat(1));
      Store(FigureOf(rule, moments_at(first + t, row)), out + t * kLanes);
    }
    lanes.out.Write(first, rows.count, out);
  }
}

// The lanes in which this much ageing would leave less than a double can hold of what still
// matters. After a long night that is seldom so, as long as `row` has both values.
HWY_INLINE hn::Mask<Tag> WouldUnderflow(const Moments& old, const Moments& row, double half_lives) {
  const Vector root = Splat(std::exp2(-half_lives / 2));
  const Vector negligible = Splat(kNoWear * 1e-6);
  const auto matters = [&](size_t side) HWY_ATTR {
    const Vector distance = row.means[side] - old.means[side];
    const Vector squares = hn::MulAdd(distance * old.weight, distance, old.squares[side]);
    return hn::Gt(squares * root * root, negligible);
  };
  const auto vanishes =
      hn::And(hn::Gt(old.weight, Splat(0)), hn::Lt(old.weight * root * root, negligible));
  return hn::And(vanishes, hn::Or(hn::Eq(row.weight, Splat(0)), hn::Or(matters(0), matters(1))));
}

}  // namespace

void SlideTimedTracksImpl(const Tracks& tracks, WindowBegin begin_at, const HistoryRule& rule) {
  for (size_t v = 0; v < DivideUp(tracks.all.size(), kLanes); ++v) {
    const Lanes lanes = LanesOf(tracks, v);
    Suffixes older(lanes);
    Total newer(NoRows());  // Of the rows from older.end() on.
    size_t begin = 0;
    WriteEachRow(tracks, lanes, rule, [&](size_t t, const Moments& row) HWY_ATTR {
      begin = begin_at(t, begin);
      if (begin >= older.end()) {
        older.Cover(begin, t + 1);
        newer = Total(NoRows());
      } else {
        newer.Add(row);
      }
      // One row alone has no figures.
      return begin == t ? NoRows() : Join(older.From(begin), newer.moments());
    });
  }
}

bool GrowTimedTracksImpl(const Tracks& tracks, HalfLivesBefore half_lives_at,
                         const HistoryRule& rule) {
  constexpr double kShortStep =
      64;  // Half-lives, in which no weight that is not fading underflows.
  auto failed = hn::FirstN(Tag(), 0);
  for (size_t v = 0; v < DivideUp(tracks.all.size(), kLanes); ++v) {
    Total total(NoRows());
    double last_half_lives = 0;
    Decay decay(0);
    WriteEachRow(tracks, LanesOf(tracks, v), rule, [&](size_t t, const Moments& row) HWY_ATTR {
      const double half_lives = half_lives_at(t);
      if (std::exchange(last_half_lives, half_lives) != half_lives) decay = Decay(half_lives);
      if (half_lives > kShortStep)
        failed = hn::Or(failed, WouldUnderflow(total.moments(), row, half_lives));
      total.Age(decay);
      total.Add(row);
      failed = hn::Or(failed, IsFading(total.moments()));
      return total.moments();
    });
    if (!hn::AllFalse(Tag(), failed)) return false;
  }
  return true;
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(SlideTimedTracksImpl);
HWY_EXPORT(GrowTimedTracksImpl);

void SlideTimedTracks(const Tracks& tracks, WindowBegin begin_at, const HistoryRule& rule) {
  ChosenInstructionSet();
  HWY_DYNAMIC_DISPATCH(SlideTimedTracksImpl)(tracks, begin_at, rule);
}

bool GrowTimedTracks(const Tracks& tracks, HalfLivesBefore half_lives_at, const HistoryRule& rule) {
  ChosenInstructionSet();
  return HWY_DYNAMIC_DISPATCH(GrowTimedTracksImpl)(tracks, half_lives_at, rule);
}

}  // namespace lagcorr::internal
#endif
