#include "lib/io/write/text.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "lagcorr/batch.h"
#include "lib/io/text/characters.h"
#include "lib/io/text/count.h"
#include "lib/io/write/charts.h"
#include "lib/io/write/escape.h"
#include "lib/io/write/names.h"

namespace lagcorr::write {
namespace {

constexpr size_t kMostPairs = 10;
constexpr int kMostSeries = 24;
constexpr int kSeriesWhenCut = 12;
constexpr int kMostLags = 20;
constexpr int kLagsWhenCut = 10;

// Lags from `first` to `last`: all of them if few, and otherwise the strongest, in order.
std::vector<int> LagsToList(int first, int last, const std::function<double(int)>& strength) {
  std::vector<int> lags(last - first + 1);
  std::iota(lags.begin(), lags.end(), first);
  if (last <= kMostLags) return lags;
  std::stable_sort(lags.begin(), lags.end(),
                   [&](int a, int b) { return strength(a) > strength(b); });
  lags.resize(kLagsWhenCut);
  std::sort(lags.begin(), lags.end());
  return lags;
}

std::string LagsListed(int last) {
  return last <= kMostLags ? "" : absl::StrCat("the ", kLagsWhenCut, " strongest lags of ", last);
}

std::string Starred(double r, const std::string& stars) {
  return FormatCorrelation(r, 3) + PadRight(stars, 3);
}

std::string Starred(double p_value) { return FormatPValue(p_value) + PadRight(Stars(p_value), 3); }

class TextReport {
 public:
  TextReport(const Findings& findings, const Terminal& terminal)
      : findings_(findings),
        report_(findings.report),
        terminal_(terminal),
        drawn_(SeriesToDraw(findings, terminal,
                            report_.series() <= kMostSeries ? kMostSeries : kSeriesWhenCut)),
        groups_(GroupLinks(findings)),
        names_(findings.subject.names) {}

  std::string Format(bool covariance) && {
    text_ = Title(DescribeReport(findings_), terminal_);
    AddPairs();
    AddSeries();
    AddHeatMaps();
    if (covariance) AddCovariances();
    if (const RiskMatrices* const risk = findings_.risk) {
      AddMatrix("Shrunk covariance", absl::StrFormat("OAS, intensity %.4g", risk->shrinkage),
                risk->shrunk_covariance);
      AddMatrix("Nearest valid correlation", "", risk->nearest_correlation);
    }
    if (report_.max_lag() > 0) {
      AddCorrelogram();
      AddAutocorrelations();
      AddPartialLags();
    }
    const std::string legend = Legend(findings_);
    if (!legend.empty()) text_ += "\n" + terminal_.Faint(terminal_.Wrap(legend, 0));
    for (const std::string& caution : Cautions(findings_)) {
      text_ += "\n" + terminal_.Wrap(terminal_.Bold("Note:") + " " + caution, 0);
    }
    return std::move(text_);
  }

 private:
  std::string Name(int series, int width) const { return names_.Fit(series, std::max(width, 6)); }

  // For a sentence, which can wrap.
  std::string FullName(int series) const { return Name(series, terminal_.width - 6); }

  std::string Arrow(const SeriesPair& pair, int width) const {
    const int first = DisplayWidth(Name(pair.leader, (width - 4) / 2));
    const std::string follower = Name(pair.follower, width - 4 - first);
    return Name(pair.leader, width - 4 - DisplayWidth(follower)) + " -> " + follower;
  }

  void AddHeading(const std::string& title, const std::string& remark = "") {
    text_ += "\n" + terminal_.Wrap(
                        terminal_.Bold(title) + (remark.empty() ? "" : " (" + remark + ")"), 0, 2);
  }

  void AddSentences(const std::string& title, const std::vector<Link>& links, size_t most) {
    if (links.empty()) return;
    AddHeading(title, links.size() <= most ? ""
                                           : absl::StrCat("the strongest ", most, " of ",
                                                          io::Count(std::ssize(links), "pair")));
    for (const Link& link : std::span(links).first(std::min(most, links.size()))) {
      text_ +=
          terminal_.Wrap(Sentence(findings_.subject, link, terminal_.Bold(FullName(link.leader)),
                                  terminal_.Bold(FullName(link.follower))),
                         2, 2);
    }
  }

  void AddPairs() {
    if (report_.series() == 1) return;
    if (groups_.leading.empty() && report_.max_lag() > 0) {
      AddHeading("Leads");
      text_ += "  No significant lead.\n";
    }
    AddSentences("Leads", groups_.leading, kMostPairs);
    AddSentences("Strongest at lag 0", groups_.together, kMostPairs);
    if (groups_.leading.size() + groups_.together.size() < kMostPairs) {
      AddSentences("Could be chance", groups_.chance, 3);
    }
  }

  std::string Autocorrelation(int lag, int series) const {
    if (!report_.defined(lag, series, series)) return "-   ";
    return Starred(report_.correlation(lag, series, series),
                   findings_.StarsAt(lag, series, series));
  }

  void AddSeries() {
    if (report_.series() > kMostSeries) return;
    AddHeading("Series");
    const bool lagged = report_.max_lag() > 0;
    std::vector<Cells> rows = {{"name", "mean", "std dev"}};
    if (lagged) rows[0].insert(rows[0].end(), {"lag 1 r   ", "Ljung-Box p"});
    for (int i = 0; i < report_.series(); ++i) {
      Cells row = {Name(i, terminal_.width - (lagged ? 56 : 31)),
                   absl::StrFormat("%.6g", report_.mean(i)),
                   absl::StrFormat("%.6g", report_.stddev(i))};
      if (report_.zero_variance(i)) {
        row.emplace_back("constant");
      } else if (lagged) {
        row.push_back(Autocorrelation(1, i));
        row.push_back(Starred(report_.ljung_box(i, i).p_value));
      }
      rows.push_back(std::move(row));
    }
    text_ += FormatTable(terminal_, "lr", rows);
  }

  void AddHeatMaps() {
    if (report_.series() == 1) return;
    const bool whole = std::ssize(drawn_) == report_.series();
    AddHeading("Correlation at lag 0",
               whole ? "" : absl::StrCat(drawn_.size(), " series of the strongest pairs"));
    text_ += HeatMap(findings_, terminal_, drawn_, 0);
    // Two series have all their lags in the correlogram.
    if (groups_.leading.empty() || report_.series() == 2 || report_.series() > kMostFigures) return;
    AddHeading(absl::StrCat("Correlation at lag ", groups_.leading[0].lag), "rows lead columns");
    text_ += HeatMap(findings_, terminal_, drawn_, groups_.leading[0].lag);
  }

  void AddMatrix(const std::string& title, const std::string& remark,
                 std::span<const double> matrix) {
    if (matrix.empty()) return;
    AddHeading(title, remark);
    const int k = report_.series();
    constexpr int kColumn = 12;
    if (kColumn * (k + 1) > terminal_.width) {
      text_ += "  Too wide for the terminal; --format json has it.\n";
      return;
    }
    std::vector<Cells> rows = {{""}};
    for (int i = 0; i < k; ++i) {
      rows[0].push_back(Name(i, kColumn - 2));
      rows.push_back({Name(i, kColumn - 2)});
      for (int j = 0; j < k; ++j) rows.back().push_back(absl::StrFormat("%.4g", matrix[i * k + j]));
    }
    text_ += FormatTable(terminal_, "lr", rows);
  }

  // Whole matrices while they fit across the page, and otherwise the strongest pairs.
  void AddCovariances() {
    const int k = report_.series();
    const auto figure = [&](int lag, int i, int j) {
      const bool known =
          report_.defined(lag, i, j) || report_.zero_variance(i) || report_.zero_variance(j);
      return known ? absl::StrFormat("%.6g", report_.covariance(lag, i, j)) : "-";
    };
    constexpr int kColumn = 14;
    if (k > 2 && 17 + k * kColumn > terminal_.width) {
      AddHeading("Covariance", "the strongest pairs; --format json has all");
      std::vector<Cells> rows = {{"pair", "at lag 0", "peak lag", "at peak"}};
      const std::span<const Lead> leads = findings_.relations.leads;
      for (const Lead& lead : leads.first(std::min(leads.size(), 2 * kMostPairs))) {
        rows.push_back({Arrow({lead.leader, lead.follower}, terminal_.width - 42),
                        figure(0, lead.leader, lead.follower), absl::StrCat(lead.lag),
                        figure(lead.lag, lead.leader, lead.follower)});
      }
      text_ += FormatTable(terminal_, "lr", rows);
      return;
    }
    const std::string cut = LagsListed(report_.max_lag());
    AddHeading("Covariance", "rows lead columns" + (cut.empty() ? "" : "; " + cut));
    const int width = (terminal_.width - 7) / (k + 1) - 2;
    std::vector<Cells> rows = {{"lag", ""}};
    for (int j = 0; j < k; ++j) rows[0].push_back(Name(j, std::max(width, kColumn - 2)));
    for (const int lag : LagsToList(0, report_.max_lag(), [&](int lag) {
           const std::span<const double> r = report_.correlation_matrix(lag);
           return std::inner_product(r.begin(), r.end(), r.begin(), 0.0);
         })) {
      for (int i = 0; i < k; ++i) {
        rows.push_back({i == 0 ? absl::StrCat(lag) : "",
                        Name(i, std::min(width, terminal_.width - 9 - k * kColumn))});
        for (int j = 0; j < k; ++j) rows.back().push_back(figure(lag, i, j));
      }
    }
    text_ += FormatTable(terminal_, "rlr", rows);
  }

  void AddCorrelogram() {
    const std::optional<SeriesPair> featured = FeaturedPair(findings_, groups_);
    if (!featured) return;
    const SeriesPair pair = *featured;
    const std::string leader = FullName(pair.leader);
    std::string remark = "':' marks the 5% band of noise";
    const int lags =
        report_.max_lag() <= kMostLags ? 1 : 1 + (report_.max_lag() - 1) / kLagsWhenCut;
    if (lags > 1) {
      remark = absl::StrCat("the strongest of every ", lags, " lags; ", remark);
    }
    if (pair.leader == pair.follower) {
      AddHeading("Correlogram of " + leader, remark);
    } else if (groups_.leading.empty()) {
      AddHeading("Correlogram of " + leader + " and " + FullName(pair.follower),
                 "the first is earlier at positive lags; " + remark);
    } else {
      AddHeading("Correlogram of " + leader + " leading " + FullName(pair.follower), remark);
    }
    text_ += Correlogram(findings_, terminal_, pair.leader, pair.follower, lags);
  }

  void AddAutocorrelations() {
    const int k = report_.series();
    const int width = (terminal_.width - 7) / k - 2;
    if (k == 1 || width < 9) return;
    AddHeading("Autocorrelation", LagsListed(report_.max_lag()));
    std::vector<Cells> rows = {{"lag"}};
    for (int i = 0; i < k; ++i) rows[0].push_back(PadRight(PadLeft(Name(i, width), 6), 9));
    for (const int lag : LagsToList(1, report_.max_lag(), [&](int lag) {
           double largest = 0;
           for (int i = 0; i < k; ++i)
             largest = std::max(largest, std::abs(report_.correlation(lag, i, i)));
           return largest;
         })) {
      rows.push_back({absl::StrCat(lag)});
      for (int i = 0; i < k; ++i) {
        rows.back().push_back(Autocorrelation(lag, i));
      }
    }
    text_ += FormatTable(terminal_, "r", rows);
  }

  // Between two series it has stars only if a link bears it out. The strongest of many figures is
  // judged as that.
  std::string PartialFigure(int lag, const SeriesPair& pair, int figures) const {
    const auto [leader, follower] = pair;
    if (!report_.defined(lag, leader, follower)) return "-   ";
    const PartialLags& partial = findings_.partial;
    const double r = partial.correlation(lag, leader, follower);
    const bool judged = partial.adjusted_p_value(lag) &&
                        (leader == follower || findings_.LinkAt(lag, leader, follower));
    const double alone = std::erfc(std::abs(r) / partial.standard_error(lag) / std::numbers::sqrt2);
    return Starred(r, judged ? Stars(alone * figures * partial.max_lag()) : "");
  }

  SeriesPair StrongestPartial(int lag) const {
    const size_t k = report_.series();
    const auto matrix = findings_.partial.correlations().subspan((lag - 1) * k * k, k * k);
    const size_t at =
        std::max_element(matrix.begin(), matrix.end(),
                         [](double a, double b) { return std::abs(a) < std::abs(b); }) -
        matrix.begin();
    return {static_cast<int>(at / k), static_cast<int>(at % k)};
  }

  // Every entry for one or two series, and otherwise the strongest at each lag.
  void AddPartialLags() {
    const PartialLags& partial = findings_.partial;
    const int k = report_.series();
    std::vector<SeriesPair> entries;
    if (k == 1) entries = {{0, 0}};
    if (k == 2) entries = {{0, 0}, {0, 1}, {1, 0}, {1, 1}};
    const auto fits = [&](int i) {
      return DisplayWidth(FullName(i)) <= (terminal_.width - 55) / 8;
    };
    const bool numbered = k == 2 && !(fits(0) && fits(1));

    std::string remark = "what the lags before leave unexplained";
    if (partial.max_lag() > kMostLags) remark += "; " + LagsListed(partial.max_lag());
    if (numbered) remark += "; 1 is " + FullName(0) + ", 2 is " + FullName(1);
    AddHeading("Partial lags", remark);

    std::vector<Cells> rows = {{"lag", "chi-square", "adj. p   "}};
    for (const SeriesPair& entry : entries) {
      const std::string label = k == 1 ? "r"
                                : numbered
                                    ? absl::StrCat(entry.leader + 1, " -> ", entry.follower + 1)
                                    : Arrow(entry, terminal_.width);
      rows[0].push_back(PadRight(PadLeft(label, 6), 9));
    }
    if (entries.empty()) rows[0].insert(rows[0].end(), {"strongest", "pair"});
    for (const int lag :
         LagsToList(1, partial.max_lag(), [&](int lag) { return partial.chi_square(lag); })) {
      Cells row = {
          absl::StrCat(lag), absl::StrFormat("%.3f", partial.chi_square(lag)),
          partial.adjusted_p_value(lag) ? Starred(*partial.adjusted_p_value(lag)) : "-   "};
      for (const SeriesPair& entry : entries) row.push_back(PartialFigure(lag, entry, k));
      if (entries.empty()) {
        const SeriesPair strongest = StrongestPartial(lag);
        row.insert(row.end(),
                   {PartialFigure(lag, strongest, k * k), Arrow(strongest, terminal_.width - 45)});
      }
      rows.push_back(std::move(row));
    }
    if (partial.max_lag() > 0)
      text_ += FormatTable(terminal_, entries.empty() ? "rrrrl" : "r", rows);
    if (const std::string why = WhyUnjudged(findings_); !why.empty())
      text_ += terminal_.Wrap(why, 2);
    if (!partial.stop_reason().empty()) {
      text_ += terminal_.Wrap("No further: " + io::Printable(partial.stop_reason()), 2);
    }
  }

  const Findings& findings_;
  const Report& report_;
  const Terminal& terminal_;
  const std::vector<int> drawn_;
  const LinkGroups groups_;
  const ShortNames names_;
  std::string text_;
};

}  // namespace

std::string FormatText(const Findings& findings, const Terminal& terminal, bool covariance) {
  return TextReport(findings, terminal).Format(covariance);
}

}  // namespace lagcorr::write
