// `report`: one report, on the window at the end of the input.

#include <unistd.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "cli/file_input.h"
#include "cli/kept_rows.h"
#include "cli/timeline.h"
#include "lagcorr/accumulator.h"
#include "lagcorr/links.h"
#include "lagcorr/risk.h"
#include "lagcorr/spearman.h"
#include "lib/core/replay.h"
#include "lib/io/write/html.h"
#include "lib/io/write/records.h"
#include "lib/io/write/text.h"

namespace lagcorr::cli {
namespace {

// The default of --link-rows, which keeps the memory the same however long the input is.
int64_t UsualLinkRows(int64_t series) {
  return std::clamp<int64_t>((1 << 22) / series, 1000, 250'000);
}

class ReportCommand : public Command, io::RowSink {
 public:
  void AddFlags(Flags& flags) override {
    AddRowFlags(settings_, flags);
    AddInputFlags(settings_.input, flags);
    flags.push_back(FormatFlag(format_, OutputFormat::kHtml));
    flags.push_back(MethodFlag(spearman_));
    flags.push_back(
        {"--covariance", "", "Show covariances too", [this](Argument&) { covariance_ = true; }});
    flags.push_back({"--shrink", "", "Also give the covariance after OAS shrinkage",
                     [this](Argument&) { shrink_ = true; }});
    flags.push_back({"--nearest", "", "Also give the nearest valid correlation matrix",
                     [this](Argument&) { nearest_ = true; }});
    flags.push_back({"--link-rows", "N", "Test links on the newest N rows (usually 250,000)",
                     [this](Argument& a) { link_rows_ = a.Integer(kDefaultLags, kMostRows); }});
  }

  absl::Status Run(const std::vector<std::string>& paths) override {
    if (spearman_) {
      if (absl::Status status = CheckEqualWeights(settings_, "--method spearman"); !status.ok())
        return status;
    }
    if ((shrink_ || nearest_) && format_ == OutputFormat::kHtml) {
      return absl::InvalidArgumentError("--shrink and --nearest need --format text or json");
    }
    settings_.input.may_be_uneven = true;
    const absl::StatusOr<io::ReadSummary> summary = ReadFiles(paths, settings_, *this);
    if (!summary.ok()) return summary.status();
    const std::vector<double> kept = kept_->Take().values;
    const absl::StatusOr<Report> report = FinalReport(summary->rows, kept);
    if (!report.ok()) return report.status();

    std::span<const double> rows = kept;
    if (link_rows_ && *link_rows_ < std::ssize(rows) / options_.series)
      rows = rows.last(*link_rows_ * options_.series);
    const absl::StatusOr<Relations> relations =
        FindRelations(*report, rows, {.spearman = spearman_}, settings_.threads);
    if (!relations.ok()) return relations.status();
    const absl::StatusOr<write::RiskMatrices> risk = Risk(*report);
    if (!risk.ok()) return risk.status();

    write::Subject subject = MakeSubject(settings_, options_.window, shape_, *summary);
    subject.clock_window = DescribeClockWindow(clock_);
    subject.spearman = spearman_;
    return Write({subject, *report, *relations, ComputePartialLags(*report, settings_.threads),
                  FindDrifts(*report, rows), &*risk});
  }

 private:
  absl::Status Start(const io::RowShape& shape) override {
    shape_ = shape;
    accumulator_.reset();
    replay_.reset();
    const absl::StatusOr<Options> options = MakeOptions(settings_, shape.spacing);
    if (!options.ok()) return options.status();
    options_ = *options;
    options_.series = static_cast<int>(shape.names.size());
    options_.link_rows = 0;
    clock_ = MakeTimeWindow(settings_, shape.spacing);

    // Ranks need the whole window. Links have the whole of a rolling one, unless told otherwise.
    const bool rolling = settings_.window && !settings_.window->exponential;
    const int64_t usual = rolling ? kMostRows : UsualLinkRows(options_.series);
    kept_.emplace(options_, clock_, spearman_ ? kMostRows : link_rows_.value_or(usual));
    if (spearman_) return absl::OkStatus();
    if (format_ == OutputFormat::kHtml && settings_.window) spool_.emplace(options_, clock_);
    if (clock_) {
      absl::StatusOr<internal::Replay> replay =
          internal::Replay::CreateTimed(options_, *clock_, {}, kMostRows);
      if (replay.ok()) replay_ = std::move(*replay);
      return replay.status();
    }
    absl::StatusOr<Accumulator> accumulator = Accumulator::Create(options_);
    if (accumulator.ok()) accumulator_ = std::move(*accumulator);
    return accumulator.status();
  }

  absl::Status Rows(std::span<const absl::Time> times, std::span<const double> values) override {
    if (spool_) spool_->Append(times, values);
    if (absl::Status status = kept_->Append(times, values); !status.ok()) return status;
    if (!replay_) return accumulator_ ? accumulator_->PushRows(values) : absl::OkStatus();
    if (absl::Status status = ToTimestamps(times, stamps_); !status.ok()) return status;
    return replay_->Push(stamps_, values, [](int64_t, std::span<const double>) {});
  }

  // The report after the last row, with no lag that the rows cannot reach. That happens only with
  // the default lags, so such rows are few enough to have all been `kept`.
  absl::StatusOr<Report> FinalReport(int64_t rows, std::span<const double> kept) {
    if (replay_) return replay_->Finalize();
    if (accumulator_ && rows > options_.max_lag) return accumulator_->Finalize();
    Options options = options_;
    options.max_lag = static_cast<int>(std::min<int64_t>(options.max_lag, rows - 1));
    return spearman_ ? ComputeSpearmanReport(options, kept) : ComputeReport(options, kept);
  }

  absl::StatusOr<write::RiskMatrices> Risk(const Report& report) const {
    write::RiskMatrices risk;
    if (shrink_) {
      absl::StatusOr<ShrunkCovariance> shrunk = ShrinkCovariance(report);
      if (!shrunk.ok()) return shrunk.status();
      risk.shrunk_covariance = std::move(shrunk->matrix);
      risk.shrinkage = shrunk->intensity;
    }
    if (nearest_) {
      absl::StatusOr<std::vector<double>> nearest = NearestCorrelation(report);
      if (!nearest.ok()) return nearest.status();
      risk.nearest_correlation = *std::move(nearest);
    }
    return risk;
  }

  write::Timeline Timeline(const write::Findings& findings) {
    if (!spool_) return {};
    absl::StatusOr<write::Timeline> timeline = spool_->Trace(findings, shape_);
    if (timeline.ok()) return *std::move(timeline);
    Note(Message("the page has no chart over time: ", internal::MessageOf(timeline.status())));
    return {};
  }

  absl::Status Write(const write::Findings& findings) {
    write::Output out(STDOUT_FILENO);
    switch (format_.value_or(OutputFormat::kText)) {
      case OutputFormat::kText:
        out << write::FormatText(findings, OutputTerminal(), covariance_);
        break;
      case OutputFormat::kJson:
        for (const std::string& caution : write::Cautions(findings)) Note(caution);
        write::WriteJson(findings, out);
        break;
      case OutputFormat::kHtml:
        write::WriteHtml(findings, Timeline(findings), out, covariance_);
        break;
    }
    return FlushResults(out);
  }

  Settings settings_;
  std::optional<OutputFormat> format_;
  bool spearman_ = false;
  bool covariance_ = false;
  bool shrink_ = false;
  bool nearest_ = false;
  std::optional<int64_t> link_rows_;

  io::RowShape shape_;
  Options options_;
  std::optional<TimeWindow> clock_;
  std::optional<KeptRows> kept_;
  std::optional<RowSpool> spool_;

  // The sums are in one of these two, unless the report is on ranks.
  std::optional<Accumulator> accumulator_;
  std::optional<internal::Replay> replay_;  // For a window that goes by the clock.
  std::vector<Timestamp> stamps_;
};

}  // namespace

std::unique_ptr<Command> MakeReport() { return std::make_unique<ReportCommand>(); }

}  // namespace lagcorr::cli
