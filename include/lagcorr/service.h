// Ticks from any number of threads in; snapshots and alerts out.

#ifndef LAGCORR_SERVICE_H_
#define LAGCORR_SERVICE_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "lagcorr/analysis.h"
#include "lagcorr/options.h"
#include "lagcorr/report.h"
#include "lagcorr/sampler.h"

namespace lagcorr {

namespace internal {
class Engine;
}  // namespace internal

// What Publish does when the queue is full.
enum class WhenFull {
  kRefuse,  // Return false at once. For live feeds.
  kWait,    // Sleep until there is room. For files and backtests.
};

struct ServiceOptions {
  SamplerOptions sampler = {};

  // From 1 to 64 windows over the same rows, numbered from 0 in this order. RollingWindow and
  // ExponentialWindow make them from durations. All skip missing values.
  std::vector<Window> windows = {Window::Expanding()};

  int max_lag = 10;

  // How many ticks may wait for the worker, from 2 to 16,777,216.
  int queue_capacity = 65'536;
  WhenFull when_full = WhenFull::kRefuse;

  // How often, by the wall clock, the worker renews Latest() while anything changes. It waits
  // longer if that would take over a fifth of its time. With nullopt it takes snapshots only when
  // asked, and then even the last bit of a result does not depend on timing.
  std::optional<Duration> refresh = std::chrono::milliseconds(50);

  // As in Options. The windows share the memory limit equally.
  int threads = 1;
  int64_t memory_limit = kDefaultMemoryLimit;
};

// Stands for one series in Publish. Cheap to copy. Ticks sent with an empty handle, that of a
// removed series or that of another Service are counted as unusable.
class SeriesHandle {
 public:
  bool operator==(const SeriesHandle&) const = default;

 private:
  friend class internal::Engine;

  uint32_t slot_ = 0;
  uint32_t serial_ = 0;
};

// Every window as of one row. It never changes, so any number of threads may read it, and it may
// outlive its Service.
class Snapshot {
 public:
  // The time of the newest row, if there is one, and the number of rows so far.
  std::optional<Timestamp> time() const { return time_; }
  int64_t rows() const { return rows_; }

  // Ticks still in the queue are not yet counted.
  const TickCounts& counts() const { return counts_; }

  // In the order in which they were added, which is how the reports number them.
  const std::vector<std::string>& names() const { return names_; }

  // The number of a series, or NotFound.
  absl::StatusOr<int> Find(std::string_view name) const;

  // Null before the second row, while there is no series, and if there is no such window.
  const Report* report(int window = 0) const;

  // A negative lag swaps the two series. Fails with NotFound on an unknown name, and with
  // FailedPrecondition before the second row or if either series has zero variance.
  absl::StatusOr<double> Correlation(int lag, std::string_view leader, std::string_view follower,
                                     int window = 0) const;

  // The entry of FindLeads for two series, named in either order. It costs as much as FindLeads.
  absl::StatusOr<Lead> FindLead(std::string_view first, std::string_view second,
                                int window = 0) const;

 private:
  friend class internal::Engine;

  std::optional<Timestamp> time_;
  int64_t rows_ = 0;
  TickCounts counts_;
  std::vector<std::string> names_;
  std::vector<std::shared_ptr<const Report>> reports_;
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

// Watches which of two series leads, and by how much. A lead is a peak at a lag other than 0. It is
// announced when its adjusted p-value falls below `level`. It stands until another peak is that
// significant, or until the pair's adjusted p-value is above `release_level`.
struct LeadRule {
  std::string first;
  std::string second;
  int window = 0;
  double level = 0.05;
  double release_level = 0.2;
  int64_t min_rows = 30;  // As in ThresholdRule.
  int64_t every = 1;      // Rows between checks. Each costs a Finalize and a FindLeads.
};

struct LeadAlert {
  Timestamp time;
  bool leads = false;  // False when the lead is lost. The rest describes the peak either way.
  std::string leader;
  std::string follower;
  int lag = 0;
  double correlation = 0;
  double adjusted_p_value = 1;
};

enum class SubscriptionId : int64_t {};

// A Sampler and its windows behind a bounded queue, run by one worker thread.
//
// Any thread may call any method. Publish and Latest never wait for the worker. Every other call
// takes its turn in the queue, after the ticks published before it, and returns when it is done.
//
// Callbacks run on the worker, one at a time, at rows that depend only on the order of the queue.
// While one runs nothing else is processed, so a slow one fills the queue. A callback may call
// Publish (which then never waits), Latest, Unsubscribe, Serialize and Save; other calls fail with
// FailedPrecondition. It must not destroy the Service. One that throws is unsubscribed, and the
// next Flush or Finish reports that.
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
  // something else than it has. Fails with ResourceExhausted past the memory limit.
  absl::StatusOr<SeriesHandle> AddSeries(std::string_view name, const SeriesOptions& options = {});

  // Forgets a series and its history; the others keep theirs. Fails with NotFound.
  absl::Status RemoveSeries(std::string_view name);

  // Queues one tick, with no allocation and no lock. Ticks are applied in the order of the calls.
  // Returns false, and counts the tick as refused, if the queue is full under WhenFull::kRefuse.
  bool Publish(SeriesHandle series, Timestamp time, double value);

  // See Sampler::AdvanceTo.
  absl::Status AdvanceTo(Timestamp time);

  // The newest snapshot. Never null.
  std::shared_ptr<const Snapshot> Latest() const;

  // A snapshot, also the new Latest(), that counts every tick published before the call and covers
  // every closed step.
  absl::StatusOr<std::shared_ptr<const Snapshot>> Flush();

  // The end of input: as Flush, after closing every step up to that of the last tick.
  absl::StatusOr<std::shared_ptr<const Snapshot>> Finish();

  // Calls back with a snapshot, also the new Latest(), whenever the number of rows so far is a
  // multiple of `every` and at least 2.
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

  // A checkpoint of the names, the counts, the open steps and the windows, but not of handles or
  // subscriptions. Any machine and any later release can open it.
  absl::StatusOr<std::string> Serialize();

  // Writes it to a file, on the caller's thread. After a crash or a full disk, `path` holds either
  // the previous checkpoint or this one, whole.
  absl::Status Save(const std::string& path);

  // Resume from a checkpoint. They fail with FailedPrecondition, naming the difference, unless
  // `options` has the windows and max_lag that were saved and suits Sampler::Deserialize; with
  // DataLoss on damaged bytes; and Load with NotFound if there is no such file.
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
