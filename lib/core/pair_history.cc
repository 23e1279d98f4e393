#include "lib/core/pair_history.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "lib/base/flush_subnormals.h"
#include "lib/core/accumulator_state.h"
#include "lib/core/effective_sizes.h"
#include "lib/core/hold.h"
#include "lib/core/row_clock.h"
#include "lib/kernels/deviations.h"
#include "lib/kernels/sliding.h"

namespace lagcorr::internal {
namespace {

// Two arrays under skip or pairwise, and the place for their history.
struct Job {
  PairHistoryOptions options;
  std::span<const double> leader;
  std::span<const double> follower;
  std::span<double> out;
  size_t first;  // The first result that is wanted.

  size_t lag() const { return options.lag; }
  double half_life() const { return options.window.half_life(); }
  bool has_pair(size_t t, size_t apart) const {
    return t >= apart && IsUsable(leader[t - apart]) && IsUsable(follower[t]);
  }
};

size_t FirstResult(const PairHistoryOptions& options) {
  return options.min_periods ? 1 : std::max<int64_t>(options.window.rows(), 2) - 1;
}

size_t EdgeRowsOf(const PairHistoryOptions& options) {
  return options.estimator == Estimator::kNag ? std::abs(int64_t{options.lag}) : 0;
}

// What the kernel gives up on, row by row. It never does in a stretch that slides.
void WriteByRows(const Job& job, size_t end) {
  const PairHistoryOptions& options = job.options;
  const SeriesPair pair = {0, 1};
  AccumulatorState state({.series = 2,
                          .max_lag = options.lag,
                          .window = job.half_life() > 0 ? options.window : Window::Expanding(),
                          .missing = options.missing,
                          .min_periods = options.min_periods},
                         {.pairs = {&pair, 1}});
  const bool has_ddof =
      options.statistic == Statistic::kCovariance && job.half_life() == 0 && options.ddof != 0;
  auto size = static_cast<double>(job.lag());
  for (size_t t = 0; t < end; ++t) {
    const double row[] = {job.leader[t], job.follower[t]};
    state.Take(row, 1);
    size += job.has_pair(t, job.lag()) ? 1 : 0;
    if (t < job.first) continue;
    job.out[t] = state.ReadChosen(job.lag(), 0).Of(options.statistic);
    if (has_ddof) job.out[t] *= size > options.ddof ? size / (size - options.ddof) : kNaN;
  }
}

// The results from job.first on, which is at least the lag.
void WriteReached(const Job& job) {
  const PairHistoryOptions& options = job.options;
  const size_t count = job.out.size();
  if (job.first >= count) return;
  const bool equal = job.half_life() == 0;
  const Weights weights(job.half_life(), 0);
  const auto weight = [&](size_t t, double epoch) {
    return weights.Of(static_cast<int64_t>(t), epoch);
  };
  SlidingPair pair = {
      job.leader.data(),
      job.follower.data(),
      count,
      options.window.rows() > 0 ? static_cast<size_t>(options.window.rows()) : count + 1,
      job.lag(),
      job.first,
      options.missing == Missing::kSkip ? Samples::kOwn : Samples::kPaired,
      RuleOf(options),
      job.out.data(),
      job.half_life(),
      weight};
  if (!SlidePair(pair)) {
    WriteByRows(job, std::min(count, pair.length));
    pair.first = pair.length;
    if (pair.first < count) SlidePair(pair);
  }
  // With weights, the kernel does not count the pairs.
  int64_t lacking = equal ? 0 : options.min_periods.value_or(0);
  for (size_t t = 0; t < count && (lacking -= job.has_pair(t, job.lag()) ? 1 : 0) > 0; ++t)
    job.out[t] = kNaN;
}

// Under Estimator::kNag, a lag that the rows cannot reach yet gives 0 wherever lag 0 gives
// anything.
void WriteUnreached(Job job) {
  const size_t end = std::min(job.lag(), job.out.size());
  if (job.options.min_periods.value_or(0) > 0 || job.first >= end) return;
  const double ddof = job.options.statistic == Statistic::kCovariance && job.half_life() == 0
                          ? job.options.ddof
                          : 0;
  job.options.lag = 0;
  job.options.ddof = 0;
  job.leader = job.leader.first(end);
  job.follower = job.follower.first(end);
  job.out = job.out.first(end);
  WriteReached(job);
  for (size_t t = job.first; t < end; ++t) {
    job.out[t] = std::isnan(job.out[t]) || static_cast<double>(t + 1) <= ddof ? kNaN : 0;
  }
}

bool HasPair(const Tracks& tracks, const Track& track, size_t t) {
  return IsUsable(track.values[0][t * tracks.strides[0]]) &&
         IsUsable(track.values[1][t * tracks.strides[1]]);
}

bool HasEffectiveSize(const PairHistoryOptions& options) {
  return options.statistic == Statistic::kCovariance && options.ddof != 0 &&
         options.window.half_life() > 0;
}

// Eight tracks at a time, which share a cache line if they lie side by side.
// decay(t) is the share of their weight that the rows keep as row t comes.
template <typename Decay>
void CorrectForDdof(int ddof, const Tracks& tracks, const Decay& decay) {
  for (size_t first = 0; first < tracks.all.size(); first += 8) {
    std::array<EffectiveSize, 8> sizes;
    const size_t count = std::min(sizes.size(), tracks.all.size() - first);
    for (size_t t = 0; t < tracks.rows; ++t) {
      const double kept = decay(t);
      for (size_t i = 0; i < count; ++i) {
        const Track& track = tracks.all[first + i];
        sizes[i].Step(kept, HasPair(tracks, track, t));
        track.out[t * tracks.out_stride] *= sizes[i].Factor(ddof);
      }
    }
  }
}

void CorrectForDdof(const PairHistoryOptions& options, const Tracks& tracks) {
  const double decay = std::exp2(-1 / options.window.half_life());
  CorrectForDdof(options.ddof, tracks, [decay](size_t /*t*/) { return decay; });
}

// With each side's sample summed on its own, which serves any options.
void WriteSeparately(const PairHistoryOptions& options, std::span<const double> leader,
                     std::span<const double> follower, std::span<double> out) {
  const int64_t window = options.window.rows();
  const size_t first = FirstResult(options);
  Job job = {options, leader, follower, out, first};
  std::fill_n(out.begin(), std::min(out.size(), std::max(first, job.lag())), kNaN);

  std::vector<double> held[2];
  if (options.missing == Missing::kHold) {
    for (std::span<const double>* values : {&job.leader, &job.follower}) {
      if (AllUsable(*values)) continue;
      std::vector<double>& copy = held[values == &job.leader ? 0 : 1];
      copy.assign(values->begin(), values->end());
      Hold({&kNaN, 1}, copy);
      *values = copy;
    }
  }
  const bool skips = options.missing == Missing::kSkip || options.missing == Missing::kHold;
  job.options.missing = skips && options.estimator == Estimator::kNag &&
                                !(AllUsable(job.leader) && AllUsable(job.follower))
                            ? Missing::kSkip
                            : Missing::kPairwise;
  if (!FitsTracks(options) && FitsTracks(job.options)) {
    const Track track = {{job.leader.data(), job.follower.data()}, out.data()};
    return WriteTracks(job.options, {.all = {track}, .rows = out.size()}, [](size_t, size_t) {});
  }

  // As in PairedAt.
  if (options.estimator == Estimator::kPearson) {
    const size_t lag = std::min(job.lag(), out.size());
    job.leader = job.leader.first(out.size() - lag);
    job.follower = job.follower.subspan(lag);
    job.out = out.subspan(lag);
    job.first = first - std::min(first, lag);
    if (window > 0) job.options.window = Window::Rolling(window - options.lag);
    job.options.lag = 0;
  }
  WriteUnreached(job);
  job.first = std::max(job.first, job.lag());
  WriteReached(job);
  if (HasEffectiveSize(options)) {
    CorrectForDdof(
        options,
        {{{{job.leader.data(), job.follower.data()}, job.out.data()}}, {1, 1}, 1, job.out.size()});
  }
}

// The same for a track, by way of copies of any arrays that have a stride.
void WriteSeparately(const PairHistoryOptions& options, const Tracks& tracks, const Track& track) {
  std::vector<double> copies[2];
  std::span<const double> sides[2];
  for (size_t side = 0; side < 2; ++side) {
    const size_t stride = tracks.strides[side];
    copies[side].resize(stride == 1 ? 0 : tracks.rows);
    for (size_t t = 0; t < copies[side].size(); ++t)
      copies[side][t] = track.values[side][t * stride];
    sides[side] = {stride == 1 ? track.values[side] : copies[side].data(), tracks.rows};
  }
  std::vector<double> out(tracks.out_stride == 1 ? 0 : tracks.rows);
  WriteSeparately(options, sides[0], sides[1], {out.empty() ? track.out : out.data(), tracks.rows});
  for (size_t t = 0; t < out.size(); ++t) track.out[t * tracks.out_stride] = out[t];
}

// The pairs at a lag, as if at lag 0. They are all that Pearson's estimator uses.
Tracks PairedAt(size_t lag, Tracks tracks) {
  lag = std::min(lag, tracks.rows);
  for (Track& track : tracks.all) {
    track.values[1] += lag * tracks.strides[1];
    track.out += lag * tracks.out_stride;
  }
  tracks.rows -= lag;
  return tracks;
}

void ClearRows(const Tracks& tracks, size_t end) {
  if (tracks.out_stride == 1) {
    for (const Track& track : tracks.all) std::fill_n(track.out, end, kNaN);
    return;
  }
  for (size_t t = 0; t < end; ++t) {
    for (const Track& track : tracks.all) track.out[t * tracks.out_stride] = kNaN;
  }
}

// Clears each track's results until it has had `fewest` pairs. Returns the most rows that took.
size_t ClearUntilEnough(const Tracks& tracks, int64_t fewest) {
  size_t most = 0;
  for (const Track& track : tracks.all) {
    int64_t pairs = 0;
    for (size_t t = 0; t < tracks.rows && (pairs += HasPair(tracks, track, t)) < fewest; ++t) {
      track.out[t * tracks.out_stride] = kNaN;
      most = std::max(most, t + 1);
    }
  }
  return most;
}

// In a long window with no gaps, adding and taking away is quicker than joining edges. Either way
// serves any rows, so the first few are evidence enough.
bool SlidesQuicker(const PairHistoryOptions& options, const Tracks& tracks) {
  constexpr int64_t kLongWindow = 128;
  const size_t rows = std::min<size_t>(tracks.rows, 2048);
  const auto starts_complete = [rows](const Track& track) {
    return AllUsable(track.values[0], rows) && AllUsable(track.values[1], rows);
  };
  const Window& window = options.window;
  return EdgeRowsOf(options) > 0 && window.half_life() == 0 &&
         (window.rows() == 0 || window.rows() >= kLongWindow) && tracks.strides[0] == 1 &&
         tracks.strides[1] == 1 && starts_complete(tracks.all.front()) &&
         starts_complete(tracks.all.back());
}

// The same window, if the times are evenly spaced and it holds more than one of them.
std::optional<Window> InRows(TimeWindow window, std::span<const Timestamp> times) {
  const auto length = static_cast<uint64_t>(window.length().count());
  const uint64_t step = times.size() < 2 ? 0 : Since(times[0], times[1]);
  const auto differs = [step](Timestamp a, Timestamp b) { return Since(a, b) != step; };
  if (step == 0 || step >= length || std::ranges::adjacent_find(times, differs) != times.end())
    return std::nullopt;
  if (!window.exponential()) return Window::Rolling(static_cast<int64_t>((length - 1) / step + 1));
  const double half_life = static_cast<double>(length) / static_cast<double>(step);
  return half_life < kMostRows ? std::optional(Window::Exponential(half_life)) : std::nullopt;
}

}  // namespace

HistoryRule RuleOf(const PairHistoryOptions& options) {
  using Figure = HistoryRule::Figure;
  const bool equal = options.window.half_life() == 0;
  const bool is_covariance = options.statistic == Statistic::kCovariance;
  return {is_covariance                           ? Figure::kCovariance
          : options.statistic == Statistic::kBeta ? Figure::kBeta
                                                  : Figure::kCorrelation,
          static_cast<double>(equal ? options.min_periods.value_or(0) : 0),
          static_cast<double>(equal && is_covariance ? options.ddof : 0)};
}

bool TakesPairsAlone(Missing missing, Estimator estimator) {
  return missing == Missing::kReject || missing == Missing::kPairwise ||
         (missing == Missing::kSkip && estimator == Estimator::kPearson);
}

Missing SimplestPolicy(Missing missing, Estimator estimator, std::span<const double> values,
                       std::span<const double> more_values) {
  const bool stays =
      TakesPairsAlone(missing, estimator) || !AllUsable(values) || !AllUsable(more_values);
  return stays ? missing : Missing::kReject;
}

bool FitsTracks(const PairHistoryOptions& options) {
  const double half_life = options.window.half_life();
  const auto edge_rows = static_cast<double>(EdgeRowsOf(options));
  return TakesPairsAlone(options.missing, options.estimator) && edge_rows <= kMostEdgeRows &&
         (half_life == 0 || edge_rows <= half_life);
}

void WriteTracks(const PairHistoryOptions& options, const Tracks& tracks, RowsWritten written) {
  const FlushSubnormals flush;
  if (!FitsTracks(options) || SlidesQuicker(options, tracks)) {
    for (const Track& track : tracks.all) WriteSeparately(options, tracks, track);
    return written(0, tracks.rows);
  }
  const size_t lag = options.lag;
  const auto written_later = [&](size_t begin, size_t end) { written(begin + lag, end + lag); };
  const HistoryRule rule = RuleOf(options);
  Tracks paired = PairedAt(lag, tracks);
  paired.edge_rows = EdgeRowsOf(options);
  std::vector<size_t> given_up;
  if (options.window.rows() > 0) {
    const size_t length = options.window.rows() - lag;
    SlideTracks(paired, length, rule, written_later);
    paired.rows = std::min(paired.rows, length - 1);
    if (options.min_periods) GrowTracks(paired, 0, rule, written_later);
  } else {
    given_up = GrowTracks(paired, options.window.half_life(), rule, written_later);
  }

  size_t changed = std::min(tracks.rows, std::max(FirstResult(options), lag));
  ClearRows(tracks, changed);
  // With weights, the kernel does not count the pairs.
  if (options.window.half_life() > 0 && options.min_periods && paired.rows > 0)
    changed = std::max(changed, lag + ClearUntilEnough(paired, *options.min_periods));
  if (HasEffectiveSize(options) && given_up.size() < tracks.all.size())
    CorrectForDdof(options, paired.edge_rows > 0 ? tracks : paired);
  // NAG's estimator can have results before there is any pair.
  if (FirstResult(options) < paired.edge_rows && options.min_periods.value_or(0) == 0) {
    const Tracks unreached = {{}, tracks.strides, tracks.out_stride, std::min(lag, tracks.rows)};
    for (const Track& track : tracks.all) WriteSeparately(options, unreached, track);
  }
  for (const size_t track : given_up) WriteSeparately(options, tracks, tracks.all[track]);
  written(0, HasEffectiveSize(options) || !given_up.empty() ? tracks.rows : changed);
}

bool WriteTimedTracks(PairHistoryOptions options, TimeWindow window,
                      std::span<const Timestamp> times, const Tracks& tracks) {
  const FlushSubnormals flush;
  const auto length = static_cast<uint64_t>(window.length().count());
  if (const std::optional<Window> in_rows = InRows(window, times)) {
    options.window = *in_rows;
    options.min_periods = options.min_periods.value_or(0);  // It starts at once.
    WriteTracks(options, tracks, [](size_t, size_t) {});
    return true;
  }
  if (!window.exponential()) {
    const auto begin_at = [&](size_t t, size_t begin) {
      while (Since(times[begin], times[t]) >= length) ++begin;
      return begin;
    };
    SlideTimedTracks(tracks, begin_at, RuleOf(options));
    return true;
  }
  const auto half_lives_at = [&](size_t t) {
    return t == 0
               ? 0
               : static_cast<double>(Since(times[t - 1], times[t])) / static_cast<double>(length);
  };
  options.window = Window::Exponential(1);  // Only its kind counts.
  if (!GrowTimedTracks(tracks, half_lives_at, RuleOf(options))) return false;
  ClearRows(tracks, 1);
  ClearUntilEnough(tracks, options.min_periods.value_or(0));
  if (HasEffectiveSize(options))
    CorrectForDdof(options.ddof, tracks, [&](size_t t) { return std::exp2(-half_lives_at(t)); });
  return true;
}

}  // namespace lagcorr::internal
