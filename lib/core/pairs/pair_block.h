#ifndef LAGCORR_LIB_CORE_PAIRS_PAIR_BLOCK_H_
#define LAGCORR_LIB_CORE_PAIRS_PAIR_BLOCK_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "lib/core/block.h"
#include "lib/core/dimensions.h"
#include "lib/core/pairs/pair_sums.h"
#include "lib/kernels/buffer.h"
#include "lib/kernels/pair_update.h"
#include "lib/kernels/products.h"

namespace lagcorr::internal {

// Adds many rows to the sums of all pairs, far faster than pair by pair.
//
// Within the block each series is measured from one anchor, so the sums of x * y are one set of
// lagged products. The other sums, the margins, are of one series over the rows in which its
// partner is present. Where gaps are few, that is the series' total less the partner's list of
// gaps. Where they are many, it is a further set of products. The kernel then moves each pair's
// sums to that pair's own anchors, and reports those that would lose digits on the way.
class PairBlock {
 public:
  using Reporter = absl::FunctionRef<void(size_t lag, size_t pair, PairFault)>;

  // Hears of some pairs within one strip, once they have the whole block.
  using PartDone = absl::FunctionRef<void(size_t first, size_t count)>;

  // The margins are worked out for this many leaders by this many followers at a time.
  static constexpr size_t kBand = 128;

  static size_t DoublesNeeded(const Dimensions& dimensions);

  PairBlock(const Dimensions& dimensions, Multiplier& multiplier);

  // Whether this many rows are better taken as a block.
  bool Suits(size_t rows) const;
  static bool HasEnoughRows(size_t rows, size_t max_lag) {
    return rows >= std::max<size_t>(32, max_lag / 4);
  }

  // Adds the pairs of the range, or on the leaders' side takes them away. See PairUpdate.
  void Fold(
      PairSums& sums, const Rows& rows, const Block::Range& range, bool sliding, Reporter report,
      PartDone done = [](size_t, size_t) {});

 private:
  struct Span {
    size_t begin;
    size_t end;
    size_t size() const { return end - begin; }
  };

  // Numbers to be summed over a partner's rows: `width` of them for each row of the block.
  struct Terms {
    const double* data;
    size_t width;
    bool lead;      // Whether they are the leaders', and the partner follows.
    bool weighted;  // Whether each is multiplied by the root of its partner's weight.
  };

  void Load(const Rows& rows, const Block::Range& range, size_t series);
  void LoadTerms(const Rows& rows, size_t series);
  void ChooseMethods(size_t series);
  Terms TermsOf(Span band, bool lead) const;
  Terms CountsOf(Span band) const;
  Products Job(MatrixView leaders, MatrixView followers, double* out, size_t out_stride,
               size_t lag_stride) const;

  // Two ways to the same margins.
  void MultiplyMargins(Span leaders, Span followers);
  void ListMargins(Span leaders, Span followers);

  // With no lags, turns the margins of two bands into those with their parts swapped.
  void SwapMargins(size_t leaders, size_t followers);

  void SumOverAllRows(const Terms& terms);
  void SumOverPartner(const Terms& terms, size_t partner, double* out) const;

  Multiplier& multiplier_;
  Block block_;
  size_t max_lag_;
  std::vector<double> root_gains_;

  // Of the loaded block.
  Block::Range range_ = {};
  size_t series_ = 0;
  Span leader_rows_ = {};
  Span follower_rows_ = {};
  Method method_ = Method::kFastest;
  bool uses_lists_ = true;
  std::vector<double> anchors_;
  std::vector<double> squares_;
  std::vector<double> weights_;
  std::vector<double> blurs_;
  std::vector<char> lists_gaps_;    // If not, a series is mostly absent, and lists its values.
  std::vector<uint64_t> presence_;  // [row / 64][series], a bit for each row.
  Buffer terms_;                    // [band][row][u * d, u * d^2, u][series], 0 where missing.
  Buffer ones_;                     // [band][row][series], if weighted.

  Buffer products_;       // [lag][leader][follower]
  Buffer leader_sums_;    // For two bands: [leader], and then as in PairBlockSums.
  Buffer follower_sums_;  // Likewise.
  Buffer counts_;         // Likewise.
  Buffer swapped_[3];     // With no lags: as large as each of those three.
  Buffer totals_;         // From SumOverAllRows.
  Buffer scratch_;        // A tile of the same, for each thread.
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_PAIRS_PAIR_BLOCK_H_
