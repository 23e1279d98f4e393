#include "lib/stats/evidence.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numbers>
#include <vector>

#include "lib/base/assertion.h"
#include "lib/kernels/columns.h"
#include "lib/kernels/series_sums.h"

namespace lagcorr::internal {
namespace {

// The parts of two arrays that pair up at a lag.
struct Overlap {
  Overlap(std::span<const double> a, std::span<const double> b, int lag)
      : first(a.data() + std::max(-lag, 0)),
        second(b.data() + std::max(lag, 0)),
        size(a.size() - std::abs(lag)) {
    LAGCORR_ASSERT(a.size() == b.size() && std::abs(lag) < std::ssize(a));
  }

  double Dot() const { return internal::Dot(first, second, size); }

  const double* first;
  const double* second;
  size_t size;
};

// If `late` is only `early` plus something unrelated, its filter still spreads each of early's
// surprises over the rows after it. This is the share that turns up `rows` later: a term of the
// one filter divided by the other.
double FilterEcho(const Memory& early, const Memory& late, size_t rows) {
  if (rows > 20 * kLongestMemory) return 0;
  std::vector<double> terms(rows + 1);
  for (size_t t = 0; t <= rows; ++t) {
    terms[t] = t < late.filter.size() ? late.filter[t] : 0;
    for (size_t age = 1; age <= t && age < early.filter.size(); ++age) {
      terms[t] -= early.filter[age] * terms[t - age];
    }
  }
  return terms[rows];
}

// The most of a sum at `lag`, in the direction of `sign`, that a link at `source` could explain.
// The share that comes of taking off local means is certain, and may be of either sign. The others
// are estimates: each loses a standard error, so that noise hides no lead, and then gains a margin.
double Echo(const Profile& first, const Profile& second, int source, int lag, double sign) {
  constexpr double kMargin = 1.5;
  const size_t distance = std::abs(lag - source);
  if (distance >= first.values.size()) return 0;
  const double sum = sign * Overlap(first.values, second.values, source).Dot();
  const double filtered = lag > source ? FilterEcho(first.memory, second.memory, distance)
                                       : FilterEcho(second.memory, first.memory, distance);
  const double certain = LocalMeanEcho(first.values.size(), distance);
  const double echo = std::max({sum * filtered, sum * (first.autocorrelation[distance] - certain),
                                sum * (second.autocorrelation[distance] - certain)});
  return sum * certain +
         kMargin * std::max(0.0, echo - std::abs(sum) / std::sqrt(first.values.size()));
}

// Two series that are held at the same times repeat their products, which neither's autocorrelation
// shows. This is how much more runs of products vary than single ones do. A run of kRunLength sees
// only part of a longer one, so the excess counts double.
double RunInflation(const Overlap& values, const ProductSums& products) {
  const double mean_square = products.sum * products.sum / static_cast<double>(values.size);
  const double scatter = products.squares - mean_square;
  if (scatter <= 1e-9 * products.squares) return 1;
  const double runs = SumRunSquares(values.first, values.second, values.size);
  return 2 * (runs - kRunLength * mean_square) / scatter - 1;
}

// How many times the variance of a sum of products exceeds that of independent ones. It is the
// largest of three estimates, each of which sees something that the others miss.
double Inflation(const Profile& first, const Profile& second, const Overlap& values,
                 const ProfileSums& sums) {
  const ProductSums& products = sums.products;
  // Bartlett's formula over all lags, for anything slow or periodic. It equals the sum of the
  // squared cross-correlations at all lags, from which the one under test is left out.
  const double own = products.sum * products.sum / (first.squares * second.squares);
  const double bartlett = 2 * sums.autocorrelations - 1 - own;

  const double runs = first.memory.held && second.memory.held ? RunInflation(values, products) : 1;

  // The freedom that both lost to the same fitted means.
  const double fitted = 1 / (1 - std::min(first.fitted_share, second.fitted_share));
  return std::max({bartlett, runs, fitted});
}

// The log of the chance that a Poisson count with this mean reaches `count`, or a little more.
double LogPoissonTail(double count, double mean) {
  if (count < mean + 1) return 0;
  // Stirling's formula, which is just under log(count!). A geometric series bounds later terms.
  const double log_factorial =
      count * std::log(count) - count + std::log(2 * std::numbers::pi * count) / 2;
  return count * std::log(mean) - mean - log_factorial - std::log1p(-mean / (count + 1));
}

// Rare events that all go one way are counted instead of summed, since a few that coincide say more
// than a few products with the same sign. Each of the leader's events is taken to be as likely to
// have fallen on any row close by, so that a busy stretch that they share proves nothing.
double LogChanceOfCoincidences(const Profile& first, const Profile& second, int lag,
                               double unexplained_share, double inflation) {
  constexpr int64_t kReach = 12;
  double coincidences = 0;
  double expected = 0;
  auto near = second.events.begin();
  for (const int64_t event : first.events) {
    const int64_t due = event + lag;
    if (due < 0 || due >= std::ssize(second.values) || IsGap(second.values[due])) continue;
    while (near != second.events.end() && *near < due - kReach) ++near;
    int neighbours = 0;
    for (auto it = near; it != second.events.end() && *it <= due + kReach; ++it) {
      ++neighbours;
      coincidences += *it == due;
    }
    if (neighbours == 0) continue;
    int places = 0;  // Where both series have a value.
    for (int64_t shift = -kReach; shift <= kReach; ++shift) {
      places += std::min(event, due) + shift >= 0 &&
                std::max(event, due) + shift < std::ssize(second.values) &&
                !IsGap(first.values[event + shift]) && !IsGap(second.values[due + shift]);
    }
    expected += static_cast<double>(neighbours) / places;
  }
  // Doubled, like a two-sided test.
  return std::numbers::ln2 + LogPoissonTail(coincidences * unexplained_share, expected) / inflation;
}

}  // namespace

double LogNormalTail(double score) {
  if (score < 30) return std::log(std::erfc(score / std::numbers::sqrt2));
  const double square = score * score;
  return -square / 2 - std::log(score * std::sqrt(std::numbers::pi / 2)) - 1 / square;
}

ProfileSums SumPair(const Profile& first, const Profile& second, int lag) {
  const Overlap values(first.values, second.values, lag);
  return {SumProducts(values.first, values.second, values.size),
          Overlap(first.local_variance, second.local_variance, lag).Dot(),
          Overlap(first.autocorrelation, second.autocorrelation, 0).Dot()};
}

std::vector<ProfileSums> SumPairs(std::span<const Profile* const> firsts,
                                  std::span<const Profile* const> seconds) {
  const auto dots = [&](std::span<double> Profile::* array, bool squared) {
    std::vector<const double*> lists[2];
    for (const Profile* profile : firsts) lists[0].push_back((profile->*array).data());
    for (const Profile* profile : seconds) lists[1].push_back((profile->*array).data());
    std::vector<double> out(firsts.size() * seconds.size());
    ComputeDots({lists[0], lists[1], firsts[0]->values.size(), squared, out.data()});
    return out;
  };
  const std::vector<double> products = dots(&Profile::values, false);
  const std::vector<double> squares = dots(&Profile::values, true);
  const std::vector<double> variances = dots(&Profile::local_variance, false);
  const std::vector<double> autocorrelations = dots(&Profile::autocorrelation, false);
  std::vector<ProfileSums> sums(products.size());
  for (size_t at = 0; at < sums.size(); ++at)
    sums[at] = {{products[at], squares[at]}, variances[at], autocorrelations[at]};
  return sums;
}

double LogChance(const Profile& first, const Profile& second, int lag, const ProfileSums& sums,
                 double sign, std::span<const int> stronger_lags) {
  const Overlap values(first.values, second.values, lag);
  const ProductSums& products = sums.products;
  double unexplained = sign * products.sum;
  for (const int source : stronger_lags) unexplained -= Echo(first, second, source, lag, sign);
  if (unexplained <= 0) return 0;

  // The squared products are large when a few rows carry the sum, or when the two series are wild
  // at the same times. They are too small when rare events have chanced to miss each other.
  const double usual = sums.local_variances;
  const double inflation = Inflation(first, second, values, sums);
  const double chance =
      LogNormalTail(unexplained / std::sqrt(std::max(products.squares, usual) * inflation));
  if (first.event_sign * second.event_sign * sign <= 0) return chance;
  const double share = std::min(unexplained / std::abs(products.sum), 1.0);
  return std::min(chance, LogChanceOfCoincidences(first, second, lag, share, inflation));
}

}  // namespace lagcorr::internal
