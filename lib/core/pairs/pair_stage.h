#ifndef LAGCORR_LIB_CORE_PAIRS_PAIR_STAGE_H_
#define LAGCORR_LIB_CORE_PAIRS_PAIR_STAGE_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "lib/core/dimensions.h"
#include "lib/core/pairs/pair_sums.h"
#include "lib/core/rows.h"
#include "lib/kernels/buffer.h"
#include "lib/kernels/pair_strip.h"
#include "lib/kernels/rules.h"

namespace lagcorr::internal {

// Lays a run of rows out as the pair kernels read them. All pairs share one copy of the rows.
// Chosen pairs have theirs gathered strip by strip, each thread in a place of its own.
class PairStage {
 public:
  static size_t DoublesNeeded(const Dimensions& dimensions, size_t rows) {
    if (dimensions.chosen.empty()) return rows * dimensions.series;
    const size_t strip = std::min(dimensions.chosen.size(), PairSums::kChosenStrip);
    return dimensions.threads * 2 * rows * strip;
  }

  // With room for `rows` rows.
  PairStage(const Dimensions& dimensions, size_t rows)
      : values_(DoublesNeeded(dimensions, rows)),
        member_size_(values_.size() / dimensions.threads) {}

  // Takes `count` rows from `first` on. Those before the window or past the end of `rows` count as
  // missing. Both arguments must last until the next Load.
  void Load(const PairSums& sums, const Rows& rows, int64_t first, size_t count) {
    sums_ = &sums;
    rows_ = &rows;
    first_ = first;
    count_ = count;
    if (!sums.all_pairs()) return;
    const size_t k = sums.series();
    Fill(k, values_.data(), [k](const double* from, size_t run, double* to) {
      for (size_t i = 0; i < run * k; ++i) to[i] = from[i];
    });
  }

  PairValues For(size_t strip, size_t member) const {
    if (sums_->all_pairs()) return {values_.data() + strip, values_.data(), sums_->series(), true};
    const size_t first = sums_->first_pair(strip);
    const size_t width = std::min(PairSums::kChosenStrip, sums_->pairs() - first);
    double* const values = values_.data() + member * member_size_;
    Fill(2 * width, values, [&](const double* from, size_t run, double* to) {
      for (; run > 0; --run, from += sums_->series(), to += 2 * width) {
        for (size_t p = 0; p < width; ++p) {
          const SeriesPair pair = sums_->pair(first + p);
          to[p] = from[pair.leader];
          to[width + p] = from[pair.follower];
        }
      }
    });
    return {values, values + width, 2 * width, false};
  }

 private:
  // Calls copy(from, rows, to) on each run of rows that exist, and makes the others NaN.
  template <typename Copy>
  void Fill(size_t width, double* out, const Copy& copy) const {
    const int64_t end = first_ + static_cast<int64_t>(count_);
    const int64_t from = std::clamp(sums_->begin, first_, end);
    const int64_t to = std::clamp(rows_->end(), from, end);
    std::fill_n(out, (from - first_) * width, kNaN);
    std::fill_n(out + (to - first_) * width, (end - to) * width, kNaN);
    rows_->ForEachRun(from, to, [&](const double* data, int64_t row, size_t run) {
      copy(data, run, out + (row - first_) * width);
    });
  }

  Buffer values_;
  size_t member_size_;
  const PairSums* sums_ = nullptr;
  const Rows* rows_ = nullptr;
  int64_t first_ = 0;
  size_t count_ = 0;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_PAIRS_PAIR_STAGE_H_
