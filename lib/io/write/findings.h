// What the writers are given, and the words that they share.

#ifndef LAGCORR_LIB_IO_WRITE_FINDINGS_H_
#define LAGCORR_LIB_IO_WRITE_FINDINGS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "lagcorr/analysis.h"
#include "lagcorr/batch.h"
#include "lagcorr/options.h"
#include "lagcorr/report.h"

namespace lagcorr::write {

// What a Report does not know about its own rows.
struct Subject {
  std::vector<std::string> names;  // One a series, in any bytes.
  Window window = Window::Expanding();
  std::optional<absl::Duration> step = {};  // The time between rows, if they are on a grid.
  std::string transform = {};               // Such as "log-return". Empty for levels.
  std::string time = {};                    // Of the last row. Empty if rows have no time.
  bool fit_lags = false;                    // JSON leaves out the lags that the rows cannot reach.
};

// A view of results that the caller owns.
struct Findings {
  const Subject& subject;
  const Report& report;
  std::span<const Lead> leads;  // Strongest first.
  const PartialLags& partial;

  // Whether both series vary, so that their correlation means something.
  bool defined(int leader, int follower) const {
    return !report.zero_variance(leader) && !report.zero_variance(follower);
  }
};

// The pairs of series that vary, each list strongest first.
struct LeadGroups {
  std::vector<Lead> leading;   // Significant, at a lag.
  std::vector<Lead> together;  // Significant, at lag 0.
  std::vector<Lead> chance;
};

LeadGroups GroupLeads(const Findings& findings);

// The pair to draw first: the strongest lead, or failing that the strongest pair, or a series that
// varies with itself. Nothing if no series varies.
std::optional<SeriesPair> FeaturedPair(const Findings& findings, const LeadGroups& groups);

// "250ms", "1m30s", "3d".
std::string DescribeDuration(absl::Duration duration);

// "1 row", or "15 rows (15s)" when there is a step.
std::string DescribeLag(const Subject& subject, int lag);

// "2 series, the last 250 rows, log-return, lags 0 to 5".
std::string DescribeReport(const Findings& findings);

// "<0.0001", "0.0312".
std::string FormatPValue(double p_value);

// Fixed-point, and never a negative zero.
std::string FormatCorrelation(double correlation, int decimals);

// One, two or three stars at the 5%, 1% and 0.1% levels.
std::string Stars(Significance significance);
std::string Stars(double p_value);

// What the stars and the p-values of pairs mean, in a sentence or three.
std::string Legend(const Report& report);

// Warnings for the reader, as printable sentences: series that do not vary, and levels that wander
// so far that they call for a transform.
std::vector<std::string> Cautions(const Findings& findings);

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_FINDINGS_H_
