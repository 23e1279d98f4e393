// A lane follows a track. If there are too few tracks to fill a vector, each is cut into stretches
// of time, and a lane follows one of those. Rows are read in batches, and worked on in runs
// (track_run-inl.h). What is left to this file is to keep each run's core.

#include "lib/kernels/tracks.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "lib/kernels/buffer.h"
#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/tracks.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/track_batch-inl.h"
#include "lib/kernels/track_lanes-inl.h"
#include "lib/kernels/track_run-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

// As many rows of a vector as may wait in the second-level cache.
constexpr size_t kCachedRows = 2048;

// The moments of the newest few blocks. When all the older ones have left, the newer ones are
// totalled from each to the newest, and become the older. So any block leaves at no cost.
class BlockQueue {
 public:
  HWY_INLINE explicit BlockQueue(size_t size) : slots_(size, NoRows()), newer_(NoRows()) {}

  // The oldest block leaves.
  HWY_INLINE void Push(const Moments& block) {
    slots_[next_++] = block;
    if (next_ < slots_.size()) return newer_.Add(block);
    Total suffix(block);
    for (--next_; next_ > 0;) {
      suffix.Add(slots_[--next_]);
      slots_[next_] = suffix.moments();
    }
    newer_ = Total(NoRows());
  }

  HWY_INLINE Moments All() const {
    return next_ == 0 ? slots_[0] : Join(slots_[next_], newer_.moments());
  }

 private:
  std::vector<Moments> slots_;  // The newer blocks, and from next_ on the totals of the older.
  Total newer_;
  size_t next_ = 0;
};

// A rolling window. Its core is the tails of the last few runs, which are its blocks, or in a short
// window one row. The run is as long as divides the window most nearly, and the rows that are left
// over join the head. So a head has fewer than twice kMostRunRows.
class RollingWindow {
 public:
  struct State {
    BlockQueue core;
    Hopes hopes;
  };

  // `length` counts the pairs.
  HWY_INLINE RollingWindow(size_t length, size_t edge_rows, const HistoryRule& rule)
      : length_(length),
        blocks_(length == 1 || length + edge_rows <= kMostRunRows + 1
                    ? 0
                    : length / RunRowsOfBlocks(length) - 1),
        run_rows_(blocks_ == 0 ? std::max<size_t>(length - 1, 1) : RunRowsOfBlocks(length)),
        head_rows_(blocks_ == 0 ? run_rows_ - 1 : length - 1 - blocks_ * run_rows_),
        rule_(rule),
        batch_(run_rows_, edge_rows) {}

  size_t first_row() const { return length_ - 1; }
  size_t batch_rows() const { return batch_.rows(); }
  HWY_INLINE void Plan(const Lanes& lanes) { batch_.PlanLookahead(lanes, length_); }

  // `is_alone` if no other vector's batches come between those of this one.
  HWY_NOINLINE State Start(const Lanes& lanes, bool is_alone) {
    // The ring also holds the runs at the window's two ends. A head that it has lost is read again.
    if (is_alone && length_ <= kCachedRows)
      batch_.KeepTails(first_row(), length_ + 4 * kMostRunRows);
    State state = {BlockQueue(blocks_), Hopes()};
    for (size_t block = 0; block < blocks_; ++block) {
      const VectorRows rows = batch_.ReadHead(lanes, head_rows_ + block * run_rows_, run_rows_);
      state.core.Push(SumBlock(batch_.Pairs(rows, 0, run_rows_), nullptr));
    }
    return state;
  }

  HWY_NOINLINE void WriteBatch(const Lanes& lanes, State& state, size_t row, size_t count) {
    const VectorRows tails = batch_.ReadTail(lanes, row, count);
    const size_t core_rows = blocks_ == 0 && length_ > 1 ? 1 : 0;
    const size_t last_run = count <= run_rows_ ? 0 : (count - 1) / run_rows_ * run_rows_;
    const VectorRows heads =
        batch_.ReadHead(lanes, row + 1 - length_, last_run + head_rows_ + core_rows);
    for (size_t done = 0; done < count; done += run_rows_) {
      const size_t rows = std::min(run_rows_, count - done);
      const Run run = {batch_.Pairs(heads, done, head_rows_),
                       batch_.Pairs(tails, done, rows),
                       {batch_.edge_rows(), batch_.Edges(tails, done + 1, rows),
                        batch_.Edges(heads, done, rows), nullptr},
                       nullptr,
                       static_cast<double>(head_rows_ + 1 + batch_.edge_rows()),
                       rule_,
                       batch_.out(done),
                       batch_.LookaheadOf(lanes, row, done)};
      const Moments core = blocks_ > 0 ? state.core.All()
                           : core_rows > 0
                               ? OneRow(run.head.x(head_rows_), run.head.y(head_rows_), Splat(1))
                               : NoRows();
      Moments tail;
      WriteRun<true>(run, core, state.hopes, blocks_ > 0 ? &tail : nullptr);
      if (blocks_ > 0) state.core.Push(tail);
    }
    lanes.out.Write(row, count, batch_.out(0));
  }

 private:
  static size_t RunRowsOfBlocks(size_t length) {
    return length / std::max<size_t>(DivideUp(length, kMostRunRows), 2);
  }

  size_t length_;
  size_t blocks_;
  size_t run_rows_;
  size_t head_rows_;
  HistoryRule rule_;
  Batch batch_;
};

// An expanding or exponential window. Its core is all the rows before the run, weighed so that the
// run's first row has a weight of 1.
class GrowingWindow {
 public:
  struct State {
    Total core;
    Hopes hopes;
    Vector faded;     // 1 in the lanes that have been given up on.
    FirstRows first;  // As it is at the lanes' row 0.
  };

  HWY_INLINE GrowingWindow(double half_life, size_t edge_rows, const HistoryRule& rule)
      : half_life_(half_life),
        run_rows_(RowsIn(kRunHalfLives, kMostRunRows)),
        run_decay_(DecayOver(run_rows_)),
        rule_(rule),
        batch_(run_rows_, edge_rows) {
    for (size_t t = 0; t < run_rows_ + edge_rows; ++t) {
      roots_[t] = half_life == 0 ? 1 : std::exp2(0.5 * static_cast<double>(t) / half_life);
      run_weight_ += roots_[t] * roots_[t];
    }
  }

  size_t first_row() const { return 0; }
  size_t batch_rows() const { return batch_.rows(); }
  HWY_INLINE void Plan(const Lanes& lanes) { batch_.PlanLookahead(lanes, 0); }

  // As many rows as there are in these half-lives, up to `most`.
  size_t RowsIn(double half_lives, size_t most) const {
    if (half_life_ == 0) return most;
    return static_cast<size_t>(std::min(half_lives * half_life_, static_cast<double>(most)));
  }
  Decay DecayOver(size_t rows) const {
    return Decay(half_life_ == 0 ? 0 : static_cast<double>(rows) / half_life_);
  }

  // The root of the share of its weight that a row keeps over `rows`.
  double RootOver(size_t rows) const {
    return half_life_ == 0
               ? 1
               : std::exp2(-std::min(0.5 * static_cast<double>(rows) / half_life_, 1022.0));
  }

  HWY_NOINLINE State Start(const Lanes& lanes, bool /*is_alone*/ = true) {
    State state = {Total(NoRows()), {}, Splat(0), {}};
    // With no pairs, only the edge is read.
    state.first.rows = SumBlock(batch_.ReadHead(lanes, 0, 0), roots_);
    state.first.root = Splat(RootOver(batch_.edge_rows()));
    return state;
  }

  HWY_NOINLINE void WriteBatch(const Lanes& lanes, State& state, size_t row, size_t count) {
    const VectorRows tails = batch_.ReadTail(lanes, row, count);
    FirstRows first = state.first;
    for (size_t done = 0; done < count; done += run_rows_) {
      const size_t rows = std::min(run_rows_, count - done);
      if (batch_.edge_rows() > 0) first.root = state.first.root * Splat(RootOver(row + done));
      const Run run = {{},
                       batch_.Pairs(tails, done, rows),
                       {batch_.edge_rows(), batch_.Edges(tails, done + 1, rows), {}, &first},
                       roots_,
                       run_weight_,
                       rule_,
                       batch_.out(done),
                       batch_.LookaheadOf(lanes, row, done)};
      Moments tail;
      WriteRun<false>(run, state.core.moments(), state.hopes, &tail);
      Extend(state.core, tail, run.tail.count);
      state.faded = hn::IfThenElse(IsFading(state.core.moments()), Splat(1), state.faded);
    }
    lanes.out.Write(row, count, batch_.out(0));
  }

  // The moments of each lane's first `count` rows, as the core of a run after them.
  HWY_NOINLINE Moments Sum(const Lanes& lanes, size_t count) {
    Total total(NoRows());
    for (size_t row = 0; row < count; row += batch_.rows()) {
      const VectorRows rows = batch_.ReadTail(lanes, row, std::min(batch_.rows(), count - row))
                                  .PairedAt(batch_.edge_rows());
      for (size_t done = 0; done < rows.count; done += run_rows_) {
        const VectorRows run = rows.Part(done, std::min(run_rows_, rows.count - done));
        Extend(total, SumBlock(run, half_life_ == 0 ? nullptr : roots_), run.count);
      }
    }
    return total.moments();
  }

 private:
  // A longer run could outweigh its core by more than kMostExcess.
  static constexpr double kRunHalfLives = 3;

  HWY_INLINE void Extend(Total& total, const Moments& run, size_t rows) const {
    total.Add(run);
    if (half_life_ > 0) total.Age(rows == run_rows_ ? run_decay_ : DecayOver(rows));
  }

  double half_life_;
  size_t run_rows_;
  Decay run_decay_;
  double roots_[kMostRunRows + kMostEdgeRows];
  double run_weight_ = 0;
  HistoryRule rule_;
  Batch batch_;
};

template <typename Window>
void WriteRows(Window& window, const Lanes& lanes, typename Window::State& state, size_t end) {
  for (size_t row = window.first_row(); row < end; row += window.batch_rows())
    window.WriteBatch(lanes, state, row, std::min(window.batch_rows(), end - row));
}

bool FillsVectors(const Tracks& tracks) { return 2 * tracks.all.size() > kLanes; }

// With a lane for each track. Calls finish(vector, state) after a vector's last row.
template <typename Window, typename Finish>
void FollowSideBySide(const Tracks& tracks, Window& window, RowsWritten written,
                      const Finish& finish) {
  // Results that lie row by row are written in that order. Columns are finished one after another.
  const size_t vectors = DivideUp(tracks.all.size(), kLanes);
  const size_t together = tracks.out_stride == 1 ? 1 : vectors;
  std::vector<Lanes> lanes;
  std::vector<typename Window::State> states;
  lanes.reserve(together);
  states.reserve(together);
  for (size_t first = 0; first < vectors; first += together, lanes.clear(), states.clear()) {
    for (size_t v = first; v < first + together; ++v) {
      lanes.push_back(LanesOf(tracks, v));
      states.push_back(window.Start(lanes.back(), together == 1));
    }
    if (first == 0) window.Plan(lanes[0]);
    for (size_t row = window.first_row(); row < tracks.rows; row += window.batch_rows()) {
      const size_t count = std::min(window.batch_rows(), tracks.rows - row);
      for (size_t v = 0; v < together; ++v) window.WriteBatch(lanes[v], states[v], row, count);
      if (first + together == vectors) written(row, row + count);
    }
    for (size_t v = 0; v < together; ++v) finish(first + v, states[v]);
  }
}

// Stretches of this many rows start in different sets of the cache.
size_t Staggered(size_t rows) { return RoundUp(rows, 8) | 8; }

void SlideInStretches(const Tracks& tracks, size_t track, RollingWindow& rolling) {
  const size_t results = tracks.rows - rolling.first_row();
  const size_t each = std::min(Staggered(DivideUp(results, kLanes)), results);
  const Lanes lanes(
      tracks, [&](size_t lane) { return std::pair(track, std::min(lane * each, results - each)); });
  rolling.Plan(lanes);
  RollingWindow::State state = rolling.Start(lanes, /*is_alone=*/true);
  WriteRows(rolling, lanes, state, rolling.first_row() + each);
}

// Moves each lane's moments to the next lane, and `first`'s last lane to the first.
HWY_INLINE Moments ShiftUp(const Moments& first, const Moments& rows) {
  const auto shift = [](Vector below, Vector values) HWY_ATTR {
    double both[2 * kLanes];
    Store(below, both);
    Store(values, both + kLanes);
    return Load(both + kLanes - 1);
  };
  Moments shifted;
  shifted.weight = shift(first.weight, rows.weight);
  for (size_t side = 0; side < 2; ++side) {
    shifted.means[side] = shift(first.means[side], rows.means[side]);
    shifted.mean_rests[side] = shift(first.mean_rests[side], rows.mean_rests[side]);
    shifted.squares[side] = shift(first.squares[side], rows.squares[side]);
  }
  shifted.product = shift(first.product, rows.product);
  return shifted;
}

// A stretch starts from the moments of all those before it. So some stretches are first summed, and
// then read again while they are in the cache. Returns false if it gave up.
bool GrowInStretches(const Tracks& tracks, size_t track, GrowingWindow& growing) {
  constexpr double kSafeHalfLives = 256;  // In which a weight that is not fading cannot underflow.
  const size_t longest = growing.RowsIn(kSafeHalfLives, Staggered(kCachedRows));
  Total before(NoRows());  // In its last lane, of the rows before `row`.
  GrowingWindow::State state =
      growing.Start(Lanes(tracks, [&](size_t /*lane*/) { return std::pair(track, size_t{0}); }));
  for (size_t row = 0; row < tracks.rows;) {
    // The last few rows go to every lane alike.
    const size_t left = tracks.rows - row;
    const size_t apart = left < 4 * kLanes ? 0 : std::min(longest, left / kLanes);
    const size_t each = apart == 0 ? left : apart;
    const Lanes lanes(tracks, [&](size_t lane) { return std::pair(track, row + lane * apart); });
    growing.Plan(lanes);

    // Only the last lane of stretches[i], cores[i] and `before` means anything. The stretches are
    // brought there and joined in turn, and then each one's core goes back to its own lane.
    Moments stretches[kLanes];
    stretches[kLanes - 1] = growing.Sum(lanes, apart);
    for (size_t lane = kLanes - 1; lane > 0; --lane)
      stretches[lane - 1] = ShiftUp(NoRows(), stretches[lane]);
    const Decay decay = growing.DecayOver(apart);
    Moments cores[kLanes];
    for (size_t lane = 0; lane < kLanes; ++lane) {
      cores[lane] = before.moments();
      before.Age(decay);
      before.Add(stretches[lane]);
    }
    Moments core = NoRows();
    for (size_t lane = kLanes; lane-- > 0;) core = ShiftUp(cores[lane], core);

    state.core = Total(core);
    double roots[kLanes];
    for (size_t lane = 0; lane < kLanes; ++lane)
      roots[lane] = growing.RootOver(tracks.edge_rows + row + lane * apart);
    state.first.root = Load(roots);
    WriteRows(growing, lanes, state, each);
    if (!hn::AllTrue(Tag(), hn::Eq(state.faded, Splat(0)))) return false;
    row += each + (kLanes - 1) * apart;
  }
  return true;
}

}  // namespace

void SlideTracksImpl(const Tracks& tracks, size_t length, const HistoryRule& rule,
                     RowsWritten written) {
  if (tracks.rows < length) return;
  RollingWindow rolling(length, tracks.edge_rows, rule);
  if (FillsVectors(tracks))
    return FollowSideBySide(tracks, rolling, written, [](size_t, const RollingWindow::State&) {});
  for (size_t track = 0; track < tracks.all.size(); ++track)
    SlideInStretches(tracks, track, rolling);
  written(length - 1, tracks.rows);
}

std::vector<size_t> GrowTracksImpl(const Tracks& tracks, double half_life, const HistoryRule& rule,
                                   RowsWritten written) {
  std::vector<size_t> given_up;
  if (half_life > 0 && half_life < kSteepestHalfLife) {
    given_up.resize(tracks.all.size());
    std::iota(given_up.begin(), given_up.end(), 0);
    return given_up;
  }
  if (tracks.rows == 0) return given_up;
  GrowingWindow growing(half_life, tracks.edge_rows, rule);
  if (FillsVectors(tracks)) {
    FollowSideBySide(tracks, growing, written,
                     [&](size_t v, const GrowingWindow::State& state) HWY_ATTR {
                       double faded[kLanes];
                       Store(state.faded, faded);
                       for (size_t lane = 0; lane < kLanes; ++lane) {
                         if (faded[lane] != 0) given_up.push_back(TrackIn(tracks, v, lane));
                       }
                     });
    // Several lanes may have had the same track.
    std::ranges::sort(given_up);
    given_up.erase(std::unique(given_up.begin(), given_up.end()), given_up.end());
    return given_up;
  }
  for (size_t track = 0; track < tracks.all.size(); ++track) {
    if (!GrowInStretches(tracks, track, growing)) given_up.push_back(track);
  }
  written(0, tracks.rows);
  return given_up;
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(SlideTracksImpl);
HWY_EXPORT(GrowTracksImpl);

void SlideTracks(const Tracks& tracks, size_t length, const HistoryRule& rule,
                 RowsWritten written) {
  ChosenInstructionSet();
  HWY_DYNAMIC_DISPATCH(SlideTracksImpl)(tracks, length, rule, written);
}

std::vector<size_t> GrowTracks(const Tracks& tracks, double half_life, const HistoryRule& rule,
                               RowsWritten written) {
  ChosenInstructionSet();
  return HWY_DYNAMIC_DISPATCH(GrowTracksImpl)(tracks, half_life, rule, written);
}

}  // namespace lagcorr::internal
#endif
