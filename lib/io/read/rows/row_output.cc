#include "lib/io/read/rows/row_output.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "lib/io/read/cells/number.h"
#include "lib/io/text/characters.h"
#include "lib/io/text/count.h"

namespace lagcorr::io::input {
namespace {

// Enough rows for the kernels to work well on, but few enough to stay in the cache.
size_t BlockValues(size_t series) {
  const size_t rows = std::clamp<size_t>((size_t{1} << 20) / series, 2, 256);
  return std::max<size_t>(rows, (size_t{1} << 15) / series) * series;
}

bool HasSessions(const ReadOptions& options) {
  return options.sessions.gap || options.sessions.hours;
}

}  // namespace

RowOutput::RowOutput(RowShape shape, const ReadOptions& options, RowSink* sink,
                     internal::TableTransformer transformer, bool uneven)
    : shape_(std::move(shape)),
      options_(options),
      sink_(sink),
      transformer_(std::move(transformer)),
      transforms_(options.transform != Transform::kLevel || options.missing == Missing::kHold ||
                  HasSessions(options)),
      uneven_(uneven),
      values_(BlockValues(shape_.names.size())),
      missing_(shape_.names.size()),
      was_present_(shape_.names.size()),
      extremes_(shape_.names.size()) {
  if (options.step || HasSessions(options)) row_spacing_.emplace();
}

absl::Status RowOutput::Add(absl::Time time, std::span<const double> row) {
  using Fate = internal::TableTransformer::Fate;
  const std::span<double> out(values_.data() + times_.size() * row.size(), row.size());
  bool complete = true;
  for (size_t i = 0; i < row.size(); ++i) {
    complete = complete && IsUsable(row[i]);
    extremes_[i].Add(row[i]);
    out[i] = IsUsable(row[i]) ? row[i] : kMissingValue;
  }
  const Fate fate =
      transforms_ ? transformer_.Apply(out, shape_.has_time ? std::optional(time) : std::nullopt)
                  : Fate::kKept;
  if (fate == Fate::kOutside) {
    ++rows_outside_;
    return absl::OkStatus();
  }
  const bool new_session = transformer_.sessions() > sessions_;
  sessions_ = transformer_.sessions();
  if (rows_in_++ == 0) {
    first_time_ = time;
  } else if (shape_.has_time && !new_session) {
    if (absl::Status status = AddGap(time); !status.ok()) return status;
  }
  last_time_ = time;

  const bool reject = options_.missing == Missing::kReject;
  if (reject && !complete) return Rejected(time, row, Message("has no value"));
  for (size_t i = 0; i < row.size() && !complete; ++i) missing_[i] += !IsUsable(row[i]);
  for (int i = 0; i < std::ssize(row) && options_.transform != Transform::kLevel; ++i) {
    const bool present = transformer_.was_present(i);
    undefined_ += fate == Fate::kKept && present && was_present_[i] && !IsUsable(out[i]);
    was_present_[i] = static_cast<char>(present);
  }
  if (fate == Fate::kFirst) return absl::OkStatus();
  if (reject && undefined_ > 0) {
    return Rejected(time, out,
                    Message("has values that ", Field{"transform"}, " cannot be applied to"));
  }
  if (row_spacing_) row_spacing_->Add(time);
  times_.push_back(time);
  return times_.size() * row.size() == values_.size() ? Send() : absl::OkStatus();
}

absl::Status RowOutput::AddGap(absl::Time time) {
  const absl::Duration gap = time - last_time_;
  if (options_.step) {
    pauses_ += gap != *options_.step;
    return absl::OkStatus();
  }
  const absl::Duration before = std::exchange(last_gap_, gap);
  const bool repeated = gap == absl::ZeroDuration();
  // Times that were computed in floating point are even only to the last digit.
  const absl::Duration slack = absl::Nanoseconds(shape_.time_style == TimeStyle::kNumber ? 2 : 0);
  const bool changed = gaps_++ > 0 && gap != before && absl::AbsDuration(gap - before) > slack;
  repeated_times_ += repeated;
  changes_of_gap_ += changed;
  if (!changed && !repeated) steady_gap_ = gap;
  if (!options_.need_spacing || uneven_) return absl::OkStatus();
  shape_.spacing = gap;
  if (!changed && !repeated) return absl::OkStatus();
  uneven_ = options_.may_be_uneven;
  shape_.spacing.reset();
  if (uneven_ && !started_) return absl::OkStatus();
  const std::string at = shape_.Format(time);
  return BadCall(Field{"window"}, " or ", Field{"half_life"},
                 " is a duration, but the rows are not evenly spaced: ",
                 (repeated ? "two are at " + at
                           : "they are " + SpellDuration(before) + " apart, and then " +
                                 SpellDuration(gap) + " up to " + at),
                 uneven_ ? ". That is too far into a pipe to go by the clock instead, so give a "
                           "file or a number of rows, or add "
                         : ". Give a number of rows, or add ",
                 Field{"step", SuggestStep(repeated && rows_in_ == 2 ? absl::Seconds(1) : before)});
}

absl::Status RowOutput::Rejected(absl::Time time, std::span<const double> row,
                                 const Message& fault) const {
  const size_t series = std::ranges::find_if_not(row, IsUsable) - row.begin();
  return BadData(Quote(shape_.names[series]), " ", fault, (shape_.has_time ? " at " : " at row "),
                 shape_.Format(time), ", and ", Field{"missing"}, " is reject");
}

absl::Status RowOutput::Flush() {
  const bool ready = !times_.empty() && (shape_.spacing || uneven_ || !options_.need_spacing);
  return ready ? Send() : absl::OkStatus();
}

absl::Status RowOutput::Send() {
  absl::Status status;
  if (sink_ != nullptr && !std::exchange(started_, true)) status = sink_->Start(shape_);
  if (sink_ != nullptr && status.ok() && !times_.empty()) {
    status = sink_->Rows(times_, std::span(values_).first(times_.size() * shape_.names.size()));
  }
  rows_out_ += std::ssize(times_);
  times_.clear();
  sink_failed_ = !status.ok();
  return status;
}

absl::StatusOr<ReadSummary> RowOutput::Finish() {
  if (rows_in_ == 0 && options_.sessions.hours) {
    return BadData("there is no data within the hours of ", Field{"session"},
                   "; they are in UTC unless there is a ", Field{"time_zone"});
  }
  if (rows_in_ == 0) return BadData("there is no data: the chosen series have no rows");
  if (options_.need_spacing && !shape_.spacing && !uneven_)
    return BadData("there is only 1 row, and at least 2 are needed");
  if (absl::Status status = Send(); !status.ok()) return status;
  ReadSummary summary{rows_out_, last_time_, options_.step, row_spacing_, Notes()};
  if (!options_.step && shape_.has_time && gaps_ > 0 && changes_of_gap_ + repeated_times_ == 0) {
    summary.spacing = last_gap_;
  }
  return summary;
}

std::string RowOutput::Describe() const {
  std::string text =
      "read " + Count(rows_in_, "row") + " of " + Count(std::ssize(shape_.names), "series");
  if (shape_.has_time) {
    text += ", from " + shape_.Format(first_time_) + " to " + shape_.Format(last_time_);
  } else {
    text += ", with no time column";
  }
  if (options_.step) text += ", one every " + SpellDuration(*options_.step);
  if (HasSessions(options_)) text += ", in " + Count(sessions_, "session");
  if (const int64_t missing = std::accumulate(missing_.begin(), missing_.end(), int64_t{0});
      missing > 0) {
    text += (options_.missing == Missing::kHold ? "; held the last value, or skipped, for "
                                                : "; skipped ") +
            Count(missing, "missing value");
  }
  return text;
}

std::string RowOutput::LikelyStep() const {
  const bool mostly_steady = 2 * (changes_of_gap_ + repeated_times_) < rows_in_;
  if (mostly_steady && steady_gap_ > absl::ZeroDuration()) return SpellDuration(steady_gap_);
  const absl::Duration mean =
      (last_time_ - first_time_) / std::max<int64_t>(rows_in_ - 1 - repeated_times_, 1);
  return SuggestStep(mean > absl::ZeroDuration() ? mean : absl::Seconds(1));
}

std::vector<Message> RowOutput::Notes() const {
  std::vector<Message> notes = {Message(Describe())};
  std::vector<std::string> absent;
  for (size_t i = 0; i < missing_.size(); ++i) {
    if (missing_[i] == rows_in_) absent.push_back(shape_.names[i]);
  }
  if (!absent.empty()) notes.emplace_back("there are no values at all for ", QuoteList(absent));
  for (size_t i = 0; i < extremes_.size(); ++i) {
    const std::optional<double> marker = extremes_[i].LikelyMarker();
    if (!marker) continue;
    const std::string text = absl::StrFormat("%.15g", *marker);
    notes.emplace_back(
        Quote(shape_.names[i]), " is ", text,
        " more than once, far from its other values; if that stands for a missing value, add ",
        Field{"na", text});
    break;
  }
  std::vector<std::string> counters;
  for (int i = 0; i < std::ssize(shape_.names) && options_.transform == Transform::kAuto; ++i) {
    if (transformer_.transform(i) == Transform::kRate) counters.push_back(shape_.names[i]);
  }
  if (!counters.empty()) {
    notes.emplace_back(Field{"transform", "auto"}, " went by the name, and took the rate of ",
                       QuoteList(counters));
  }
  if (undefined_ > 0) {
    notes.emplace_back("skipped ", Count(undefined_, "change"), " that ", Field{"transform"},
                       " cannot compute, as from a zero or negative value");
  }
  if (rows_outside_ > 0)
    notes.emplace_back("left out ", Count(rows_outside_, "row"), " outside the hours of ",
                       Field{"session"});
  if (options_.stale_after && !options_.step)
    notes.emplace_back(Field{"stale_after"}, " changes nothing without ", Field{"step"},
                       ", as no value is carried forward");
  if (pauses_ > 0) {
    notes.emplace_back(
        "left out ", Count(pauses_, "gap"), " of more than ",
        Count(HasSessions(options_) ? 10'000'000 : SamplerOptions().gap_limit, "step"),
        " with no ticks");
  }
  // Weekends and months of different lengths are what tables of dates are expected to have.
  const bool by_calendar =
      shape_.time_style == TimeStyle::kDate || shape_.time_style == TimeStyle::kYear;

  if (uneven_) {
    notes.emplace_back(
        "the rows are not evenly spaced, so the window goes by the clock, at lag 0; for lags, give "
        "it as a number of rows");
  } else if (repeated_times_ > 0 || (changes_of_gap_ > 0 && !by_calendar)) {
    const std::string repeats =
        repeated_times_ > 0 ? " (" + Count(repeated_times_, "repeat") + ")" : "";
    notes.emplace_back("the times are irregular", repeats,
                       ", and lags count rows as they come; to put them on a regular grid, add ",
                       Field{"step", LikelyStep()});
  }
  return notes;
}

}  // namespace lagcorr::io::input
