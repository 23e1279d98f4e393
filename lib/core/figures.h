// What is read from sums of either kind, for one series and for one pair.

#ifndef LAGCORR_LIB_CORE_FIGURES_H_
#define LAGCORR_LIB_CORE_FIGURES_H_

#include <algorithm>
#include <cmath>

#include "lagcorr/options.h"
#include "lib/kernels/rules.h"

namespace lagcorr::internal {

// Under skip, a series whose weight is this far below the newest row's has left the window, well
// before its sums underflow.
inline bool HasLeft(double weight, double newest) { return !(weight > 1e-200 * newest); }

struct SeriesSummary {
  static SeriesSummary Of(double weight, double anchor, double offset, double variance) {
    const double stddev = std::sqrt(variance);
    return {weight, anchor, offset, variance,
            IsZeroVariance(anchor + offset, stddev) ? 0 : 1 / stddev};
  }

  double mean() const { return anchor + offset; }

  double weight = 0;
  double anchor = 0;
  double offset = 0;
  double variance = 0;
  double scale = 0;  // 1 / standard deviation, or 0 for zero variance.
};

// As it starts, a pair with too few rows.
struct Figures {
  // NaN where it is not defined. Beta needs only the leader to vary, and a covariance neither.
  double Of(Statistic statistic) const {
    if (statistic == Statistic::kCorrelation) return correlation;
    if (statistic == Statistic::kCovariance) return enough ? covariance : kNaN;
    return enough && leader_variance > 0 ? covariance / leader_variance : kNaN;
  }

  double correlation = kNaN;
  double covariance = 0;
  double leader_variance = 0;  // 0 if it is flat.
  bool enough = false;
};

// Under skip, from a pair's centred products, their weight, and the weight that the lag alone
// leaves unpaired. This is one lane of CentreWithGaps.
inline Figures SkippingFigures(const SeriesSummary& leader, const SeriesSummary& follower,
                               double products, double weight, double unpaired) {
  const double divisor = weight + unpaired;
  const auto [lighter, heavier] = std::minmax(leader.weight, follower.weight);
  const bool in_window = lighter > 0 && divisor > kSmallestShare * heavier;
  const double covariance = in_window ? products / divisor : 0;
  const bool defined = leader.scale != 0 && follower.scale != 0;
  return {defined ? ClampToOne(covariance * (leader.scale * follower.scale) + 0.0) : kNaN,
          covariance, leader.scale != 0 ? leader.variance : 0, lighter > 0};
}

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_FIGURES_H_
