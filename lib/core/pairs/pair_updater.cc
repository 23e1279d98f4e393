#include "lib/core/pairs/pair_updater.h"

#include <algorithm>
#include <atomic>

#include "lib/base/assertion.h"
#include "lib/kernels/pair_update.h"

namespace lagcorr::internal {
namespace {

// The most rows that are summed in registers before a sum goes to memory.
int64_t StagedRows(const Dimensions& dimensions) {
  return static_cast<int64_t>(std::min(dimensions.block_rows, kChosenBlockRows));
}

// The pairs whose followers are from `first` up to `end`, straight from the rows.
PairTotals Exact(const PairSums& sums, const Rows& rows, const Weights& weights, size_t lag,
                 size_t p, int64_t first, int64_t end) {
  const int64_t first_follower = std::max(first, sums.begin + static_cast<int64_t>(lag));
  return PairTotals::Of({rows, sums.pair(p), lag, first_follower, end}, weights);
}

}  // namespace

size_t PairUpdater::DoublesNeeded(const Dimensions& dimensions) {
  const size_t stage =
      PairStage::DoublesNeeded(dimensions, StagedRows(dimensions) + dimensions.max_lag);
  return stage * (dimensions.rolling() ? 2 : 1) + kChosenBlockRows +
         (dimensions.chosen.empty() ? PairBlock::DoublesNeeded(dimensions) : 0);
}

PairUpdater::PairUpdater(const Dimensions& dimensions, const Weights& weights, ThreadPool& pool,
                         Multiplier* multiplier)
    : dimensions_(dimensions),
      weights_(weights),
      pool_(pool),
      entering_(dimensions, StagedRows(dimensions) + dimensions.max_lag),
      leaving_(dimensions, dimensions.rolling() ? StagedRows(dimensions) + dimensions.max_lag : 0),
      roots_(weights.equal() ? 0 : kChosenBlockRows) {
  if (multiplier != nullptr) block_.emplace(dimensions, *multiplier);
}

void PairUpdater::Mend(PairSums& sums, const Rows& rows, const Weights& weights, int64_t first,
                       int64_t end, size_t lag, size_t p, PairFault fault) {
  PairTotals totals = sums.Get(lag, p);
  if (fault == PairFault::kFar) {
    totals.Recentre();
  } else {
    totals.Add(Exact(sums, rows, weights, lag, p, first, end));
  }
  sums.Set(lag, p, totals);
}

void PairUpdater::AddRows(PairSums& sums, const Rows& rows, size_t entering, size_t leaving,
                          bool sliding, PairBlock::Reporter report) {
  const size_t max_lag = dimensions_.max_lag;
  if (entering > 0)
    entering_.Load(sums, rows, sums.end - static_cast<int64_t>(max_lag), entering + max_lag);
  if (leaving > 0) leaving_.Load(sums, rows, sums.begin, leaving + max_lag);
  if (!weights_.equal())
    weights_.WriteRoots(sums.end + static_cast<int64_t>(entering), entering, sums.epoch,
                        roots_.data());
  const auto cycles = static_cast<double>(sums.pairs() * sums.lags() * (entering + leaving + 10));
  pool_.Run(sums.strips(), cycles, [&](size_t strip, size_t member) {
    const auto report_pair = [&](size_t lag, size_t pair, PairFault fault) {
      report(lag, sums.first_pair(strip) + pair, fault);
    };
    AddPairRows({sums.Strip(strip), sums.epoch, sliding, report_pair},
                {entering > 0 ? entering_.For(strip, member) : PairValues(), entering,
                 roots_.data(), leaving > 0 ? leaving_.For(strip, member) : PairValues(), leaving});
  });
}

void PairUpdater::Extend(PairSums& sums, const Rows& rows, int64_t end) {
  LAGCORR_ASSERT(sums.active && sums.end <= end && end <= rows.end());
  while (sums.end < end) {
    int64_t count = std::min(end - sums.end, static_cast<int64_t>(dimensions_.block_rows));
    const bool is_block = IsBlock(count);
    if (!is_block) count = std::min(count, StagedRows(dimensions_));
    sums.epoch = weights_.EpochFor(sums.end + count - 1, sums.epoch);
    const auto mend = [&](size_t lag, size_t p, PairFault fault) {
      Mend(sums, rows, weights_, sums.end, sums.end + count, lag, p, fault);
    };
    if (is_block) {
      const Block::Range range = {Side::kFollower, sums.end, static_cast<size_t>(count), sums.begin,
                                  sums.epoch};
      block_->Fold(sums, rows, range, /*sliding=*/false, mend);
    } else {
      AddRows(sums, rows, count, 0, /*sliding=*/false, mend);
    }
    sums.end += count;
  }
}

void PairUpdater::Slide(PairSums& sums, const Rows& rows) {
  const int64_t end = rows.end();
  const int64_t begin = dimensions_.WindowBegin(end);
  const auto rebuild = [&] {
    sums.Restart(begin, pool_);
    Extend(sums, rows, end);
  };
  if (!sums.active) return rebuild();
  if (begin == 0) return Extend(sums, rows, end);
  if (!dimensions_.CanSlide(sums.begin, sums.end, rows.begin(), end)) return rebuild();

  std::atomic<size_t> worn = 0;
  const auto count_worn = [&](size_t, size_t, PairFault) { ++worn; };
  while (sums.end < end || sums.begin < begin) {
    const bool is_block =
        IsBlock(std::min(end - sums.end, static_cast<int64_t>(dimensions_.block_rows)));
    const int64_t most =
        is_block ? static_cast<int64_t>(dimensions_.block_rows) : StagedRows(dimensions_);
    const int64_t entering = std::min(end - sums.end, most);
    const int64_t leaving =
        std::min(dimensions_.WindowBegin(sums.end + entering) - sums.begin, most);
    const auto fold = [&](Side side, int64_t first, size_t count) {
      worn = 0;
      block_->Fold(sums, rows, {side, first, count, sums.begin, 0}, /*sliding=*/true, count_worn);
    };
    if (is_block) {
      fold(Side::kFollower, sums.end, entering);
      if (leaving > 0) fold(Side::kLeader, sums.begin, leaving);
    } else {
      worn = 0;
      AddRows(sums, rows, entering, leaving, /*sliding=*/true, count_worn);
    }
    sums.begin += leaving;
    sums.end += entering;
  }
  if (worn == 0) return;
  // About how many times dearer one pair is alone than among all the rest.
  const size_t dearer = sums.all_pairs() && sums.series() >= 16 ? 128 : 16;
  if (worn * dearer > sums.pairs() * sums.lags()) return rebuild();
  AddRows(sums, rows, 0, 0, /*sliding=*/true, [&](size_t lag, size_t p, PairFault /*worn*/) {
    sums.Set(lag, p, Exact(sums, rows, weights_, lag, p, begin, end));
  });
}

}  // namespace lagcorr::internal
