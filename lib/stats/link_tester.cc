#include "lib/stats/link_tester.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <utility>

#include "lib/base/assertion.h"
#include "lib/stats/ranks.h"

namespace lagcorr::internal {
namespace {

constexpr size_t kFewestPairs = 8;

// The most lags in one direction that get the second test. Only a cycle passes the first at more.
constexpr size_t kMostLagsTested = 16;

// Below this score a lag is too weak to have an echo.
constexpr double kLeastSource = 3;

// The least score whose log chance can be below `log_chance`, or a little less.
double ScoreNeeded(double log_chance) {
  double low = 0;
  double high = std::sqrt(2 * std::max(-log_chance, 0.0));
  while (high - low > 1e-3) {
    const double middle = (low + high) / 2;
    (LogNormalTail(middle) < log_chance ? high : low) = middle;
  }
  return low;
}

}  // namespace

RankedLink RankedLink::Between(int first, int second, int lag, double strength, double log_p) {
  if (lag < 0 || (lag == 0 && second < first)) std::swap(first, second);
  return {first, second, std::abs(lag), strength, log_p};
}

Link RankedLink::Adjusted(double pairs) const {
  const double p_value = std::exp(std::min(log_p, 0.0));
  return {leader, follower, lag, 0, strength, p_value, std::min(1.0, p_value * pairs)};
}

LinkTester::LinkTester(const TileShape& shape, TileMultiplier& multiplier, TileReader read,
                       bool ranks)
    : shape_(shape),
      max_lag_(static_cast<int>(shape.max_lag)),
      multiplier_(multiplier),
      read_(read),
      ranks_(ranks),
      profiles_(shape.rows) {}

void LinkTester::Start(const Tile& first, const Tile& second) {
  LAGCORR_ASSERT(first.size() > 0 && second.size() > 0);
  first_ = &first;
  second_ = &second;
  profiles_.KeepOnly(first.series(0), first.series(first.size() - 1));
  expected_.clear();
  multiplier_.Multiply(first, second, sums_);
  gaps_ = first.has_gaps() || second.has_gaps();
  if (!gaps_) return;
  const auto presence = [&](const Tile& tile, std::optional<Tile>& kept) -> const Tile& {
    if (!kept) kept.emplace(shape_);
    kept->TakePresence(tile);
    return *kept;
  };
  const Tile& leaders = presence(first, first_presence_);
  multiplier_.Multiply(leaders, &first == &second ? leaders : presence(second, second_presence_),
                       pair_counts_);
}

double LinkTester::Pairs(size_t i, size_t j, int lag) const {
  if (gaps_) return std::round(pair_counts_.at(lag, i, j));
  return static_cast<double>(shape_.rows - std::abs(lag));
}

// The first test. Related normal series have products with a mean square of up to 1 + 2 r^2, which
// the second test will find. Allowing for part of that here keeps the two close together, so that a
// search among many related series can still pass over most of them.
double LinkTester::Score(size_t i, size_t j, int lag) const {
  const double pairs = Pairs(i, j, lag);
  if (pairs < static_cast<double>(std::max(kFewestPairs, shape_.fewest_pairs))) return 0;
  const double r = std::min(std::abs(sums_.at(lag, i, j)) / pairs, 1.0);
  return r * std::sqrt(pairs / (1 + r * r));
}

// Lag 0 gets half of the level, and the others share the rest. The tests are exact only in the
// limit, so a fifth of the level is kept back.
double LinkTester::LogTries(int lag) const {
  return std::log(1.25 * (max_lag_ == 0 ? 1 : lag == 0 ? 2 : 4.0 * max_lag_));
}

double LinkTester::FirstTest(size_t i, size_t j, int lag) const {
  return LogNormalTail(Score(i, j, lag)) + LogTries(lag);
}

std::vector<LinkTester::ColumnPair> LinkTester::Candidates(double bar) {
  if (std::exchange(last_bar_, bar) != bar || least_scores_[1] == 0) {
    for (const int lag : {0, 1}) least_scores_[lag] = ScoreNeeded(bar - LogTries(lag));
  }
  // From Score: this is the least sum that gives the score. With gaps it depends on the pair.
  const auto least_sum = [&](int lag) {
    const double least = least_scores_[lag != 0];
    const auto pairs = static_cast<double>(shape_.rows - std::abs(lag));
    if (pairs <= least * least) return std::numeric_limits<double>::infinity();
    return gaps_ ? least * least : least * pairs / std::sqrt(pairs - least * least);
  };
  const auto reaches = [&](int lag, size_t i, size_t j, double sum) {
    const double least = least_scores_[lag != 0];
    return !gaps_ || sum * sum >= least * least * pair_counts_.row(lag, i)[j];
  };
  std::vector<ColumnPair> candidates = sums_.FindPairs(least_sum, reaches);

  // A few profiles of the first tile stay in the second-level cache while the others go by.
  constexpr size_t kCachedRows = 60'000;
  const size_t together = std::max<size_t>(kCachedRows / shape_.rows, 1);
  std::ranges::sort(candidates, {}, [&](const auto& pair) {
    return std::tuple(pair.first / together, pair.second, pair.first);
  });
  return candidates;
}

void LinkTester::ExpectTests(std::span<const ColumnPair> pairs, double bar) {
  const bool is_one_tile = first_ == second_;
  const Tile* const tiles[] = {first_, second_};
  std::vector<bool> is_wanted[] = {std::vector<bool>(first_->size()),
                                   std::vector<bool>(second_->size())};
  size_t tests = 0;
  for (const auto& [i, j] : pairs) {
    if (FirstTest(i, j, 0) >= bar) continue;
    ++tests;
    is_wanted[0][i] = is_wanted[is_one_tile ? 0 : 1][j] = true;
  }
  if (is_one_tile) is_wanted[1] = is_wanted[0];
  // A pair costs about a fifth as much in a table as on its own.
  const size_t cells = std::ranges::count(is_wanted[0], true) *
                       std::ranges::count(is_wanted[1], true) / (is_one_tile ? 2 : 1);
  if (tests < 8 || 4 * tests < cells) return;

  std::vector<const Profile*> profiles[2];
  for (size_t side = 0; side < 2; ++side) {
    places_[side].assign(tiles[side]->size(), -1);
    std::vector<size_t> columns;
    for (size_t column = 0; column < places_[side].size(); ++column) {
      if (!is_wanted[side][column]) continue;
      places_[side][column] = static_cast<int>(columns.size());
      columns.push_back(column);
    }
    profiles[side] = profiles_.Of(*tiles[side], columns);
  }
  expected_ = SumPairs(profiles[0], profiles[1]);
  expected_width_ = profiles[1].size();
}

double LinkTester::LogP(size_t i, size_t j, int lag, double bar) {
  const double first_test = FirstTest(i, j, lag);
  if (first_test >= bar) return first_test;

  int strongest = 0;
  for (int other = -max_lag_; other <= max_lag_; ++other) {
    if (std::abs(sums_.at(other, i, j)) > std::abs(sums_.at(strongest, i, j))) strongest = other;
  }
  std::vector<int> stronger_lags;
  const double least = std::max(Score(i, j, lag), kLeastSource);
  if (Score(i, j, 0) > least) stronger_lags.push_back(0);
  if (strongest != 0 && Score(i, j, strongest) > least) stronger_lags.push_back(strongest);

  const Profile& first = profiles_.Of(*first_, i);
  const Profile& second = profiles_.Of(*second_, j);
  const bool is_expected =
      lag == 0 && !expected_.empty() && places_[0][i] >= 0 && places_[1][j] >= 0;
  const ProfileSums sums = is_expected ? expected_[places_[0][i] * expected_width_ + places_[1][j]]
                                       : SumPair(first, second, lag);
  const double second_test =
      LogChance(first, second, lag, sums, std::copysign(1.0, sums_.at(lag, i, j)), stronger_lags);
  return std::max(first_test, second_test + LogTries(lag));
}

// Those with the highest scores, from the highest.
std::vector<int> LinkTester::PromisingLags(size_t i, size_t j, int from, int to) const {
  LAGCORR_ASSERT(-max_lag_ <= from && from <= to && to <= max_lag_);
  std::vector<std::pair<double, int>> by_score;
  by_score.reserve(to - from + 1);
  for (int lag = from; lag <= to; ++lag) by_score.emplace_back(-Score(i, j, lag), lag);
  std::vector<int> lags(std::min(by_score.size(), kMostLagsTested));
  std::ranges::partial_sort(by_score, by_score.begin() + std::ssize(lags));
  for (size_t rank = 0; rank < lags.size(); ++rank) lags[rank] = by_score[rank].second;
  return lags;
}

LinkTester::Finding LinkTester::Best(size_t i, size_t j, int from, int to, double bar) {
  if (from == to) return {from, LogP(i, j, from, bar)};
  Finding best = {from, bar};
  double best_score = 0;
  for (int lag = from; lag <= to; ++lag) {
    const double score = Score(i, j, lag);
    if (score > best_score) best.lag = lag;
    best_score = std::max(score, best_score);
  }
  const double fewest_tries = LogTries(std::clamp(0, from, to));
  if (LogNormalTail(best_score) + fewest_tries >= bar) return best;
  for (const int lag : PromisingLags(i, j, from, to)) {
    if (LogNormalTail(Score(i, j, lag)) + fewest_tries >= best.log_p) break;
    const double log_p = LogP(i, j, lag, best.log_p);
    if (log_p < best.log_p) best = {lag, log_p};
  }
  return best;
}

// A series' surprises at their full size, with none pulled in. 0 where there is none.
std::vector<double> LinkTester::WholeSurprises(const Tile& tile, size_t column) const {
  std::vector<double> values(shape_.rows);
  read_(tile.series(column), 1, values.data(), 1);
  if (ranks_) RankColumns({values.data(), values.size(), 1, 1});
  const auto& filter = tile.memory(column).filter;
  std::vector<double> surprises(shape_.rows);
  double sum = 0;
  double count = 0;
  for (size_t t = 0; t < values.size(); ++t) {
    for (size_t age = 0; age < filter.size(); ++age) {
      if (filter[age] == 0) continue;
      surprises[t] += age <= t && IsUsable(values[t - age]) ? filter[age] * values[t - age] : NAN;
    }
    if (std::isnan(surprises[t])) continue;
    sum += surprises[t];
    ++count;
  }
  for (double& surprise : surprises) surprise = std::isnan(surprise) ? 0 : surprise - sum / count;
  return surprises;
}

// Of the lags in the same direction that are significant with half of the evidence or more, the one
// with the largest covariance.
int LinkTester::HeaviestLag(size_t i, size_t j, const Finding& finding) {
  const double bar = std::min(finding.log_p / 2, std::log(0.05));
  if (finding.lag == 0 || finding.log_p >= bar) return finding.lag;
  std::vector<int> lags =
      finding.lag > 0 ? PromisingLags(i, j, 1, max_lag_) : PromisingLags(i, j, -max_lag_, -1);
  std::erase_if(lags, [&](int lag) { return lag != finding.lag && LogP(i, j, lag, bar) >= bar; });
  if (lags.size() < 2) return finding.lag;
  const std::vector<double> first = WholeSurprises(*first_, i);
  const std::vector<double> second = WholeSurprises(*second_, j);
  return std::ranges::max(lags, {}, [&](int lag) {
    return std::abs(Dot(first.data() + std::max(-lag, 0), second.data() + std::max(lag, 0),
                        shape_.rows - std::abs(lag)));
  });
}

double LinkTester::Strength(size_t i, size_t j, int lag) {
  auto scale = static_cast<double>(shape_.rows);
  if (first_->summary(i).count < shape_.rows || second_->summary(j).count < shape_.rows) {
    const auto [first_squares, second_squares] = SumSharedSquares(
        profiles_.Surprises(*first_, i) + std::max(-lag, 0),
        profiles_.Surprises(*second_, j) + std::max(lag, 0), shape_.rows - std::abs(lag));
    scale = std::sqrt(first_squares * second_squares);
  }
  return scale > 0 ? std::clamp(sums_.at(lag, i, j) / scale, -1.0, 1.0) : 0;
}

RankedLink LinkTester::Describe(size_t i, size_t j, const Finding& finding) {
  const int lag = HeaviestLag(i, j, finding);
  return RankedLink::Between(first(i), second(j), lag, Strength(i, j, lag), finding.log_p);
}

PairTester::PairTester(size_t rows, size_t max_lag, TileReader read, bool ranks)
    : shape_(rows, 2, max_lag), read_(read), ranks_(ranks), tile_(shape_), multiplier_(shape_) {}

void PairTester::Read() {
  tile_.Read(read_, 0, 2);
  if (ranks_) tile_.Rank();
  tile_.TakeSurprises(tile_, scratch_);
  tester_.emplace(shape_, multiplier_, read_, ranks_);
  tester_->Start(tile_, tile_);
}

}  // namespace lagcorr::internal
