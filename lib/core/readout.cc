#include "lib/core/readout.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "lib/kernels/elementwise.h"
#include "lib/kernels/rules.h"

namespace lagcorr::internal {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// A series whose weight is this far below the newest row's has left the window, well before its
// sums underflow.
constexpr double kSmallestWeight = 1e-200;

// So has a pair whose divisor cannot be seen beside the weight of one of its series.
constexpr double kSmallestShare = 0x1p-52;

// The arithmetic for one entry of a report, in any layout.
class Reading {
 public:
  Reading(const Sums& sums, const Weights& weights)
      : sums_(sums), weights_(weights), unit_(weights.Of(sums.end - 1, sums.epoch)) {}

  int64_t n() const { return sums_.end - sums_.begin; }
  double unit() const { return unit_; }  // The newest row's weight.
  bool reaches(size_t lag) const { return static_cast<int64_t>(lag) < n(); }
  double Unpaired(size_t lag) const { return unit_ * weights_.Unpaired(n(), lag); }

  double PairWeight(size_t lag, size_t i, size_t j) const {
    return reaches(lag) ? std::max(0.0, sums_.PairWeight(lag, i, j)) : 0;
  }

  Summary Summarize(size_t i) const {
    const Moments moments = sums_.MomentsOf(i);
    if (!(moments.weight > kSmallestWeight * unit_)) return {};
    const double variance = moments.sum_of_squared_deviations / moments.weight;
    const double stddev = std::sqrt(variance);
    return {moments.weight, moments.mean(), moments.offset, variance,
            IsZeroVariance(moments.mean(), stddev) ? 0 : 1 / stddev};
  }

  // `unpaired` is Unpaired(lag).
  double Covariance(size_t lag, size_t i, size_t j, const Summary& of_i, const Summary& of_j,
                    double unpaired) const {
    const double pairs = PairWeight(lag, i, j);
    const double divisor = pairs + unpaired;
    const auto [lighter, heavier] = std::minmax(of_i.weight, of_j.weight);
    if (pairs == 0 || lighter == 0 || divisor <= kSmallestShare * heavier) return 0;
    const ProductTable& table = sums_.table;
    const double shift = table.at(lag, i, sums_.presence(j)) * of_j.offset +
                         of_i.offset * table.at(lag, sums_.presence(i), j);
    return (table.at(lag, i, j) - shift + of_i.offset * of_j.offset * pairs) / divisor;
  }

 private:
  const Sums& sums_;
  const Weights& weights_;
  double unit_;
};

double Correlate(double covariance, double scale_i, double scale_j) {
  return ClampToOne(covariance * (scale_i * scale_j) + 0.0);  // Adding 0 turns -0 into 0.
}

}  // namespace

ReportWriter::ReportWriter(const Shape& shape)
    : shape_(shape),
      spare_(NewReport()),
      summaries_(shape.series),
      offsets_(shape.series),
      scales_(shape.series),
      scratch_(shape.threads * shape.series) {}

Report ReportWriter::NewReport() const {
  const size_t entries = shape_.lags() * shape_.series * shape_.series;
  Report report;
  report.means_.reserve(shape_.series);
  report.stddevs_.reserve(shape_.series);
  report.unpaired_.reserve(shape_.lags());
  for (Matrices* matrices : {&report.covariances_, &report.correlations_}) {
    matrices->reserve(entries);
    PreferLargePages(matrices->data(), entries);
  }
  if (shape_.gap_layout != Layout::kComplete) report.pair_counts_.reserve(entries);
  return report;
}

bool ReportWriter::HasRoom(const Report& report) const {
  const size_t entries = shape_.lags() * shape_.series * shape_.series;
  return report.means_.capacity() >= shape_.series &&
         report.unpaired_.capacity() >= shape_.lags() &&
         report.correlations_.capacity() >= entries &&
         (shape_.gap_layout == Layout::kComplete || report.pair_counts_.capacity() >= entries);
}

void ReportWriter::Write(const Sums& sums, const Weights& weights, Team& team, Report& report) {
  if (!HasRoom(report)) report = HasRoom(spare_) ? std::exchange(spare_, {}) : NewReport();
  const Reading reading(sums, weights);
  const size_t k = shape_.series;
  const size_t entries = shape_.lags() * k * k;
  report.series_ = static_cast<int>(k);
  report.max_lag_ = static_cast<int>(shape_.max_lag);
  report.n_ = reading.n();
  report.loss_ = weights.Loss(1);
  const auto n = static_cast<double>(reading.n());
  report.total_weight_ = weights.equal() ? n : weights.Loss(n) / report.loss_;

  report.covariances_.resize(entries);
  report.correlations_.resize(entries);
  WriteMatrices(sums, weights, team, report.covariances_.data(), report.correlations_.data());
  report.means_.resize(k);
  report.stddevs_.resize(k);
  for (size_t i = 0; i < k; ++i) {
    report.means_[i] = summaries_[i].mean;
    report.stddevs_[i] = std::sqrt(summaries_[i].variance);
  }

  report.unpaired_.resize(shape_.lags());
  report.pair_counts_.resize(sums.complete() ? 0 : entries);
  for (size_t lag = 0; lag < shape_.lags(); ++lag) {
    report.unpaired_[lag] =
        reading.reaches(lag) ? weights.Unpaired(reading.n(), lag) : report.total_weight_;
    if (sums.complete()) continue;
    double* count = &report.pair_counts_[lag * k * k];
    for (size_t i = 0; i < k; ++i) {
      for (size_t j = 0; j < k; ++j) *count++ = reading.PairWeight(lag, i, j) / reading.unit();
    }
  }
}

void ReportWriter::WriteCorrelations(const Sums& sums, const Weights& weights, Team& team,
                                     std::span<double> out) {
  WriteMatrices(sums, weights, team, nullptr, out.data());
  const size_t k = shape_.series;
  for (size_t i = 0; i < k; ++i) {
    if (scales_[i] != 0) continue;
    for (size_t lag = 0; lag < shape_.lags(); ++lag) {
      for (size_t j = 0; j < k; ++j) out[(lag * k + i) * k + j] = out[(lag * k + j) * k + i] = kNaN;
    }
  }
}

void ReportWriter::WriteMatrices(const Sums& sums, const Weights& weights, Team& team,
                                 double* covariances, double* correlations) {
  const Reading reading(sums, weights);
  const size_t k = shape_.series;
  for (size_t i = 0; i < k; ++i) {
    summaries_[i] = reading.Summarize(i);
    offsets_[i] = summaries_[i].offset;
    scales_[i] = summaries_[i].scale;
  }
  constexpr size_t kBand = 64;
  const size_t bands = DivideUp(k, kBand);
  const auto write_band = [&](size_t task, size_t member) {
    const size_t lag = task / bands;
    const size_t begin = task % bands * kBand;
    const size_t end = std::min(begin + kBand, k);
    double* const c = covariances == nullptr ? nullptr : covariances + lag * k * k;
    double* const r = correlations + lag * k * k;
    if (sums.complete() && reading.reaches(lag)) {
      return Centre(
          {sums.table.settled(lag), sums.table.recent(lag), sums.table.stride(), k, offsets_.data(),
           scales_.data(), sums.PairWeight(0, 0, 0), &scratch_[member * k], c, r},
          begin, end);
    }
    const double unpaired = reading.Unpaired(lag);
    for (size_t i = begin; i < end; ++i) {
      for (size_t j = 0; j < k; ++j) {
        const double covariance =
            reading.Covariance(lag, i, j, summaries_[i], summaries_[j], unpaired);
        if (c != nullptr) c[i * k + j] = covariance;
        r[i * k + j] = Correlate(covariance, scales_[i], scales_[j]);
      }
    }
  };
  team.Run(shape_.lags() * bands, static_cast<double>(shape_.lags() * k * k), write_band);
  for (size_t i = 0; i < k; ++i) {
    if (covariances != nullptr) covariances[i * k + i] = summaries_[i].variance;
    correlations[i * k + i] = scales_[i] == 0 ? 0 : 1;
  }
}

double ReadCorrelation(const Sums& sums, const Weights& weights, size_t lag, size_t leader,
                       size_t follower) {
  const Reading reading(sums, weights);
  const Summary i = reading.Summarize(leader);
  const Summary j = reading.Summarize(follower);
  if (i.scale == 0 || j.scale == 0) return kNaN;
  if (lag == 0 && leader == follower) return 1;
  return Correlate(reading.Covariance(lag, leader, follower, i, j, reading.Unpaired(lag)), i.scale,
                   j.scale);
}

}  // namespace lagcorr::internal
