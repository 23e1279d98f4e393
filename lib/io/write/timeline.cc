#include "lib/io/write/timeline.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "lagcorr/accumulator.h"

namespace lagcorr::write {
namespace {

constexpr int64_t kMostPoints = 600;
constexpr size_t kMostTraces = 6;

std::string TemporaryFolder() {
  const char* folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

// Up to half are leads, which strong pairs at lag 0 would otherwise crowd out. One comes from the
// first window, so that a strong pair that has since come apart is seen to do so.
std::vector<Timeline::Trace> ChooseTraces(const Findings& findings, std::vector<Lead> first_leads) {
  std::vector<Timeline::Trace> traces;
  const auto add = [&](std::span<const Lead> leads, size_t most) {
    for (const Lead& lead : leads) {
      const auto same = [&](const Timeline::Trace& trace) {
        return std::minmax(trace.lead.leader, trace.lead.follower) ==
               std::minmax(lead.leader, lead.follower);
      };
      if (traces.size() < most && std::ranges::none_of(traces, same)) traces.push_back({lead, {}});
    }
  };
  const LeadGroups groups = GroupLeads(findings);
  std::erase_if(first_leads, [](const Lead& lead) { return !lead.significant(); });
  add(groups.leading, kMostTraces / 2);
  add(groups.together, kMostTraces - 1);
  add(first_leads, traces.size() + 1);
  for (const auto* leads : {&groups.leading, &groups.together, &groups.chance})
    add(*leads, kMostTraces);
  if (findings.report.series() == 1 && findings.report.max_lag() > 0)
    traces.push_back({{.lag = 1}, {}});
  return traces;
}

}  // namespace

RowSpool::RowSpool(int series) : series_(series) {
  std::string path = TemporaryFolder() + "/lagcorr-XXXXXX";
  const int descriptor = mkstemp(path.data());
  if (descriptor >= 0) {
    unlink(path.c_str());
    file_.reset(fdopen(descriptor, "w+b"));
  }
  if (file_ == nullptr) Fail();
}

void RowSpool::Fail() {
  const char* cause = std::strerror(errno);
  status_ = absl::UnavailableError(absl::StrCat("cannot keep the rows in ", TemporaryFolder(), ": ",
                                                cause, "; set TMPDIR to a folder with room"));
  file_.reset();
}

void RowSpool::Append(std::span<const absl::Time> times, std::span<const double> values) {
  for (size_t row = 0; row < times.size() && status_.ok(); ++row, ++rows_) {
    if (std::fwrite(&times[row], sizeof(absl::Time), 1, file_.get()) != 1 ||
        std::fwrite(&values[row * series_], sizeof(double), series_, file_.get()) != series_) {
      Fail();
    }
  }
}

absl::Status RowSpool::Replay(int64_t rows, const Visitor& visit) {
  if (status_.ok() && std::fseek(file_.get(), 0, SEEK_SET) != 0) Fail();
  absl::Time time;
  std::vector<double> values(series_);
  for (int64_t row = 1; row <= rows && status_.ok(); ++row) {
    if (std::fread(&time, sizeof time, 1, file_.get()) == 1 &&
        std::fread(values.data(), sizeof(double), series_, file_.get()) == series_) {
      status_ = visit(row, time, values);
    } else {
      Fail();
    }
  }
  return status_;
}

absl::StatusOr<std::vector<Lead>> RowSpool::LeadsAfter(int64_t rows, const Findings& findings) {
  // Until a rolling window is full it is an expanding one, which needs no room for its rows.
  const Window window = findings.subject.window;
  absl::StatusOr<Accumulator> all = Accumulator::Create(
      {.series = findings.report.series(),
       .max_lag = findings.report.max_lag(),
       .window = window.rows() > 0 ? Window::Expanding() : window,
       .missing = Missing::kSkip,
       .memory_limit = INT64_MAX});  // The findings came from one at least as large.
  if (!all.ok()) return all.status();
  const auto push = [&](int64_t, absl::Time, std::span<const double> values) {
    return all->Push(values);
  };
  if (absl::Status status = Replay(rows, push); !status.ok()) return status;
  const absl::StatusOr<Report> report = all->Finalize();
  if (!report.ok()) return report.status();
  return FindLeads(*report);
}

absl::StatusOr<Timeline> RowSpool::Trace(
    const Findings& findings, const std::function<std::string(absl::Time)>& format_time) {
  if (!status_.ok()) return status_;

  // An exponential window is never full; one half-life gives it enough rows to mean something.
  const Window window = findings.subject.window;
  const int64_t first =
      std::max({window.rows(), static_cast<int64_t>(std::min(window.half_life(), rows_ * 0.5)),
                int64_t{findings.report.max_lag()} + 1, int64_t{2}});
  if (first >= rows_) return Timeline();
  absl::StatusOr<std::vector<Lead>> first_leads = LeadsAfter(first, findings);
  if (!first_leads.ok()) return first_leads.status();
  Timeline timeline = {.times = {}, .traces = ChooseTraces(findings, *std::move(first_leads))};

  std::vector<Accumulator> pairs;
  for (const Timeline::Trace& trace : timeline.traces) {
    absl::StatusOr<Accumulator> pair = Accumulator::Create(
        {.series = 2, .max_lag = trace.lead.lag, .window = window, .missing = Missing::kSkip});
    if (!pair.ok()) return pair.status();
    pairs.push_back(*std::move(pair));
  }

  const int64_t points = std::min(kMostPoints, rows_ - first + 1);
  const auto follow = [&](int64_t row, absl::Time time, std::span<const double> values) {
    const bool due = row == first + std::ssize(timeline.times) * (rows_ - first) / (points - 1);
    if (due) timeline.times.push_back(format_time(time));
    absl::Status status;
    for (size_t i = 0; i < pairs.size(); ++i) {
      auto& [lead, correlations] = timeline.traces[i];
      status.Update(pairs[i].Push(std::array{values[lead.leader], values[lead.follower]}));
      if (due) correlations.push_back(pairs[i].Correlation(lead.lag, 0, 1).value_or(NAN));
    }
    return status;
  };
  if (absl::Status status = Replay(rows_, follow); !status.ok()) return status;
  return timeline;
}

}  // namespace lagcorr::write
