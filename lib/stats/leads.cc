#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "lagcorr/analysis.h"

namespace lagcorr {
namespace {

// How many times the variance of a correlation between two unrelated series exceeds 1 / n. By
// Bartlett's formula that is the sum, over all lags, of the products of their autocorrelations.
// Beyond the last known lag, the products are taken to fall geometrically at their average rate.
double Inflation(std::span<const double> own_i, std::span<const double> own_j) {
  double sum = 0;
  double last = 0;
  for (size_t lag = 0; lag < own_i.size(); ++lag) {
    last = own_i[lag] * own_j[lag];
    sum += last;
  }
  if (last > 0) {
    const double rate = std::pow(last, 1 / static_cast<double>(own_i.size()));
    sum += rate < 1 ? last * rate / (1 - rate) : std::numeric_limits<double>::infinity();
  }
  return std::max(1.0, 1 + 2 * sum);
}

// Of equal peaks, the one at the shortest lag.
Lead Peak(const Report& report, int i, int j) {
  Lead peak = {i, j, 0, report.correlation(0, i, j)};
  for (int lag = 1; lag <= report.max_lag(); ++lag) {
    for (const auto& [leader, follower] : {std::pair(i, j), std::pair(j, i)}) {
      const double r = report.correlation(lag, leader, follower);
      if (std::abs(r) > std::abs(peak.correlation)) peak = {leader, follower, lag, r};
    }
  }
  return peak;
}

// Holm: the smallest of n p-values is multiplied by n, the next by n - 1, and none may overtake
// another.
void AdjustForPairs(std::vector<Lead>& leads) {
  std::ranges::sort(leads, {}, &Lead::p_value);
  double adjusted = 0;
  for (size_t rank = 0; rank < leads.size(); ++rank) {
    adjusted = std::max(adjusted, leads[rank].p_value * static_cast<double>(leads.size() - rank));
    leads[rank].adjusted_p_value = std::min(1.0, adjusted);
  }
}

}  // namespace

std::vector<Lead> FindLeads(const Report& report) {
  const int k = report.series();
  const size_t m = report.max_lag();
  std::vector<double> autocorrelations;
  autocorrelations.reserve(k * m);
  for (int i = 0; i < k; ++i) {
    for (int lag = 1; lag <= report.max_lag(); ++lag) {
      autocorrelations.push_back(report.correlation(lag, i, i));
    }
  }
  const auto own = [&](int i) { return std::span(autocorrelations).subspan(i * m, m); };

  std::vector<Lead> leads;
  std::vector<Lead> undefined;
  for (int i = 0; i < k; ++i) {
    for (int j = i + 1; j < k; ++j) {
      if (report.zero_variance(i) || report.zero_variance(j)) {
        undefined.push_back({i, j});
        continue;
      }
      Lead lead = Peak(report, i, j);
      const double n =
          report.effective_n(lead.lag, lead.leader, lead.follower) / Inflation(own(i), own(j));
      const double at_one_lag = std::erfc(std::abs(lead.correlation) * std::sqrt(n / 2));
      lead.p_value = std::min(1.0, at_one_lag * static_cast<double>(2 * m + 1));
      leads.push_back(lead);
    }
  }
  AdjustForPairs(leads);
  std::ranges::sort(leads, {}, [](const Lead& lead) {
    return std::tuple(-std::abs(lead.correlation), lead.leader, lead.follower);
  });
  leads.insert(leads.end(), undefined.begin(), undefined.end());
  return leads;
}

}  // namespace lagcorr
