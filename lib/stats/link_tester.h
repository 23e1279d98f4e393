#ifndef LAGCORR_LIB_STATS_LINK_TESTER_H_
#define LAGCORR_LIB_STATS_LINK_TESTER_H_

#include <cstddef>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "lagcorr/links.h"
#include "lib/kernels/series_sums.h"
#include "lib/stats/evidence.h"
#include "lib/stats/profile.h"
#include "lib/stats/tile.h"

namespace lagcorr::internal {

// A link with its evidence in full, for sorting. The lesser is the better.
struct RankedLink {
  // `lag` is positive if `first` leads.
  static RankedLink Between(int first, int second, int lag, double strength, double log_p);

  bool operator<(const RankedLink& other) const {
    return std::tie(log_p, leader, follower, lag) <
           std::tie(other.log_p, other.leader, other.follower, other.lag);
  }

  // With its p-values, as one of this many pairs, and with no correlation yet.
  Link Adjusted(double pairs) const;

  int leader;
  int follower;
  int lag;
  double strength;
  double log_p;
};

// Tests the pairs between two tiles of surprises, for one thread.
//
// A link must pass two tests, and its p-value is the larger of theirs. The first needs only the sum
// of the products, which the kernels give for all pairs at once. The second (evidence.h) reads the
// pair's rows again, and only the few pairs that pass the first need it.
//
// Lags are signed, and positive when the series of the first tile leads. Each log_p is the log of a
// p-value that allows for the lags tried, and so can be above 0.
class LinkTester {
 public:
  using ColumnPair = std::pair<size_t, size_t>;

  struct Finding {
    int lag;
    double log_p;
  };

  // `read` gives the values that the tiles were made from, by way of their `ranks` or not.
  LinkTester(const TileShape& shape, TileMultiplier& multiplier, TileReader read, bool ranks);

  // Starts on two tiles, which may be the same one, and which must outlast the calls below.
  void Start(const Tile& first, const Tile& second);

  // The columns of each pair that may have a log_p below `bar`. Within one tile a pair comes once,
  // with i below j.
  std::vector<ColumnPair> Candidates(double bar);

  // Makes ready to test every one of these pairs, which is quicker if many move together.
  void ExpectTests(std::span<const ColumnPair> pairs, double bar);

  // One pair's log_p at one lag. Any result from `bar` up stands for all that are no lower.
  double LogP(size_t i, size_t j, int lag, double bar);

  // The same for the best lag from `from` to `to`. If none is below `bar`, it is the most
  // promising.
  Finding Best(size_t i, size_t j, int from, int to, double bar);

  // The correlation of the surprises.
  double Strength(size_t i, size_t j, int lag);

  // The link for a result of Best. A lead that is spread over several lags has much the same
  // evidence at each, and is named for the one that carries the most.
  RankedLink Describe(size_t i, size_t j, const Finding& finding);

  // The series in a column of either tile.
  int first(size_t i) const { return first_->series(i); }
  int second(size_t j) const { return second_->series(j); }

 private:
  double Pairs(size_t i, size_t j, int lag) const;
  double Score(size_t i, size_t j, int lag) const;
  double LogTries(int lag) const;
  std::vector<int> PromisingLags(size_t i, size_t j, int from, int to) const;
  double FirstTest(size_t i, size_t j, int lag) const;
  std::vector<double> WholeSurprises(const Tile& tile, size_t column) const;
  int HeaviestLag(size_t i, size_t j, const Finding& finding);

  TileShape shape_;
  int max_lag_;
  TileMultiplier& multiplier_;
  TileReader read_;
  bool ranks_;
  const Tile* first_ = nullptr;
  const Tile* second_ = nullptr;

  LaggedSums sums_;
  bool gaps_ = false;
  LaggedSums pair_counts_;  // With gaps.
  std::optional<Tile> first_presence_;
  std::optional<Tile> second_presence_;

  double last_bar_ = 0;
  double least_scores_[2] = {};  // That can reach last_bar_: at lag 0, and at the others.

  Profiles profiles_;  // Only those of the present tiles are kept.

  // From ExpectTests: sums at lag 0, and where each tile's columns stand among them, or -1.
  std::vector<ProfileSums> expected_;
  std::vector<int> places_[2];
  size_t expected_width_ = 0;
};

// A LinkTester for series 0 and 1 of `read`, which may give another pair at each call of Read.
class PairTester {
 public:
  PairTester(size_t rows, size_t max_lag, TileReader read, bool ranks);

  void Read();

  int max_lag() const { return static_cast<int>(shape_.max_lag); }
  RankedLink Best(int from, int to) {
    return tester_->Describe(0, 1, tester_->Best(0, 1, from, to, 0));
  }
  RankedLink At(int lag) {
    return RankedLink::Between(0, 1, lag, tester_->Strength(0, 1, lag),
                               tester_->LogP(0, 1, lag, 0));
  }

 private:
  TileShape shape_;
  TileReader read_;
  bool ranks_;
  Tile tile_;
  Buffer scratch_;
  TileMultiplier multiplier_;
  std::optional<LinkTester> tester_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_STATS_LINK_TESTER_H_
