#ifndef LAGCORR_LIB_CORE_EFFECTIVE_SIZES_H_
#define LAGCORR_LIB_CORE_EFFECTIVE_SIZES_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "lagcorr/options.h"
#include "lib/core/figures.h"

namespace lagcorr::internal {

// The effective size n = (sum w)^2 / sum w^2 of some rows, for a covariance's ddof.
class EffectiveSize {
 public:
  // Time moves on a row: the weights are multiplied by `decay`, and a new row weighs 1 if it
  // counts.
  void Step(double decay, bool counts) {
    weight_ *= decay;
    cross_ *= decay * decay;
    if (!counts) return;
    cross_ += 2 * weight_;
    weight_ += 1;
    last_cross_ = cross_;
    last_square_ = weight_ * weight_;
  }

  // n / (n - ddof), or NaN.
  double Factor(int ddof) const {
    const double divisor = last_cross_ * ddof + last_square_ * (1 - ddof);
    return divisor > 0 ? last_square_ / divisor : kNaN;
  }

 private:
  double weight_ = 0;
  double cross_ = 0;  // (sum w)^2 - sum w^2, which would cancel if it were found so.

  // As of the last row that counted, since n stays the same while the weights fade away.
  double last_cross_ = 0;
  double last_square_ = 1;
};

// Those of some pairs at every lag, in an exponential window. Under Estimator::kNag a pair's rows
// are those that have both values, at any lag.
class EffectiveSizes {
 public:
  EffectiveSizes(const Options& options, std::vector<SeriesPair> pairs)
      : pairs_(std::move(pairs)),
        series_(options.series),
        holds_(options.missing == Missing::kHold),
        lags_(options.estimator == Estimator::kPearson ? options.max_lag + size_t{1} : 1),
        present_(lags_ * series_),
        sizes_(lags_ * pairs_.size()) {}

  void Push(const double* row, double decay) {
    const char* const previous = RowAt(1);
    char* const newest = RowAt(0);
    for (size_t i = 0; i < series_; ++i) {
      newest[i] = static_cast<char>(IsUsable(row[i]) || (holds_ && previous[i] != 0));
    }
    auto size = sizes_.begin();
    for (size_t lag = 0; lag < lags_; ++lag) {
      const char* const earlier = RowAt(lag);
      for (const SeriesPair& pair : pairs_)
        (size++)->Step(decay, (earlier[pair.leader] & newest[pair.follower]) != 0);
    }
    next_ = (next_ + 1) % lags_;
  }

  // Multiplies covariances, as [lag][pair], by n / (n - ddof).
  void Correct(int ddof, std::span<double> covariances) const {
    for (size_t at = 0; at < covariances.size(); ++at)
      covariances[at] *= sizes_[at % sizes_.size()].Factor(ddof);
  }

 private:
  // Of the row `back` before the next.
  char* RowAt(size_t back) { return &present_[(next_ + lags_ - back) % lags_ * series_]; }

  std::vector<SeriesPair> pairs_;
  size_t series_;
  bool holds_;
  size_t lags_;
  std::vector<char> present_;  // A ring of rows.
  size_t next_ = 0;
  std::vector<EffectiveSize> sizes_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_EFFECTIVE_SIZES_H_
