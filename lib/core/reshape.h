#ifndef LAGCORR_LIB_CORE_RESHAPE_H_
#define LAGCORR_LIB_CORE_RESHAPE_H_

#include <span>

#include "absl/status/statusor.h"
#include "lagcorr/accumulator.h"

namespace lagcorr::internal {

// An accumulator whose series s is series sources[s] of `from`, with all its history. A negative
// source gives a new series that was missing in every row so far, which kReject does not allow.
absl::StatusOr<Accumulator> SelectSeries(const Accumulator& from, std::span<const int> sources);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_RESHAPE_H_
