#include "lib/core/readout.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "lib/kernels/elementwise.h"
#include "lib/kernels/zero_variance.h"

namespace lagcorr::internal {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// Weights this far below the newest row's count as none, well before their products underflow.
constexpr double kSmallestWeight = 1e-200;

struct Summary {
  double mean = 0;
  double offset = 0;
  double variance = 0;
  double scale = 0;  // 1 / standard deviation, or 0 for zero variance.
};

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
    const double weight = sums_.PairWeight(lag, i, j);
    return weight > kSmallestWeight * unit_ && reaches(lag) ? weight : 0;
  }

  Summary Summarize(size_t i) const {
    const Moments moments = sums_.MomentsOf(i);
    if (!(moments.weight > kSmallestWeight * unit_)) return {};
    const double variance = moments.sum_of_squared_deviations / moments.weight;
    const double stddev = std::sqrt(variance);
    return {moments.mean(), moments.offset, variance,
            IsZeroVariance(moments.mean(), stddev) ? 0 : 1 / stddev};
  }

  // `unpaired` is Unpaired(lag), and the offsets are the two series' means less their anchors.
  double Covariance(size_t lag, size_t i, size_t j, double offset_i, double offset_j,
                    double unpaired) const {
    const double pairs = PairWeight(lag, i, j);
    if (pairs == 0) return 0;
    const ProductTable& table = sums_.table;
    const double shift = table.at(lag, i, sums_.presence(j)) * offset_j +
                         offset_i * table.at(lag, sums_.presence(i), j);
    return (table.at(lag, i, j) - shift + offset_i * offset_j * pairs) / (pairs + unpaired);
  }

 private:
  const Sums& sums_;
  const Weights& weights_;
  double unit_;
};

double Correlate(double covariance, double scale_i, double scale_j) {
  return std::clamp(covariance * (scale_i * scale_j) + 0.0, -1.0, 1.0);
}

}  // namespace

ReportWriter::ReportWriter(const Shape& shape)
    : shape_(shape),
      spare_(NewReport()),
      means_(shape.series),
      offsets_(shape.series),
      variances_(shape.series),
      scales_(shape.series),
      scratch_(shape.threads * shape.series) {}

Report ReportWriter::NewReport() const {
  const size_t entries = shape_.lags() * shape_.series * shape_.series;
  Report report;
  report.means_.reserve(shape_.series);
  report.stddevs_.reserve(shape_.series);
  report.unpaired_.reserve(shape_.lags());
  for (std::vector<double>* matrices : {&report.covariances_, &report.correlations_}) {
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
  report.means_ = means_;
  report.stddevs_.resize(k);
  for (size_t i = 0; i < k; ++i) report.stddevs_[i] = std::sqrt(variances_[i]);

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
    const Summary summary = reading.Summarize(i);
    means_[i] = summary.mean;
    offsets_[i] = summary.offset;
    variances_[i] = summary.variance;
    scales_[i] = summary.scale;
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
        const double covariance = reading.Covariance(lag, i, j, offsets_[i], offsets_[j], unpaired);
        if (c != nullptr) c[i * k + j] = covariance;
        r[i * k + j] = Correlate(covariance, scales_[i], scales_[j]);
      }
    }
  };
  team.Run(shape_.lags() * bands, static_cast<double>(shape_.lags() * k * k), write_band);
  for (size_t i = 0; i < k; ++i) {
    if (covariances != nullptr) covariances[i * k + i] = variances_[i];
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
  return Correlate(
      reading.Covariance(lag, leader, follower, i.offset, j.offset, reading.Unpaired(lag)), i.scale,
      j.scale);
}

}  // namespace lagcorr::internal
