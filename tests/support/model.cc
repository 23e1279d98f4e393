#include "tests/support/model.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/str_format.h"

namespace lagcorr::testing {
namespace {

// The documented weights below which a series, and a pair, have left an exponential window.
constexpr long double kSmallestWeight = 1e-200L;
constexpr long double kSmallestShare = 0x1p-52L;

std::vector<double> WindowOf(const Options& options, std::span<const double> rows, int series) {
  std::vector<double> values;
  for (size_t at = series; at < rows.size(); at += options.series) {
    const bool hold = options.missing == Missing::kHold && !IsUsable(rows[at]) && !values.empty();
    values.push_back(hold ? values.back() : rows[at]);
  }
  const int64_t extra = options.window.rows() > 0 ? std::ssize(values) - options.window.rows() : 0;
  return {values.begin() + std::max<int64_t>(extra, 0), values.end()};
}

}  // namespace

Model::Model(const Options& options, std::span<const double> rows)
    : options_(options), n_(WindowOf(options, rows, 0).size()) {
  const long double half_life = options.window.half_life();
  for (size_t t = 0; t < n_; ++t) {
    roots_.push_back(half_life == 0 ? 1 : std::exp2(-(n_ - 1.0L - t) / half_life / 2));
  }
  for (int i = 0; i < options.series; ++i) {
    const std::vector<double> x = WindowOf(options, rows, i);
    std::vector<char>& present = present_.emplace_back(n_);
    long double origin = 0;  // The newest value, so that a large level costs no digits.
    long double weight = 0;
    for (size_t t = 0; t < n_; ++t) {
      present[t] = static_cast<char>(IsUsable(x[t]));
      if (present[t] != 0) origin = x[t], weight += roots_[t] * roots_[t];
    }
    long double offset = 0;
    for (size_t t = 0; t < n_; ++t) {
      if (present[t] != 0 && weight > 0) offset += roots_[t] * roots_[t] * (x[t] - origin) / weight;
    }
    std::vector<long double>& deviations = deviations_.emplace_back(n_);
    for (size_t t = 0; t < n_; ++t) {
      if (present[t] != 0) deviations[t] = roots_[t] * (x[t] - origin - offset);
    }
    weights_.push_back(weight);
    means_.push_back(weight > kSmallestWeight ? origin + offset : 0);
    stddevs_.push_back(std::sqrt(covariance(0, i, i)));
  }
}

Model::PairSums Model::Sum(int lag, int i, int j) const {
  if (lag < 0) return Sum(-lag, j, i);
  PairSums sums;
  long double products = 0;
  // The divisor is the total weight less that of the pairs that lack a value, summed so that no
  // term is negative.
  long double unpaired = 0;
  for (size_t t = 0; t < std::min<size_t>(lag, n_); ++t) unpaired += roots_[t] * roots_[t];
  for (size_t t = lag; t < n_; ++t) {
    unpaired += roots_[t] * (roots_[t] - roots_[t - lag]);
    products += deviations_[i][t - lag] * deviations_[j][t];
    if (present_[i][t - lag] != 0 && present_[j][t] != 0) sums.pairs += roots_[t - lag] * roots_[t];
  }
  sums.divisor = sums.pairs + unpaired;
  const auto [lighter, heavier] = std::minmax(weights_[i], weights_[j]);
  const bool in_window = lighter > kSmallestWeight && sums.divisor > kSmallestShare * heavier;
  sums.covariance = in_window ? products / sums.divisor : 0;
  // The one exception in docs/definitions.md: a pair that has nearly left an exponential window.
  if (in_window && options_.window.half_life() > 0 && sums.divisor < 1e-7L * heavier) {
    sums.tolerance = 4e-16L / std::sqrt(sums.divisor / heavier);
  }
  return sums;
}

long double Model::Threshold(int i) const {
  return std::max(0x1p-52L * std::abs(means_[i]), 1e-140L);
}

bool Model::zero_variance(int i) const { return stddevs_[i] <= Threshold(i); }

bool Model::borderline(int i) const { return std::abs(stddevs_[i] / Threshold(i) - 1) < 1e-9; }

double Model::correlation(int lag, int i, int j) const {
  if (zero_variance(i) || zero_variance(j)) return std::numeric_limits<double>::quiet_NaN();
  return static_cast<double>(
      std::clamp(covariance(lag, i, j) / (stddevs_[i] * stddevs_[j]), -1.0L, 1.0L));
}

std::string Model::Compare(int lag, int i, int j, double correlation) const {
  const double expected = this->correlation(lag, i, j);
  if (std::abs(correlation - expected) <= Sum(lag, i, j).tolerance || borderline(i) ||
      borderline(j))
    return "";
  if (std::isnan(correlation) && std::isnan(expected)) return "";
  return absl::StrFormat("r(%d, %d, %d) is %.17g, not %.17g, from a count of %g", lag, i, j,
                         correlation, expected, pair_count(lag, i, j));
}

std::string Model::Compare(const Report& report) const {
  if (report.n() != static_cast<int64_t>(n_))
    return absl::StrFormat("n is %d, not %d", report.n(), n_);
  for (int i = 0; i < options_.series; ++i) {
    const long double slack = kTolerance * stddevs_[i] + 1e-150;
    if (!(std::abs(report.mean(i) - means_[i]) <= slack + 0x1p-52 * std::abs(means_[i])) ||
        !(std::abs(report.stddev(i) - stddevs_[i]) <= slack) ||
        (report.zero_variance(i) != zero_variance(i) && !borderline(i))) {
      return absl::StrFormat("series %d has mean %.17g and stddev %.17g, not %.17g and %.17g", i,
                             report.mean(i), report.stddev(i), means_[i], stddevs_[i]);
    }
  }
  for (int lag = 0; lag <= options_.max_lag; ++lag) {
    for (int i = 0; i < options_.series; ++i) {
      for (int j = 0; j < options_.series; ++j) {
        const PairSums sums = Sum(lag, i, j);
        const bool flat = report.zero_variance(i) || report.zero_variance(j);
        const long double scale = stddevs_[i] * stddevs_[j];
        const long double r = flat ? 0 : sums.covariance / scale;
        const long double error = report.correlation(lag, i, j) - std::clamp(r, -1.0L, 1.0L);
        // Covariances are not clamped, but the promise of accuracy is in units of the two spreads,
        // which a pair that is nearly always missing can exceed by any factor.
        const long double unclamped = flat ? 0 : report.covariance(lag, i, j) / scale;
        const long double covariance_error =
            std::clamp(unclamped, -2.0L, 2.0L) - std::clamp(r, -2.0L, 2.0L);
        const long double count_error = report.pair_count(lag, i, j) - sums.pairs;
        const bool whole = options_.window.half_life() == 0;
        if (std::abs(error) <= sums.tolerance && std::abs(covariance_error) <= sums.tolerance &&
            std::abs(count_error) <= (whole ? 0 : kTolerance * (1 + sums.divisor)) &&
            report.correlation(-lag, j, i) == report.correlation(lag, i, j)) {
          continue;
        }
        return absl::StrFormat(
            "at (%d, %d, %d) r = %.17g is off by %g, the covariance by %g and "
            "the count of %g by %g",
            lag, i, j, r, error, covariance_error, sums.pairs, count_error);
      }
    }
  }
  return "";
}

std::vector<double> PartialLagByRegression(const Report& report, int lag) {
  // The joint correlations of rows t to t + lag. Eliminating the rows in between leaves the
  // covariances of the residuals at the two ends.
  const int k = report.series();
  const int size = k * (lag + 1);
  std::vector<std::vector<long double>> joint(size, std::vector<long double>(size));
  for (int a = 0; a < size; ++a) {
    for (int b = 0; b < size; ++b) joint[a][b] = report.correlation(b / k - a / k, a % k, b % k);
  }
  for (int pivot = k; pivot < k * lag; ++pivot) {
    for (int a = 0; a < size; ++a) {
      const long double factor = a == pivot ? 0 : joint[a][pivot] / joint[pivot][pivot];
      for (int b = 0; b < size; ++b) joint[a][b] -= factor * joint[pivot][b];
    }
  }
  std::vector<double> partial;
  for (int a = 0; a < k; ++a) {
    for (int b = k * lag; b < size; ++b) {
      partial.push_back(static_cast<double>(joint[a][b] / std::sqrt(joint[a][a] * joint[b][b])));
    }
  }
  return partial;
}

}  // namespace lagcorr::testing
