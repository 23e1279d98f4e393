// An outside program for tools/test-packages. It uses each part of the library, so that a
// dependency missing from a package fails to link.

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "lagcorr/lagcorr.h"

int main() {
  const std::vector<double> rows = {0, 1, 0, 0, 1, 0};
  const auto report = lagcorr::ComputeReport({.series = 1, .max_lag = 2}, rows);
  const auto service = lagcorr::Service::Create({});
  if (!report.ok() || !service.ok()) return EXIT_FAILURE;
  const double partial = lagcorr::ComputePartialLags(*report).correlation(2, 0, 0);
  std::printf("partial autocorrelation %.6f\n", partial);
  return std::abs(partial + 73.0 / 95) < 1e-12 ? EXIT_SUCCESS : EXIT_FAILURE;
}
