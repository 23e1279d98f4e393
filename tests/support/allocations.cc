#include "tests/support/allocations.h"

#include <cstdlib>
#include <new>

lagcorr::testing::Allocations& lagcorr::testing::ThreadAllocations() {
  thread_local Allocations allocations;
  return allocations;
}

void* operator new(size_t size) {
  lagcorr::testing::Allocations& allocations = lagcorr::testing::ThreadAllocations();
  ++allocations.count;
  allocations.bytes += static_cast<int64_t>(size);
  void* memory = allocations.before_failure-- == 0 ? nullptr : std::malloc(size + 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t /*size*/) noexcept { std::free(memory); }
