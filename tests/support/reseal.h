#ifndef LAGCORR_TESTS_SUPPORT_RESEAL_H_
#define LAGCORR_TESTS_SUPPORT_RESEAL_H_

#include <cstddef>
#include <cstdint>
#include <string>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace lagcorr::testing {

// Mends the checksum of every checkpoint envelope, inner ones first, so that changes made to the
// bytes reach the code that reads the fields.
inline void Reseal(std::string& bytes) {
  constexpr size_t kHeader = 20;
  for (size_t start = bytes.size(); start-- > 0;) {
    if (bytes.compare(start, 7, "LAGCORR") != 0 || bytes.size() - start < kHeader + 8) continue;
    uint64_t size = 0;
    for (int i = 0; i < 8; ++i) {
      size |= uint64_t{static_cast<uint8_t>(bytes[start + 12 + i])} << 8 * i;
    }
    if (size > bytes.size() - start - kHeader - 8) continue;
    const uint64_t checksum = XXH64(&bytes[start], kHeader + size, 0);
    for (int i = 0; i < 8; ++i) {
      bytes[start + kHeader + size + i] = static_cast<char>(checksum >> 8 * i);
    }
  }
}

}  // namespace lagcorr::testing

#endif  // LAGCORR_TESTS_SUPPORT_RESEAL_H_
