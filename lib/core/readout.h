#ifndef LAGCORR_LIB_CORE_READOUT_H_
#define LAGCORR_LIB_CORE_READOUT_H_

#include <cstddef>
#include <span>
#include <vector>

#include "lagcorr/report.h"
#include "lib/core/shape.h"
#include "lib/core/sums.h"
#include "lib/core/weights.h"
#include "lib/kernels/team.h"

namespace lagcorr::internal {

// What a report says of one series.
struct Summary {
  double weight = 0;
  double mean = 0;
  double offset = 0;  // Mean less anchor.
  double variance = 0;
  double scale = 0;  // 1 / standard deviation, or 0 for zero variance.
};

// Turns Sums of two or more rows into statistics. Nothing allocates after construction, unless a
// report has too little room. Call it with subnormal numbers flushed.
class ReportWriter {
 public:
  explicit ReportWriter(const Shape& shape);

  // A copy has working space of its own.
  ReportWriter(const ReportWriter& other) : ReportWriter(other.shape_) {}

  // A report with room for any window of this shape.
  Report NewReport() const;

  void Write(const Sums& sums, const Weights& weights, Team& team, Report& report);

  // Just the correlations, with NaN for a series of zero variance.
  void WriteCorrelations(const Sums& sums, const Weights& weights, Team& team,
                         std::span<double> out);

 private:
  bool HasRoom(const Report& report) const;
  void WriteMatrices(const Sums& sums, const Weights& weights, Team& team, double* covariances,
                     double* correlations);

  Shape shape_;
  Report spare_;

  // By series.
  std::vector<Summary> summaries_;
  std::vector<double> offsets_;
  std::vector<double> scales_;
  std::vector<double> scratch_;
};

// One correlation, or NaN if either series has zero variance.
double ReadCorrelation(const Sums& sums, const Weights& weights, size_t lag, size_t leader,
                       size_t follower);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_READOUT_H_
