// `report` and `rolling`: the commands that read their input to the end.

#include <unistd.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "cli/argument.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/plan.h"
#include "lagcorr/accumulator.h"
#include "lagcorr/analysis.h"
#include "lagcorr/batch.h"
#include "lib/io/text/count.h"
#include "lib/io/write/html.h"
#include "lib/io/write/records.h"
#include "lib/io/write/text.h"
#include "lib/io/write/timeline.h"

namespace lagcorr::cli {
namespace {

// Puts rows into an Accumulator, and settles the default of --lags once their number is known.
class AccumulatingSink : public io::RowSink {
 public:
  explicit AccumulatingSink(const Command& command) : command_(command) {}

  absl::Status Start(const io::RowShape& shape) override {
    shape_ = shape;
    first_rows_.clear();
    accumulator_.reset();
    absl::StatusOr<Options> options = PlanOptions(command_, shape.spacing);
    if (!options.ok()) return options.status();
    options->series = static_cast<int>(shape.names.size());
    absl::StatusOr<Accumulator> accumulator = Accumulator::Create(*options);
    if (!accumulator.ok()) return InFlags(accumulator.status());
    accumulator_ = *std::move(accumulator);
    return absl::OkStatus();
  }

 protected:
  // Reads everything, and says on standard error what was understood.
  absl::StatusOr<io::ReadSummary> Read(io::ReadOptions options, bool show_progress) {
    // A window that cannot hold the lags is refused before any waiting on the input.
    if (!options.need_spacing || options.step) {
      if (auto plan = PlanOptions(command_, options.step); !plan.ok()) return plan.status();
    }
    std::optional<Progress> progress(std::in_place);
    if (show_progress) {
      options.progress = [&](int64_t done, std::optional<int64_t> total) {
        progress->Show(done, total);
      };
    }
    absl::StatusOr<io::ReadSummary> summary = io::ReadRows(command_.paths, options, *this);
    progress.reset();
    if (!summary.ok()) return summary;
    for (const std::string& note : summary->notes) Note(note);
    if (absl::Status status = CheckRowCount(summary->rows); !status.ok()) return status;
    return summary;
  }

  absl::Status Push(std::span<const absl::Time> times, std::span<const double> values) {
    const size_t room = kDefaultLags * shape_.names.size() - first_rows_.size();
    first_rows_.insert(first_rows_.end(), values.begin(),
                       values.begin() + std::min(room, values.size()));
    last_time_ = times.back();
    return accumulator_->PushRows(values);
  }

  // The report after the last row, with no lag that the rows cannot reach.
  absl::StatusOr<Report> FinalReport() {
    Options options = accumulator_->options();
    if (accumulator_->rows_pushed() > options.max_lag) return accumulator_->Finalize();
    options.max_lag = static_cast<int>(accumulator_->rows_pushed() - 1);
    return ComputeReport(options, first_rows_);
  }

  std::string FormatTime(absl::Time time) const { return io::FormatTime(time, shape_.time_style); }

  const Command& command() const { return command_; }
  const io::RowShape& shape() const { return shape_; }
  Accumulator& accumulator() { return *accumulator_; }
  absl::Time last_time() const { return last_time_; }

 private:
  absl::Status CheckRowCount(int64_t rows) const {
    const std::string have = absl::StrCat(
        "the input gives ", io::Count(rows, "row"),
        command_.input.transform == Transform::kLevel ? "" : " after --transform drops the first");
    if (rows < 2) {
      return absl::OutOfRangeError(
          absl::StrCat(have, ", but a correlation needs at least 2",
                       command_.input.step ? "; try a shorter --step" : ""));
    }
    if (command_.lags >= rows) {
      return absl::OutOfRangeError(absl::StrCat("--lags is ", *command_.lags,
                                                ", but must be below the number of rows, and ",
                                                have, "; use --lags ", rows - 1, " or less"));
    }
    return absl::OkStatus();
  }

  const Command& command_;
  io::RowShape shape_;
  std::optional<Accumulator> accumulator_;
  std::vector<double> first_rows_;  // Up to kDefaultLags of them.
  absl::Time last_time_;
};

class Reporter : public AccumulatingSink {
 public:
  using AccumulatingSink::AccumulatingSink;

  absl::Status Run() {
    const absl::StatusOr<io::ReadSummary> summary = Read(command().input, /*show_progress=*/true);
    if (!summary.ok()) return summary.status();
    const absl::StatusOr<Report> report = FinalReport();
    if (!report.ok()) return InFlags(report.status());

    // Row numbers and years are evenly spaced too, but their spacing is not a duration.
    const io::TimeStyle style = shape().time_style;
    const bool timed = style != io::TimeStyle::kNumber && style != io::TimeStyle::kYear;
    std::optional<absl::Duration> step = shape().spacing;
    if (!step && timed) step = summary->spacing;
    write::Subject subject =
        MakeSubject(command(), accumulator().options().window, shape().names, step);
    if (shape().has_time) subject.time = FormatTime(last_time());

    const std::vector<Lead> leads = FindLeads(*report);
    const PartialLags partial = ComputePartialLags(*report, command().threads);
    return Write({subject, *report, leads, partial});
  }

  absl::Status Start(const io::RowShape& shape) override {
    if (command().format == OutputFormat::kHtml && command().extent) {
      spool_.emplace(static_cast<int>(shape.names.size()));
    }
    return AccumulatingSink::Start(shape);
  }

  absl::Status Rows(std::span<const absl::Time> times, std::span<const double> values) override {
    if (spool_) spool_->Append(times, values);
    return Push(times, values);
  }

 private:
  write::Timeline Timeline(const write::Findings& findings) {
    if (!spool_) return {};
    absl::StatusOr<write::Timeline> timeline =
        spool_->Trace(findings, [&](absl::Time time) { return FormatTime(time); });
    if (timeline.ok()) return *std::move(timeline);
    Note(absl::StrCat("the page has no chart over time: ", timeline.status().message()));
    return {};
  }

  absl::Status Write(const write::Findings& findings) {
    write::Output out(STDOUT_FILENO);
    switch (command().format.value_or(OutputFormat::kText)) {
      case OutputFormat::kText:
        out << write::FormatText(findings, OutputTerminal(), command().covariance);
        break;
      case OutputFormat::kJson:
        for (const std::string& caution : write::Cautions(findings)) Note(caution);
        write::WriteJson(findings, out);
        break;
      case OutputFormat::kHtml:
        write::WriteHtml(findings, Timeline(findings), out, command().covariance);
        break;
    }
    return FlushResults(out);
  }

  std::optional<write::RowSpool> spool_;
};

// What the --pair flags ask for: the columns to read, and each pair by its places among them.
struct Selection {
  std::vector<std::string> columns;
  std::vector<SeriesPair> pairs;
  int series = 0;
};

Selection Select(const std::vector<std::string>& pair_flags) {
  Selection selection;
  std::vector<std::string> names;
  const auto place = [&](const std::string& name) {
    const auto found = std::ranges::find(names, name);
    if (found != names.end()) return static_cast<int>(found - names.begin());
    names.push_back(name);
    SplitAtCommas(name, selection.columns);
    return static_cast<int>(names.size() - 1);
  };
  for (const std::string& text : pair_flags) {
    // With commas in the names any cut will do, as the reader joins the parts again. The middle one
    // shows up a name that is given twice.
    const size_t middle = text.size() / 2;
    const size_t cut = text[middle] == ',' ? middle : text.find(',');
    const int leader = place(text.substr(0, cut));
    selection.pairs.push_back({leader, place(text.substr(cut + 1))});
  }
  selection.series = static_cast<int>(names.size());
  return selection;
}

class Roller : public AccumulatingSink {
 public:
  explicit Roller(const Command& command)
      : AccumulatingSink(command), selection_(Select(command.pairs)) {}

  absl::Status Run() {
    io::ReadOptions options = command().input;
    options.start_once = true;
    if (!selection_.pairs.empty()) options.columns = selection_.columns;
    absl::Status status = Read(options, isatty(STDOUT_FILENO) == 0).status();
    if (io::IsBadCall(status) && !selection_.pairs.empty()) {
      return {status.code(), absl::StrReplaceAll(status.message(), {{"--columns", "--pair"}})};
    }
    if (!status.ok() || started_) return status;

    const int64_t rows = accumulator().rows_pushed();
    if (const int64_t window = accumulator().options().window.rows(); window > rows) {
      return absl::OutOfRangeError(absl::StrCat(command().extent->flag, " takes ", window,
                                                " rows to fill, but the input gives only ", rows,
                                                "; use a shorter window"));
    }
    // Too few rows for the default lags.
    const absl::StatusOr<Report> report = FinalReport();
    if (!report.ok()) return InFlags(report.status());
    write::HistoryCsv(shape().names, selection_.pairs, report->max_lag())
        .Write(FormatTime(last_time()), *report, out_);
    return FlushResults(out_);
  }

  absl::Status Start(const io::RowShape& shape) override {
    if (!selection_.pairs.empty() && std::ssize(shape.names) != selection_.series) {
      return absl::InvalidArgumentError(
          "each --pair must name exactly two series; repeat the flag for more pairs");
    }
    if (absl::Status status = AccumulatingSink::Start(shape); !status.ok()) return status;
    const Options& options = accumulator().options();
    due_ = std::max({options.window.rows(), int64_t{options.max_lag} + 1, int64_t{2}});
    csv_.emplace(shape.names, selection_.pairs, options.max_lag);
    return absl::OkStatus();
  }

  absl::Status Rows(std::span<const absl::Time> times, std::span<const double> values) override {
    const size_t k = shape().names.size();
    while (!times.empty() && out_.error() == 0) {
      const size_t count = std::min<size_t>(times.size(), due_ - accumulator().rows_pushed());
      if (absl::Status status = Push(times.first(count), values.first(count * k)); !status.ok())
        return status;
      times = times.subspan(count);
      values = values.subspan(count * k);
      if (accumulator().rows_pushed() < due_) break;
      if (absl::Status status = accumulator().Finalize(report_); !status.ok()) return status;
      csv_->Write(FormatTime(last_time()), report_, out_);
      started_ = true;
      due_ += command().every.value_or(1);
    }
    return FlushResults(out_);
  }

 private:
  const Selection selection_;
  write::Output out_{STDOUT_FILENO};
  std::optional<write::HistoryCsv> csv_;
  Report report_;
  int64_t due_ = 0;  // The number of rows after which the next result is written.
  bool started_ = false;
};

}  // namespace

absl::Status RunReport(const Command& command) { return Reporter(command).Run(); }

absl::Status RunRolling(const Command& command) { return Roller(command).Run(); }

}  // namespace lagcorr::cli
