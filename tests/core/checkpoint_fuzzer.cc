// Any bytes are either refused, or give an accumulator on which every call is safe.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "lagcorr/accumulator.h"
#include "lagcorr/analysis.h"
#include "tests/support/reseal.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using lagcorr::Accumulator;
  constexpr int64_t kMemoryLimit = 1 << 20;
  std::string bytes(reinterpret_cast<const char*>(data), size);
  lagcorr::testing::Reseal(bytes);
  absl::StatusOr<Accumulator> accumulator = Accumulator::Deserialize(bytes, 1, kMemoryLimit);
  if (!accumulator.ok()) return 0;
  if (!Accumulator::Deserialize(accumulator->Serialize(), 1, kMemoryLimit).ok()) std::abort();

  const int series = accumulator->options().series;
  accumulator->Append(*accumulator).IgnoreError();
  for (const double value : {1.0, double{NAN}, -1e140, 2.0}) {
    accumulator->Push(std::vector<double>(series, value)).IgnoreError();
    accumulator->Correlation(accumulator->options().max_lag, 0, series - 1).IgnoreError();
  }
  const lagcorr::Report report = accumulator->Finalize().value();
  lagcorr::ComputePartialLags(report);
  lagcorr::FindLeads(report);
  return 0;
}
