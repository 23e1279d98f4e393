/* lagcorr's NAG-compatible routines, with their types, macros and error codes. This is the only
 * header that a program needs. Valid as C99 and as C++.
 *
 * Programs that use only these routines of the NAG C Library compile against this header unchanged.
 * The layouts and the numbers are lagcorr's own, so objects compiled against NAG's headers must be
 * compiled again. */

#ifndef LAGCORR_NAG_H_
#define LAGCORR_NAG_H_

#include <stddef.h>
#include <stdio.h>

typedef long Integer;
#define NAG_IFMT "ld" /* As in printf("%" NAG_IFMT, n). */

#define NAG_CALL

/* These evaluate an argument twice. A program's own definition is kept, if it comes first. */
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#endif
#ifndef MAX
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#ifndef ABS
#define ABS(a) ((a) < 0 ? -(a) : (a))
#endif

typedef enum { Nag_FALSE = 0, Nag_TRUE = 1 } Nag_Boolean;

/* The values are far from 0 and 1, so that a misplaced flag is caught. */
#ifdef __cplusplus
enum Nag_CovOrCorr : int { Nag_AutoCov = 101, Nag_AutoCorr = 102 };
#else
typedef enum { Nag_AutoCov = 101, Nag_AutoCorr = 102 } Nag_CovOrCorr;
#endif

#define NE_NOERROR 0
#define NE_BAD_PARAM 1
#define NE_INT 2
#define NE_INT_2 3
#define NE_INT_ARG_LE 4
#define NE_2_INT_ARG_LE 5
#define NE_TIME_SERIES_IDEN 6
#define NE_ZERO_VARIANCE 7
#define MATRIX_ILL_CONDITIONED 8
#define NE_ALLOC_FAIL 9
#define NE_INTERNAL_ERROR 10
#define NE_NO_LICENCE 11 /* Never returned. */

#define NAG_ERROR_BUF_LEN 512

/* The last argument of every routine. Prepare it with INIT_FAIL or SET_FAIL, or make it static. */
typedef struct {
  /* Set by every call: NE_NOERROR, or one of the codes above. */
  int code;

  /* Whether an error's message also goes to standard error. */
  Nag_Boolean print;

  /* Set by every call: the code's name, the routine and the cause. */
  char message[NAG_ERROR_BUF_LEN];

  /* If not null, called on an error, before the routine returns. */
  void (*handler)(const char* message, int code, const char* routine);

  /* Unused by these routines. */
  Integer errnum;
} NagError;

/* In place of &fail: an error prints its message and ends the program with EXIT_FAILURE. */
#define NAGERR_DEFAULT ((NagError*)0)

/* Errors return silently. */
#define INIT_FAIL(fail)                                                                 \
  ((void)((fail).code = NE_NOERROR, (fail).print = Nag_FALSE, (fail).message[0] = '\0', \
          (fail).handler = NULL, (fail).errnum = 0))

/* Errors print their message and return. */
#define SET_FAIL(fail) ((void)(INIT_FAIL(fail), (fail).print = Nag_TRUE))

/* Last, since they need the types above. */
#include "nag_stdlib.h"
#include "nagg13.h"

#endif /* LAGCORR_NAG_H_ */
