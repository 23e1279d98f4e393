#include "tests/support/allocations.h"

#include <cstdlib>
#include <new>

lagcorr::testing::Allocations& lagcorr::testing::ThreadAllocations() {
  thread_local Allocations allocations;
  return allocations;
}

void* operator new(size_t size, std::align_val_t alignment) {
  lagcorr::testing::Allocations& allocations = lagcorr::testing::ThreadAllocations();
  ++allocations.count;
  allocations.bytes += static_cast<int64_t>(size);
  if (allocations.before_failure-- == 0) allocations.fail();
  void* memory = nullptr;
  if (posix_memalign(&memory, static_cast<size_t>(alignment), size + 1) != 0) {
    throw std::bad_alloc();
  }
  return memory;
}

void* operator new(size_t size) { return operator new(size, std::align_val_t{16}); }

// AddressSanitizer has one of its own, whose memory must not reach the operator delete below.
void* operator new(size_t size, const std::nothrow_t& /*tag*/) noexcept {
  try {
    return operator new(size);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t /*size*/) noexcept { std::free(memory); }
