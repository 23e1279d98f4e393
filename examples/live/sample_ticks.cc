// A Sampler on its own: five ticks become three rows.

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "lagcorr/sampler.h"

int main() {
  using namespace std::chrono_literals;
  std::vector<double> seen;

  auto sampler = lagcorr::Sampler::Create({.step = 1s, .lateness = 500ms}).value();
  const int price = sampler.AddSeries();
  const int volume = sampler.AddSeries({.aggregate = lagcorr::Aggregate::kSum});
  sampler.Add(price, lagcorr::Timestamp(200ms), 101.5);
  sampler.Add(volume, lagcorr::Timestamp(1100ms), 40);
  sampler.Add(volume, lagcorr::Timestamp(900ms), 25);  // Out of order, but in time.
  sampler.Add(volume, lagcorr::Timestamp(1700ms), 10);
  sampler.Add(price, lagcorr::Timestamp(2400ms), 102);
  sampler.Finish();
  while (const auto row = sampler.NextRow()) {  // 101.5 25, then 101.5 50, then 102 0.
    std::printf("%g %g\n", row->values[price], row->values[volume]);
    seen.insert(seen.end(), row->values.begin(), row->values.end());
  }

  return seen == std::vector<double>{101.5, 25, 101.5, 50, 102, 0} ? EXIT_SUCCESS : EXIT_FAILURE;
}
