// Every constraint and error code of the NAG-compatible routines, and each way of reporting them.

#include <algorithm>
#include <array>
#include <cfloat>
#include <climits>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <functional>
#include <new>
#include <string>

#include "gtest/gtest.h"
#include "nag.h"
#include "nag_stdlib.h"
#include "nagg13.h"
#include "tests/nag/fortran_routines.h"
#include "tests/support/allocations.h"

namespace {

using ::lagcorr::testing::ThreadAllocations;
using ::testing::ExitedWithCode;
using ::testing::IsSubstring;
using ::testing::internal::CaptureStderr;
using ::testing::internal::GetCapturedStderr;

constexpr double kUntouched = -777;

// Each method calls one routine, on sound data unless a test has spoilt it, and gives its code.
class NagErrors : public ::testing::Test {
 protected:
  NagErrors() {
    INIT_FAIL(fail_);
    out_.fill(kUntouched);
  }

  int Abc(Integer nx, Integer nk) {
    g13abc(w_.data(), nx, nk, &out_[0], &out_[1], &out_[3], &out_[2], &fail_);
    return fail_.code;
  }
  int Dmc(Integer k, Integer n, Integer m, Nag_CovOrCorr matrix = Nag_AutoCorr) {
    g13dmc(matrix, k, n, m, w_.data(), &out_[0], &out_[2], &out_[6], &fail_);
    return fail_.code;
  }
  int Dnc(Integer k, Integer n, Integer m) {
    g13dnc(k, n, m, r0_.data(), r_.data(), &maxlag_, &out_[4], &out_[0], &out_[2], &fail_);
    return fail_.code;
  }
  int Bcf(int nxy, int nl, int ifail = 1) {
    g13bcf_(&w_[0], &w_[6], &nxy, &nl, &out_[0], &out_[1], &out_[3], &out_[2], &ifail);
    return ifail;
  }
  int Dmf(char matrix, int k, int n, int m, int kmax, int ifail = 1) {
    g13dmf_(&matrix, &k, &n, &m, w_.data(), &kmax, &out_[0], &out_[2], &out_[6], &ifail, 1);
    return ifail;
  }

  void ExpectRefusal(int code, int expected, const char* message) {
    EXPECT_EQ(code, expected) << fail_.message;
    EXPECT_PRED_FORMAT2(IsSubstring, message, fail_.message);
  }
  bool Untouched() const {
    return maxlag_ == -1 && std::ranges::all_of(out_, [](double x) { return x == kUntouched; });
  }

  // Makes each allocation of `call` fail in turn, until one run gets through.
  void ExpectEveryFaultGives(int expected, void (*fault)(), const std::function<int()>& call) {
    ThreadAllocations().fail = fault;
    for (int allocation = 1;; ++allocation) {
      out_.fill(kUntouched);
      maxlag_ = -1;
      ThreadAllocations().before_failure = allocation - 1;
      const int code = call();
      const bool got_through = ThreadAllocations().before_failure >= 0;
      ThreadAllocations().before_failure = -1;
      if (got_through) {
        EXPECT_EQ(code, 0);
        EXPECT_GT(allocation, 1);
        return;
      }
      EXPECT_EQ(code, expected) << "allocation " << allocation;
      EXPECT_TRUE(Untouched());
    }
  }
  void ExpectFaultsGive(int code, int ifail, void (*fault)()) {
    ExpectEveryFaultGives(code, fault, [this] { return Abc(12, 2); });
    ExpectEveryFaultGives(code, fault, [this] { return Dmc(2, 6, 2); });
    ExpectEveryFaultGives(code, fault, [this] { return Dnc(2, 6, 2); });
    ExpectEveryFaultGives(ifail, fault, [this] { return Bcf(6, 2); });
    ExpectEveryFaultGives(ifail, fault, [this] { return Dmf('R', 1, 6, 2, 2); });
  }

  std::array<double, 12> w_ = {3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8};
  std::array<double, 4> r0_ = {2, 0.1, 0.1, 3};
  std::array<double, 8> r_ = {0.3, 0.1, 0.2, 0.1, 0.1, 0, 0, 0.1};
  std::array<double, 32> out_ = {};
  Integer maxlag_ = -1;
  NagError fail_;
};

TEST_F(NagErrors, G13abcConstraints) {
  ExpectRefusal(Abc(1, 1), NE_INT_ARG_LE, "NE_INT_ARG_LE: g13abc: nx is 1, but must be at least 2");
  ExpectRefusal(Abc(LONG_MIN, 1), NE_INT_ARG_LE, "nx is -");
  ExpectRefusal(Abc(12, 0), NE_INT_ARG_LE, "nk is 0");
  ExpectRefusal(Abc(12, -1), NE_INT_ARG_LE, "nk is -1");
  ExpectRefusal(Abc(12, 12), NE_2_INT_ARG_LE, "below nx, which is 12");
  ExpectRefusal(Abc(12, (1L << 32) + 1), NE_2_INT_ARG_LE, "nk is 4294967297");
  EXPECT_TRUE(Untouched());
  EXPECT_EQ(Abc(12, 11), NE_NOERROR);
  EXPECT_EQ(Abc(2, 1), NE_NOERROR);
}

TEST_F(NagErrors, G13dmcConstraints) {
  ExpectRefusal(Dmc(2, 6, 2, Nag_CovOrCorr{0}), NE_BAD_PARAM, "g13dmc: matrix is 0");
  ExpectRefusal(Dmc(0, 6, 2), NE_INT, "k is 0");
  ExpectRefusal(Dmc(2, 1, 1), NE_INT, "n is 1");
  ExpectRefusal(Dmc(2, 6, 0), NE_INT_2, "m is 0");
  ExpectRefusal(Dmc(2, 6, 6), NE_INT_2, "m is 6, but must be at least 1 and below n, which is 6");
  EXPECT_TRUE(Untouched());
  EXPECT_EQ(Dmc(2, 6, 5), NE_NOERROR);
  EXPECT_EQ(Dmc(1, 2, 1), NE_NOERROR);
}

TEST_F(NagErrors, G13dncConstraints) {
  ExpectRefusal(Dnc(0, 6, 2), NE_INT, "g13dnc: k is 0");
  ExpectRefusal(Dnc(2, 1, 1), NE_INT, "n is 1");
  ExpectRefusal(Dnc(2, 6, 0), NE_INT, "m is 0");
  ExpectRefusal(Dnc(2, 2, 2), NE_INT_2, "m is 2");
  r_[0] = 1.5;
  ExpectRefusal(Dnc(2, 6, 2), NE_BAD_PARAM, "1.5");
  EXPECT_PRED_FORMAT2(IsSubstring, "counting series from 0", fail_.message);
  r_[0] = r0_[1] = 0.5;
  EXPECT_EQ(Dnc(2, 6, 2), NE_BAD_PARAM);
  r0_[3] = -1;
  ExpectRefusal(Dnc(2, 6, 2), NE_BAD_PARAM, "r0[3] is -1");
  EXPECT_TRUE(Untouched());
  EXPECT_EQ(Dnc(1, 2, 1), NE_NOERROR);
}

TEST_F(NagErrors, G13dncFindsMatricesThatNoDataCouldGiveIllConditioned) {
  r_ = {0.9, 0.9, 0.9, 0.9, 0, 0, 0, 0};
  ExpectRefusal(Dnc(2, 100, 2), MATRIX_ILL_CONDITIONED, "MATRIX_ILL_CONDITIONED: g13dnc");
  EXPECT_LT(maxlag_, 2);
}

TEST_F(NagErrors, G13bcfConstraints) {
  EXPECT_EQ(Bcf(1, 1), 1);
  EXPECT_EQ(Bcf(6, 0), 1);
  EXPECT_EQ(Bcf(6, 6), 1);
  EXPECT_TRUE(Untouched());
  EXPECT_EQ(Bcf(6, 5), 0);
  EXPECT_EQ(Bcf(2, 1), 0);
}

TEST_F(NagErrors, G13bcfNeedsBothSeriesToVary) {
  const auto sound = w_;
  for (const int start : {0, 6}) {
    w_ = sound;
    std::fill_n(&w_[start], 6, 9.45);
    EXPECT_EQ(Bcf(6, 2), 2);
  }
  EXPECT_TRUE(Untouched());
}

TEST_F(NagErrors, G13dmfConstraints) {
  EXPECT_EQ(Dmf('C', 2, 6, 2, 2), 1);
  EXPECT_EQ(Dmf('R', 0, 6, 2, 2), 1);
  EXPECT_EQ(Dmf('R', 2, 1, 1, 2), 1);
  EXPECT_EQ(Dmf('R', 2, 6, 0, 2), 1);
  EXPECT_EQ(Dmf('R', 2, 6, 6, 2), 1);
  EXPECT_EQ(Dmf('R', 2, 6, 2, 1), 1);
  EXPECT_TRUE(Untouched());
  EXPECT_EQ(Dmf('V', 2, 6, 5, 2), 0);
}

TEST_F(NagErrors, UnusableValues) {
  for (const double value : {double{NAN}, -double{INFINITY}, DBL_MAX}) {
    w_[7] = r_[5] = value;
    ExpectRefusal(Abc(12, 2), NE_BAD_PARAM, "at step 8, but");
    ExpectRefusal(Dmc(2, 6, 2), NE_BAD_PARAM, "at step 4 of series 2");
    EXPECT_EQ(Dnc(2, 6, 2), NE_BAD_PARAM);
    EXPECT_EQ(Bcf(6, 2), 1);
    EXPECT_EQ(Dmf('R', 2, 6, 2, 2), 1);
  }
  r0_[0] = NAN;
  ExpectRefusal(Dnc(2, 6, 1), NE_BAD_PARAM, "r0[0] is nan");
  EXPECT_TRUE(Untouched());
}

TEST_F(NagErrors, NullArrays) {
  double* out = out_.data();
  g13abc(nullptr, 12, 2, out, out, out, out, &fail_);
  ExpectRefusal(fail_.code, NE_BAD_PARAM, "x is a null pointer");
  g13dmc(Nag_AutoCov, 2, 6, 2, w_.data(), out, nullptr, out, &fail_);
  ExpectRefusal(fail_.code, NE_BAD_PARAM, "r0 is a null pointer");
  g13dnc(2, 6, 2, r0_.data(), r_.data(), nullptr, out, out, out, &fail_);
  ExpectRefusal(fail_.code, NE_BAD_PARAM, "maxlag is a null pointer");
  EXPECT_TRUE(Untouched());
}

TEST_F(NagErrors, SizesBeyondAnyMemoryAreRefusedBeforeAnArrayIsRead) {
  ExpectRefusal(Abc(LONG_MAX, 1), NE_ALLOC_FAIL, "cannot be held in memory");
  EXPECT_EQ(Dmc((1L << 32) + 2, 6, 2), NE_ALLOC_FAIL);
  EXPECT_EQ(Dnc(2, LONG_MAX, LONG_MAX - 1), NE_ALLOC_FAIL);
  EXPECT_EQ(Dmf('R', INT_MAX, 6, 2, INT_MAX), -999);
}

TEST_F(NagErrors, AnyAllocationMayFail) {
  ExpectFaultsGive(NE_ALLOC_FAIL, -999, [] { throw std::bad_alloc(); });
}

TEST_F(NagErrors, NoOtherExceptionEscapes) {
  ExpectFaultsGive(NE_INTERNAL_ERROR, -99, [] { throw std::bad_exception(); });
}

TEST_F(NagErrors, PrintsOnlyWhenAsked) {
  CaptureStderr();
  Abc(1, 1);
  SET_FAIL(fail_);
  Abc(12, 2);
  Abc(12, 0);
  EXPECT_EQ(GetCapturedStderr(), "NE_INT_ARG_LE: g13abc: nk is 0, but must be at least 1\n");
}

TEST_F(NagErrors, CallsTheHandlerOnErrors) {
  static std::string calls;
  calls.clear();
  fail_.handler = [](const char* message, int code, const char* routine) {
    calls += std::string(routine) + (code == NE_INT ? " NE_INT " : " other ") + message;
  };
  Dmc(2, 6, 2);
  Dmc(0, 6, 2);
  EXPECT_EQ(calls, std::string("g13dmc NE_INT ") + fail_.message);
}

TEST_F(NagErrors, TheDefaultErrorArgumentEndsTheProgram) {
  double* out = out_.data();
  EXPECT_EXIT(g13abc(w_.data(), 1, 1, out, out, out, out, NAGERR_DEFAULT),
              ExitedWithCode(EXIT_FAILURE), "g13abc: nx is 1");
}

TEST_F(NagErrors, IfailChoosesWhetherToPrintAndWhetherToStop) {
  CaptureStderr();
  EXPECT_EQ(Bcf(6, 2, 0), 0);
  EXPECT_EQ(Bcf(6, 2, -1), 0);
  EXPECT_EQ(Bcf(1, 1, 1), 1);
  EXPECT_EQ(Dmf('R', 0, 6, 2, 2, 1), 1);
  EXPECT_EQ(Bcf(1, 1, -1), 1);
  EXPECT_EQ(Dmf('R', 2, 6, 2, 1, -1), 1);
  EXPECT_EQ(GetCapturedStderr(),
            "G13BCF: IFAIL = 1: NXY is 1, but must be at least 2\n"
            "G13DMF: IFAIL = 1: KMAX is 1, but must be at least 2\n");
  EXPECT_EXIT(Bcf(6, 6, 0), ExitedWithCode(EXIT_FAILURE), "G13BCF: IFAIL = 1: NL is 6");
  w_.fill(1);
  EXPECT_EXIT(Dmf('R', 2, 6, 2, 2, 0), ExitedWithCode(EXIT_FAILURE), "G13DMF: IFAIL = 2");
}

TEST(NagStdlib, FreesAndForgets) {
  Integer* numbers = NAG_ALLOC(1 + 2, Integer);
  ASSERT_NE(numbers, nullptr);
  EXPECT_EQ(numbers[2], 0);
  NAG_FREE(numbers);
  EXPECT_EQ(numbers, nullptr);
  NAG_FREE(numbers);
}

}  // namespace
