// The definitions, worked out plainly: two passes over the window, in extended precision.

#ifndef LAGCORR_TESTS_SUPPORT_MODEL_H_
#define LAGCORR_TESTS_SUPPORT_MODEL_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "lagcorr/options.h"
#include "lagcorr/report.h"

namespace lagcorr::testing {

inline constexpr double kTolerance = 1e-12;

// The statistics of the window at the end of some rows.
class Model {
 public:
  Model(const Options& options, std::span<const double> rows);

  bool zero_variance(int i) const;
  double pair_count(int lag, int i, int j) const {
    return static_cast<double>(Sum(lag, i, j).pairs);
  }
  long double covariance(int lag, int i, int j) const { return Sum(lag, i, j).covariance; }

  // NaN if either series has zero variance.
  double correlation(int lag, int i, int j) const;

  // Each of these is empty if all is well, and otherwise says what is off. A series within rounding
  // of the zero-variance threshold may fall on either side.
  std::string Compare(const Report& report) const;
  std::string Compare(int lag, int i, int j, double correlation) const;

 private:
  struct PairSums {
    long double covariance = 0;
    long double pairs = 0;
    long double divisor = 0;
    long double tolerance = kTolerance;
  };
  PairSums Sum(int lag, int i, int j) const;
  long double Threshold(int i) const;
  bool borderline(int i) const;

  Options options_;
  size_t n_;
  std::vector<long double> roots_;
  std::vector<long double> weights_;
  std::vector<long double> means_;
  std::vector<long double> stddevs_;
  std::vector<std::vector<long double>>
      deviations_;  // [series][row], times the root of its weight.
  std::vector<std::vector<char>> present_;
};

// P(lag), row-major, from its two regressions with no recursion.
std::vector<double> PartialLagByRegression(const Report& report, int lag);

}  // namespace lagcorr::testing

#endif  // LAGCORR_TESTS_SUPPORT_MODEL_H_
