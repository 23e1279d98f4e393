// How unlikely it is that two series' surprises go together by chance. Chances are kept as their
// logarithms, since strong links are far past the smallest double and must still be put in order.

#ifndef LAGCORR_LIB_STATS_EVIDENCE_H_
#define LAGCORR_LIB_STATS_EVIDENCE_H_

#include <span>
#include <vector>

#include "lib/stats/profile.h"

namespace lagcorr::internal {

// The log of the chance that a standard normal number is further from 0 than `score`.
double LogNormalTail(double score);

// The sums over two profiles that a test at one lag needs.
struct ProfileSums {
  ProductSums products;     // Of their values.
  double local_variances;   // Multiplied together.
  double autocorrelations;  // The same, and alike at every lag.
};

ProfileSums SumPair(const Profile& first, const Profile& second, int lag);

// SumPair at lag 0, for each of `firsts` with each of `seconds`, which is several times quicker.
// If the lists are the same, it is only for a first that comes before the second.
std::vector<ProfileSums> SumPairs(std::span<const Profile* const> firsts,
                                  std::span<const Profile* const> seconds);

// The log of the chance of so large a sum at `lag`, by which `first` leads, in the direction of
// `sign`. `stronger_lags` are those at which the pair is more closely linked. What is only their
// echo does not count.
double LogChance(const Profile& first, const Profile& second, int lag, const ProfileSums& sums,
                 double sign, std::span<const int> stronger_lags);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_STATS_EVIDENCE_H_
