// `watch`: lines from a feed into a Service, and its snapshots onto a display.

#include <unistd.h>

#include <algorithm>
#include <deque>
#include <memory>
#include <set>
#include <utility>

#include "cli/feed_health.h"
#include "cli/watch_display.h"
#include "lib/io/read/feed.h"
#include "lib/io/text/count.h"
#include "lib/live/sampler/session_clock.h"

namespace lagcorr::cli {
namespace {

using Clock = std::chrono::steady_clock;
using SnapshotPointer = std::shared_ptr<const Snapshot>;
using std::chrono::milliseconds;

// With all pairs, time and memory grow with the square of the series.
constexpr int kMostSeriesOfAllPairs = 1000;
constexpr int kMostSeries = 1'000'000;

// Ticks go to the Service so many at a time, or as soon as the feed has no more. A signal and a
// warning wait for one batch at most.
constexpr size_t kBatchTicks = 1024;

// A live feed may never end, so a chosen name is noted once it has been absent for this many steps.
constexpr int kPatientSteps = 30;

class Watcher : io::FeedSink {
 public:
  Watcher(const WatchSettings& settings, NameFilter& filter, CheckpointedService service)
      : settings_(settings),
        filter_(filter),
        feed_(settings.input.format, *this, *internal::LoadZone(settings.input.sessions.time_zone)),
        health_(settings, service->Progress()),
        display_(settings, service->options()),
        service_(std::move(service)) {}

  absl::Status Run(const std::string& path) {
    absl::Status status = filter_.Prepare(*service_);
    if (status.ok() && by_rows()) {
      status =
          service_
              ->SubscribeToRows(settings_.every.value_or(1),
                                [this](SnapshotPointer snapshot) { OnRows(std::move(snapshot)); })
              .status();
    }
    if (status.ok()) status = feed_.Open(path);
    if (!status.ok()) return status;
    StopOnSignals();
    status = Follow();
    // Saving comes before the last step is closed, so that a resumed feed can still add to it.
    const absl::Status saved = service_.Save();
    if (status.ok()) status = Finish();
    return saved.ok() ? status : saved;
  }

 private:
  bool by_rows() const { return display_.json() || settings_.every; }

  // On the service's worker. A backlog of results may hold up a shutdown for a second at most.
  void OnRows(SnapshotPointer snapshot) {
    if (stopping) last_call_ = std::min(last_call_, Clock::now() + milliseconds(1000));
    if (finishing_) std::swap(snapshot, held_);
    if (snapshot != nullptr && Clock::now() < last_call_) display_.Show(*snapshot);
  }

  // Until the input ends, a signal comes or the results can no longer be written.
  absl::Status Follow() {
    const milliseconds frame_period(display_.live() ? 100 : 1000);
    Pacer frames(display_.live() ? milliseconds(0) : frame_period, frame_period);
    for (bool more = true; status_.ok() && more && !stopping;) {
      const absl::StatusOr<bool> read = feed_.Read(absl::Milliseconds(50));
      status_.Update(read.status());
      more = read.value_or(false);
      Publish();
      // With --every, the live screen is drawn here only until its first result.
      if (!by_rows() || (display_.live() && service_->Progress().rows < settings_.every)) {
        frames.RunIfDue([&] {
          if (const auto snapshot = service_->Flush(); snapshot.ok()) display_.Show(**snapshot);
        });
      }
      if (const std::optional<std::string> warning = service_.SaveIfDue()) display_.Warn(*warning);
      status_.Update(display_.status());
    }
    if (status_.ok()) status_ = feed_.Finish();
    Publish();
    return status_;
  }

  absl::Status Ticks(std::span<const io::ParsedTick> ticks) override {
    absl::Status status;
    for (const auto& [time, name, value] : ticks) {
      const bool admitted = filter_.Admits(name, *service_);
      NoteAbsentNames(time);
      if (!admitted) continue;
      if (!IsUsable(value)) Introduce(name);
      if (!IsUsable(value) && settings_.input.missing == Missing::kReject) {
        status.Update(io::BadData(name, " has no usable value, and --missing is reject"));
        continue;
      }
      health_.AddTick(time, value);
      batch_.push_back(
          {names_.emplace_back(name), Timestamp(Duration(absl::ToUnixNanos(time))), value});
      if (batch_.size() == kBatchTicks) Publish();
    }
    return status;
  }

  void NoteAbsentNames(absl::Time now) {
    if (!names_due_) names_due_ = now + kPatientSteps * settings_.step();
    if (now < *names_due_) return;
    names_due_ = absl::InfiniteFuture();
    const std::string note =
        filter_.AbsentNames(absl::StrCat("the first ", kPatientSteps, " steps"));
    if (!note.empty()) display_.Warn(note);
  }

  // A column that starts empty still takes its place in the order of the series. Later on, a tick
  // with no value must not bring back a series that has been forgotten.
  void Introduce(std::string_view name) {
    if (service_->Progress().rows > 0 || !settings_.input.columns.empty() ||
        introduced_.contains(name) || std::ssize(introduced_) == kMostSeriesOfAllPairs)
      return;
    introduced_.emplace(name);
    Publish();
    if (service_->AddSeries(name).ok()) service_->ReleaseSeries(name).IgnoreError();
  }

  void BadLine(const absl::Status& error) override {
    display_.BadLines(1, internal::Render(error, UsualFlag));
  }

  void Remark(const Message& message) override { display_.Warn(message.Render(UsualFlag)); }

  void Publish() {
    const absl::StatusOr<TurnedAway> away =
        batch_.empty() ? TurnedAway() : service_->PublishByName(batch_);
    batch_.clear();
    names_.clear();
    status_.Update(away.status());
    if (away.ok() && away->ticks > 0) {
      const bool full = service_->Progress().series >= service_->options().series_limit;
      display_.BadLines(
          away->ticks,
          !full ? internal::Render(away->reason, UsualFlag)
                : absl::StrCat("a new name, but ", service_->options().series_limit,
                               " are already followed; choose with --columns, --pair or --target, "
                               "or let old names go with --stale-after and --window"));
    }
    for (const Message& news : health_.Check(service_->Progress(), display_.bad_lines()))
      Remark(news);
  }

  absl::Status Finish() {
    // The last row is to be shown once, with the final counts, whether or not --every falls on it.
    // So from here on the subscription runs one snapshot behind.
    if (absl::Status status = service_->Flush().status(); !status.ok()) return status;
    Publish();
    finishing_ = true;
    const absl::StatusOr<SnapshotPointer> finished = service_->Finish();
    if (!finished.ok()) return finished.status();
    const Snapshot& last = **finished;
    if (held_ != nullptr && held_->rows() != last.rows()) display_.Show(*held_);
    display_.Show(last);

    Summarize(last);
    if (stopping) return display_.status();
    if (last.rows() >= 2) return display_.status().ok() ? display_.miss() : display_.status();
    if (settings_.checkpoint && last.counts().applied > 0) return absl::OkStatus();
    return io::BadData("the feed gives ", io::Count(last.rows(), "row"),
                       ", but a correlation needs at least 2",
                       last.counts().applied > 1 ? "; try a shorter --step" : "");
  }

  void Summarize(const Snapshot& last) const {
    // On the live screen, a warning lasts only until the next.
    const bool warnings_logged = !display_.live() || isatty(STDERR_FILENO) == 0;
    if (warnings_logged) {
      const int64_t forgotten = service_->Progress().forgotten;
      Note(Message(io::Count(last.rows(), "row"), " of ",
                   io::Count(std::ssize(last.names()), "series"),
                   forgotten > 0 ? ", and " + io::Count(forgotten, "series") + " forgotten" : "",
                   "; ", display_.Tally(last.counts())));
    }
    if (last.counts().late > 0) {
      Note(
          "late ticks came after their step had closed; --lateness makes steps wait for them, and "
          "report sorts a file that is newest first or grouped by series");
    }
    if (warnings_logged && names_due_ == absl::InfiniteFuture()) return;
    if (const std::string note = filter_.AbsentNames("the feed"); !note.empty()) Note(note);
  }

  const WatchSettings& settings_;
  NameFilter& filter_;
  io::Feed feed_;
  FeedHealth health_;
  std::vector<NamedTick> batch_;
  std::deque<std::string> names_;  // Of the batch.
  std::set<std::string, std::less<>> introduced_;
  std::optional<absl::Time> names_due_;
  absl::Status status_;

  // The service's worker uses these, so the service comes last and is destroyed first.
  WatchDisplay display_;
  std::atomic<bool> finishing_ = false;
  SnapshotPointer held_;
  Clock::time_point last_call_ = Clock::time_point::max();
  CheckpointedService service_;
};

class WatchCommand : public Command {
 public:
  void AddFlags(Flags& flags) override {
    AddRowFlags(settings_, flags);
    AddInputFlags(settings_.input, flags);
    AddLiveFlags(settings_, flags);
    const Flags own = {FormatFlag(settings_.format, OutputFormat::kJson),
                       PairFlag(settings_.input),
                       {"--every", "N", "Give a result every N rows (1)",
                        [this](Argument& a) { settings_.every = a.Integer(1, kMostRows); }},
                       {"--target", "NAME", "Show only the best matches of this series",
                        [this](Argument& a) { settings_.target = a.text(); }},
                       {"--top", "N", "Show only the best N matches", [this](Argument& a) {
                          settings_.top = static_cast<int>(a.Integer(1, 1'000'000));
                        }}};
    flags.insert(flags.end(), own.begin(), own.end());
  }

  std::string FlagFor(Field field) const override {
    return field.name == "all_pairs" ? "keeping all pairs (which --target, --top and --pair avoid)"
                                     : UsualFlag(field);
  }

  absl::Status Run(const std::vector<std::string>& paths) override {
    if (paths.size() > 1) {
      return io::BadCall("watch reads one feed, but was given ", paths.size(),
                         "; for one file a series, use report or rolling with --step");
    }
    const std::vector<std::string>& pairs = settings_.input.pairs;
    if (settings_.target && !pairs.empty()) return io::BadCall("give --target or --pair, not both");
    for (const std::string& pair : pairs) {
      const std::vector<std::string> sides = io::SplitNames(pair);
      if (sides.size() != 2)
        return io::BadCall(
            "each --pair must name exactly two series, or two patterns; write * for a comma in a "
            "name");
    }
    absl::StatusOr<ServiceOptions> options = MakeServiceOptions(settings_);
    if (!options.ok()) return options.status();
    // A search needs only the rows. So does a pair, if the window holds them all.
    const bool needs_sums =
        !settings_.focused() || (!pairs.empty() && options->windows[0].rows() == 0);
    // The sums of all pairs in a checkpoint are not to be lost by one look at a target.
    options->all_pairs =
        needs_sums || (settings_.checkpoint && Service::Load(*settings_.checkpoint, *options).ok());
    options->series_limit =
        options->all_pairs ? std::max<int>(kMostSeriesOfAllPairs, settings_.input.columns.size())
                           : kMostSeries;
    NameFilter filter(settings_);
    absl::StatusOr<CheckpointedService> service = CheckpointedService::Open(
        settings_, *options, [&](const Snapshot& saved) { return filter.CheckSaved(saved); });
    if (!service.ok()) return service.status();
    return Watcher(settings_, filter, *std::move(service)).Run(paths.empty() ? "-" : paths[0]);
  }

 private:
  WatchSettings settings_;
};

}  // namespace

std::unique_ptr<Command> MakeWatch() { return std::make_unique<WatchCommand>(); }

}  // namespace lagcorr::cli
