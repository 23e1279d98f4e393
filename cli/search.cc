// `search`: the best matches for one series, or the best pairs among all.

#include "lagcorr/search.h"

#include <unistd.h>

#include <cstdint>
#include <optional>

#include "absl/strings/str_cat.h"
#include "cli/file_input.h"
#include "cli/kept_rows.h"
#include "lib/io/text/characters.h"
#include "lib/io/text/count.h"
#include "lib/io/text/names.h"
#include "lib/io/write/html.h"
#include "lib/io/write/records.h"

namespace lagcorr::cli {
namespace {

class SearchCommand : public Command, io::RowSink {
 public:
  void AddFlags(Flags& flags) override {
    AddRowFlags(settings_, flags);
    AddInputFlags(settings_.input, flags);
    flags.push_back(FormatFlag(format_, OutputFormat::kHtml));
    flags.push_back(MethodFlag(search_.spearman));
    flags.push_back({"--target", "NAME", "Compare this series with every other (all pairs)",
                     [this](Argument& a) { target_ = a.text(); }});
    flags.push_back({"--top", "N", "How many matches to give (20)", [this](Argument& a) {
                       search_.top = static_cast<int>(a.Integer(1, 1'000'000));
                     }});
  }

  absl::Status Run(const std::vector<std::string>& paths) override {
    if (absl::Status status = CheckEqualWeights(settings_, "search"); !status.ok()) return status;
    settings_.input.may_be_uneven = true;
    const absl::StatusOr<io::ReadSummary> summary = ReadFiles(paths, settings_, *this);
    if (!summary.ok()) return summary.status();
    if (options_.series == 1)
      Note("there is only one series, so there is nothing to match it with");
    if (absl::Status status = FindTarget(); !status.ok()) return status;
    const KeptRows::Rows rows = kept_->Take();
    const absl::StatusOr<SearchResult> result = Search(options_, search_, rows.values);
    if (!result.ok()) return result.status();

    write::Subject subject = MakeSubject(settings_, options_.window, shape_, *summary);
    subject.clock_window = DescribeClockWindow(MakeTimeWindow(settings_, shape_.spacing));
    subject.spearman = search_.spearman;
    const auto column = [&](int series) {
      std::vector<double> values(rows.times.size());
      for (size_t t = 0; t < values.size(); ++t)
        values[t] = rows.values[t * options_.series + series];
      return values;
    };
    return Write({subject, *result, options_.max_lag, search_.target, column,
                  [&](int64_t row) { return shape_.Format(rows.times[row]); }});
  }

 private:
  absl::Status Start(const io::RowShape& shape) override {
    shape_ = shape;
    const absl::StatusOr<Options> options = MakeOptions(settings_, shape.spacing);
    if (!options.ok()) return options.status();
    options_ = *options;
    options_.series = static_cast<int>(shape.names.size());
    kept_.emplace(options_, MakeTimeWindow(settings_, shape.spacing), kMostRows);
    return absl::OkStatus();
  }

  absl::Status Rows(std::span<const absl::Time> times, std::span<const double> values) override {
    return kept_->Append(times, values);
  }

  // Only the end of the input settles which series there are.
  absl::Status FindTarget() {
    if (!target_) return absl::OkStatus();
    const absl::StatusOr<std::vector<int>> found =
        io::FindNames(Field{"target"}, *target_, shape_.names);
    if (!found.ok()) return found.status();
    search_.target = found->front();
    if (found->size() == 1) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrCat(
        "--target matches ", io::Count(std::ssize(*found), "series"), ", such as ",
        io::Printable(shape_.names[(*found)[0]]), " and ", io::Printable(shape_.names[(*found)[1]]),
        ", but must match one; give more of its name or labels"));
  }

  absl::Status Write(const write::Matches& matches) const {
    write::Output out(STDOUT_FILENO);
    switch (format_.value_or(OutputFormat::kText)) {
      case OutputFormat::kText:
        out << write::FormatMatches(matches, OutputTerminal());
        break;
      case OutputFormat::kJson:
        for (const std::string& note : matches.Notes()) Note(note);
        write::WriteJson(matches, out);
        break;
      case OutputFormat::kHtml:
        write::WriteHtml(matches, out);
        break;
    }
    return FlushResults(out);
  }

  Settings settings_;
  std::optional<OutputFormat> format_;
  std::optional<std::string> target_;
  SearchOptions search_;

  io::RowShape shape_;
  Options options_;
  std::optional<KeptRows> kept_;
};

}  // namespace

std::unique_ptr<Command> MakeSearch() { return std::make_unique<SearchCommand>(); }

}  // namespace lagcorr::cli
