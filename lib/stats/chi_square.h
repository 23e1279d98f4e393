#ifndef LAGCORR_LIB_STATS_CHI_SQUARE_H_
#define LAGCORR_LIB_STATS_CHI_SQUARE_H_

namespace lagcorr::internal {

// The chance that a chi-square variable exceeds `statistic`. 1 if there are no degrees of freedom.
double ChiSquareTail(double statistic, double degrees_of_freedom);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_STATS_CHI_SQUARE_H_
