// Ticks from any number of threads in; tracked pairs, snapshots and alerts out.

#ifndef LAGCORR_SERVICE_H_
#define LAGCORR_SERVICE_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "lagcorr/analysis.h"
#include "lagcorr/options.h"
#include "lagcorr/report.h"
#include "lagcorr/sampler.h"
#include "lagcorr/snapshot.h"
#include "lagcorr/ticks.h"

namespace lagcorr {

namespace internal {
class Engine;
class ReadingCell;
class SeriesTable;
}  // namespace internal

// What Publish does when the queue is full.
enum class WhenFull {
  kRefuse,  // Return false at once. For live feeds.
  kWait,    // Sleep until there is room. For files and backtests.
};

struct ServiceOptions {
  SamplerOptions sampler = {};

  // From 1 to 64 windows over the same rows, numbered from 0 in this order. RollingWindow and
  // ExponentialWindow make them from durations.
  std::vector<Window> windows = {Window::Expanding()};

  int max_lag = 10;

  // How many ticks may wait for the worker, from 2 to 16,777,216.
  int queue_capacity = 65'536;
  WhenFull when_full = WhenFull::kRefuse;

  // How often, by the wall clock, Latest() is renewed while anything changes; or as often as the
  // reports can be made, if that is less. With nullopt snapshots are taken only when asked for, and
  // then even the last bit of a result does not depend on timing.
  std::optional<Duration> refresh = std::chrono::milliseconds(50);

  // As in Options. The windows share the memory limit equally.
  int threads = 1;
  int64_t memory_limit = kDefaultPairwiseMemoryLimit;

  // As in Options. `missing` is kPairwise or kSkip; for kHold, set sampler.hold.
  Missing missing = Missing::kPairwise;
  Estimator estimator = Estimator::kNag;
  std::optional<int64_t> min_periods = std::nullopt;

  // How many of its newest rows an expanding or exponential window holds, for links, searches and
  // pairs that are tracked later. By default as many as fit in 16 MiB, but from 256 to 10,000, and
  // at most five half-lives if that is over 100. Never fewer than max_lag + 2.
  std::optional<int64_t> link_rows = std::nullopt;

  // Whether each window keeps the correlations of all pairs, on a second thread, for the reports of
  // snapshots. Their memory and time grow with the square of the series. Without them, a Service
  // holds only the rows, and has tracked pairs, rules and searches.
  bool all_pairs = true;

  // The most series at one time. memory_limit may allow fewer.
  int series_limit = std::numeric_limits<int>::max();

  // The worker never sleeps. It takes a whole core, and notices a tick up to 1 ms sooner.
  bool busy_poll = false;
};

// Stands for one series in Publish. Cheap to copy. Ticks sent with an empty handle, that of a
// removed series or that of another Service are counted as unusable.
class SeriesHandle {
 public:
  bool operator==(const SeriesHandle&) const = default;

 private:
  friend class internal::SeriesTable;

  uint32_t slot_ = 0;
  uint32_t serial_ = 0;
};

struct NamedTick {
  std::string_view series;
  Timestamp time;
  double value = 0;

  // In place of a value, says that the series is missing from `time` until its next tick, as
  // Prometheus's stale marker does. A step that has a tick keeps it. It is counted as unusable.
  bool ends = false;
};

// The ticks whose series could not be added. They are also counted as unusable.
struct TurnedAway {
  int64_t ticks = 0;
  absl::Status reason = {};  // For the first of them.
};

// How far a Service has got. Ticks still in the queue are not yet counted.
struct ServiceProgress {
  TickCounts counts;
  std::optional<Timestamp> time;  // Of the newest row.
  int64_t rows = 0;
  int series = 0;
  int64_t forgotten = 0;  // Series, after they had left the windows.
  Restarts restarts;

  // The rows in which no series had a tick, and the most of them in succession.
  int64_t silent_rows = 0;
  int64_t longest_silence = 0;
};

// One correlation to keep up to date. The leader's value is `lag` rows older, from 0 to max_lag.
struct PairChoice {
  std::string leader;
  std::string follower;
  int lag = 0;
  int window = 0;

  auto operator<=>(const PairChoice&) const = default;
};

// One pair as of one row. A figure that is not defined is NaN.
struct PairReading {
  Timestamp time = {};
  int64_t rows = 0;  // The Service's rows so far. Before the first, `time` means nothing.
  double correlation = std::numeric_limits<double>::quiet_NaN();
  double beta = std::numeric_limits<double>::quiet_NaN();  // The follower's slope on the leader.
};

// Where the newest reading of a pair can be had. Cheap to copy, and it may outlive its Service.
class TrackedPair {
 public:
  // Any thread may call this. It takes no lock, allocates nothing and never waits for the worker.
  // Once the pair is untracked, and while either series is removed, both figures are NaN.
  PairReading Read() const;

 private:
  friend class internal::Engine;

  std::shared_ptr<const internal::ReadingCell> cell_;
};

// Watches one correlation at every row. It starts on whichever side of the threshold it is first
// seen, with no alert. After that it changes side, which is an alert, by exceeding threshold +
// hysteresis or falling under threshold - hysteresis. Rows at which it is undefined are passed
// over.
struct ThresholdRule {
  std::string leader;
  std::string follower;
  int lag = 0;
  int window = 0;
  double threshold = 0;
  double hysteresis = 0.05;
  int64_t min_rows = 30;  // Nothing is checked until each series has had this many values.
};

struct ThresholdAlert {
  Timestamp time;
  double correlation = 0;
  bool above = false;  // The side it has crossed to.
};

// Watches which of two series leads, and by how much. A lead is a link at a lag other than 0, so it
// is seen even beside a larger correlation at lag 0.
//
// The level allows for looking again and again: if neither series leads, the chance of any alert in
// `horizon` rows is at most `level`. A lead then stands until its p-value in a single look is above
// `release_level`, or a quarter of that if another lag is now the best in its direction, or until
// another has been the better for a quarter of the rows tested.
struct LeadRule {
  std::string first;
  std::string second;
  int window = 0;
  double level = 0.05;
  double release_level = 0.2;
  int64_t min_rows = 30;  // As in ThresholdRule.

  // It looks only when the number of rows is a multiple of this, and 1 in 32 of those that the
  // window holds are new. A look costs this pair's work alone.
  int64_t every = 1;

  int64_t horizon = 100'000;
};

struct LeadAlert {
  Timestamp time;
  bool leads = false;  // False when the lead is lost. The rest then describes what is left of it.
  std::string leader;
  std::string follower;
  int lag = 0;
  double correlation = 0;       // Over the rows that the window holds.
  double adjusted_p_value = 1;  // It allows for the lags, and for all the looks in the horizon.
  double strength = 0;          // As in Link.
};

enum class SubscriptionId : int64_t {};

// A Sampler and its windows behind a bounded queue, run by one worker thread.
//
// Any thread may call any method. Latest and Progress never wait for the worker, and Publish only
// under WhenFull::kWait. Every other call takes its turn in the queue, after the ticks published
// before it, and returns when it is done. The worker leaves reports, and most of a checkpoint, to
// the caller's thread or to a second one, and goes on with the ticks.
//
// Callbacks run on the worker, one at a time, at rows that depend only on the order of the queue.
// While one runs nothing else is processed, so a slow one fills the queue. A callback may call
// Publish (which then never waits), Latest, Progress, Unsubscribe, Serialize and Save; other calls
// fail with FailedPrecondition. It must not destroy the Service. One that throws is unsubscribed,
// and the next Flush or Finish reports that.
class Service {
 public:
  // Starts the worker, with no series. Fails with InvalidArgument on a bad option.
  static absl::StatusOr<std::unique_ptr<Service>> Create(const ServiceOptions& options);

  Service(const Service&) = delete;
  Service& operator=(const Service&) = delete;

  // Drains the queue, callbacks included, and stops the worker. Open steps stay open: call Finish
  // or Save first to keep them. No other call may be under way.
  ~Service();

  const ServiceOptions& options() const;

  // Adds a series, which is missing in all earlier rows. A name has 1 to 4,096 bytes. If it is
  // already there, as after Load, this returns its handle, or AlreadyExists if `options` sets
  // something else than it has. Fails with ResourceExhausted past the memory limit or the series
  // limit. The series stays until it is removed or released.
  absl::StatusOr<SeriesHandle> AddSeries(std::string_view name, const SeriesOptions& options = {});

  // Forgets a series and its history; the others keep theirs. Fails with NotFound.
  absl::Status RemoveSeries(std::string_view name);

  // Forgets a series once it has left the windows: when it has been missing in all the rows of the
  // longest, or for 52 half-lives. So this needs SamplerOptions::stale_after, or sessions. Nothing
  // leaves an expanding window of all pairs, or a tracked pair. Fails with NotFound.
  absl::Status ReleaseSeries(std::string_view name);

  // Queues one tick, with no allocation and no lock. Ticks are applied in the order of the calls.
  // Returns false, and counts the tick as refused, if the queue is full under WhenFull::kRefuse.
  bool Publish(SeriesHandle series, Timestamp time, double value);

  // For feeds whose names come and go: applies the ticks, and returns when that is done. A new name
  // adds a series that is already released, so memory stays bounded however long this goes on.
  absl::StatusOr<TurnedAway> PublishByName(std::span<const NamedTick> ticks);

  // Renews a pair's reading at every row from now on, before any callback. It starts from the rows
  // that the window holds, or with all_pairs from the window's whole past. Both series must exist.
  // If one is removed, the pair rests until the name is added again. If the pair is already
  // tracked, as after Load, this returns the same reading.
  absl::StatusOr<TrackedPair> TrackPair(const PairChoice& pair);

  // Fails with NotFound.
  absl::Status UntrackPair(const PairChoice& pair);

  // Keeps two series' lead and lag on their raw ticks from now on, for Snapshot::TickCorrelation.
  // It takes exactly the ticks that the rows take, each when its step closes, and has the sampler's
  // sessions unless `options` sets its own. Both series must exist; if one is removed, the pair
  // starts afresh when it is back. If the pair is already tracked, as after Load, this does
  // nothing, or fails with AlreadyExists if the lags, window or transform differ.
  absl::Status TrackTicks(std::string_view first, std::string_view second,
                          const TickOptions& options);

  // Fails with NotFound.
  absl::Status UntrackTicks(std::string_view first, std::string_view second);

  // See Sampler::AdvanceTo.
  absl::Status AdvanceTo(Timestamp time);

  // The newest snapshot. Never null.
  std::shared_ptr<const Snapshot> Latest() const;

  // Up to date within a millisecond while the worker is free, whatever `refresh` is.
  ServiceProgress Progress() const;

  // A snapshot, also the new Latest(), that counts every tick published before the call and covers
  // every closed step.
  absl::StatusOr<std::shared_ptr<const Snapshot>> Flush();

  // The end of input: as Flush, after closing every step up to that of the last tick.
  absl::StatusOr<std::shared_ptr<const Snapshot>> Finish();

  // Calls back with a snapshot, also the new Latest(), whenever the number of rows so far is a
  // multiple of `every` and at least 2. With all_pairs, the worker has to wait for its reports.
  absl::StatusOr<SubscriptionId> SubscribeToRows(
      int64_t every, std::function<void(std::shared_ptr<const Snapshot>)> callback);

  // A rule's series must exist. If one is removed, the rule rests until the name is added again,
  // and then starts afresh.
  absl::StatusOr<SubscriptionId> SubscribeToThreshold(
      const ThresholdRule& rule, std::function<void(const ThresholdAlert&)> callback);
  absl::StatusOr<SubscriptionId> SubscribeToLead(const LeadRule& rule,
                                                 std::function<void(const LeadAlert&)> callback);

  // Once this returns, the callback will not be called again. Fails with NotFound.
  absl::Status Unsubscribe(SubscriptionId id);

  // A checkpoint of the names, the counts, the open steps, the windows and the tracked pairs, but
  // not of handles or subscriptions. Any machine and any later release can open it.
  absl::StatusOr<std::string> Serialize();

  // Writes it to a file, on the caller's thread. After a crash or a full disk, `path` holds either
  // the previous checkpoint or this one, whole.
  absl::Status Save(const std::string& path);

  // Resume from a checkpoint. They fail with FailedPrecondition, naming the difference, unless
  // `options` has the windows and max_lag that were saved and suits Sampler::Deserialize; with
  // DataLoss on damaged bytes; and Load with NotFound if there is no such file. An expanding or
  // exponential window that was saved under kSkip carries on so if it must: see Snapshot::notes.
  static absl::StatusOr<std::unique_ptr<Service>> Deserialize(std::string_view bytes,
                                                              const ServiceOptions& options);
  static absl::StatusOr<std::unique_ptr<Service>> Load(const std::string& path,
                                                       const ServiceOptions& options);

 private:
  class Worker;
  explicit Service(std::unique_ptr<Worker> worker);

  std::unique_ptr<Worker> worker_;
};

}  // namespace lagcorr

#endif  // LAGCORR_SERVICE_H_
