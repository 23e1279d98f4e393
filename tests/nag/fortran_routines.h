// The Fortran routines as gfortran calls them.

#ifndef LAGCORR_TESTS_NAG_FORTRAN_ROUTINES_H_
#define LAGCORR_TESTS_NAG_FORTRAN_ROUTINES_H_

#include <cstddef>

extern "C" {
void g13bcf_(const double* x, const double* y, const int* nxy, const int* nl, double* s, double* r0,
             double* r, double* stat, int* ifail);
void g13dmf_(const char* matrix, const int* k, const int* n, const int* m, const double* w,
             const int* kmax, double* wmean, double* r0, double* r, int* ifail,
             size_t matrix_length);
}

#endif  // LAGCORR_TESTS_NAG_FORTRAN_ROUTINES_H_
