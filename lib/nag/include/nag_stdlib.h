/* The allocation macros that programs written for the NAG C Library use. */

#ifndef LAGCORR_NAG_STDLIB_H_
#define LAGCORR_NAG_STDLIB_H_

#include <stdlib.h>

#include "nag.h"

/* An array of `count` zeroed elements, or null if `count` is negative or memory is short. */
#define NAG_ALLOC(count, type) ((type*)calloc((size_t)(count), sizeof(type)))

/* Frees what NAG_ALLOC gave, if anything, and sets the pointer to null. */
#define NAG_FREE(pointer) ((void)(free((void*)(pointer)), (pointer) = NULL))

#endif /* LAGCORR_NAG_STDLIB_H_ */
