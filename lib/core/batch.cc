#include "lagcorr/batch.h"

#include <algorithm>
#include <array>
#include <limits>

#include "absl/strings/str_format.h"
#include "lagcorr/accumulator.h"
#include "lib/core/input_checks.h"

namespace lagcorr {
namespace {

// The memory is a fixed multiple of the caller's own data, so there is no limit to apply.
absl::StatusOr<Accumulator> CreateForSeries(int series, size_t n, int max_lag, Missing missing) {
  if (n >= 2 && max_lag > 0 && static_cast<size_t>(max_lag) >= n) {
    return absl::InvalidArgumentError(
        absl::StrFormat("max_lag is %d, but must be below the %d values of a series", max_lag, n));
  }
  return Accumulator::Create({.series = series,
                              .max_lag = n < 2 ? 0 : max_lag,
                              .missing = missing,
                              .memory_limit = std::numeric_limits<int64_t>::max()});
}

absl::StatusOr<Report> ReportOn(absl::StatusOr<Accumulator> accumulator,
                                std::span<const double> rows) {
  if (!accumulator.ok()) return accumulator.status();
  if (absl::Status status = accumulator->PushRows(rows); !status.ok()) return status;
  return accumulator->Finalize();
}

}  // namespace

absl::StatusOr<Report> ComputeReport(const Options& options, std::span<const double> rows) {
  return ReportOn(Accumulator::Create(options), rows);
}

absl::StatusOr<Report> ComputeAutocorrelation(std::span<const double> x, int max_lag,
                                              Missing missing) {
  return ReportOn(CreateForSeries(1, x.size(), max_lag, missing), x);
}

absl::StatusOr<Report> ComputeCrossCorrelation(std::span<const double> x, std::span<const double> y,
                                               int max_lag, Missing missing) {
  absl::Status status = internal::CheckSameLength("y", y.size(), "x", x.size());
  status.Update(internal::CheckRows(x, 1, missing, 0));
  status.Update(internal::CheckRows(y, 1, missing, 1));
  if (!status.ok()) return status;
  absl::StatusOr<Accumulator> accumulator = CreateForSeries(2, x.size(), max_lag, missing);
  if (!accumulator.ok()) return accumulator.status();
  constexpr size_t kRows = 512;
  std::array<double, 2 * kRows> rows = {};
  for (size_t first = 0; first < x.size() && status.ok(); first += kRows) {
    const size_t count = std::min(kRows, x.size() - first);
    for (size_t t = 0; t < count; ++t) {
      rows[2 * t] = x[first + t];
      rows[2 * t + 1] = y[first + t];
    }
    status = accumulator->PushRows({rows.data(), 2 * count});
  }
  if (!status.ok()) return status;
  return accumulator->Finalize();
}

}  // namespace lagcorr
