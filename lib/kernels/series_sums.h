// Sums along one or two whole series, with lanes running along time.

#ifndef LAGCORR_LIB_KERNELS_SERIES_SUMS_H_
#define LAGCORR_LIB_KERNELS_SERIES_SUMS_H_

#include <array>
#include <cstddef>
#include <span>

namespace lagcorr::internal {

double Dot(const double* a, const double* b, size_t size);

// How many values in a row, from the first, are smaller in size than `limit`.
size_t CountBelow(const double* values, size_t size, double limit);

// Of the products a[t] * b[t].
struct ProductSums {
  double sum;
  double squares;
};
ProductSums SumProducts(const double* a, const double* b, size_t size);

// The squared sums of every kRunLength of those products in a row, added up, over kRunLength.
inline constexpr size_t kRunLength = 8;
double SumRunSquares(const double* a, const double* b, size_t size);

// Of each array's squares, over the rows in which the other is not kGap.
std::array<double, 2> SumSharedSquares(const double* a, const double* b, size_t size);

// out[i * seconds.size() + j] is the Dot of firsts[i] with seconds[j], or if `squared` that of
// their squares. If the two lists are the same, only the entries with i below j are sure to be
// written.
struct DotTable {
  std::span<const double* const> firsts;
  std::span<const double* const> seconds;
  size_t size;
  bool squared;
  double* out;
};
void ComputeDots(const DotTable& table);

// Over the values that are not kGap.
struct Powers {
  double count;
  double squares;
  double cubes;
  double absolute_cubes;
  double fourths;
};
Powers SumPowers(std::span<const double> x);

// out[t] is the mean of the values within `reach` rows of t, or if `squared` of their squares, and
// is 0 at a gap. There must be kGap for `reach` + kLocalMargin places on either side of x.
inline constexpr size_t kLocalMargin = 8;
void ComputeLocalMeans(std::span<const double> x, size_t reach, bool squared, double* out);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_SERIES_SUMS_H_
