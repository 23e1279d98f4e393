#include "lib/stats/chi_square.h"

#include <boost/math/special_functions/gamma.hpp>

namespace lagcorr::internal {

double ChiSquareTail(double statistic, double degrees_of_freedom) {
  namespace policies = boost::math::policies;
  using NeverThrow = policies::policy<policies::domain_error<policies::ignore_error>,
                                      policies::pole_error<policies::ignore_error>,
                                      policies::overflow_error<policies::ignore_error>,
                                      policies::evaluation_error<policies::ignore_error>,
                                      policies::rounding_error<policies::ignore_error>>;
  // Far below the mean the tail is 1 to the last digit, and Boost's terms overflow on the way
  // there.
  if (!(statistic > 0 && degrees_of_freedom > 0)) return 1;
  if (degrees_of_freedom > 1000 && statistic < degrees_of_freedom / 2) return 1;
  return boost::math::gamma_q(degrees_of_freedom / 2, statistic / 2, NeverThrow());
}

}  // namespace lagcorr::internal
