// `serve`: a Service behind HTTP, until a signal comes.

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "cli/command.h"
#include "cli/live.h"
#include "lib/io/text/names.h"
#include "lib/live/sampler/session_clock.h"
#include "lib/server/server.h"

namespace lagcorr::cli {
namespace {

using Clock = std::chrono::steady_clock;

// Prometheus stamps a sample when its scrape begins. By default the scrape may take 10 s, the
// sender up to 15 s to notice it, and its batch 5 s to fill. The rest is for retries.
constexpr absl::Duration kDefaultLateness = absl::Seconds(45);

constexpr int kDefaultSeriesLimit = 500'000;
constexpr int kDefaultSeriesLimitOfAllPairs = 1000;

// A checkpoint of 100,000 series has 200 MB, so saves are spaced out by what the last one cost.
constexpr int kRestPerSave = 30;
constexpr std::chrono::seconds kShortestRest(1);
constexpr std::chrono::seconds kLongestRest(60);

// Runs the server until a signal comes. Meanwhile it saves the checkpoint, and says each new
// warning once.
absl::Status Serve(server::Server& server, CheckpointedService& service) {
  // Read before the first request can come, or the notes that it causes would pass for said.
  std::vector<std::string> said = service->Latest()->notes();
  const absl::StatusOr<std::string> address = server.Start();
  if (!address.ok()) return address.status();
  Note("listening on " + *address);

  Clock::time_point save_due = Clock::now() + kShortestRest;
  while (!stopping) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    const Clock::time_point start = Clock::now();
    if (start >= save_due && service.HasUnsavedTicks()) {
      server.ReportSave(service.Save());
      save_due = Clock::now() + std::clamp<Clock::duration>(kRestPerSave * (Clock::now() - start),
                                                            kShortestRest, kLongestRest);
    }
    std::vector<std::string> warnings = server.Warnings();
    for (const std::string& warning : warnings) {
      if (std::ranges::find(said, warning) == said.end()) Note(warning);
    }
    said = std::move(warnings);
  }
  server.Stop();
  return service.Save();
}

class ServeCommand : public Command {
 public:
  ServeCommand() {
    settings_.input.step = absl::Seconds(15);
    settings_.input.transform = Transform::kAuto;
    settings_.lateness = kDefaultLateness;
  }

  void AddFlags(Flags& flags) override {
    AddRowFlags(settings_, flags);
    AddInputFlags(settings_.input, flags);
    AddLiveFlags(settings_, flags);
    const Flags own = {
        PairFlag(settings_.input),
        {"--target", "NAME", "Put this series' best matches in /metrics",
         [this](Argument& a) { options_.target = a.text(); }},
        {"--top", "N", "How many matches a search gives (20)",
         [this](Argument& a) {
           options_.top = static_cast<int>(a.Integer(1, server::kMostMatches));
         }},
        {"--listen", "ADDRESS:PORT", "Where to take requests (127.0.0.1:9310)",
         [this](Argument& a) { listen_ = a.text(); }},
        {"--token-file", "PATH", "Every request must give the token in this file",
         [this](Argument& a) { token_file_ = a.text(); }},
        {"--series-limit", "N", "Refuse new series past this many (500000)",
         [this](Argument& a) { series_limit_ = static_cast<int>(a.Integer(1, 1'000'000'000)); }}};
    flags.insert(flags.end(), own.begin(), own.end());
  }

  absl::Status Run(const std::vector<std::string>& paths) override {
    if (!paths.empty()) {
      return io::BadCall("serve reads no file; post ticks to /api/ticks, or use watch");
    }
    absl::StatusOr<server::Access> access = server::Access::Create(listen_, token_file_);
    if (!access.ok()) return access.status();
    const absl::StatusOr<ServiceOptions> service_options = SettleServiceOptions();
    if (!service_options.ok()) return service_options.status();
    if (absl::Status status = SettleServerOptions(*service_options); !status.ok()) return status;
    absl::StatusOr<CheckpointedService> service =
        CheckpointedService::Open(settings_, *service_options);
    if (!service.ok()) return service.status();

    StopOnSignals();
    server::Server server(**service, *std::move(access), options_);
    return Serve(server, *service);
  }

 private:
  absl::StatusOr<ServiceOptions> SettleServiceOptions() {
    // An hour, within the bounds in which links have enough rows and series stay small.
    if (!settings_.window) {
      const int64_t rows = std::clamp<int64_t>(absl::Hours(1) / settings_.step(), 240, 3600);
      settings_.window = {.rows = static_cast<double>(rows), .typed = "the default --window"};
    }
    absl::StatusOr<ServiceOptions> options = MakeServiceOptions(settings_);
    if (!options.ok()) return options;
    // Repeating a value would give a counter a rate of 0 and then a leap, shared by all those of
    // its target. So a step with no sample is a gap.
    if (!options->sampler.stale_after) options->sampler.stale_after = Duration::zero();
    // A rolling window's rows are all there is to know of it. A half-life reaches further back.
    options->all_pairs = settings_.window->exponential;
    options->series_limit = series_limit_.value_or(
        options->all_pairs ? kDefaultSeriesLimitOfAllPairs : kDefaultSeriesLimit);
    return options;
  }

  absl::Status SettleServerOptions(const ServiceOptions& service) {
    for (const std::string& pair : settings_.input.pairs) {
      const std::vector<std::string> sides = io::SplitNames(pair);
      if (sides.size() != 2) {
        return io::BadCall("--pair ", pair, " must name two series; write * for a comma in a name");
      }
      options_.pairs.push_back({sides[0], sides[1]});
    }
    options_.columns = settings_.input.columns;
    options_.reject_missing = settings_.input.missing == Missing::kReject;
    options_.format = settings_.input.format;
    options_.zone = *internal::LoadZone(settings_.input.sessions.time_zone);
    options_.subject = MakeSubject(settings_, service.windows[0], {}, settings_.step());
    options_.name_field = UsualFlag;
    return absl::OkStatus();
  }

  LiveSettings settings_;
  server::ServerOptions options_;
  std::string listen_ = "127.0.0.1:9310";
  std::optional<std::string> token_file_;
  std::optional<int> series_limit_;
};

}  // namespace

std::unique_ptr<Command> MakeServe() { return std::make_unique<ServeCommand>(); }

}  // namespace lagcorr::cli
