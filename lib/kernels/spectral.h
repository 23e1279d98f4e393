// Lagged products through the frequency domain: about 2 * k^2 multiply-adds a row at any max_lag.
//
// The rows are cut into blocks that overlap by max_lag, and each block is transformed. The
// cross-spectra of a tile of pairs are summed over the blocks, and inverted once.

#ifndef LAGCORR_LIB_KERNELS_SPECTRAL_H_
#define LAGCORR_LIB_KERNELS_SPECTRAL_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <vector>

#include "lib/kernels/buffer.h"
#include "lib/kernels/products.h"
#include "lib/kernels/team.h"

namespace lagcorr::internal {

// Columns are transformed in panels of this many, and a tile is one panel by another.
inline constexpr size_t kSpectralPanel = 16;

struct SpectralShape {
  // `length` is a power of two, from 4 and above max_lag.
  constexpr SpectralShape(size_t length, size_t max_lag, size_t rows)
      : length(length),
        step(length - max_lag),
        blocks(DivideUp(rows, step)),
        points(std::min(length / 2, std::bit_ceil(max_lag + 1))),
        groups(length / 2 / points) {}

  size_t length;  // Rows in a block, the overlap included.
  size_t step;    // New rows in a block.
  size_t blocks;

  // Only the first max_lag + 1 terms of the inverse are wanted. So its top levels reduce to a plain
  // sum over `groups` separate inverses, each of `points` frequencies.
  size_t points;
  size_t groups;

  // Doubles needed for each column of the two inputs, and for each thread's tile.
  constexpr size_t column_size() const { return blocks * length; }
  constexpr size_t tile_size(size_t columns) const {
    const size_t side = std::min(columns, kSpectralPanel);
    return RoundUp(2 * points * side * side, 8);
  }
};

struct SpectralScratch {
  const Twiddle* twiddles;
  double* operands;
  double* tiles;
  size_t tile_stride;  // From one thread's tile to the next.
};

// The twiddle factors for transforms of up to `length` rows.
std::vector<Twiddle> MakeTwiddles(size_t length);

void AddSpectralProducts(const Products& products, const SpectralShape& shape,
                         const SpectralScratch& scratch, Team& team);

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_KERNELS_SPECTRAL_H_
