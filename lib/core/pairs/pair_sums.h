#ifndef LAGCORR_LIB_CORE_PAIRS_PAIR_SUMS_H_
#define LAGCORR_LIB_CORE_PAIRS_PAIR_SUMS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "lagcorr/options.h"
#include "lib/base/thread_pool.h"
#include "lib/core/dimensions.h"
#include "lib/core/pairs/pair_totals.h"
#include "lib/kernels/buffer.h"
#include "lib/kernels/pair_strip.h"

namespace lagcorr::internal {

// Sums of the rows from `begin` up to `end`, in which each pair has its own anchors at each lag.
// Only that keeps a pair exact, since the rows it shares can lie anywhere in its series' range.
//
// The pairs are those chosen in the Dimensions, or else all: pair leader * series + follower.
class PairSums {
 public:
  // Chosen pairs are worked on in strips of this many. All pairs have a strip for each leader.
  static constexpr size_t kChosenStrip = 64;

  static size_t DoublesNeeded(const Dimensions& dimensions, size_t series);

  // Not active, so its memory is untouched. Nothing allocates after this, though a copy does.
  //
  // Sums that are `passing` have memory for one strip, which all the strips share. They are for all
  // pairs of one block of rows, on one thread, and each part is read as soon as it is made.
  PairSums(const Dimensions& dimensions, size_t series, bool passing = false);
  PairSums(const PairSums& other);
  PairSums(PairSums&&) = default;
  PairSums& operator=(PairSums&&) = default;

  size_t series() const { return series_; }
  size_t lags() const { return whole_.lags; }
  bool weighted() const { return whole_.weighted; }
  bool passing() const { return passing_; }
  bool all_pairs() const { return chosen_.empty(); }
  size_t pairs() const { return all_pairs() ? series_ * series_ : chosen_.size(); }
  SeriesPair pair(size_t p) const {
    if (!all_pairs()) return chosen_[p];
    return {static_cast<int>(p / series_), static_cast<int>(p % series_)};
  }

  size_t strips() const { return all_pairs() ? series_ : DivideUp(pairs(), kChosenStrip); }
  size_t first_pair(size_t strip) const { return strip * (all_pairs() ? series_ : kChosenStrip); }
  PairStrip Strip(size_t strip) const;

  // The pairs from `first` on, which starts a tile, within one strip.
  PairStrip Part(size_t first, size_t count) const;
  void ClearPart(size_t first, size_t count);

  // Makes the sums active and empty, for rows from `first` on.
  void Restart(int64_t first, ThreadPool& pool);

  PairTotals Get(size_t lag, size_t p) const;
  void Set(size_t lag, size_t p, PairTotals totals);
  void Add(size_t lag, size_t p, const PairTotals& totals);

  // For all pairs. Series s becomes series sources[s] of `from`, or where that is negative, one
  // that was missing throughout.
  void Select(const PairSums& from, std::span<const int> sources);

  bool active = false;  // If not, nothing else here means anything.
  int64_t begin = 0;
  int64_t end = 0;
  double epoch = 0;  // See Weights.

 private:
  static PairStrip LayoutOf(const Dimensions& dimensions, size_t series);
  double* at(size_t lag, size_t p) const;

  size_t series_;
  bool passing_;
  std::vector<SeriesPair> chosen_;
  PairStrip whole_;  // The layout of one leader's pairs, or of all the chosen ones.
  Buffer fields_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_PAIRS_PAIR_SUMS_H_
