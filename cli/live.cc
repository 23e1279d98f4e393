#include "cli/live.h"

#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <utility>

#include "lib/io/text/count.h"

namespace lagcorr::cli {

std::atomic<bool> stopping = false;

void StopOnSignals() {
  struct sigaction action = {};
  action.sa_handler = [](int) { stopping = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before = {};
    sigaction(signal, nullptr, &before);
    const bool under_nohup = signal == SIGHUP && before.sa_handler == SIG_IGN;
    if (!under_nohup) sigaction(signal, &action, nullptr);
  }
}

void AddLiveFlags(LiveSettings& settings, Flags& flags) {
  flags.push_back({"--lateness", "DURATION", "How far out of order a tick may be",
                   [&](Argument& a) { settings.lateness = a.Duration(/*may_be_zero=*/true); }});
  flags.push_back(
      {"--checkpoint", "PATH", "Save the state here, and resume from it", [&](Argument& a) {
         if (a.text().empty()) a.Refuse("the path of a file");
         settings.checkpoint = a.text();
       }});
}

absl::StatusOr<ServiceOptions> MakeServiceOptions(const LiveSettings& settings) {
  const absl::StatusOr<Options> options = MakeOptions(settings, settings.step());
  if (!options.ok()) return options.status();
  SamplerOptions sampler = {.step = absl::ToChronoNanoseconds(settings.step()),
                            .transform = settings.input.transform,
                            .lateness = absl::ToChronoNanoseconds(settings.lateness),
                            .hold = settings.input.missing == Missing::kHold,
                            .sessions = settings.input.sessions,
                            .clock_may_step_back = true};
  if (settings.input.stale_after)
    sampler.stale_after = absl::ToChronoNanoseconds(*settings.input.stale_after);
  return ServiceOptions{
      .sampler = sampler,
      .windows = {options->window},
      .max_lag = options->max_lag,
      .queue_capacity = 4096,  // Short, since a signal has to wait for it to drain.
      .when_full = WhenFull::kWait,
      .refresh = std::nullopt,
      .threads = options->threads,
      .memory_limit = options->memory_limit,
      .missing = options->missing,
      .estimator = options->estimator,
      .min_periods = options->min_periods};
}

absl::StatusOr<CheckpointedService> CheckpointedService::Open(
    const LiveSettings& settings, const ServiceOptions& options,
    const std::function<absl::Status(const Snapshot&)>& check) {
  CheckpointedService opened;
  opened.path_ = settings.checkpoint;
  const std::string path = settings.checkpoint.value_or("");
  absl::StatusOr<std::unique_ptr<Service>> service = absl::NotFoundError("");
  if (settings.checkpoint) {
    const std::string folder = path.substr(0, path.rfind('/') + 1) + ".";
    if (access(folder.c_str(), W_OK) != 0) {
      const char* const cause = std::strerror(errno);
      return io::BadCall("cannot write --checkpoint ", path, ": ", cause);
    }
    absl::StatusOr<internal::FileClaim> claim = internal::FileClaim::Take(path);
    if (!claim.ok()) return claim.status();
    opened.claim_ = *std::move(claim);
    service = Service::Load(path, options);
  }
  if (absl::IsNotFound(service.status())) {
    service = Service::Create(options);
    if (!service.ok()) return service.status();
  } else if (const absl::Status status =
                 service.ok() && check ? check(*(*service)->Latest()) : service.status();
             !status.ok()) {
    const bool other_flags = absl::IsFailedPrecondition(status);
    return internal::Error(other_flags ? absl::StatusCode::kInvalidArgument : status.code(),
                           Message("cannot resume from ", path, ": ", internal::MessageOf(status),
                                   "; ", other_flags ? "use the same flags as before, or " : "",
                                   "give --checkpoint a new path to start afresh"));
  } else {
    const std::shared_ptr<const Snapshot> saved = (*service)->Latest();
    Note(Message("resuming from ", path, ": ", io::Count(saved->rows(), "row"), " of ",
                 io::Count(std::ssize(saved->names()), "series")));
    for (const std::string& note : saved->notes()) Note(note);
    opened.saved_counts_ = saved->counts();
  }
  opened.service_ = *std::move(service);
  return opened;
}

absl::Status CheckpointedService::Save() {
  if (!path_) return absl::OkStatus();
  // Progress may be a moment behind the queue.
  if (service_->Progress().counts.total() == 0) service_->Flush().IgnoreError();
  const TickCounts counts = service_->Progress().counts;
  if (counts.total() == 0 && service_->Latest()->counts().total() == 0) return absl::OkStatus();
  absl::Status status = service_->Save(*path_);
  if (!status.ok())
    return absl::UnavailableError(absl::StrCat("the checkpoint was not saved: ", status.message()));
  saved_counts_ = counts;
  return status;
}

std::optional<std::string> CheckpointedService::SaveIfDue() {
  const absl::Status before = last_save_;
  if (HasUnsavedTicks()) pacer_.RunIfDue([&] { last_save_ = Save(); });
  if (last_save_.ok() || last_save_ == before) return std::nullopt;
  return absl::StrCat(last_save_.message(), "; will keep trying");
}

}  // namespace lagcorr::cli
