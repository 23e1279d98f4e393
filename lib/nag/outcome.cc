#include "lib/nag/outcome.h"

#include <cstdio>
#include <cstdlib>
#include <string>

namespace lagcorr::nag {
namespace {

struct Spelling {
  int code;
  const char* name;
  int ifail;
};

constexpr Spelling kInternalError = {NE_INTERNAL_ERROR, "NE_INTERNAL_ERROR", -99};
constexpr Spelling kSpellings[] = {
    {NE_NOERROR, "NE_NOERROR", 0},
    {NE_BAD_PARAM, "NE_BAD_PARAM", 1},
    {NE_INT, "NE_INT", 1},
    {NE_INT_2, "NE_INT_2", 1},
    {NE_INT_ARG_LE, "NE_INT_ARG_LE", 1},
    {NE_2_INT_ARG_LE, "NE_2_INT_ARG_LE", 1},
    {NE_TIME_SERIES_IDEN, "NE_TIME_SERIES_IDEN", 2},
    {NE_ZERO_VARIANCE, "NE_ZERO_VARIANCE", 2},
    {MATRIX_ILL_CONDITIONED, "MATRIX_ILL_CONDITIONED", 2},
    {NE_ALLOC_FAIL, "NE_ALLOC_FAIL", -999},
};

const Spelling& Spell(int code) {
  for (const Spelling& spelling : kSpellings) {
    if (spelling.code == code) return spelling;
  }
  return kInternalError;
}

}  // namespace

Outcome FromStatus(const absl::Status& status) {
  const int code = absl::IsInvalidArgument(status)     ? NE_BAD_PARAM
                   : absl::IsResourceExhausted(status) ? NE_ALLOC_FAIL
                                                       : NE_INTERNAL_ERROR;
  return {code, std::string(status.message())};
}

void TellCCaller(const char* routine, const Outcome& outcome, NagError* fail) {
  NagError fatal;
  SET_FAIL(fatal);
  NagError& error = fail == nullptr ? fatal : *fail;
  error.code = outcome.code;
  std::snprintf(error.message, sizeof error.message, "%s: %s: %s", Spell(outcome.code).name,
                routine, outcome.ok() ? "no error" : outcome.cause.c_str());
  if (outcome.ok()) return;

  if (error.print != Nag_FALSE) std::fprintf(stderr, "%s\n", error.message);
  if (error.handler != nullptr) error.handler(error.message, error.code, routine);
  if (fail == nullptr) std::exit(EXIT_FAILURE);
}

void TellFortranCaller(const char* routine, const Outcome& outcome, int* ifail) {
  const int on_entry = *ifail;
  *ifail = Spell(outcome.code).ifail;
  if (outcome.ok() || on_entry > 0) return;

  std::fprintf(stderr, "%s: IFAIL = %d: %s\n", routine, *ifail, outcome.cause.c_str());
  if (on_entry == 0) std::exit(EXIT_FAILURE);
}

}  // namespace lagcorr::nag
