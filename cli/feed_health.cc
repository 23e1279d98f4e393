#include "cli/feed_health.h"

#include <algorithm>
#include <utility>

namespace lagcorr::cli {
namespace {

constexpr int64_t kTicksToJudge = 20;
constexpr absl::Duration kLeastPatience = absl::Seconds(3);
constexpr int kStepsOfPatience = 5;

std::string Show(Timestamp time) {
  return io::FormatTime(absl::FromUnixNanos(time.time_since_epoch().count()),
                        io::TimeStyle::kInstant);
}

std::string Show(std::chrono::nanoseconds span) {
  return write::DescribeDuration(absl::Floor(absl::FromChrono(span), absl::Seconds(1)));
}

}  // namespace

FeedHealth::FeedHealth(const LiveSettings& settings, const ServiceProgress& start)
    : restarts_(start.restarts),
      judged_{start.counts},
      patience_(
          absl::ToChronoNanoseconds(std::max(kStepsOfPatience * settings.step(), kLeastPatience))),
      silences_(settings.step(), SamplerOptions().gap_limit),
      advised_on_sessions_(settings.input.sessions.gap || settings.input.sessions.hours) {}

void FeedHealth::AddTick(absl::Time time, double value) {
  heard_ = true;
  missing_ += !IsUsable(value);
  if (IsUsable(value)) silences_.Add(time);
}

std::vector<Message> FeedHealth::Check(const ServiceProgress& progress, int64_t bad_lines) {
  std::vector<Message> news;
  const auto add = [&](const std::optional<Message>& message) {
    if (message) news.push_back(*message);
    return message.has_value();
  };
  add(CheckSilence());
  add(CheckDrops({progress.counts, bad_lines, missing_}));
  if (std::exchange(restarts_, progress.restarts).count != progress.restarts.count) {
    news.emplace_back("the feed's time has gone back from ", Show(restarts_.from), " to ",
                      Show(restarts_.to),
                      " and stayed there, so a new session starts at that time");
  }
  // A few rows say little of the rest.
  if (progress.rows < 100) return news;
  advised_on_sessions_ = advised_on_sessions_ || add(silences_.AdviseOnSessions());
  advised_on_step_ = advised_on_step_ || add(silences_.AdviseOnStep());
  return news;
}

std::optional<Message> FeedHealth::CheckDrops(const Tally& now) {
  const int64_t applied = now.counts.applied - judged_.counts.applied;
  const std::pair<int64_t, const char*> causes[] = {
      {now.counts.late - judged_.counts.late,
       "are late, as their steps have closed; see --lateness, unless they are a replay of ticks "
       "that a checkpoint already has"},
      {now.counts.outside - judged_.counts.outside,
       "are outside the hours of --session; see --time-zone"},
      {now.bad_lines - judged_.bad_lines, "are on bad lines"},
      {std::max<int64_t>(
           now.counts.unusable - judged_.counts.unusable - (now.missing - judged_.missing), 0),
       "have wild timestamps, or too many names"}};
  int64_t dropped = 0;
  for (const auto& [count, cause] : causes) dropped += count;
  if (applied + dropped < kTicksToJudge) return std::nullopt;
  judged_ = now;
  if (dropping_ ? 10 * dropped > applied : dropped <= applied) return std::nullopt;
  dropping_ = !dropping_;
  if (!dropping_) return Message("ticks are being applied again");
  const auto& [count, cause] =
      *std::ranges::max_element(causes, {}, &std::pair<int64_t, const char*>::first);
  return Message("most ticks are being dropped: ", count, " of the last ", applied + dropped, " ",
                 cause);
}

std::optional<Message> FeedHealth::CheckSilence() {
  const Clock::duration quiet = Clock::now() - last_heard_;
  if (!std::exchange(heard_, false)) {
    if (quiet < patience_ || std::exchange(silent_, true)) return std::nullopt;
    return Message("the feed is silent: no tick has come for ", Show(quiet),
                   ", so the results stand still");
  }
  last_heard_ = Clock::now();
  if (!std::exchange(silent_, false)) return std::nullopt;
  // A feed that comes in bursts is not to be warned of after each.
  if (quiet < std::chrono::minutes(2)) patience_ = std::max(patience_, 2 * quiet);
  return Message("the feed is back, after ", Show(quiet));
}

}  // namespace lagcorr::cli
