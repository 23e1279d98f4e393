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

// Up to half are leads, which strong pairs at lag 0 would otherwise crowd out.
std::vector<Timeline::Trace> ChooseTraces(const Findings& findings) {
  std::vector<Timeline::Trace> traces;
  const auto add = [&](const Lead& lead, size_t most) {
    const auto same = [&](const Timeline::Trace& trace) {
      return trace.lead.leader == lead.leader && trace.lead.follower == lead.follower;
    };
    if (traces.size() < most && std::none_of(traces.begin(), traces.end(), same)) {
      traces.push_back({lead, {}});
    }
  };
  for (const Lead& lead : GroupLeads(findings).leading) add(lead, kMostTraces / 2);
  for (const Lead& lead : findings.leads) {
    if (findings.defined(lead.leader, lead.follower)) add(lead, kMostTraces);
  }
  if (findings.report.series() == 1 && findings.report.max_lag() > 0) add({.lag = 1}, 1);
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

absl::StatusOr<Timeline> RowSpool::Trace(
    const Findings& findings, const std::function<std::string(absl::Time)>& format_time) {
  if (status_.ok() && std::fseek(file_.get(), 0, SEEK_SET) != 0) Fail();
  if (!status_.ok()) return status_;

  // An exponential window is never full; one half-life gives it enough rows to mean something.
  const Window window = findings.subject.window;
  const int64_t first =
      std::max({window.rows(), static_cast<int64_t>(std::min(window.half_life(), rows_ * 0.5)),
                int64_t{findings.report.max_lag()} + 1, int64_t{2}});
  Timeline timeline = {.times = {}, .traces = ChooseTraces(findings)};
  if (first >= rows_ || timeline.traces.empty()) return Timeline();

  std::vector<Accumulator> pairs;
  for (const Timeline::Trace& trace : timeline.traces) {
    absl::StatusOr<Accumulator> pair = Accumulator::Create(
        {.series = 2, .max_lag = trace.lead.lag, .window = window, .missing = Missing::kSkip});
    if (!pair.ok()) return pair.status();
    pairs.push_back(*std::move(pair));
  }

  const int64_t points = std::min(kMostPoints, rows_ - first + 1);
  absl::Time time;
  std::vector<double> values(series_);
  for (int64_t row = 1; row <= rows_; ++row) {
    if (std::fread(&time, sizeof time, 1, file_.get()) != 1 ||
        std::fread(values.data(), sizeof(double), series_, file_.get()) != series_) {
      Fail();
      return status_;
    }
    const bool due = row == first + std::ssize(timeline.times) * (rows_ - first) / (points - 1);
    if (due) timeline.times.push_back(format_time(time));
    for (size_t i = 0; i < pairs.size(); ++i) {
      auto& [lead, correlations] = timeline.traces[i];
      const std::array pair = {values[lead.leader], values[lead.follower]};
      if (absl::Status status = pairs[i].Push(pair); !status.ok()) return status;
      if (due) correlations.push_back(pairs[i].Correlation(lead.lag, 0, 1).value_or(NAN));
    }
  }
  return timeline;
}

}  // namespace lagcorr::write
