// Any bytes are either refused, or give a Service that runs and can be saved and resumed again.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "lagcorr/service.h"
#include "tests/live/fixture_options.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace {

// Mends the checksum of every envelope, inner ones first, so that mutations reach the fields.
void Reseal(std::string& bytes) {
  constexpr size_t kHeader = 20;
  for (size_t start = bytes.size(); start-- > 0;) {
    if (bytes.compare(start, 7, "LAGCORR") != 0 || bytes.size() - start < kHeader + 8) continue;
    uint64_t size = 0;
    for (int i = 0; i < 8; ++i)
      size |= uint64_t{static_cast<uint8_t>(bytes[start + 12 + i])} << 8 * i;
    if (size > bytes.size() - start - kHeader - 8) continue;
    const uint64_t checksum = XXH64(&bytes[start], kHeader + size, 0);
    for (int i = 0; i < 8; ++i)
      bytes[start + kHeader + size + i] = static_cast<char>(checksum >> 8 * i);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using lagcorr::Service;
  std::string bytes(reinterpret_cast<const char*>(data), size);
  Reseal(bytes);
  lagcorr::ServiceOptions options = lagcorr::FixtureOptions();
  options.sampler.gap_limit = 20;
  const auto service = Service::Deserialize(bytes, options);
  if (!service.ok()) return 0;
  if (!Service::Deserialize((*service)->Serialize().value(), options).ok()) std::abort();

  const auto before = (*service)->Flush().value();
  const lagcorr::SeriesHandle added =
      (*service)->AddSeries("added").value_or(lagcorr::SeriesHandle());
  for (int i = 0; i < 4; ++i) {
    (*service)->Publish(added, lagcorr::Timestamp(std::chrono::seconds(30 + i)), i);
  }
  if (!before->names().empty() && !(*service)->RemoveSeries(before->names()[0]).ok()) std::abort();
  if ((*service)->Finish().value()->counts().total() != before->counts().total() + 4) std::abort();
  return 0;
}
