#include "lagcorr/batch.h"

#include <algorithm>
#include <array>
#include <limits>

#include "absl/strings/str_format.h"
#include "lagcorr/accumulator.h"
#include "lib/base/catch_exhaustion.h"
#include "lib/core/accumulator_state.h"
#include "lib/core/input_checks.h"
#include "lib/kernels/deviations.h"

namespace lagcorr {
namespace {

// The memory is a fixed multiple of the caller's own data, so there is no limit to apply.
absl::StatusOr<Options> OptionsForSeries(int series, size_t n, int max_lag, Missing missing) {
  if (n >= 2 && max_lag > 0 && static_cast<size_t>(max_lag) >= n) {
    return absl::InvalidArgumentError(
        absl::StrFormat("max_lag is %d, but must be below the %d values of a series", max_lag, n));
  }
  return Options{.series = series,
                 .max_lag = n < 2 ? 0 : max_lag,
                 .missing = missing,
                 .memory_limit = std::numeric_limits<int64_t>::max(),
                 .link_rows = 0};
}

}  // namespace

absl::StatusOr<Report> ComputeReport(const Options& options, std::span<const double> rows) {
  const internal::Purpose purpose = {.one_shot = true};
  if (absl::Status status = internal::Dimensions::Check(options, purpose); !status.ok()) {
    // Complete rows do not need the memory that is set aside for gaps.
    if (!absl::IsResourceExhausted(status) || options.missing == Missing::kReject ||
        !internal::AllUsable(rows))
      return status;
    Options complete = options;
    complete.missing = Missing::kReject;
    return ComputeReport(complete, rows);
  }
  return internal::CatchExhaustion([&]() -> absl::StatusOr<Report> {
    if (auto report = internal::ReportWriter::WriteShort(options, rows)) return *std::move(report);
    internal::AccumulatorState state(options, purpose);
    absl::Status status = state.PushRows(rows);
    status.Update(internal::CheckEnoughRows(state.rows_pushed()));
    if (!status.ok()) return status;
    Report report;
    state.Write(report);
    return report;
  });
}

absl::StatusOr<Report> ComputeAutocorrelation(std::span<const double> x, int max_lag,
                                              Missing missing) {
  const absl::StatusOr<Options> options = OptionsForSeries(1, x.size(), max_lag, missing);
  return options.ok() ? ComputeReport(*options, x) : options.status();
}

absl::StatusOr<Report> ComputeCrossCorrelation(std::span<const double> x, std::span<const double> y,
                                               int max_lag, Missing missing) {
  absl::Status status = internal::CheckSameLength("y", y.size(), "x", x.size());
  status.Update(internal::CheckRows(x, 1, missing, 0));
  status.Update(internal::CheckRows(y, 1, missing, 1));
  if (!status.ok()) return status;
  if (missing == Missing::kPairwise && internal::AllUsable(x) && internal::AllUsable(y))
    missing = Missing::kReject;
  const absl::StatusOr<Options> options = OptionsForSeries(2, x.size(), max_lag, missing);
  if (!options.ok()) return options.status();
  absl::StatusOr<Accumulator> accumulator = Accumulator::Create(*options);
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
