// What a careful programmer would write without lagcorr. Both keep their memory between calls, and
// neither checks its input.

#ifndef LAGCORR_PERF_PEERS_H_
#define LAGCORR_PERF_PEERS_H_

#include <cstddef>
#include <span>
#include <vector>

#include "lib/kernels/buffer.h"

namespace lagcorr::perf {

// Centring, then one dgemm for each lag, or dsyrk if there is only lag 0.
class BlasReport {
 public:
  BlasReport(size_t series, size_t max_lag, size_t rows);

  // Correlations as [lag][leader][follower].
  std::span<const double> Compute(std::span<const double> rows);

 private:
  size_t k_;
  size_t max_lag_;
  internal::Buffer centred_;
  std::vector<double> correlations_;
};

// A rolling window that adds each new row's products and subtracts the oldest row's at once.
class RowByRowWindow {
 public:
  RowByRowWindow(size_t series, size_t max_lag, size_t window);

  void Push(const double* row);

  // Needs a full window.
  std::span<const double> Read();

 private:
  double* Row(ptrdiff_t index) const;

  size_t k_;
  ptrdiff_t max_lag_;
  ptrdiff_t window_;
  ptrdiff_t pushed_ = 0;
  internal::Buffer ring_;
  internal::Buffer products_;
  std::vector<double> totals_;
  std::vector<double> correlations_;
};

}  // namespace lagcorr::perf

#endif  // LAGCORR_PERF_PEERS_H_
