#include "lib/core/pairs/pair_reader.h"

#include <algorithm>
#include <cmath>

#include "lib/kernels/transpose.h"

namespace lagcorr::internal {
namespace {

using wide::Number;
using wide::Sample;

// The pair in which a series meets itself. Chosen pairs end with one for each series, if any do.
size_t OwnPair(const PairSums& sums, size_t series) {
  return sums.all_pairs() ? series * (sums.series() + 1) : sums.pairs() - sums.series() + series;
}

// 0 if the sample is flat.
Number VarianceOf(const Sample& sample) {
  const Number variance = sample.squares / sample.weight;
  const auto mean = static_cast<double>(sample.anchor + sample.offset);
  const double stddev = std::sqrt(std::max(0.0, static_cast<double>(variance)));
  return IsZeroVariance(mean, stddev) ? 0 : variance;
}

// Adds to `sample` one side's values in those of the rows from `first` up to `end` that have both,
// each with the weight of the row `shift` later. Returns how far its mean moved.
Number AddEdge(const PairWindow& window, const Rows& rows, SeriesPair pair, size_t side,
               int64_t first, int64_t end, int64_t shift, double epoch, Sample& sample) {
  const auto value = [&](int64_t row) {
    return rows.at(row, side == kLeaderSide ? pair.leader : pair.follower);
  };
  const auto has_both = [&](int64_t row) {
    return IsUsable(rows.at(row, pair.leader)) && IsUsable(rows.at(row, pair.follower));
  };
  int64_t newest = end - 1;
  while (newest >= first && !has_both(newest)) --newest;
  if (newest < first) return 0;
  const double anchor = value(newest);
  Number total = 0;
  Number sum = 0;
  Number squares = 0;
  Number weight = 1;
  for (int64_t row = newest; row >= first; --row) {
    if (row < newest) weight = window.weights.Older(row, weight, epoch);
    if (!has_both(row)) continue;
    const Number deviation = Number{value(row)} - anchor;
    total += weight;
    sum += weight * deviation;
    squares += weight * deviation * deviation;
  }
  const Sample edge = wide::SampleOf(total, 1 / total, anchor, sum, squares);
  const Number root = window.weights.WideRoot(newest + shift, epoch);
  const wide::Union joined = wide::Joined(sample, edge, root, 0);
  // The mean is better known from the heavier part.
  const bool edge_is_heavier = joined.sample.weight > 2 * sample.weight;
  if (edge_is_heavier) {
    const Sample moved = wide::Joined(edge, sample, 1 / root, 0).sample;
    sample = {joined.sample.weight, moved.anchor, moved.offset, joined.sample.squares};
  } else {
    sample = joined.sample;
  }
  return joined.step;
}

// Each pair on the rows that it shares.
Figures ReadPairwise(const PairWindow& window, Estimator estimator, size_t lag, size_t p,
                     const PairTotals& totals) {
  Sample x = totals.sample(kLeaderSide);
  Sample y = totals.sample(kFollowerSide);
  Number products = totals.centred_products();
  const PairSums& sums = window.sums;
  if (estimator == Estimator::kNag && lag > 0) {
    const auto rows = static_cast<int64_t>(lag);
    // A pair has its follower's weight, so the leader's other rows must gain as much.
    const Number step_x = AddEdge(window, window.rows.newest, sums.pair(p), kLeaderSide,
                                  sums.end - rows, sums.end, rows, totals.epoch, x);
    const Number step_y = AddEdge(window, window.rows.oldest, sums.pair(p), kFollowerSide,
                                  sums.begin, sums.begin + rows, 0, totals.epoch, y);
    products += step_x * totals.sums[kWeight] * step_y;
  }
  const Number variance_x = VarianceOf(x);
  const Number variance_y = VarianceOf(y);
  const Number covariance =
      products / (lag == 0 ? x.weight : std::sqrt(x.weight) * std::sqrt(y.weight));
  Figures figures = {.covariance = static_cast<double>(covariance),
                     .leader_variance = static_cast<double>(variance_x),
                     .enough = true};
  if (variance_x > 0 && variance_y > 0) {
    figures.correlation = ClampToOne(
        static_cast<double>(covariance / (std::sqrt(variance_x) * std::sqrt(variance_y))));
  }
  return figures;
}

// Missing::kSkip: each series' mean and spread come from all its own rows.
Figures ReadSkipping(const PairWindow& window, size_t lag, size_t p, PairTotals totals) {
  const PairSums& sums = window.sums;
  const SeriesPair pair = sums.pair(p);
  const SeriesSummary leader = ReadSeries(window, pair.leader);
  const SeriesSummary follower = ReadSeries(window, pair.follower);
  if (totals.empty()) return SkippingFigures(leader, follower, 0, 0, 0);
  const auto distance = [&](size_t side, const SeriesSummary& series) {
    const Sample sample = totals.sample(side);
    return (sample.anchor - series.anchor) + (sample.offset - series.offset);
  };
  const Number products = totals.centred_products() + distance(kLeaderSide, leader) *
                                                          totals.sums[kWeight] *
                                                          distance(kFollowerSide, follower);
  // From the follower's weight to that of the two rows, in the present epoch.
  const Number factor = WidePowerOfTwo(totals.epoch - sums.epoch) * window.weights.root_decay(lag);
  const double unpaired = window.weights.Of(sums.end - 1, sums.epoch) *
                          window.weights.Unpaired(sums.end - sums.begin, lag);
  return SkippingFigures(leader, follower, static_cast<double>(products * factor),
                         static_cast<double>(totals.sums[kWeight] * factor), unpaired);
}

void WritePair(const PairWindow& window, Estimator estimator, double undefined, size_t lag,
               size_t p, const PairFigures& out) {
  const Figures figures = ReadPair(window, estimator, lag, p);
  const bool defined = !std::isnan(figures.correlation);
  const PairFigures to = out.From(lag * out.lag_stride + p);
  if (to.correlations != nullptr) *to.correlations = defined ? figures.correlation : undefined;
  if (to.covariances != nullptr) *to.covariances = figures.enough ? figures.covariance : undefined;
  if (to.leader_variances != nullptr) *to.leader_variances = figures.leader_variance;
  if (to.weights == nullptr) return;
  const PairTotals totals = window.sums.Get(lag, p);
  const Number newest = window.weights.WideRoot(window.sums.end - 1, totals.epoch);
  const auto weight =
      static_cast<double>(totals.sums[kWeight] / newest / newest * window.weights.root_decay(lag));
  *to.weights = defined ? weight : -weight;
}

}  // namespace

SeriesSummary ReadSeries(const PairWindow& window, size_t series) {
  const PairSums& sums = window.sums;
  const PairTotals totals = sums.Get(0, OwnPair(sums, series));
  if (totals.empty()) return {};
  const Sample own = totals.sample(kLeaderSide);
  const auto weight = static_cast<double>(own.weight * WidePowerOfTwo(totals.epoch - sums.epoch));
  if (!window.dimensions.pairwise && HasLeft(weight, window.weights.Of(sums.end - 1, sums.epoch))) {
    return {};
  }
  return SeriesSummary::Of(weight, totals.anchors[kLeaderSide], static_cast<double>(own.offset),
                           std::max(0.0, static_cast<double>(own.squares / own.weight)));
}

Figures ReadPair(const PairWindow& window, Estimator estimator, size_t lag, size_t p) {
  const Dimensions& dimensions = window.dimensions;
  const PairTotals totals = window.sums.Get(lag, p);
  if (totals.count < dimensions.fewest_pairs) return {};
  Figures figures;
  if (!dimensions.pairwise) {
    figures = ReadSkipping(window, lag, p, totals);
  } else if (!totals.empty()) {
    figures = ReadPairwise(window, estimator, lag, p, totals);
  } else if (estimator == Estimator::kNag && lag > 0 &&
             static_cast<int64_t>(lag) >= window.sums.end - window.sums.begin) {
    // A lag that the rows cannot reach yet has all of them for its samples, and no products.
    figures = ReadPair(window, estimator, 0, p);
    figures.covariance = 0;
    if (!std::isnan(figures.correlation)) figures.correlation = 0;
  }
  const SeriesPair pair = window.sums.pair(p);
  if (lag == 0 && pair.leader == pair.follower && figures.correlation > 0) figures.correlation = 1;
  return figures;
}

// The two halves of a matrix at lag 0 are summed apart, and may differ by rounding.
void PairReader::MakeSymmetric(const PairFigures& out, size_t series, ThreadPool& pool) {
  for (double* matrix : {out.correlations, out.covariances, out.weights}) {
    if (matrix != nullptr) MirrorUpperTriangle(matrix, series, series, pool);
  }
  for (size_t i = 0; out.correlations != nullptr && i < series; ++i) {
    double& own = out.correlations[i * (series + 1)];
    if (own > 0) own = 1;
  }
}

void PairReader::StartParts(const PairWindow& window) {
  const PairSums& sums = window.sums;
  const size_t max_lag = sums.lags() - 1;
  head_.Load(sums, window.rows.oldest, sums.begin, max_lag);
  tail_.Load(sums, window.rows.newest, sums.end - static_cast<int64_t>(max_lag), max_lag);
}

void PairReader::ReadPart(const PairWindow& window, Estimator estimator, const PairFigures& out,
                          size_t first, size_t count) const {
  const PairSums& sums = window.sums;
  const auto edge = [&](const PairStage& stage) {
    if (estimator != Estimator::kNag) return PairValues();
    PairValues values = stage.For(first / sums.series(), 0);
    values.followers += first % sums.series();
    return values;
  };
  ReadPairs({sums.Part(first, count), 0, std::max(1.0, window.dimensions.fewest_pairs), 0,
             edge(head_), edge(tail_), 1, 1, nullptr, out.From(first), [](size_t, size_t) {}});
}

void PairReader::Read(const PairWindow& window, Estimator estimator, double undefined,
                      const PairFigures& out, ThreadPool& pool) {
  const PairSums& sums = window.sums;
  const Weights& weights = window.weights;
  const size_t max_lag = sums.lags() - 1;
  const bool has_edges = estimator == Estimator::kNag && max_lag > 0;
  const bool suits_kernel =
      window.dimensions.pairwise && (!has_edges || weights.root_decay(max_lag) >= kSteepestEdge);
  if (has_edges && suits_kernel) StartParts(window);
  const double head_root =
      has_edges ? weights.Root(sums.begin + static_cast<int64_t>(max_lag) - 1, sums.epoch) : 0;
  const double tail_root = weights.Root(sums.end - 1, sums.epoch);
  const size_t first_slow_lag = suits_kernel ? sums.end - sums.begin : 0;

  pool.Run(sums.strips(), 20.0 * sums.pairs() * sums.lags(), [&](size_t index, size_t member) {
    const size_t first = sums.first_pair(index);
    if (first >= out.lag_stride) return;
    PairStrip strip = sums.Strip(index);
    strip.pairs = std::min(strip.pairs, out.lag_stride - first);
    const auto redo = [&](size_t lag, size_t pair) {
      WritePair(window, estimator, undefined, lag, first + pair, out);
    };
    if (suits_kernel) {
      ReadPairs({strip, sums.epoch, std::max(1.0, window.dimensions.fewest_pairs), undefined,
                 has_edges ? head_.For(index, member) : PairValues(),
                 has_edges ? tail_.For(index, member) : PairValues(), head_root, tail_root,
                 weights.root_decays(), out.From(first), redo});
    }
    for (size_t lag = first_slow_lag; lag <= max_lag; ++lag) {
      for (size_t pair = 0; pair < strip.pairs; ++pair) redo(lag, pair);
    }
  });
  if (sums.all_pairs()) MakeSymmetric(out, sums.series(), pool);
}

}  // namespace lagcorr::internal
