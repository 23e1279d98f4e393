// What the NAG-compatible routines compute, and where in their arrays they put it.

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <tuple>
#include <vector>

#include "gtest/gtest.h"
#include "nag.h"
#include "nagg13.h"
#include "tests/nag/fortran_routines.h"

namespace {

using Values = std::vector<double>;

constexpr double kTolerance = 1e-12;
constexpr double kUntouched = -777;

// n steps of k series, each with its own level and scale, and each following the one before it.
Values Steps(int k, int n) {
  std::mt19937_64 random(k * 1000 + n);
  std::normal_distribution<double> normal;
  Values w(static_cast<size_t>(k) * n);
  for (int t = 0; t < n; ++t) {
    for (int i = 0; i < k; ++i) {
      w[t * k + i] = i + (i + 1) * normal(random) + (t > 0 && i > 0 ? w[(t - 1) * k + i - 1] : 0);
    }
  }
  return w;
}

// The definitions, in extended precision.
class Model {
 public:
  Model(const Values& w, int k) : w_(w), k_(k), n_(static_cast<int>(w.size()) / k), means_(k) {
    for (size_t at = 0; at < w.size(); ++at) means_[at % k] += w[at];
    for (long double& mean : means_) mean /= n_;
  }

  double Mean(int i) const { return static_cast<double>(means_[i]); }
  double Stddev(int i) const { return std::sqrt(Covariance(0, i, i)); }
  double Covariance(int lag, int i, int j) const {
    long double sum = 0;
    for (int t = lag; t < n_; ++t) {
      sum += (w_[(t - lag) * k_ + i] - means_[i]) * (w_[t * k_ + j] - means_[j]);
    }
    return static_cast<double>(sum / n_);
  }
  double Correlation(int lag, int i, int j) const {
    return Covariance(lag, i, j) / (Stddev(i) * Stddev(j));
  }

  // An entry of r0 or r.
  double Entry(bool correlation, int lag, int i, int j) const {
    if (!correlation) return Covariance(lag, i, j);
    return lag == 0 && i == j ? Stddev(i) : Correlation(lag, i, j);
  }

 private:
  Values w_;
  int k_;
  int n_;
  std::vector<long double> means_;
};

// The outputs of g13dmc or G13DMF.
struct Matrices {
  Matrices(int k, int kmax, int m)
      : kmax(kmax), means(k), r0(kmax * k, kUntouched), r(kmax * kmax * m, kUntouched) {}

  double At(int lag, int i, int j) const {
    return lag == 0 ? r0[j * kmax + i] : r[((lag - 1) * kmax + j) * kmax + i];
  }

  int kmax;
  Values means;
  Values r0;
  Values r;
  int code = -1;
};

Matrices FromC(Nag_CovOrCorr matrix, const Values& w, int k, int m) {
  Matrices out(k, k, m);
  NagError fail;
  INIT_FAIL(fail);
  nag_tsa_multi_cross_corr(matrix, k, static_cast<Integer>(w.size()) / k, m, w.data(),
                           out.means.data(), out.r0.data(), out.r.data(), &fail);
  out.code = fail.code;
  return out;
}

// The rows of W beyond k hold NaN, which must never be read.
Matrices FromFortran(char matrix, const Values& w, int k, int kmax, int m) {
  const int n = static_cast<int>(w.size()) / k;
  Values padded(kmax * n, NAN);
  for (int t = 0; t < n; ++t) std::copy_n(&w[t * k], k, &padded[t * kmax]);
  Matrices out(k, kmax, m);
  out.code = 1;
  g13dmf_(&matrix, &k, &n, &m, padded.data(), &kmax, out.means.data(), out.r0.data(), out.r.data(),
          &out.code, 1);
  return out;
}

// Checks every entry. Those that involve the series `constant` must be exactly 0.
void ExpectMatrices(const Matrices& got, const Model& model, bool correlation, int m,
                    int constant = -1) {
  const int k = static_cast<int>(got.means.size());
  for (int i = 0; i < k; ++i) {
    EXPECT_NEAR(got.means[i], model.Mean(i), kTolerance);
    for (int j = 0; j < k; ++j) {
      for (int lag = 0; lag <= m; ++lag) {
        const bool zero = i == constant || j == constant;
        EXPECT_NEAR(got.At(lag, i, j), zero ? 0 : model.Entry(correlation, lag, i, j),
                    zero ? 0 : kTolerance)
            << "lag " << lag << " of " << i << ", " << j;
      }
    }
  }
  EXPECT_EQ(std::ranges::count(got.r0, kUntouched), (got.kmax - k) * k);
  EXPECT_EQ(std::ranges::count(got.r, kUntouched), (got.kmax * got.kmax - k * k) * m);
}

// The outputs of g13dnc.
struct Partials {
  Partials(const Matrices& in, int n, int m)
      : parlag(in.r.size(), kUntouched), x(m, kUntouched), pvalue(m, kUntouched) {
    INIT_FAIL(fail);
    nag_tsa_multi_part_lag_corr(in.kmax, n, m, in.r0.data(), in.r.data(), &maxlag, parlag.data(),
                                x.data(), pvalue.data(), &fail);
  }

  Integer maxlag = -1;
  Values parlag;
  Values x;
  Values pvalue;
  NagError fail;
};

TEST(G13abc, MatchesTheDefinitionUpToTheLastLag) {
  for (const int n : {2, 3, 50, 700}) {
    const Values x = Steps(1, n);
    const Model model(x, 1);
    Values r(n - 1);
    double mean = 0, variance = 0, stat = 0, expected_stat = 0;
    nag_tsa_auto_corr(x.data(), n, n - 1, &mean, &variance, r.data(), &stat, NAGERR_DEFAULT);
    EXPECT_NEAR(mean, model.Mean(0), kTolerance);
    EXPECT_NEAR(variance, model.Covariance(0, 0, 0) * n / (n - 1), kTolerance);
    for (int lag = 1; lag < n; ++lag) {
      const double expected = model.Correlation(lag, 0, 0);
      EXPECT_NEAR(r[lag - 1], expected, kTolerance);
      expected_stat += n * expected * expected;
    }
    EXPECT_NEAR(stat / expected_stat, 1, kTolerance);
  }
}

TEST(G13abc, GivesTheMeanOfAConstantSeries) {
  const Values x(20, 9.45);
  Values r(3, kUntouched);
  double mean = 0, variance = 1, stat = 1;
  NagError fail;
  INIT_FAIL(fail);
  g13abc(x.data(), 20, 3, &mean, &variance, r.data(), &stat, &fail);
  EXPECT_EQ(fail.code, NE_TIME_SERIES_IDEN);
  EXPECT_EQ(mean, 9.45);
  EXPECT_EQ(variance, 0);
  EXPECT_EQ(stat, 0);
  EXPECT_EQ(r, Values(3, 0));
}

TEST(ManyLags, HalfAMillionOverAMillionValues) {
  const int n = 1'000'000, lags = 500'000;
  const Values w = Steps(2, n);
  const Model model(w, 2);
  Values x(n), y(n), auto_r(lags), cross_r(lags);
  for (int t = 0; t < n; ++t) {
    x[t] = w[2 * t];
    y[t] = w[2 * t + 1];
  }
  double mean = 0, variance = 0, ratio = 0, r0 = 0, stat = 0;
  int ifail = 0;
  g13abc(x.data(), n, lags, &mean, &variance, auto_r.data(), &stat, NAGERR_DEFAULT);
  g13bcf_(x.data(), y.data(), &n, &lags, &ratio, &r0, cross_r.data(), &stat, &ifail);

  const double x_stddev = model.Stddev(0), y_stddev = model.Stddev(1);
  EXPECT_NEAR(ratio, y_stddev / x_stddev, kTolerance);
  EXPECT_NEAR(r0, model.Covariance(0, 0, 1) / (x_stddev * y_stddev), kTolerance);
  for (const int lag : {1, 65'537, lags}) {
    EXPECT_NEAR(auto_r[lag - 1], model.Covariance(lag, 0, 0) / (x_stddev * x_stddev), kTolerance);
    EXPECT_NEAR(cross_r[lag - 1], model.Covariance(lag, 0, 1) / (x_stddev * y_stddev), kTolerance);
  }
  long double squares = 0;
  for (const double r : cross_r) squares += r * r;
  EXPECT_NEAR(stat / static_cast<double>(n * squares), 1, kTolerance);
}

TEST(LagMatrices, AreColumnMajorWithTheRowLeading) {
  for (const auto& [k, n, m] : {std::tuple{1, 2, 1}, {3, 40, 5}, {4, 9, 8}}) {
    const Values w = Steps(k, n);
    const Model model(w, k);
    ExpectMatrices(FromC(Nag_AutoCorr, w, k, m), model, true, m);
    ExpectMatrices(FromC(Nag_AutoCov, w, k, m), model, false, m);
    for (const char matrix : std::string("RrVv")) {
      for (const int kmax : {k, k + 2}) {
        const Matrices got = FromFortran(matrix, w, k, kmax, m);
        EXPECT_EQ(got.code, 0);
        ExpectMatrices(got, model, matrix == 'R' || matrix == 'r', m);
      }
    }
  }
}

TEST(LagMatrices, AreStillGivenWhenASeriesIsConstant) {
  Values w = Steps(3, 30);
  for (int t = 0; t < 30; ++t) w[t * 3 + 1] = 9.45;
  for (const bool correlation : {true, false}) {
    const Matrices c = FromC(correlation ? Nag_AutoCorr : Nag_AutoCov, w, 3, 4);
    const Matrices fortran = FromFortran(correlation ? 'R' : 'V', w, 3, 5, 4);
    EXPECT_EQ(c.code, NE_ZERO_VARIANCE);
    EXPECT_EQ(fortran.code, 2);
    ExpectMatrices(c, Model(w, 3), correlation, 4, 1);
    ExpectMatrices(fortran, Model(w, 3), correlation, 4, 1);
  }
}

TEST(LagMatrices, DoNotDependOnUnits) {
  Values w = Steps(2, 30);
  const Model model(w, 2);
  for (double& value : w) value *= 0x1p-100;
  const Matrices got = FromC(Nag_AutoCorr, w, 2, 1);
  EXPECT_EQ(got.code, NE_NOERROR);
  EXPECT_NEAR(got.At(1, 0, 1), model.Correlation(1, 0, 1), kTolerance);
}

TEST(G13dnc, StartsFromTheCorrelationsAtLagOne) {
  const Matrices in = FromC(Nag_AutoCorr, Steps(3, 200), 3, 4);
  const Partials got(in, 200, 4);
  EXPECT_EQ(got.fail.code, NE_NOERROR);
  EXPECT_EQ(got.maxlag, 4);
  double squares = 0;
  for (int at = 0; at < 9; ++at) {
    EXPECT_NEAR(got.parlag[at], in.r[at], kTolerance);
    squares += in.r[at] * in.r[at];
  }
  EXPECT_NEAR(got.x[0] / (200 * squares), 1, kTolerance);
}

TEST(G13dnc, GivesThePartialAutocorrelationOfOneSeries) {
  const Partials got(FromC(Nag_AutoCorr, {0, 1, 0, 0, 1, 0}, 1, 2), 6, 2);
  EXPECT_NEAR(got.parlag[1], -73.0 / 95, kTolerance);
  EXPECT_NEAR(got.pvalue[1], std::erfc(std::sqrt(got.x[1] / 2)), kTolerance);
}

TEST(G13dnc, LeavesOutASeriesWithNoDeviation) {
  const Partials got(FromC(Nag_AutoCorr, {7, 0, 7, 1, 7, 0, 7, 0, 7, 1, 7, 0}, 2, 2), 6, 2);
  EXPECT_EQ(got.fail.code, NE_NOERROR);
  EXPECT_EQ(Values(&got.parlag[4], &got.parlag[7]), Values(3, 0));
  EXPECT_NEAR(got.parlag[7], -73.0 / 95, kTolerance);
}

TEST(G13dnc, GivesTheLagsItReachedWhenIllConditioned) {
  // Ten steps of three series cannot support nine lags.
  const Values w = Steps(3, 10);
  const Partials got(FromC(Nag_AutoCorr, w, 3, 9), 10, 9);
  EXPECT_EQ(got.fail.code, MATRIX_ILL_CONDITIONED);
  ASSERT_GE(got.maxlag, 1);
  ASSERT_LT(got.maxlag, 9);
  EXPECT_NE(std::string(got.fail.message).find("lag " + std::to_string(got.maxlag)),
            std::string::npos);
  EXPECT_EQ(std::ranges::count(got.parlag, kUntouched), (9 - got.maxlag) * 9);
  EXPECT_EQ(std::ranges::count(got.pvalue, kUntouched), 9 - got.maxlag);

  const int reached = static_cast<int>(got.maxlag);
  const Partials shorter(FromC(Nag_AutoCorr, w, 3, reached), 10, reached);
  EXPECT_EQ(shorter.fail.code, NE_NOERROR);
  for (int at = 0; at < reached * 9; ++at) {
    EXPECT_NEAR(got.parlag[at], shorter.parlag[at], kTolerance);
  }
}

TEST(G13dnc, FindsADuplicatedSeriesIllConditioned) {
  Values w = Steps(2, 50);
  for (int t = 0; t < 50; ++t) w[2 * t + 1] = w[2 * t];
  const Partials got(FromC(Nag_AutoCorr, w, 2, 5), 50, 5);
  EXPECT_EQ(got.fail.code, MATRIX_ILL_CONDITIONED);
  EXPECT_LE(got.maxlag, 1);
}

}  // namespace
