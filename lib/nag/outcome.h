// How a routine ended, and the two conventions for telling the caller.

#ifndef LAGCORR_LIB_NAG_OUTCOME_H_
#define LAGCORR_LIB_NAG_OUTCOME_H_

#include <new>
#include <string>

#include "absl/status/status.h"
#include "nag.h"

namespace lagcorr::nag {

struct Outcome {
  int code = NE_NOERROR;
  std::string cause = {};

  bool ok() const { return code == NE_NOERROR; }
};

// The outcome that stands for an error of the library's.
Outcome FromStatus(const absl::Status& status);

// Runs `routine`, turning any exception into an outcome.
template <typename Routine>
Outcome Guarded(const Routine& routine) noexcept {
  // Both causes are short enough to be stored without allocating.
  try {
    return routine();
  } catch (const std::bad_alloc&) {
    return {NE_ALLOC_FAIL, "out of memory"};
  } catch (...) {
    return {NE_INTERNAL_ERROR, "internal error"};
  }
}

// Each stores the outcome, prints it if the caller asked for that, and ends the program on an error
// if `fail` is null or `ifail` is 0. Neither allocates.
void TellCCaller(const char* routine, const Outcome& outcome, NagError* fail);
void TellFortranCaller(const char* routine, const Outcome& outcome, int* ifail);

}  // namespace lagcorr::nag

#endif  // LAGCORR_LIB_NAG_OUTCOME_H_
