#ifndef LAGCORR_LIB_CORE_BLOCK_H_
#define LAGCORR_LIB_CORE_BLOCK_H_

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <vector>

#include "lib/core/dimensions.h"
#include "lib/core/moments.h"
#include "lib/core/rows.h"
#include "lib/core/sums.h"
#include "lib/core/weights.h"
#include "lib/kernels/buffer.h"
#include "lib/kernels/products.h"

namespace lagcorr::internal {

// Two series that are each present in this share of the rows are together in half of them.
inline constexpr double kDenseShare = 0.75;

// Sums over one side's rows stand in for sums over pairs only while root_decay(max_lag) is at least
// this, since their rounding is magnified by its inverse.
inline constexpr double kSteepestBlock = 0.25;

// Some rows made ready for the kernels, with the max_lag rows beside them that their pairs reach.
// Rows that enter a window bring the pairs in which they follow; rows that leave take the pairs in
// which they lead.
class Block {
 public:
  struct Range {
    Side side;
    int64_t first;  // The block's own rows.
    size_t count;
    int64_t window_begin;  // Rows before this count as zeros.
    double epoch;
  };

  // With room for `rows` own rows.
  Block(const Dimensions& dimensions, size_t rows, ThreadPool& pool);

  const Weights& weights() const { return weights_; }

  // Measures rows from `anchors`. Both arguments must last until the next Load.
  void Load(const Rows& rows, const Range& range, std::span<const double> anchors);

  // True if no value is missing, in the own rows or beside them.
  bool complete() const { return complete_; }

  // Of the own rows.
  double squares(size_t i) const { return totals_[2 * series() + i]; }
  Moments MomentsOf(size_t i) const {
    return Moments::FromSums(anchors_[i], totals_[i], totals_[series() + i], squares(i));
  }

  // Of the own rows and those beside them.
  double all_weight(size_t i) const { return totals_[i] + totals_[3 * series() + i]; }
  double all_squares(size_t i) const { return squares(i) + totals_[5 * series() + i]; }

  // The rows here, of which the first is row origin() of the stream.
  int64_t origin() const;
  size_t size() const { return range_.count + max_lag_; }
  double root(size_t row) const { return weights_.equal() ? 1 : roots_[row]; }
  const double* roots() const { return roots_.data(); }  // Unless the weights are equal.
  MatrixView deviations() const { return {deviations_.data(), series(), series()}; }

  // Adds the pairs of one or two blocks to `sums`, whose anchors and epoch they must share, or on
  // the leaders' side takes them away.
  static void Fold(std::initializer_list<Block*> blocks, Sums& sums, Multiplier& multiplier);

  // For other products: every column of a column set; the job that multiplies two views of them
  // into the table at (a, b); and the method that is safe for it.
  MatrixView Columns(ColumnSet column_set);
  Products Job(const MatrixView& leaders, const MatrixView& followers, ProductTable& table,
               size_t a = 0, size_t b = 0) const;
  Method SafeMethod() const;

 private:
  size_t series() const { return anchors_.size(); }
  bool Deviate(int64_t from, int64_t to, double* totals);
  size_t CountRuns() const;  // Of usable values, for one series.
  void AddWeightProducts(Sums& sums);
  void MoveRanges(size_t lag, double* leaders, double* followers) const;

  ThreadPool& pool_;
  size_t max_lag_;
  Weights weights_;

  const Rows* rows_ = nullptr;
  Range range_ = {};
  std::span<const double> anchors_;
  size_t blank_rows_ = 0;
  bool complete_ = true;

  Buffer deviations_;
  Buffer columns_;
  std::vector<double> roots_;
  std::vector<double> totals_;  // Weights, sums and squares: of the own rows, then of the others.
  std::vector<double> running_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_BLOCK_H_
