#ifndef LAGCORR_LIB_KERNELS_HISTORY_RULE_H_
#define LAGCORR_LIB_KERNELS_HISTORY_RULE_H_

namespace lagcorr::internal {

// What to work out for a pair at every row.
struct HistoryRule {
  enum class Figure { kCorrelation, kCovariance, kBeta };

  Figure figure;

  // With equal weights only: the fewest pairs that give a result, and what a covariance takes off
  // its divisor.
  double fewest_pairs;
  double ddof;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_HISTORY_RULE_H_
