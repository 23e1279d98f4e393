// The passes over rows that come before their products.

#ifndef LAGCORR_LIB_KERNELS_DEVIATIONS_H_
#define LAGCORR_LIB_KERNELS_DEVIATIONS_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "lib/base/thread_pool.h"

namespace lagcorr::internal {

// Up to this many values, a push uses no wide vector. A stray 512-bit instruction now and then
// stalls a processor for ten times as long as a push takes.
inline constexpr size_t kShortRun = 128;

// True if no value is NaN or above 1e140 in magnitude.
bool AllUsable(const double* values, size_t count);
bool AllUsable(const double* values, size_t count, ThreadPool& pool);
inline bool AllUsable(std::span<const double> values) {
  return AllUsable(values.data(), values.size());
}

// out[t][i] = roots[t] * (rows[t][i] - anchors[i]), or 0 for an unusable value.
struct Deviations {
  const double* rows;
  size_t count;
  size_t columns;
  size_t stride;  // Of `rows` and of `out`.
  const double* anchors;
  const double* roots;  // The square root of each row's weight. Null means all 1.
  double* out;

  // Added to, by column, over the usable values: roots^2, roots * out and out^2.
  double* weights;
  double* sums;
  double* squares;
};

// Returns whether every value was usable.
bool ComputeDeviations(const Deviations& deviations, ThreadPool& pool);

// For each row, with d = value - anchor: root * d, root * d^2 and root for each column in turn, or
// zeros for an unusable value.
struct RowTerms {
  const double* values;
  size_t stride;
  size_t rows;  // No more than reach the end of a word from first_bit.
  const double* anchors;
  size_t columns;
  const double* roots;  // Null means all 1.
  double* terms;        // 3 * columns for each row.
  double* ones;         // With roots: 1 for a usable value and otherwise 0.

  // A word for each column, and 8 of slack. A usable value sets its row's bit.
  uint64_t* presence;
  size_t first_bit;
};

void MakeTerms(const RowTerms& rows);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_DEVIATIONS_H_
