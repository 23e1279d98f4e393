#ifndef LAGCORR_TESTS_SUPPORT_INSTRUCTION_SETS_H_
#define LAGCORR_TESTS_SUPPORT_INSTRUCTION_SETS_H_

#include "lib/kernels/targets.h"
// Highway reads the list of targets from the header above.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cstdint>
#include <string>

namespace lagcorr::testing {

// A fixture whose tests run once on each instruction set that this machine has.
class OnEachInstructionSet : public ::testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override {
    hwy::SetSupportedTargetsForTest(GetParam());
    ASSERT_STREQ(internal::ChosenInstructionSet().name, hwy::TargetName(GetParam()));
  }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

#define LAGCORR_ON_EACH_INSTRUCTION_SET(suite)                             \
  INSTANTIATE_TEST_SUITE_P(                                                \
      On, suite, ::testing::ValuesIn(hwy::SupportedAndGeneratedTargets()), \
      [](const auto& info) { return std::string(hwy::TargetName(info.param)); })

}  // namespace lagcorr::testing

#endif  // LAGCORR_TESTS_SUPPORT_INSTRUCTION_SETS_H_
