// `rolling`: CSV of the correlations as the window moves through the input.

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "cli/file_input.h"
#include "lib/core/replay.h"
#include "lib/io/read/errors.h"
#include "lib/io/write/escape.h"

namespace lagcorr::cli {
namespace {

// In the order of Statistic.
constexpr std::array<std::string_view, 3> kStatistics = {"correlation", "covariance", "beta"};

class RollingCommand : public Command, io::RowSink {
 public:
  void AddFlags(Flags& flags) override {
    AddRowFlags(settings_, flags);
    AddInputFlags(settings_.input, flags);
    flags.push_back(PairFlag(settings_.input));
    flags.push_back({"--every", "N", "Give a result every N rows (1)",
                     [this](Argument& a) { history_.every = a.Integer(1, kMostRows); }});
    flags.push_back({"--statistic", "NAME", "correlation (the default), covariance or beta",
                     [this](Argument& a) {
                       history_.statistic = static_cast<Statistic>(a.Choice(kStatistics));
                     }});
    flags.push_back(
        {"--ddof", "N", "A covariance of n rows is divided by n - N (0)",
         [this](Argument& a) { history_.ddof = static_cast<int>(a.Integer(0, 1'000'000)); }});
  }

  absl::Status Run(const std::vector<std::string>& paths) override {
    if (!settings_.input.pairs.empty() && !settings_.input.columns.empty())
      Note("--columns changes nothing here, as --pair chooses the series");
    settings_.input.start_once = settings_.input.may_be_uneven = true;

    const absl::StatusOr<io::ReadSummary> summary =
        ReadFiles(paths, settings_, *this, isatty(STDOUT_FILENO) == 0);

    if (!summary.ok() || started_) return summary.status();
    if (options_.min_periods > summary->rows && options_.window.rows() > 0) {
      return io::BadData("--min-periods is ", *options_.min_periods, ", but the input gives only ",
                         summary->rows, " rows");
    }
    if (options_.window.rows() > summary->rows) {
      return io::BadData(settings_.window->typed, " takes ", options_.window.rows(),
                         " rows to fill, but the input gives only ", summary->rows,
                         "; use a shorter window, or --min-periods");
    }
    // There were too few rows for the default lags.
    Write(summary->last_time, replay_->Read(), static_cast<int>(summary->rows - 1));
    return FlushResults(out_);
  }

 private:
  absl::Status Start(const io::RowShape& shape) override {
    shape_ = shape;
    for (const auto [first, second] : shape.pairs) {
      history_.pairs.push_back({first, second});
      if (first != second) history_.pairs.push_back({second, first});
    }
    absl::StatusOr<Options> options = MakeOptions(settings_, shape.spacing);
    if (!options.ok()) return options.status();
    options_ = *options;
    options_.series = static_cast<int>(shape.names.size());
    const int64_t full = options_.window.rows();
    const int64_t first = std::max<int64_t>(
        2, full > 0 ? options_.min_periods.value_or(full) : options_.max_lag + int64_t{1});
    window_ = MakeTimeWindow(settings_, shape.spacing);
    absl::StatusOr<internal::Replay> replay =
        window_ ? internal::Replay::CreateTimed(options_, *window_, history_, first)
                : internal::Replay::Create(options_, history_, first);
    if (replay.ok()) replay_ = std::move(*replay);
    for (const std::string& name : shape.names) name_fields_.push_back(write::CsvField(name) + ",");
    return replay.status();
  }

  absl::Status Rows(std::span<const absl::Time> times, std::span<const double> values) override {
    const int64_t before = replay_->rows_pushed();
    const auto write = [&](int64_t row, std::span<const double> result) {
      Write(times[row - before - 1], result, options_.max_lag);
    };
    absl::Status status = window_ ? ToTimestamps(times, stamps_) : replay_->Push(values, write);
    if (window_ && status.ok()) status = replay_->Push(stamps_, values, write);
    return status.ok() ? FlushResults(out_) : status;
  }

  // A line for each pair in each direction, at each lag up to `max_lag`.
  void Write(absl::Time time, std::span<const double> result, int max_lag) {
    if (out_.error() != 0) return;
    if (!std::exchange(started_, true)) {
      out_ << "time,leader,follower,lag," << kStatistics[static_cast<int>(history_.statistic)]
           << "\n";
    }
    const std::string time_field = shape_.Format(time) + ",";
    const size_t per_lag = result.size() / (options_.max_lag + 1);
    const auto write_lags = [&](int leader, int follower, size_t place) {
      for (int lag = 0; lag <= max_lag; ++lag, place += per_lag) {
        out_ << time_field << name_fields_[leader] << name_fields_[follower] << std::to_string(lag)
             << ",";
        if (!std::isnan(result[place])) out_.Number(result[place]);
        out_ << "\n";
      }
    };
    for (size_t i = 0; i < history_.pairs.size(); ++i)
      write_lags(history_.pairs[i].leader, history_.pairs[i].follower, i);
    if (!history_.pairs.empty()) return;
    const size_t k = options_.series;
    if (k == 1) write_lags(0, 0, 0);
    for (int i = 0; i < options_.series; ++i) {
      for (int j = i + 1; j < options_.series; ++j) {
        write_lags(i, j, i * k + j);
        write_lags(j, i, j * k + i);
      }
    }
  }

  Settings settings_;

  HistoryOptions history_;  // Its pairs are in both directions.

  io::RowShape shape_;

  std::vector<std::string> name_fields_;  // Each with its comma.
  Options options_;
  std::optional<TimeWindow> window_;
  std::vector<Timestamp> stamps_;
  std::optional<internal::Replay> replay_;
  write::Output out_{STDOUT_FILENO};
  bool started_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeRolling() { return std::make_unique<RollingCommand>(); }

}  // namespace lagcorr::cli
