#include <algorithm>
#include <cmath>
#include <vector>

#include "lib/base/flush_subnormals.h"
#include "lib/core/pairs/pair_block.h"
#include "lib/core/pairs/pair_updater.h"
#include "lib/core/readout.h"
#include "lib/kernels/buffer.h"
#include "lib/kernels/centring.h"
#include "lib/kernels/deviations.h"
#include "lib/kernels/products.h"

namespace lagcorr::internal {

std::optional<Report> ReportWriter::WriteShort(const Options& options,
                                               std::span<const double> rows) {
  const size_t k = options.series;
  const size_t max_lag = options.max_lag;
  const size_t n = rows.size() / k;
  const size_t most = std::min<size_t>(Multiplier::PreferredRows(k, max_lag),
                                       options.window.rows() > 0 ? options.window.rows() : n);
  if (n < std::max<size_t>(2, max_lag + 1) || n > most || n * k != rows.size() ||
      options.window.half_life() > 0) {
    return std::nullopt;
  }
  const bool is_nag = options.estimator == Estimator::kNag;
  const bool is_complete = AllUsable(rows);
  if (is_complete && is_nag && !options.min_periods) return WriteShortComplete(options, rows);

  Dimensions dimensions(options, {.one_shot = true});
  const bool needs_pairs = is_complete ? !is_nag : options.missing == Missing::kPairwise;
  if (!needs_pairs || !PairBlock::HasEnoughRows(n, max_lag)) return std::nullopt;
  dimensions.block_rows = n;
  return ReportWriter(dimensions).WriteShortPairwise(rows);
}

// The steps of an accumulator, but with each pair's sums read while they are still in the cache.
Report ReportWriter::WriteShortPairwise(std::span<const double> values) {
  const FlushSubnormals flush;
  const size_t k = dimensions_.series;
  const size_t n = values.size() / k;
  const Rows rows = Rows(k, 0).Append(values.data(), n);
  const WindowRows ends = {rows, rows};
  const Weights weights(0, n + dimensions_.max_lag);
  Multiplier multiplier(dimensions_.capacity());
  PairSums sums(dimensions_, k, /*passing=*/dimensions_.threads == 1);
  sums.Restart(0, multiplier.pool());
  sums.end = rows.end();
  const PairWindow window = {dimensions_, weights, sums, ends};

  Report report;
  const PairFigures out = Start(weights, rows.end(), /*in_pairs=*/true, /*has_gaps=*/true, report);
  const bool is_nag = dimensions_.estimator == Estimator::kNag;
  const PairFigures nag = {.correlations = report.nag_correlations_.data(), .lag_stride = k * k};
  PairReader& reader = *pair_reader_;
  reader.StartParts(window);
  const auto mend = [&](size_t lag, size_t p, PairFault fault) {
    PairUpdater::Mend(sums, rows, weights, 0, rows.end(), lag, p, fault);
  };
  const auto read = [&](size_t first, size_t count) {
    reader.ReadPart(window, dimensions_.estimator, out, first, count);
    if (!is_nag) reader.ReadPart(window, Estimator::kNag, nag, first, count);
    const size_t leader = first / k;
    if (leader < first % k || leader >= first % k + count) return;
    const SeriesSummary summary = ReadSeries(window, leader);
    report.means_[leader] = summary.mean();
    report.stddevs_[leader] = std::sqrt(summary.variance);
  };
  PairBlock(dimensions_, multiplier)
      .Fold(sums, rows, {Side::kFollower, 0, n, 0, 0}, /*sliding=*/false, mend, read);
  PairReader::MakeSymmetric(out, k, multiplier.pool());
  if (!is_nag) PairReader::MakeSymmetric(nag, k, multiplier.pool());
  return report;
}

Report ReportWriter::WriteShortComplete(const Options& options, std::span<const double> rows) {
  const size_t k = options.series;
  const size_t max_lag = options.max_lag;
  const size_t n = rows.size() / k;
  const FlushSubnormals flush;
  Multiplier multiplier({k, max_lag, n, static_cast<size_t>(options.threads)});
  ThreadPool& pool = multiplier.pool();

  // Two passes: from the last row, which makes a flat series exactly 0, and then from the mean.
  const Buffer block((max_lag + n) * k);
  double* const deviations = std::fill_n(block.data(), max_lag * k, 0.0);
  const double* const anchors = &rows[(n - 1) * k];
  std::vector<double> totals(4 * k);
  double* const offsets = totals.data();
  double* const scales = offsets + k;
  double* const unused = scales + k;
  ComputeDeviations(
      {rows.data(), n, k, k, anchors, nullptr, deviations, unused, offsets, unused + k}, pool);
  for (size_t i = 0; i < k; ++i) offsets[i] /= static_cast<double>(n);
  for (size_t t = 0; t < n; ++t) {
    for (size_t i = 0; i < k; ++i) deviations[t * k + i] -= offsets[i];
  }

  Report report;
  report.series_ = options.series;
  report.max_lag_ = options.max_lag;
  report.n_ = static_cast<int64_t>(n);
  report.total_weight_ = static_cast<double>(n);
  for (size_t lag = 0; lag <= max_lag; ++lag) report.unpaired_.push_back(static_cast<double>(lag));
  for (Matrices* matrices : {&report.covariances_, &report.correlations_}) {
    matrices->resize((max_lag + 1) * k * k);
    PreferLargePages(matrices->data(), matrices->size());
  }
  std::ranges::fill(report.covariances_, 0.0);
  const MatrixView columns = {block.data(), k, k};
  multiplier.Add({.leaders = columns,
                  .followers = columns,
                  .rows = n,
                  .max_lag = max_lag,
                  .out = report.covariances_.data(),
                  .out_stride = k,
                  .lag_stride = k * k});
  for (size_t i = 0; i < k; ++i) {
    const double variance =
        std::max(0.0, report.covariances_[i * (k + 1)] * (1 / report.total_weight_));
    const SeriesSummary summary =
        SeriesSummary::Of(report.total_weight_, anchors[i], offsets[i], variance);
    report.means_.push_back(summary.mean());
    report.stddevs_.push_back(std::sqrt(variance));
    scales[i] = summary.scale;
  }
  pool.Run(max_lag + 1, static_cast<double>(report.covariances_.size()),
           [&](size_t lag, size_t /*member*/) {
             ScaleCentred({.columns = k,
                           .scales = scales,
                           .divisor = report.total_weight_,
                           .covariances = &report.covariances_[lag * k * k],
                           .correlations = &report.correlations_[lag * k * k]});
           });
  for (size_t i = 0; i < k; ++i) report.correlations_[i * (k + 1)] = scales[i] == 0 ? 0 : 1;
  return report;
}

}  // namespace lagcorr::internal
