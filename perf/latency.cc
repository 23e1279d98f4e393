// Prints, as Markdown, how long single calls take and how much memory a large window needs.

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <span>
#include <vector>

#include "lagcorr/accumulator.h"
#include "tests/support/nasty_rows.h"

namespace lagcorr {
namespace {

template <typename Work>
float Nanoseconds(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<float, std::nano>(std::chrono::steady_clock::now() - start).count();
}

void PrintPercentiles(const char* name, std::vector<float>& times) {
  std::ranges::sort(times);
  const auto at = [&](double share) { return times[static_cast<size_t>(share * times.size())]; };
  std::printf("| %s | %.0f | %.0f | %.0f | %.0f |\n", name, at(0.5), at(0.99), at(0.999),
              times.back());
}

// A spike now and then forces rebuilds, besides the routine ones.
void PrintLatency(const char* push_name, const char* read_name, Window window) {
  constexpr size_t kSeries = 32;
  constexpr size_t kRows = 2'000'000;
  constexpr size_t kDistinctRows = 997;
  const std::vector<double> noise = testing::Noise(kSeries * kDistinctRows, 1);
  const std::vector<double> spike(kSeries, 1e15);
  Accumulator accumulator = Accumulator::Create({.series = kSeries, .window = window}).value();
  Report report;
  std::vector<float> pushes(kRows);
  std::vector<float> reads;
  for (size_t t = 0; t < kRows; ++t) {
    const std::span<const double> row =
        t % 500'000 == 1 ? spike : std::span(noise).subspan(t % kDistinctRows * kSeries, kSeries);
    pushes[t] = Nanoseconds([&] { accumulator.Push(row).IgnoreError(); });
    if (read_name != nullptr && t % 100 == 99) {
      reads.push_back(Nanoseconds([&] { accumulator.Finalize(report).IgnoreError(); }));
    }
  }
  PrintPercentiles(push_name, pushes);
  if (read_name != nullptr) PrintPercentiles(read_name, reads);
}

double PeakMegabytes() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
}

double PeakMemoryOfLargeWindow() {
  constexpr size_t kSeries = 500;
  const std::vector<double> rows = testing::Noise(kSeries * 101, 1);
  Accumulator accumulator =
      Accumulator::Create({.series = kSeries, .window = Window::Rolling(10'000)}).value();
  Report report;
  for (int batch = 1; batch <= 300; ++batch) {
    accumulator.PushRows(rows).IgnoreError();
    if (batch % 20 == 0) accumulator.Finalize(report).IgnoreError();
  }
  return PeakMegabytes();
}

}  // namespace
}  // namespace lagcorr

int main() {
  const double megabytes = lagcorr::PeakMemoryOfLargeWindow();
  std::puts("| Nanoseconds, k = 32, m = 10 | p50 | p99 | p99.9 | Maximum |\n|---|--:|--:|--:|--:|");
  std::vector<float> empty(2'000'000);
  for (float& time : empty) time = lagcorr::Nanoseconds([] {});
  lagcorr::PrintPercentiles("The clock alone", empty);
  lagcorr::PrintLatency("`Push`, rolling, W = 10,000", "`Finalize` every 100 of those rows",
                        lagcorr::Window::Rolling(10'000));
  lagcorr::PrintLatency("`Push`, expanding, never read", nullptr, lagcorr::Window::Expanding());
  std::printf("\nPeak memory of the process at k = 500, m = 10, W = 10,000: %.0f MB.\n", megabytes);
}
