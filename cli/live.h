// What the commands that run a Service have in common.

#ifndef LAGCORR_CLI_LIVE_H_
#define LAGCORR_CLI_LIVE_H_

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "cli/settings.h"
#include "lagcorr/service.h"
#include "lib/base/durable_file.h"

namespace lagcorr::cli {

struct LiveSettings : Settings {
  absl::Duration lateness;
  std::optional<std::string> checkpoint;

  absl::Duration step() const { return input.step.value_or(absl::Seconds(1)); }
};

// --lateness and --checkpoint.
void AddLiveFlags(LiveSettings& settings, Flags& flags);

// One window with all pairs, and snapshots only when they are asked for.
absl::StatusOr<ServiceOptions> MakeServiceOptions(const LiveSettings& settings);

// From this call on, SIGINT, SIGTERM and SIGHUP only set `stopping`.
void StopOnSignals();
extern std::atomic<bool> stopping;

// Spaces out a recurring job: by `period`, or by more if it would take over a fifth of the time.
class Pacer {
 public:
  using Clock = std::chrono::steady_clock;

  Pacer(std::chrono::milliseconds first, std::chrono::milliseconds period)
      : period_(period), due_(Clock::now() + first) {}

  template <typename Job>
  void RunIfDue(Job job) {
    const Clock::time_point start = Clock::now();
    if (start < due_) return;
    job();
    due_ = start + std::max<Clock::duration>(period_, 5 * (Clock::now() - start));
  }

 private:
  std::chrono::milliseconds period_;
  Clock::time_point due_;
};

// A Service, and the file of --checkpoint if there is one. No other process can use that meanwhile.
class CheckpointedService {
 public:
  // Resumes from the checkpoint if it exists, and says so. `check` may refuse what it holds, with
  // FailedPrecondition. A file that cannot be used is left as it is.
  static absl::StatusOr<CheckpointedService> Open(
      const LiveSettings& settings, const ServiceOptions& options,
      const std::function<absl::Status(const Snapshot& saved)>& check = {});

  Service& operator*() const { return *service_; }
  Service* operator->() const { return service_.get(); }

  // Whether --checkpoint lacks ticks that have come. False without that flag.
  bool HasUnsavedTicks() const { return path_ && service_->Progress().counts != saved_counts_; }

  // Does nothing if no tick has ever come.
  absl::Status Save();

  // About once a second while ticks come. Gives a warning if it fails, and did not do so last time
  // in the same way.
  std::optional<std::string> SaveIfDue();

 private:
  CheckpointedService() = default;

  std::optional<std::string> path_;
  std::optional<internal::FileClaim> claim_;
  std::unique_ptr<Service> service_;
  TickCounts saved_counts_;
  absl::Status last_save_;
  Pacer pacer_{std::chrono::seconds(1), std::chrono::seconds(1)};
};

}  // namespace lagcorr::cli

#endif  // LAGCORR_CLI_LIVE_H_
