// The findings on raw ticks as text, with the curves drawn.

#include <cmath>
#include <cstddef>

#include "absl/strings/str_cat.h"
#include "lib/io/text/characters.h"
#include "lib/io/text/count.h"
#include "lib/io/write/charts.h"
#include "lib/io/write/escape.h"
#include "lib/io/write/findings.h"
#include "lib/io/write/names.h"
#include "lib/io/write/tick_findings.h"

namespace lagcorr::write {
namespace {

constexpr size_t kMostRows = 20;
constexpr size_t kMostCurves = 3;
constexpr size_t kMostLinesEachWay = 15;

// A table whose rows, after the heading, each gain their correlation and a bar for it.
std::string BarChart(const Terminal& terminal, std::vector<Cells> rows,
                     const std::vector<double>& correlations) {
  double largest = 0;
  for (const double r : correlations) largest = std::max(largest, std::abs(r));
  const double limit = largest > 1 ? std::ceil(largest) : AxisLimit(largest);
  const int half = std::clamp((terminal.width - 36) / 2, 6, 25);
  rows[0].push_back("r");
  rows[0].push_back(PadRight(absl::StrCat(-limit), half) + "0" +
                    PadLeft(absl::StrCat("+", limit), half));
  for (size_t i = 0; i < correlations.size(); ++i) {
    rows[i + 1].push_back(FormatCorrelation(correlations[i], 3));
    rows[i + 1].push_back(Bar(terminal, correlations[i], 0, limit, half));
  }
  return FormatTable(terminal, std::string(rows[0].size() - 1, 'r') + "l", rows);
}

// Lag 0 has a line to itself. Any other stands for a run of lags, and shows the strongest.
std::string CurveChart(const TickFindings& findings, const TickPair& pair,
                       const Terminal& terminal) {
  const TickReport& report = *pair.report;
  const size_t middle = report.lags.size() / 2;
  const size_t per_line = (middle + kMostLinesEachWay - 1) / kMostLinesEachWay;
  std::vector<size_t> drawn = {middle};
  for (size_t near = 1; near <= middle; near += per_line) {
    for (const int side : {-1, 1}) {
      size_t best = middle + side * near;
      for (size_t distance = near; distance < near + per_line && distance <= middle; ++distance) {
        const size_t k = middle + side * distance;
        if (std::abs(report.correlation[k]) > std::abs(report.correlation[best])) best = k;
        if (report.lags[best] == report.lag) break;
      }
      drawn.push_back(best);
    }
  }
  std::ranges::sort(drawn);

  std::vector<Cells> rows = {{"lag"}};
  std::vector<double> correlations;
  for (const size_t k : drawn) {
    rows.push_back({(report.lags[k] == report.lag ? "> " : "") + DescribeTimeLag(report.lags[k])});
    correlations.push_back(report.correlation[k]);
  }
  std::string key = "At positive lags " + io::Printable(findings.names[pair.first]) + " is ahead.";
  if (per_line > 1) absl::StrAppend(&key, " Each line is the strongest of ", per_line, " lags.");
  return terminal.Wrap(key, 2) + BarChart(terminal, rows, correlations);
}

std::string EppsChart(const TickPair& pair, const Terminal& terminal) {
  std::vector<Cells> rows = {{"step", "rows"}};
  std::vector<double> correlations;
  for (const auto& [step, count, correlation] : pair.effects.epps) {
    rows.push_back({(step == pair.effects.suggested_step ? "> " : "") + DescribeTimeLag(step),
                    absl::StrCat(count)});
    correlations.push_back(correlation);
  }
  return terminal.Wrap(DescribeEpps(pair), 2) +
         (correlations.empty() ? "" : BarChart(terminal, rows, correlations));
}

std::string PairTable(const TickFindings& findings, const std::vector<const TickPair*>& ranked,
                      const Terminal& terminal) {
  const int name_width = std::max((terminal.width - 48) / 2, 8);
  const ShortNames names(findings.names);
  std::vector<Cells> rows = {TickHeadings()};
  for (size_t i = 0; i < std::min(ranked.size(), kMostRows); ++i) {
    Cells& cells = rows.emplace_back(TickCells(findings, *ranked[i]));
    cells[0] = names.Fit(ranked[i]->leader(), name_width);
    cells[1] = names.Fit(ranked[i]->follower(), name_width);
  }
  std::string table = FormatTable(terminal, "llrrrrl", rows);
  if (ranked.size() <= kMostRows) return table;
  const std::string more = io::Count(static_cast<int64_t>(ranked.size() - kMostRows), "more pair");
  return table + terminal.Wrap("and " + more + ", which --format json gives.", 2);
}

}  // namespace

std::string FormatText(const TickFindings& findings, const Terminal& terminal) {
  const std::vector<const TickPair*> ranked = RankPairs(findings);
  std::string text = terminal.Wrap(terminal.Bold(DescribeTicks(findings)), 0);
  for (const std::string& caution : Cautions(findings)) {
    text += "\n" + terminal.Wrap("Warning: " + caution, 0, 2);
  }
  text += "\n" + PairTable(findings, ranked, terminal);
  for (size_t i = 0; i < std::min(ranked.size(), kMostCurves); ++i) {
    const TickPair& pair = *ranked[i];
    if (i > 0 && !pair.report->significant(findings.level())) break;
    text += "\n" + terminal.Wrap(terminal.Bold(DescribePeak(findings, pair)), 0);
    text += CurveChart(findings, pair, terminal);
    text +=
        "\n" + terminal.Wrap(terminal.Bold("Plain correlation by sampling step (Epps curve)"), 0);
    text += EppsChart(pair, terminal);
  }
  return text + "\n" + terminal.Wrap(TickLegend(), 0);
}

}  // namespace lagcorr::write
