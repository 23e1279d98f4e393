#ifndef LAGCORR_ACCUMULATOR_H_
#define LAGCORR_ACCUMULATOR_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "lagcorr/options.h"
#include "lagcorr/report.h"

namespace lagcorr {

namespace internal {
class AccumulatorState;
}  // namespace internal

// Takes rows one step at a time and gives their correlations at any moment, within 1e-12 of an
// exact calculation on the same window. docs/definitions.md has one exception, for kSkip.
//
// An Accumulator is a copyable value, for one thread at a time; const methods may run at once.
// Its memory is fixed by its options. After Create, successful calls of Push, PushRows, Correlation
// and Finalize(Report&) allocate nothing. A call that returns an error leaves it as it was. A
// moved-from Accumulator may only be assigned to or destroyed.
class Accumulator {
 public:
  // Fails with InvalidArgument on a bad option, and with ResourceExhausted past the memory limit.
  static absl::StatusOr<Accumulator> Create(const Options& options);

  Accumulator(const Accumulator& other);
  Accumulator& operator=(const Accumulator& other);
  Accumulator(Accumulator&& other) noexcept;
  Accumulator& operator=(Accumulator&& other) noexcept;
  ~Accumulator();

  const Options& options() const;

  // Every row taken so far, those that have left the window included.
  int64_t rows_pushed() const;

  // Adds one row of options().series values. In a rolling window this takes O(series) every time.
  // In the others, one call in some hundreds or thousands also multiplies out the rows that have
  // gathered.
  absl::Status Push(std::span<const double> row);

  // Adds any number of rows, one after another in `rows`: all of them, or none on an error.
  absl::Status PushRows(std::span<const double> rows);

  // One correlation. For a few pairs among five or more series, this takes no whole-matrix work. A
  // negative lag swaps the two series. Fails with FailedPrecondition before the second row, and
  // where Report::defined would be false.
  absl::StatusOr<double> Correlation(int lag, int leader, int follower);

  // The same for the other figures. A covariance needs neither series to vary, and beta only the
  // leader.
  absl::StatusOr<double> Covariance(int lag, int leader, int follower);
  absl::StatusOr<double> Beta(int lag, int leader, int follower);

  // Every statistic of the current window. Needs two rows. Pushing may go on afterwards.
  absl::StatusOr<Report> Finalize();

  // The same, into a report that an earlier Finalize has filled, reusing its memory. The first
  // empty report passed here gets memory that Create set aside.
  absl::Status Finalize(Report& reused);

  // A copy of the rows on which to test links, oldest first: a rolling window's own, and otherwise
  // the newest Options::link_rows. Held values are filled in.
  std::vector<double> RecentRows() const;

  // Continues with the rows that `later` took, as if they had been pushed here. Both must have the
  // same series, max_lag, window, missing, estimator and min_periods.
  absl::Status Append(const Accumulator& later);

  // A checkpoint that any machine and any later release can open. It leaves out `threads` and
  // `memory_limit`, which belong to the process.
  std::string Serialize() const;

  // Fails with DataLoss on damaged bytes, and with Unimplemented on those of a newer release.
  static absl::StatusOr<Accumulator> Deserialize(std::string_view bytes);
  static absl::StatusOr<Accumulator> Deserialize(std::string_view bytes, int threads,
                                                 int64_t memory_limit = kDefaultMemoryLimit);

  // Writes a checkpoint file. After a crash or a full disk, `path` holds either the previous
  // checkpoint or this one, whole.
  absl::Status Save(const std::string& path) const;

  // Reads a checkpoint file. Fails as Deserialize does, or with NotFound.
  static absl::StatusOr<Accumulator> Load(const std::string& path, int threads = 1,
                                          int64_t memory_limit = kDefaultMemoryLimit);

 private:
  friend class internal::AccumulatorState;
  explicit Accumulator(std::unique_ptr<internal::AccumulatorState> state);

  std::unique_ptr<internal::AccumulatorState> state_;
};

}  // namespace lagcorr

#endif  // LAGCORR_ACCUMULATOR_H_
