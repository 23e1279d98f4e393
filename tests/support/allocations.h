#ifndef LAGCORR_TESTS_SUPPORT_ALLOCATIONS_H_
#define LAGCORR_TESTS_SUPPORT_ALLOCATIONS_H_

#include <cstdint>
#include <new>

namespace lagcorr::testing {

// What this thread has asked of operator new, which linking this library replaces.
struct Allocations {
  int64_t count = 0;
  int64_t bytes = 0;

  // If not negative, this many more requests succeed, the next calls `fail`, and the rest succeed.
  int64_t before_failure = -1;
  void (*fail)() = [] { throw std::bad_alloc(); };
};

Allocations& ThreadAllocations();

}  // namespace lagcorr::testing

#endif  // LAGCORR_TESTS_SUPPORT_ALLOCATIONS_H_
