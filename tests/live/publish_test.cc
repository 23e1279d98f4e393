// Publish neither allocates nor locks. This program counts both, for each thread.

#include <gtest/gtest.h>
#include <pthread.h>

#include <cstdlib>
#include <new>
#include <thread>

#include "lagcorr/service.h"

namespace {

thread_local int allocations = 0;
thread_local int locks = 0;

}  // namespace

// The linker sends calls here: see --wrap in BUILD.bazel.
extern "C" int __real_pthread_mutex_lock(pthread_mutex_t* mutex);
extern "C" int __wrap_pthread_mutex_lock(pthread_mutex_t* mutex) {
  ++locks;
  return __real_pthread_mutex_lock(mutex);
}

void* operator new(size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size + 1)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t) noexcept { std::free(memory); }

namespace lagcorr {
namespace {

TEST(Publish, NeitherAllocatesNorLocksFromAThreadsFirstCall) {
  for (WhenFull when_full : {WhenFull::kRefuse, WhenFull::kWait}) {
    const auto service = Service::Create({.queue_capacity = 64, .when_full = when_full}).value();
    const SeriesHandle series = service->AddSeries("a").value();
    std::thread([&] {
      for (int i = 0; i < 20'000; ++i) {
        service->Publish(series, Timestamp(std::chrono::milliseconds(i)), i);
      }
      EXPECT_EQ(allocations, 0);
      EXPECT_EQ(locks, 0);

      // Both counters work.
      EXPECT_TRUE(service->Serialize().ok() && Service::Create({}).ok());
      EXPECT_GT(allocations, 0);
      EXPECT_GT(locks, 0);
    }).join();
    EXPECT_EQ(service->Finish().value()->counts().total(), 20'000);
  }
}

}  // namespace
}  // namespace lagcorr
