#ifndef LAGCORR_LIB_CORE_REPLAY_H_
#define LAGCORR_LIB_CORE_REPLAY_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "lagcorr/batch.h"
#include "lagcorr/time_window.h"

namespace lagcorr::internal {

// Makes a history as its rows come, for those who do not have them all in memory. A result is laid
// out, and is NaN, as in ComputeHistory.
class Replay {
 public:
  // `row` is the number of rows taken so far. `result` lasts for the call.
  using Visitor = absl::FunctionRef<void(int64_t row, std::span<const double> result)>;

  // Results are due after rows first, first + history.every, and so on, counting from 1. Fails as
  // HistorySize does.
  static absl::StatusOr<Replay> Create(const Options& options, const HistoryOptions& history,
                                       int64_t first);

  // The same with a window that goes by the clock, as in time_window.h. Its rows must come with
  // their times. Its memory grows with the rows in a rolling window, up to the limit.
  static absl::StatusOr<Replay> CreateTimed(const Options& options, TimeWindow window,
                                            const HistoryOptions& history, int64_t first);

  // What Create would refuse.
  static absl::Status Check(const Options& options, const HistoryOptions& history);

  // The first row after which a result can be other than NaN.
  static int64_t FirstDefinedRow(const Options& options);

  Replay(Replay&&) noexcept;
  Replay& operator=(Replay&&) noexcept;
  ~Replay();

  int64_t rows_pushed() const;

  // Takes whole rows, and calls `visit` at each result that falls due. Fails as PushRows does.
  absl::Status Push(std::span<const double> rows, Visitor visit);

  // The same with a time for each row, which only a timed replay looks at. If its window outgrows
  // the memory limit, the rows before that one have been taken.
  absl::Status Push(std::span<const Timestamp> times, std::span<const double> rows, Visitor visit);

  // What a timed replay would refuse in the times of its next `rows` rows.
  absl::Status CheckTimes(std::span<const Timestamp> times, size_t rows) const;

  // The result as things stand, due or not. It lasts until the next call.
  std::span<const double> Read();

  // The report of the present window, if no pairs were chosen. It needs two rows.
  absl::StatusOr<Report> Finalize();

 private:
  class State;
  explicit Replay(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_REPLAY_H_
