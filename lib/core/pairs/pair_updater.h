#ifndef LAGCORR_LIB_CORE_PAIRS_PAIR_UPDATER_H_
#define LAGCORR_LIB_CORE_PAIRS_PAIR_UPDATER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "lib/base/thread_pool.h"
#include "lib/core/dimensions.h"
#include "lib/core/pairs/pair_block.h"
#include "lib/core/pairs/pair_stage.h"
#include "lib/core/pairs/pair_sums.h"
#include "lib/core/rows.h"
#include "lib/core/weights.h"

namespace lagcorr::internal {

// Folds rows into PairSums. It holds only working space, and allocates nothing after construction.
// Call it with subnormal numbers flushed.
class PairUpdater {
 public:
  static size_t DoublesNeeded(const Dimensions& dimensions);

  // `multiplier` is null for chosen pairs. All three must outlive this.
  PairUpdater(const Dimensions& dimensions, const Weights& weights, ThreadPool& pool,
              Multiplier* multiplier);

  // Adds the rows up to `end` to active sums. `rows` must reach max_lag rows further back.
  void Extend(PairSums& sums, const Rows& rows, int64_t end);

  // Sees to a fault in growing sums, which have just been given the rows from `first` up to `end`.
  static void Mend(PairSums& sums, const Rows& rows, const Weights& weights, int64_t first,
                   int64_t end, size_t lag, size_t p, PairFault fault);

  // Makes `sums`, active or not, cover the rolling window that ends with the last of `rows`.
  void Slide(PairSums& sums, const Rows& rows);

 private:
  bool IsBlock(int64_t rows) const { return block_ && block_->Suits(rows); }

  // Takes in `entering` rows and lets go of `leaving`, pair by pair.
  void AddRows(PairSums& sums, const Rows& rows, size_t entering, size_t leaving, bool sliding,
               PairBlock::Reporter report);

  const Dimensions& dimensions_;
  const Weights& weights_;
  ThreadPool& pool_;
  std::optional<PairBlock> block_;
  PairStage entering_;
  PairStage leaving_;
  std::vector<double> roots_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_PAIRS_PAIR_UPDATER_H_
