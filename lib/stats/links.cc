#include "lagcorr/links.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <tuple>
#include <utility>

#include "lagcorr/batch.h"
#include "lagcorr/spearman.h"
#include "lib/base/error.h"
#include "lib/core/input_checks.h"
#include "lib/stats/link_tester.h"
#include "lib/stats/pair_lead.h"
#include "lib/stats/tile.h"
#include "lib/stats/window_rows.h"
#include "lib/stats/workers.h"

namespace lagcorr {
namespace internal {
namespace {

double CountPairs(size_t series) {
  return std::max(1.0, static_cast<double>(series) * (static_cast<double>(series) - 1) / 2);
}

// Makes a peak significant only if the rows bear it out: a link at its lag, in its direction.
// Without lags a report cannot judge a peak at all, and the rows decide alone.
void JudgeByRows(const Link& link, int max_lag, Lead& lead) {
  if (link.strength * lead.correlation <= 0) {
    lead.adjusted_p_value = 1;
  } else if (max_lag == 0) {
    lead.p_value = link.p_value;
    lead.adjusted_p_value = link.adjusted_p_value;
  } else {
    lead.adjusted_p_value = std::max(lead.adjusted_p_value, link.adjusted_p_value);
  }
}

absl::Status CheckLevel(double level) {
  if (level > 0 && level <= 1) return absl::OkStatus();
  return BadValue("level", level, "above 0 and at most 1");
}

// Tests all pairs of a table, tile by tile.
class TableTest {
 public:
  TableTest(size_t series, size_t rows, TileReader read, int max_lag, const LinkOptions& options)
      : series_(series), read_(read), shape_(rows, series, max_lag), options_(options) {}

  // The links, strongest evidence first, with no correlations. Judges any `leads` on the way.
  absl::StatusOr<std::vector<Link>> Run(int threads, std::span<Lead> leads) {
    if (absl::Status status = MakeTiles(threads); !status.ok()) return status;
    if (!leads.empty()) peaks_.resize(series_ * series_);
    for (const Lead& lead : leads) PeakOf(lead.leader, lead.follower).lag = SignedLag(lead);

    const size_t workers = WorkersFor(threads, tiles_.size() * (tiles_.size() + 1) / 2);
    std::vector<std::vector<RankedLink>> found(workers);
    absl::Status status = RunWorkers(workers, [&](size_t worker) {
      TileMultiplier multiplier(shape_);
      LinkTester tester(shape_, multiplier, read_, options_.spearman);
      ForEachTilePair(tiles_.size(), worker, workers, [&](size_t first, size_t second) {
        tester.Start(tiles_[first], tiles_[second]);
        const std::vector<LinkTester::ColumnPair> pairs = tester.Candidates(-std::log(pairs_));
        tester.ExpectTests(pairs, -std::log(pairs_));
        for (const auto& [i, j] : pairs) Test(tester, i, j, found[worker]);
      });
    });
    if (!status.ok()) return status;

    for (Lead& lead : leads) {
      const Peak& peak = PeakOf(lead.leader, lead.follower);
      JudgeByRows({.strength = peak.strength,
                   .p_value = peak.p_value,
                   .adjusted_p_value = std::min(1.0, peak.p_value * pairs_)},
                  static_cast<int>(shape_.max_lag), lead);
    }
    for (size_t worker = 1; worker < workers; ++worker) {
      found[0].insert(found[0].end(), found[worker].begin(), found[worker].end());
    }
    std::sort(found[0].begin(), found[0].end());
    std::vector<Link> links;
    links.reserve(found[0].size());
    for (const RankedLink& one : found[0]) links.push_back(one.Adjusted(pairs_));
    return links;
  }

 private:
  // What the rows say of a pair at the lag of its lead.
  struct Peak {
    int lag = 0;  // Positive if the lower-numbered series leads.
    double strength = 0;
    double p_value = 1;
  };

  static int SignedLag(const Lead& lead) {
    return lead.leader < lead.follower ? lead.lag : -lead.lag;
  }

  Peak& PeakOf(int a, int b) { return peaks_[std::min(a, b) * series_ + std::max(a, b)]; }

  absl::Status MakeTiles(int threads) {
    const size_t count = DivideUp(series_, shape_.width);
    for (size_t tile = 0; tile < count; ++tile) tiles_.emplace_back(shape_);
    const size_t workers = WorkersFor(threads, count);
    const absl::Status status = RunWorkers(workers, [&](size_t worker) {
      Buffer scratch;
      for (size_t tile = worker; tile < count; tile += workers) {
        const size_t first = tile * shape_.width;
        tiles_[tile].Read(read_, first, std::min(shape_.width, series_ - first));
        if (options_.spearman) tiles_[tile].Rank();
        tiles_[tile].TakeSurprises(tiles_[tile], scratch);
      }
    });
    size_t varying = 0;
    for (const Tile& tile : tiles_) {
      for (size_t column = 0; column < tile.size(); ++column) varying += tile.varies(column);
    }
    pairs_ = CountPairs(varying);
    return status;
  }

  void Test(LinkTester& tester, size_t i, size_t j, std::vector<RankedLink>& found) {
    const double bar = std::log(options_.level / pairs_);
    const auto m = static_cast<int>(shape_.max_lag);
    Peak* peak = peaks_.empty() ? nullptr : &PeakOf(tester.first(i), tester.second(j));
    for (const auto& [from, to] : {std::pair(0, 0), std::pair(1, m), std::pair(-m, -1)}) {
      if (from > to) continue;
      const LinkTester::Finding best = tester.Best(i, j, from, to, bar);
      if (best.log_p >= bar) continue;
      found.push_back(tester.Describe(i, j, best));
      if (peak == nullptr || peak->lag != best.lag || found.back().lag != std::abs(best.lag))
        continue;
      *std::exchange(peak, nullptr) = {best.lag, found.back().strength, std::exp(best.log_p)};
    }
    if (peak == nullptr || std::abs(peak->lag) > m) return;
    const double log_p = tester.LogP(i, j, peak->lag, -std::log(pairs_));
    if (log_p >= -std::log(pairs_)) return;
    *peak = {peak->lag, tester.Strength(i, j, peak->lag), std::exp(log_p)};
  }

  size_t series_;
  TileReader read_;
  TileShape shape_;
  LinkOptions options_;
  std::vector<Tile> tiles_;
  double pairs_ = 1;         // Of series that vary.
  std::vector<Peak> peaks_;  // By the lower-numbered series, then the other.
};

// A TileReader for two series that lie apart.
struct TwoSeriesReader {
  void operator()(size_t first, size_t count, double* out, size_t stride) const {
    for (size_t t = 0; t < series[0].size(); ++t) {
      for (size_t i = 0; i < count; ++i) out[t * stride + i] = series[first + i][t];
    }
  }

  std::span<const double> series[2];
};

// Gives each link its correlation, and drops any for which the report has none.
void TakeCorrelations(const Report& report, std::vector<Link>& links) {
  std::erase_if(links, [&](const Link& link) {
    return !report.defined(link.lag, link.leader, link.follower);
  });
  for (Link& link : links)
    link.correlation = report.correlation(link.lag, link.leader, link.follower);
}

}  // namespace

Lead FindPairLead(const Report& report, int first, int second, std::span<const double> x,
                  std::span<const double> y) {
  size_t varying = 0;
  for (int i = 0; i < report.series(); ++i) varying += !report.zero_variance(i);
  Lead lead = FindPeak(report, std::min(first, second), std::max(first, second));
  lead.adjusted_p_value = std::min(1.0, lead.p_value * CountPairs(varying));
  Link link;
  if (x.size() >= 2 && lead.lag < std::ssize(x)) {
    const int lag = lead.leader == first ? lead.lag : -lead.lag;
    const FlushSubnormals flush;
    const TwoSeriesReader read = {{x, y}};
    PairTester tester(x.size(), report.max_lag(), read, /*ranks=*/false);
    tester.Read();
    link = tester.At(lag).Adjusted(CountPairs(varying));
  }
  JudgeByRows(link, report.max_lag(), lead);
  return lead;
}

}  // namespace internal

absl::StatusOr<std::vector<Link>> FindLinks(const Options& options, std::span<const double> rows,
                                            const LinkOptions& link_options) {
  if (absl::Status status = internal::CheckLevel(link_options.level); !status.ok()) return status;
  const absl::StatusOr<Report> report =
      link_options.spearman ? ComputeSpearmanReport(options, rows) : ComputeReport(options, rows);
  if (!report.ok()) return report.status();
  return internal::CatchExhaustion([&] {
    const internal::WindowRows window(options, rows);
    absl::StatusOr<std::vector<Link>> links =
        internal::TableTest(options.series, window.rows(), window, options.max_lag, link_options)
            .Run(options.threads, {});
    if (links.ok()) internal::TakeCorrelations(*report, *links);
    return links;
  });
}

absl::StatusOr<Relations> FindRelations(const Report& report, std::span<const double> rows,
                                        const LinkOptions& link_options, int threads) {
  if (report.series() == 0) return absl::InvalidArgumentError("the report is empty");
  const size_t series = report.series();
  absl::Status status = internal::CheckLevel(link_options.level);
  status.Update(internal::CheckRows(rows, series, Missing::kSkip));
  if (!status.ok()) return status;
  rows = rows.last(std::min<size_t>(rows.size() / series, report.n()) * series);
  return internal::CatchExhaustion([&]() -> absl::StatusOr<Relations> {
    Relations relations = {{}, FindLeads(report), static_cast<int64_t>(rows.size() / series)};
    if (relations.rows < 2 || series == 1) {
      for (Lead& lead : relations.leads) lead.adjusted_p_value = 1;
      return relations;
    }
    absl::StatusOr<std::vector<Link>> links =
        internal::TableTest(series, relations.rows, internal::ArrayReader{rows, series},
                            report.max_lag(), link_options)
            .Run(threads, relations.leads);
    if (!links.ok()) return links.status();
    relations.links = *std::move(links);
    internal::TakeCorrelations(report, relations.links);
    return relations;
  });
}

absl::StatusOr<PairLinks> FindPairLinks(std::span<const double> first,
                                        std::span<const double> second, int max_lag) {
  absl::Status status = internal::CheckSameLength("second", second.size(), "first", first.size());
  if (max_lag < 0) status.Update(internal::BadValue("max_lag", max_lag, "at least 0"));
  if (!status.ok()) return status;
  PairLinks links = {{0, 1}, {0, 1}, {1, 0}};
  if (first.size() < 2) return links;
  return internal::CatchExhaustion([&]() -> absl::StatusOr<PairLinks> {
    const internal::FlushSubnormals flush;
    const internal::TwoSeriesReader read = {{first, second}};
    internal::PairTester tester(first.size(), max_lag, read, /*ranks=*/false);
    tester.Read();
    links.together = tester.Best(0, 0).Adjusted(1);
    if (tester.max_lag() > 0) {
      links.first_leads = tester.Best(1, tester.max_lag()).Adjusted(1);
      links.second_leads = tester.Best(-tester.max_lag(), -1).Adjusted(1);
    }
    const absl::StatusOr<Report> report = ComputeCrossCorrelation(
        first, second, std::max(links.first_leads.lag, links.second_leads.lag), Missing::kPairwise);
    if (!report.ok()) return report.status();
    for (Link* link : {&links.together, &links.first_leads, &links.second_leads}) {
      link->correlation = report->correlation(link->lag, link->leader, link->follower);
    }
    return links;
  });
}

}  // namespace lagcorr
