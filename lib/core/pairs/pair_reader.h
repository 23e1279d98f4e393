#ifndef LAGCORR_LIB_CORE_PAIRS_PAIR_READER_H_
#define LAGCORR_LIB_CORE_PAIRS_PAIR_READER_H_

#include <cstddef>

#include "lagcorr/options.h"
#include "lib/base/thread_pool.h"
#include "lib/core/dimensions.h"
#include "lib/core/figures.h"
#include "lib/core/pairs/pair_stage.h"
#include "lib/core/pairs/pair_sums.h"
#include "lib/core/rows.h"
#include "lib/core/weights.h"
#include "lib/kernels/pair_readout.h"

namespace lagcorr::internal {

// Sums that are up to date, with the rows at both ends of their window.
struct PairWindow {
  const Dimensions& dimensions;
  const Weights& weights;
  const PairSums& sums;
  const WindowRows& rows;
};

// One pair at one lag, in wide arithmetic.
Figures ReadPair(const PairWindow& window, Estimator estimator, size_t lag, size_t p);

// One series' own mean and spread.
SeriesSummary ReadSeries(const PairWindow& window, size_t series);

// Reads every pair at once. It allocates nothing after construction.
class PairReader {
 public:
  static size_t DoublesNeeded(const Dimensions& dimensions) {
    return 2 * PairStage::DoublesNeeded(dimensions, dimensions.max_lag);
  }

  explicit PairReader(const Dimensions& dimensions)
      : head_(dimensions, dimensions.max_lag), tail_(dimensions, dimensions.max_lag) {}

  // Writes the first out.lag_stride pairs, with `undefined` for a correlation that there is not.
  void Read(const PairWindow& window, Estimator estimator, double undefined, const PairFigures& out,
            ThreadPool& pool);

  // The same in steps, with 0 for what is undefined. It is for all pairs, judged pairwise, with
  // equal weights and more rows than lags. A part is some pairs within one strip.
  void StartParts(const PairWindow& window);
  void ReadPart(const PairWindow& window, Estimator estimator, const PairFigures& out, size_t first,
                size_t count) const;
  static void MakeSymmetric(const PairFigures& out, size_t series, ThreadPool& pool);

 private:
  PairStage head_;
  PairStage tail_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_PAIRS_PAIR_READER_H_
