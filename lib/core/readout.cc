#include "lib/core/readout.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/base/assertion.h"
#include "lib/kernels/centring.h"
#include "lib/kernels/rules.h"

namespace lagcorr::internal {
namespace {

int64_t RowsOf(const Sums& sums) { return sums.end - sums.begin; }

bool Reaches(const Sums& sums, size_t lag) { return static_cast<int64_t>(lag) < RowsOf(sums); }

// `unit` is the newest row's weight.
inline SeriesSummary SummaryOf(const Sums& sums, double unit, size_t i) {
  const Moments moments = sums.MomentsOf(i);
  if (HasLeft(moments.weight, unit)) return {};
  return SeriesSummary::Of(moments.weight, moments.anchor, moments.offset,
                           moments.sum_of_squared_deviations / moments.weight);
}

// How many pairs there are, whatever they weigh. A table with both gaps and weights cannot tell,
// and is not used where that matters.
double CountPairs(const Sums& sums, size_t lag, size_t leader, size_t follower) {
  if (!sums.complete()) return sums.PairWeight(lag, leader, follower);
  return static_cast<double>(std::max<int64_t>(0, RowsOf(sums) - static_cast<int64_t>(lag)));
}

size_t SeriesToSummarize(const Dimensions& dimensions) {
  return dimensions.chosen.empty() ? dimensions.series : 0;
}

}  // namespace

Figures ReadFigures(const Reading& reading, size_t lag, size_t p) {
  if (reading.tally.in_pairs)
    return ReadPair(reading.pairs(), reading.dimensions.estimator, lag, p);
  const Sums& sums = *reading.tally.table;
  const size_t leader = p / sums.series();
  const size_t follower = p % sums.series();
  const double fewest = reading.dimensions.fewest_pairs;
  if (fewest > 0 && CountPairs(sums, lag, leader, follower) < fewest) return {};

  const Weights& weights = reading.weights;
  const double unit = weights.Of(sums.end - 1, sums.epoch);
  const SeriesSummary i = SummaryOf(sums, unit, leader);
  const SeriesSummary j = SummaryOf(sums, unit, follower);
  if (lag == 0 && leader == follower && i.scale != 0) return {1, i.variance, i.variance, true};
  const double pairs = std::max(0.0, sums.PairWeight(lag, leader, follower));
  if (!Reaches(sums, lag) || (pairs == 0 && weights.equal())) return SkippingFigures(i, j, 0, 0, 0);
  const ProductTable& table = sums.table;
  const double centred = scalar::Centred(
      table.at(lag, leader, follower),
      scalar::MarginOf(table.at(lag, leader, sums.presence(follower)), i.offset, pairs),
      scalar::MarginOf(table.at(lag, sums.presence(leader), follower), j.offset, pairs));
  return SkippingFigures(i, j, centred, pairs, unit * weights.Unpaired(RowsOf(sums), lag));
}

template <typename AReport, typename Visit>
void ReportWriter::ForEachMatrix(const Dimensions& dimensions, AReport& report,
                                 const Visit& visit) {
  visit(report.covariances_);
  visit(report.correlations_);
  if (dimensions.has_pairs || dimensions.gap_columns != ColumnSet::kComplete)
    visit(report.pair_counts_);
  if (dimensions.has_pairs) visit(report.leader_variances_);
  if (dimensions.estimator != Estimator::kNag) visit(report.nag_correlations_);
}

size_t ReportWriter::DoublesNeeded(const Dimensions& dimensions) {
  const size_t k = SeriesToSummarize(dimensions);
  size_t doubles = dimensions.has_pairs ? PairReader::DoublesNeeded(dimensions) : 0;
  const Report report;
  ForEachMatrix(dimensions, report, [&](const Matrices&) { doubles += dimensions.lags() * k * k; });
  return doubles;
}

ReportWriter::ReportWriter(const Dimensions& dimensions)
    : dimensions_(dimensions),
      spare_(dimensions.chosen.empty() ? NewReport() : Report()),
      weights_(SeriesToSummarize(dimensions)),
      means_(weights_.size()),
      offsets_(weights_.size()),
      variances_(weights_.size()),
      scales_(weights_.size()),
      scratch_(dimensions.threads * weights_.size()) {
  if (dimensions.has_pairs) pair_reader_.emplace(dimensions);
}

Report ReportWriter::NewReport() const {
  const size_t entries = dimensions_.lags() * dimensions_.asked_pairs;
  Report report;
  report.means_.reserve(dimensions_.series);
  report.stddevs_.reserve(dimensions_.series);
  report.unpaired_.reserve(dimensions_.lags());
  ForEachMatrix(dimensions_, report, [&](Matrices& matrices) {
    matrices.reserve(entries);
    PreferLargePages(matrices.data(), entries);
  });
  return report;
}

bool ReportWriter::HasRoom(const Report& report) const {
  bool has_room = report.means_.capacity() >= dimensions_.series &&
                  report.unpaired_.capacity() >= dimensions_.lags();
  ForEachMatrix(dimensions_, report, [&](const Matrices& matrices) {
    has_room &= matrices.capacity() >= dimensions_.lags() * dimensions_.asked_pairs;
  });
  return has_room;
}

void ReportWriter::Summarize(const Reading& reading) {
  const Tally& tally = reading.tally;
  LAGCORR_ASSERT(tally.end() - tally.begin() >= 2 && tally.series() == dimensions_.series);
  const double unit = tally.in_pairs ? 0 : reading.weights.Of(tally.end() - 1, tally.table->epoch);
  for (size_t i = 0; i < dimensions_.series; ++i) {
    const SeriesSummary summary =
        tally.in_pairs ? ReadSeries(reading.pairs(), i) : SummaryOf(*tally.table, unit, i);
    weights_[i] = summary.weight;
    means_[i] = summary.mean();
    offsets_[i] = summary.offset;
    variances_[i] = summary.variance;
    scales_[i] = summary.scale;
  }
}

PairFigures ReportWriter::Start(const Weights& weights, int64_t rows, bool in_pairs, bool has_gaps,
                                Report& report) {
  if (!HasRoom(report)) report = HasRoom(spare_) ? std::exchange(spare_, {}) : NewReport();
  const size_t k = dimensions_.series;
  const bool is_nag = dimensions_.estimator == Estimator::kNag;
  report.series_ = static_cast<int>(k);
  report.max_lag_ = static_cast<int>(dimensions_.max_lag);
  report.estimator_ = dimensions_.estimator;
  report.fewest_pairs_ = dimensions_.fewest_pairs;
  report.n_ = rows;
  report.loss_ = weights.Loss(1);
  const auto n = static_cast<double>(report.n_);
  report.total_weight_ = weights.equal() ? n : weights.Loss(n) / report.loss_;
  if (dimensions_.clock != nullptr && !weights.equal()) {
    // The even decay that would give the same total weight and effective size.
    const double weight = report.total_weight_ = dimensions_.clock->weight();
    const double size = dimensions_.clock->effective_rows();
    report.loss_ = size > weight ? 2 * (size - weight) / (weight * (size - 1)) : 0;
  }
  report.unpaired_.resize(dimensions_.lags());
  for (size_t lag = 0; lag < dimensions_.lags(); ++lag) {
    const bool reaches = static_cast<int64_t>(lag) < report.n_;
    report.unpaired_[lag] = !is_nag   ? 0
                            : reaches ? weights.Unpaired(report.n_, lag)
                                      : report.total_weight_;
  }

  report.means_.resize(k);
  report.stddevs_.resize(k);
  const auto room = [&](Matrices& matrices, bool wanted) {
    matrices.resize(wanted ? dimensions_.lags() * k * k : 0);
    return wanted ? matrices.data() : nullptr;
  };
  room(report.nag_correlations_, !is_nag);
  return {room(report.correlations_, true), room(report.covariances_, true),
          room(report.leader_variances_, in_pairs), room(report.pair_counts_, in_pairs || has_gaps),
          k * k};
}

void ReportWriter::Write(const Reading& reading, ThreadPool& pool, Report& report) {
  const Tally& tally = reading.tally;
  const PairFigures out = Start(reading.weights, tally.end() - tally.begin(), tally.in_pairs,
                                !tally.in_pairs && !tally.table->complete(), report);
  Summarize(reading);
  report.means_ = means_;
  for (size_t i = 0; i < dimensions_.series; ++i) report.stddevs_[i] = std::sqrt(variances_[i]);
  if (dimensions_.estimator != Estimator::kNag) {
    pair_reader_->Read(
        reading.pairs(), Estimator::kNag, 0,
        {.correlations = report.nag_correlations_.data(), .lag_stride = out.lag_stride}, pool);
  }
  if (tally.in_pairs)
    return pair_reader_->Read(reading.pairs(), dimensions_.estimator, 0, out, pool);
  WriteFromTable(reading, pool, out);
  BlankScarcePairs(reading, 0, out);
}

void ReportWriter::WriteFigures(const Reading& reading, ThreadPool& pool, PairFigures out,
                                double* scratch) {
  if (reading.tally.in_pairs) {
    return pair_reader_->Read(reading.pairs(), dimensions_.estimator, kNaN, out, pool);
  }
  if (out.correlations == nullptr) out.correlations = scratch;
  Summarize(reading);
  WriteFromTable(reading, pool, out);
  BlankScarcePairs(reading, kNaN, out);
  const size_t k = dimensions_.series;
  const auto blank_series = [&](double* matrices, size_t i) {
    for (size_t lag = 0; matrices != nullptr && lag < dimensions_.lags(); ++lag) {
      for (size_t j = 0; j < k; ++j)
        matrices[(lag * k + i) * k + j] = matrices[(lag * k + j) * k + i] = kNaN;
    }
  };
  for (size_t i = 0; i < k; ++i) {
    if (scales_[i] == 0) blank_series(out.correlations, i);
    if (weights_[i] == 0) blank_series(out.covariances, i);
  }
  const Sums& sums = *reading.tally.table;
  if (out.leader_variances == nullptr && out.weights == nullptr) return;
  for (size_t row = 0; row < dimensions_.lags() * k; ++row) {
    const PairFigures to = out.From(row * k);
    const size_t i = row % k;
    if (to.leader_variances != nullptr)
      std::fill_n(to.leader_variances, k, scales_[i] == 0 ? 0 : variances_[i]);
    if (to.weights != nullptr && sums.complete())
      std::fill_n(to.weights, k, CountPairs(sums, row / k, i, i));
  }
}

void ReportWriter::BlankScarcePairs(const Reading& reading, double undefined,
                                    const PairFigures& out) const {
  if (dimensions_.fewest_pairs == 0) return;
  const Sums& sums = *reading.tally.table;
  const size_t k = dimensions_.series;
  for (size_t lag = 0; lag < dimensions_.lags(); ++lag) {
    if (sums.complete() && CountPairs(sums, lag, 0, 0) >= dimensions_.fewest_pairs) continue;
    for (size_t p = 0; p < k * k; ++p) {
      if (CountPairs(sums, lag, p / k, p % k) >= dimensions_.fewest_pairs) continue;
      out.correlations[lag * k * k + p] = undefined;
      if (out.covariances != nullptr) out.covariances[lag * k * k + p] = undefined;
    }
  }
}

void ReportWriter::WriteFromTable(const Reading& reading, ThreadPool& pool,
                                  const PairFigures& out) {
  const Sums& sums = *reading.tally.table;
  const Weights& weights = reading.weights;
  const size_t k = dimensions_.series;
  const double unit = weights.Of(sums.end - 1, sums.epoch);
  constexpr size_t kBand = 64;
  const size_t bands = DivideUp(k, kBand);
  const auto write_band = [&](size_t task, size_t member) {
    const size_t lag = task % dimensions_.lags();  // Keeps threads off each other's pages.
    const size_t begin = task / dimensions_.lags() * kBand;
    const size_t end = std::min(begin + kBand, k);
    const PairFigures to = out.From(lag * k * k);
    if (!Reaches(sums, lag)) {
      for (double* matrix : {to.covariances, to.correlations, to.weights}) {
        if (matrix != nullptr) std::fill(matrix + begin * k, matrix + end * k, 0.0);
      }
      return;
    }
    const Centring centring = {
        sums.table.settled(lag),
        sums.table.recent(lag),
        sums.table.stride(),
        k,
        offsets_.data(),
        scales_.data(),
        sums.complete() ? weights_[0] : unit * weights.Unpaired(RowsOf(sums), lag),
        &scratch_[member * k],
        to.covariances,
        to.correlations};
    if (sums.complete()) return Centre(centring, begin, end);
    CentreWithGaps(centring, {weights_.data(), weights.equal(), 1 / unit, to.weights}, begin, end);
  };
  pool.Run(dimensions_.lags() * bands, static_cast<double>(dimensions_.lags() * k * k), write_band);
  for (size_t i = 0; i < k; ++i) {
    if (out.covariances != nullptr) out.covariances[i * k + i] = variances_[i];
    out.correlations[i * k + i] = scales_[i] == 0 ? 0 : 1;
  }
}

}  // namespace lagcorr::internal
