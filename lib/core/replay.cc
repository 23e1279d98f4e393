#include "lib/core/replay.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "lib/base/catch_exhaustion.h"
#include "lib/base/error.h"
#include "lib/core/accumulator_state.h"
#include "lib/core/effective_sizes.h"
#include "lib/core/input_checks.h"
#include "lib/core/row_clock.h"

namespace lagcorr::internal {
namespace {

// A rolling window that goes by the clock starts with room for this many rows, and doubles it.
constexpr int64_t kFirstRoom = 256;

// Beyond this many half-lives a double cannot count them.
constexpr uint64_t kMostHalfLives = 1'000'000'000'000'000;

// Chosen pairs cost a step for each lag at every row, while all pairs among their series cost about
// the same at any lag, if they come in blocks. Returns whether that makes those the cheaper.
bool PrefersBlocks(const Options& options, const HistoryOptions& history) {
  if (history.pairs.empty() || history.every < 32) return false;
  const auto pairs = static_cast<double>(history.pairs.size());
  const double series = std::min<double>(options.series, 2 * pairs);
  return series <= 64 &&
         0.3 * series * series + 20 * series < 6 * (options.max_lag + 1.0) * std::ceil(pairs / 8);
}

Purpose PurposeOf(const Options& options, const HistoryOptions& history) {
  return {.pairs = history.pairs, .among_their_series = PrefersBlocks(options, history)};
}

Options WithoutLinks(Options options) {
  options.link_rows = 0;
  return options;
}

std::vector<SeriesPair> PairsOf(const Options& options, const HistoryOptions& history) {
  std::vector<SeriesPair> pairs = history.pairs;
  for (int i = 0; history.pairs.empty() && i < options.series; ++i) {
    for (int j = 0; j < options.series; ++j) pairs.push_back({i, j});
  }
  return pairs;
}

}  // namespace

class Replay::State {
 public:
  State(const Options& options, HistoryOptions history, int64_t first,
        std::optional<TimeWindow> window)
      : history_(std::move(history)), due_(first), first_defined_(FirstDefinedRow(options)) {
    LAGCORR_ASSERT(first >= 1);
    Options own = WithoutLinks(options);
    if (window) {
      clock_.emplace(window->length().count(), window->exponential());
      own.window = window->exponential()
                       ? Window::Exponential(1)
                       : Window::Rolling(std::max(kFirstRoom, own.min_periods.value_or(0)));
    }
    Start(own);
    const Dimensions& dimensions = accumulator_->dimensions();
    figures_.resize(dimensions.lags() * dimensions.asked_pairs);
    scratch_.resize(history_.statistic == Statistic::kCorrelation ? 0 : figures_.size());
    picked_.resize(dimensions.picks.size() * dimensions.lags());
    if (history_.statistic != Statistic::kCovariance || history_.ddof == 0) return;
    if (dimensions.half_life > 0) {
      sizes_.emplace(own, PairsOf(own, history_));
    } else {
      counts_.resize(figures_.size());
    }
  }

  const Options& options() const { return accumulator_->options(); }
  int64_t rows_pushed() const { return accumulator_->rows_pushed(); }

  absl::Status CheckTimes(std::span<const Timestamp> times, size_t rows) const {
    if (absl::Status status = CheckSameLength("times", times.size(), "one series", rows);
        !status.ok() || rows == 0)
      return status;
    for (size_t t = 0; t < rows; ++t) {
      if (times[t] >= (t > 0 ? times[t - 1] : rows_pushed() > 0 ? last_time_ : times[0])) continue;
      return absl::InvalidArgumentError(
          absl::StrFormat("row %d (counting from 0) has an earlier time than the row before it; "
                          "sort the rows by time",
                          rows_pushed() + t));
    }
    const uint64_t span = Since(rows_pushed() > 0 ? first_time_ : times[0], times.back());
    if (options().window.rows() > 0 || span / clock_->length() <= kMostHalfLives)
      return absl::OkStatus();
    return Error(
        absl::StatusCode::kInvalidArgument,
        Message("the rows span over 1e15 times the ", Field{"half_life"}, "; use a longer one"));
  }

  absl::Status Push(std::span<const Timestamp> times, std::span<const double> rows, Visitor visit) {
    const size_t series = options().series;
    absl::Status status = CheckRows(rows, series, options().missing);
    if (status.ok() && clock_) status = CheckTimes(times, rows.size() / series);
    for (size_t done = 0; status.ok() && done < rows.size() / series;) {
      const size_t count =
          std::min<size_t>({rows.size() / series - done, static_cast<size_t>(due_ - rows_pushed()),
                            clock_ ? size_t{kFirstRoom} : rows.size()});
      status = Take(clock_ ? &times[done] : nullptr, &rows[done * series], count);
      done += count;
      if (!status.ok() || rows_pushed() < due_) continue;
      visit(due_, Read());
      due_ += std::min(history_.every, kMostRows);
    }
    return status;
  }

  std::span<const double> Read() {
    const Dimensions& dimensions = accumulator_->dimensions();
    const std::span<double> result = dimensions.picks.empty() ? figures_ : picked_;
    if (rows_pushed() < first_defined_ || WindowRows() < 2) {
      std::ranges::fill(result, kNaN);
      return result;
    }
    accumulator_->WriteStatistic(history_.statistic, figures_, scratch_.data(),
                                 counts_.empty() ? nullptr : counts_.data());
    for (size_t at = 0; at < counts_.size(); ++at) {
      const int64_t lag = std::min(static_cast<int64_t>(at / dimensions.asked_pairs), WindowRows());
      const double n = std::abs(counts_[at]) +
                       static_cast<double>(options().estimator == Estimator::kNag ? lag : 0);
      figures_[at] *= n > history_.ddof ? n / (n - history_.ddof) : kNaN;
    }
    for (size_t at = 0; at < picked_.size(); ++at) {
      const size_t lag = at / dimensions.picks.size();
      picked_[at] =
          figures_[lag * dimensions.asked_pairs + dimensions.picks[at % dimensions.picks.size()]];
    }
    if (sizes_) sizes_->Correct(history_.ddof, result);
    return result;
  }

  absl::StatusOr<Report> Finalize() {
    LAGCORR_ASSERT(history_.pairs.empty());
    if (absl::Status status = CheckEnoughRows(WindowRows()); !status.ok()) return status;
    Report report;
    accumulator_->Write(report);
    return report;
  }

 private:
  Purpose purpose(const Options& options) const {
    Purpose purpose = PurposeOf(options, history_);
    purpose.clock = clock_ ? &*clock_ : nullptr;
    return purpose;
  }

  int64_t WindowRows() const {
    return rows_pushed() - accumulator_->dimensions().WindowBegin(rows_pushed());
  }

  // Makes the accumulator, with the rows of the one before it.
  void Start(const Options& options) {
    auto next = std::make_unique<AccumulatorState>(options, purpose(options));
    if (accumulator_ != nullptr) next->Adopt(*accumulator_);
    accumulator_ = std::move(next);
  }

  absl::Status Take(const Timestamp* times, const double* rows, size_t count) {
    const Window window = options().window;
    if (clock_ && window.rows() > 0 && WindowRows() + static_cast<int64_t>(count) > window.rows()) {
      Options larger = options();
      larger.window = Window::Rolling(2 * window.rows());
      if (absl::Status status = Dimensions::Check(larger, purpose(larger)); !status.ok())
        return status;
      Start(larger);
    }
    for (size_t t = 0; t < count && (clock_ || sizes_); ++t) {
      double half_lives = 1 / window.half_life();
      if (clock_) {
        if (clock_->end() == 0) first_time_ = last_time_ = times[t];
        half_lives = static_cast<double>(Since(last_time_, times[t])) /
                     static_cast<double>(clock_->length());
        last_time_ = times[t];
        clock_->Push(Since(first_time_, last_time_));
      }
      if (sizes_) sizes_->Push(rows + t * options().series, std::exp2(-half_lives));
    }
    accumulator_->Take(rows, count);
    if (clock_)
      clock_->Forget(rows_pushed() - static_cast<int64_t>(accumulator_->dimensions().ring_rows) -
                     1);
    return absl::OkStatus();
  }

  HistoryOptions history_;
  int64_t due_;
  int64_t first_defined_;
  std::optional<RowClock> clock_;
  Timestamp first_time_;
  Timestamp last_time_;
  std::unique_ptr<AccumulatorState> accumulator_;
  std::vector<double> figures_;  // Of all the accumulator's pairs.
  std::vector<double> picked_;   // Those wanted, if it has more.
  std::vector<double> scratch_;

  // For ddof, with equal weights and otherwise.
  std::vector<double> counts_;
  std::optional<EffectiveSizes> sizes_;
};

absl::Status Replay::Check(const Options& options, const HistoryOptions& history) {
  absl::Status status = Dimensions::Check(WithoutLinks(options), PurposeOf(options, history));
  if (history.every < 1) status.Update(BadValue("every", history.every, "at least 1"));
  status.Update(CheckStatistic(history.statistic));
  if (history.ddof < 0) status.Update(BadValue("ddof", history.ddof, "at least 0"));
  return status;
}

absl::StatusOr<Replay> Replay::Create(const Options& options, const HistoryOptions& history,
                                      int64_t first) {
  if (absl::Status status = Check(options, history); !status.ok()) return status;
  return CatchExhaustion([&]() -> absl::StatusOr<Replay> {
    return Replay(std::make_unique<State>(options, history, first, std::nullopt));
  });
}

absl::StatusOr<Replay> Replay::CreateTimed(const Options& options, TimeWindow window,
                                           const HistoryOptions& history, int64_t first) {
  const char* const field = window.exponential() ? "half_life" : "window";
  if (window.length() <= Duration::zero())
    return BadValue(field, absl::StrCat(window.length().count(), " ns"), "positive");
  if (options.max_lag != 0) {
    return BadValue("max_lag", options.max_lag,
                    Message("0 when ", Field{field},
                            " goes by the times of the rows, since a lag counts rows"));
  }
  if (options.window != Window::Expanding()) {
    return absl::InvalidArgumentError(
        "Options::window must be left expanding when a TimeWindow is given");
  }
  Options largest = options;
  if (!window.exponential())
    largest.window = Window::Rolling(std::max(kFirstRoom, options.min_periods.value_or(0)));
  if (absl::Status status = Check(largest, history); !status.ok()) return status;
  return CatchExhaustion([&]() -> absl::StatusOr<Replay> {
    return Replay(std::make_unique<State>(options, history, first, window));
  });
}

int64_t Replay::FirstDefinedRow(const Options& options) {
  return options.min_periods ? 2 : std::max<int64_t>(options.window.rows(), 2);
}

Replay::Replay(std::unique_ptr<State> state) : state_(std::move(state)) {}
Replay::Replay(Replay&&) noexcept = default;
Replay& Replay::operator=(Replay&&) noexcept = default;
Replay::~Replay() = default;

int64_t Replay::rows_pushed() const { return state_->rows_pushed(); }

absl::Status Replay::Push(std::span<const double> rows, Visitor visit) {
  return Push({}, rows, visit);
}

absl::Status Replay::Push(std::span<const Timestamp> times, std::span<const double> rows,
                          Visitor visit) {
  return CatchExhaustion([&] { return state_->Push(times, rows, visit); });
}

absl::Status Replay::CheckTimes(std::span<const Timestamp> times, size_t rows) const {
  return state_->CheckTimes(times, rows);
}

std::span<const double> Replay::Read() { return state_->Read(); }

absl::StatusOr<Report> Replay::Finalize() {
  return CatchExhaustion([&] { return state_->Finalize(); });
}

}  // namespace lagcorr::internal
