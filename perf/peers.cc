#include "perf/peers.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "lib/kernels/transpose.h"
#include "perf/peer_kernels.h"

namespace lagcorr::perf {
namespace {

// Divides each covariance by the two standard deviations.
void Normalise(size_t k, std::vector<double>& matrices) {
  std::vector<double> scales(k);
  for (size_t i = 0; i < k; ++i) scales[i] = 1 / std::sqrt(matrices[i * k + i]);
  for (size_t row = 0; row < matrices.size() / k; ++row) {
    const double scale = scales[row % k];
    for (size_t j = 0; j < k; ++j) matrices[row * k + j] *= scale * scales[j];
  }
}

}  // namespace

BlasReport::BlasReport(size_t series, size_t max_lag, size_t rows)
    : k_(series),
      max_lag_(max_lag),
      centred_(rows * series),
      correlations_((max_lag + 1) * series * series) {}

std::span<const double> BlasReport::Compute(std::span<const double> rows) {
  const size_t n = rows.size() / k_;
  std::vector<double> means(k_);
  for (size_t t = 0; t < n; ++t) {
    for (size_t i = 0; i < k_; ++i) means[i] += rows[t * k_ + i];
  }
  for (double& mean : means) mean /= static_cast<double>(n);
  double* const d = centred_.data();
  for (size_t t = 0; t < n; ++t) {
    for (size_t i = 0; i < k_; ++i) d[t * k_ + i] = rows[t * k_ + i] - means[i];
  }
  const auto k = static_cast<int>(k_);
  if (max_lag_ == 0) {
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, k, static_cast<int>(n), 1, d, k, 0,
                correlations_.data(), k);
    internal::ThreadPool alone(1);
    internal::MirrorUpperTriangle(correlations_.data(), k_, k_, alone);
  }
  for (size_t lag = 0; max_lag_ > 0 && lag <= max_lag_; ++lag) {
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, k, k, static_cast<int>(n - lag), 1, d, k,
                d + lag * k_, k, 0, &correlations_[lag * k_ * k_], k);
  }
  Normalise(k_, correlations_);
  return correlations_;
}

RowByRowWindow::RowByRowWindow(size_t series, size_t max_lag, size_t window)
    : k_(series),
      max_lag_(static_cast<ptrdiff_t>(max_lag)),
      window_(static_cast<ptrdiff_t>(window)),
      ring_((window + 2) * series),
      products_((max_lag + 1) * series * series),
      totals_(series),
      correlations_(products_.size()) {
  std::fill_n(ring_.data(), ring_.size(), 0.0);
  std::fill_n(products_.data(), products_.size(), 0.0);
}

// Rows before the first are the ring's last, which stays at zero.
double* RowByRowWindow::Row(ptrdiff_t index) const {
  return ring_.data() + (index < 0 ? window_ + 1 : index % (window_ + 1)) * k_;
}

void RowByRowWindow::Push(const double* row) {
  const ptrdiff_t t = pushed_++;
  double* const newest = Row(t);
  const double* const oldest = Row(t - window_);
  std::copy_n(row, k_, newest);
  for (size_t i = 0; i < k_; ++i) totals_[i] += newest[i] - oldest[i];
  for (ptrdiff_t lag = 0; lag <= max_lag_; ++lag) {
    AddAndSubtract(k_, Row(t - lag), newest, oldest, Row(t - window_ + lag),
                   products_.data() + lag * k_ * k_);
  }
}

std::span<const double> RowByRowWindow::Read() {
  const auto n = static_cast<double>(window_);
  std::vector<double> means = totals_;
  for (double& mean : means) mean /= n;
  std::vector<double> leaders = totals_;
  std::vector<double> followers = totals_;
  for (ptrdiff_t lag = 0; lag <= max_lag_; ++lag) {
    for (size_t i = 0; i < k_; ++i) {
      const double leader = leaders[i] - (n - static_cast<double>(lag)) * means[i];
      const size_t at = (lag * k_ + i) * k_;
      for (size_t j = 0; j < k_; ++j) {
        correlations_[at + j] =
            products_.data()[at + j] - leader * means[j] - means[i] * followers[j];
      }
    }
    for (size_t i = 0; i < k_; ++i) {
      leaders[i] -= Row(pushed_ - 1 - lag)[i];
      followers[i] -= Row(pushed_ - window_ + lag)[i];
    }
  }
  Normalise(k_, correlations_);
  return correlations_;
}

}  // namespace lagcorr::perf
