// What the tests of Service share.

#ifndef LAGCORR_TESTS_LIVE_SERVICE_TESTING_H_
#define LAGCORR_TESTS_LIVE_SERVICE_TESTING_H_

#include <gtest/gtest.h>

#include <chrono>
#include <cstddef>
#include <cstdint>

#include "lagcorr/service.h"

namespace lagcorr {

inline Timestamp Second(int64_t second) { return Timestamp(std::chrono::seconds(second)); }

inline void ExpectSame(const Report& actual, const Report& expected) {
  ASSERT_EQ(actual.n(), expected.n());
  ASSERT_EQ(actual.correlations().size(), expected.correlations().size());
  for (size_t i = 0; i < actual.correlations().size(); ++i) {
    ASSERT_NEAR(actual.correlations()[i], expected.correlations()[i], 1e-12) << "entry " << i;
  }
}

inline void ExpectSame(const Snapshot& actual, const Snapshot& expected) {
  EXPECT_EQ(actual.time(), expected.time());
  EXPECT_EQ(actual.names(), expected.names());
  EXPECT_EQ(actual.counts(), expected.counts());
  ASSERT_NE(expected.report(), nullptr);
  for (int w = 0; expected.report(w) != nullptr; ++w) {
    ASSERT_NE(actual.report(w), nullptr);
    ExpectSame(*actual.report(w), *expected.report(w));
  }
}

}  // namespace lagcorr

#endif  // LAGCORR_TESTS_LIVE_SERVICE_TESTING_H_
