#include <cstdio>
#include <random>

#include "lagcorr/lagcorr.h"

int main() {
  lagcorr::Options options = {.series = 2, .window = lagcorr::Window::Rolling(1000)};
  lagcorr::Accumulator accumulator = lagcorr::Accumulator::Create(options).value();

  std::mt19937 random(1);
  double news[5000];
  for (int t = 0; t < 5000; ++t) {
    news[t] = random() % 100;
    const double row[] = {news[t], (t < 3 ? 0 : news[t - 3]) + random() % 100};
    if (!accumulator.Push(row).ok()) return 1;
  }

  const lagcorr::Lead lead = lagcorr::FindLeads(accumulator.Finalize().value())[0];
  std::printf("%d leads %d by %d rows, r = %.2f\n", lead.leader, lead.follower, lead.lag,
              lead.correlation);
}
