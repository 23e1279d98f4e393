#include "lib/io/write/findings.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "lib/io/text/characters.h"
#include "lib/io/text/count.h"
#include "lib/io/write/names.h"
#include "lib/io/write/terminal.h"

namespace lagcorr::write {
namespace {

// "A", "A and B", "A, B, C and 17 more".
std::string ListNames(const Subject& subject, const std::vector<int>& series) {
  const size_t named = series.size() <= 4 ? series.size() : 3;
  const ShortNames names(subject.names);
  std::string list;
  for (size_t i = 0; i < named; ++i) {
    if (i > 0) list += i + 1 == series.size() ? " and " : ", ";
    list += names.Fit(series[i], 60);
  }
  if (named < series.size()) absl::StrAppend(&list, " and ", series.size() - named, " more");
  return list;
}

constexpr int kFewSharedRows = 20;

// Whether two series share only a few rows, though each has many more.
bool HardlyOverlap(const Report& report, int i, int j) {
  const double shared = report.pair_count(0, i, j);
  return shared < kFewSharedRows &&
         2 * shared < std::max(report.pair_count(0, i, i), report.pair_count(0, j, j));
}

std::string CautionOnFewSharedRows(const Findings& findings) {
  const Report& report = findings.report;
  int64_t count = 0;
  std::vector<int> example;
  for (int i = 0; i < report.series(); ++i) {
    for (int j = i + 1; j < report.series(); ++j) {
      if (report.defined(0, i, j) && HardlyOverlap(report, i, j) && count++ == 0) example = {i, j};
    }
  }
  if (count == 0) return "";
  return absl::StrCat("Fewer than ", kFewSharedRows, " rows are shared by ",
                      io::Count(count, "pair"), count == 1 ? ", " : ", such as ",
                      ListNames(findings.subject, example),
                      ". So few can give any correlation; --min-periods leaves such pairs out.");
}

std::string CautionOnUndefinedPairs(const Findings& findings) {
  const Report& report = findings.report;
  int64_t count = 0;
  std::vector<int> example;
  for (int i = 0; i < report.series(); ++i) {
    for (int j = i + 1; j < report.series() && !report.zero_variance(i); ++j) {
      if (!report.zero_variance(j) && !report.defined(0, i, j) && count++ == 0) example = {i, j};
    }
  }
  if (count == 0) return "";
  return absl::StrCat("No correlation is defined for ", io::Count(count, "pair"),
                      count == 1 ? ", " : ", such as ", ListNames(findings.subject, example),
                      ": they share too few rows, or do not vary in those.");
}

std::string CautionOnLinkRows(const Findings& findings) {
  const int64_t rows = findings.relations.rows;
  const Report& report = findings.report;
  const std::string tested = "Links were tested on the newest " + io::Count(rows, "row");
  if (report.series() == 1) return "";
  if (static_cast<double>(rows) > 4 * report.effective_n()) {
    return tested +
           ", all with the same weight, so a link may be older than the half-life suggests.";
  }
  return static_cast<double>(rows) < report.effective_n() - 0.5 ? tested + " only." : "";
}

}  // namespace

const Link* Findings::LinkAt(int lag, int leader, int follower) const {
  if (lag < 0 || (lag == 0 && follower < leader)) return LinkAt(-lag, follower, leader);
  const auto link = std::ranges::find(
      relations.links, std::tuple(lag, leader, follower),
      [](const Link& link) { return std::tuple(link.lag, link.leader, link.follower); });
  return link != relations.links.end() && link->strength * link->correlation > 0 ? &*link : nullptr;
}

std::string Findings::StarsAt(int lag, int leader, int follower) const {
  if (leader == follower) return lag == 0 ? "" : Stars(report.significance(lag, leader, leader));
  const Link* const link = LinkAt(lag, leader, follower);
  return link == nullptr ? "" : Stars(link->adjusted_p_value);
}

LinkGroups GroupLinks(const Findings& findings) {
  LinkGroups groups;
  const size_t k = findings.report.series();
  std::vector<bool> linked(k * k);
  for (const Link& link : findings.relations.links) {
    (link.lag > 0 ? groups.leading : groups.together).push_back(link);
    linked[link.leader * k + link.follower] = linked[link.follower * k + link.leader] = true;
  }
  for (const Lead& peak : findings.relations.leads) {
    if (linked[peak.leader * k + peak.follower] || peak.significant()) continue;
    if (!findings.report.defined(peak.lag, peak.leader, peak.follower)) continue;
    groups.chance.push_back({peak.leader, peak.follower, peak.lag, peak.correlation,
                             peak.correlation, peak.p_value, peak.adjusted_p_value});
  }
  std::ranges::stable_partition(groups.chance, [&](const Link& peak) {
    return !HardlyOverlap(findings.report, peak.leader, peak.follower);
  });
  return groups;
}

std::optional<SeriesPair> FeaturedPair(const Findings& findings, const LinkGroups& groups) {
  for (const std::vector<Link>* links : {&groups.leading, &groups.together, &groups.chance}) {
    if (!links->empty()) return SeriesPair{links->front().leader, links->front().follower};
  }
  for (int i = 0; i < findings.report.series(); ++i) {
    if (findings.report.defined(0, i, i)) return SeriesPair{i, i};
  }
  return std::nullopt;
}

std::string DescribeDuration(absl::Duration duration) {
  absl::Duration rest;
  const int64_t days = absl::IDivDuration(duration, absl::Hours(24), &rest);
  if (days == 0) return absl::FormatDuration(rest);
  return absl::StrCat(days, "d", rest == absl::ZeroDuration() ? "" : absl::FormatDuration(rest));
}

std::optional<absl::Duration> LagDuration(const Subject& subject, int lag) {
  if (subject.lag_duration) return subject.lag_duration(lag);
  return subject.step ? std::optional(*subject.step * lag) : std::nullopt;
}

std::string DescribeLag(const Subject& subject, int lag) {
  const std::optional<absl::Duration> duration = LagDuration(subject, lag);
  return io::Count(lag, "row") +
         (duration && lag != 0 ? " (" + DescribeDuration(*duration) + ")" : "");
}

std::string DescribeRows(const Subject& subject, int64_t series, int64_t rows, int max_lag,
                         double effective_n) {
  std::string text =
      absl::StrCat(io::Count(series, "series"),
                   subject.window.rows() == rows ? ", the last " : ", ", io::Count(rows, "row"));
  if (subject.step) absl::StrAppend(&text, " of ", DescribeDuration(*subject.step));
  if (!subject.time.empty()) absl::StrAppend(&text, " up to ", io::Printable(subject.time));
  if (subject.window.kind() == Window::Kind::kExponential && effective_n > 0) {
    absl::StrAppendFormat(&text, ", half-life %g rows (effective n %.0f)",
                          subject.window.half_life(), effective_n);
  }
  if (!subject.clock_window.empty()) absl::StrAppend(&text, ", ", subject.clock_window);
  if (!subject.transform.empty()) absl::StrAppend(&text, ", ", subject.transform);
  if (subject.spearman) text += ", ranks (Spearman)";
  return text + (max_lag == 0 ? ", lag 0" : absl::StrCat(", lags 0 to ", max_lag));
}

std::string DescribeReport(const Findings& findings) {
  const Report& report = findings.report;
  return DescribeRows(findings.subject, report.series(), report.n(), report.max_lag(),
                      report.effective_n());
}

std::string FormatPValue(double p_value) {
  return p_value < 1e-4 ? "<0.0001" : absl::StrFormat("%.4f", p_value);
}

std::string FormatCorrelation(double correlation, int decimals) {
  std::string text = absl::StrFormat("%.*f", decimals, correlation);
  if (text.starts_with('-') && text.find_first_not_of("-0.") == std::string::npos) text.erase(0, 1);
  return text;
}

std::string Stars(Significance significance) {
  std::string stars(static_cast<size_t>(significance), '*');
  return stars;
}

std::string Stars(double p_value) {
  return p_value < 0.001 ? "***" : p_value < 0.01 ? "**" : p_value < 0.05 ? "*" : "";
}

std::string Sentence(const Subject& subject, const Link& link, const std::string& leader,
                     const std::string& follower) {
  const std::string lag = DescribeLag(subject, link.lag);
  std::string words;
  if (!link.significant()) {
    words = leader + " against " + follower + (link.lag == 0 ? " at lag 0" : " " + lag + " later");
  } else if (link.lag > 0) {
    words = leader + " leads " + follower + " by " + lag;
  } else {
    words =
        leader + " and " + follower + (link.strength < 0 ? " move oppositely" : " move together");
  }
  const auto figure = [](double r) { return FormatCorrelation(r, std::abs(r) < 0.1 ? 3 : 2); };
  std::string figures = "r = " + figure(link.correlation);
  // Among levels that drift, r says little of the link.
  if (link.significant() &&
      (std::abs(link.strength - link.correlation) > 0.15 || link.strength * link.correlation < 0)) {
    figures += ", " + figure(link.strength) + " in surprises";
  }
  const std::string p = FormatPValue(link.adjusted_p_value);
  absl::StrAppend(&figures, " (p ", p[0] == '<' ? "< " + p.substr(1) : "= " + p, ")",
                  link.significant() ? " " : "", Stars(link.adjusted_p_value));
  std::ranges::replace(figures, ' ', kGlue);
  return words + ", " + figures;
}

std::string Legend(const Findings& findings) {
  const bool lagged = findings.report.max_lag() > 0;
  std::string text =
      lagged || !findings.relations.links.empty() ? "Significant at * 5%, ** 1%, *** 0.1%. " : "";
  if (findings.report.series() > 1) {
    text +=
        "Two series get stars only for a link: their surprises, which their own pasts do not "
        "predict, go together beyond chance for all the pairs and lags tried. A link is not a "
        "cause. ";
  }
  if (lagged) text += "Other stars, and the bands, assume steady and near-normal noise. ";
  return text.substr(0, text.empty() ? 0 : text.size() - 1);
}

std::string WhyUnjudged(const Findings& findings) {
  for (int lag = 1; lag <= findings.partial.max_lag(); ++lag) {
    if (findings.partial.adjusted_p_value(lag)) continue;
    return absl::StrCat(
        "No stars from lag ", lag,
        ": too many values are missing, or there are too few rows for so many series and lags.");
  }
  return "";
}

std::vector<std::string> Cautions(const Findings& findings) {
  const Subject& subject = findings.subject;
  std::vector<int> flat;
  for (int i = 0; i < findings.report.series(); ++i) {
    if (findings.report.zero_variance(i)) flat.push_back(i);
  }
  std::vector<int> counters;
  std::vector<int> wandering;
  for (const Drift& drift : findings.drifts) {
    if (subject.transform.empty() || subject.transform == "auto") {
      (drift.only_rises ? counters : wandering).push_back(drift.series);
    }
  }
  // "A drifts", or "A and B drift".
  const auto about = [&](const std::vector<int>& series, const char* one, const char* more,
                         const char* rest) {
    return series.empty() ? ""
                          : ListNames(subject, series) + (series.size() == 1 ? one : more) + rest;
  };
  std::vector<std::string> cautions = {
      (flat.empty() ? "" : "No correlation is defined for ") +
          about(flat, ", which does", ", which do", " not vary in the window."),
      CautionOnUndefinedPairs(findings),
      CautionOnFewSharedRows(findings),
      about(counters, " only rises", " only rise",
            ", as counters do. Such levels look correlated even when unrelated; try --transform "
            "rate, or --transform auto for only the names that end in _total, _count, _sum or "
            "_bucket."),
      about(
          wandering, " drifts", " drift",
          " like a price or a running total. Such levels look correlated even when unrelated; try "
          "--transform log-return for prices, or --transform diff."),
      CautionOnLinkRows(findings)};
  std::erase(cautions, "");
  return cautions;
}

}  // namespace lagcorr::write
