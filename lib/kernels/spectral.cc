#include "lib/kernels/spectral.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/spectral.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/fft-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

// Complex sums in registers: 16 vectors of 32, or 8 of 16.
constexpr size_t kSumRows = kHas32Registers ? 4 : 2;

// Leader panels that stay in the second-level cache while the follower panels stream past.
constexpr size_t kCachedPanels = 2;

// Some columns of an input, as [row of a block][block][column]. Once transformed, row f holds the
// real parts at frequency f, and row f + length / 2 the imaginary parts.
struct Panel {
  size_t first_column;
  size_t width;
  double* data;
};

Panel PanelOf(const MatrixView& input, size_t index, const SpectralShape& shape, double* spectra) {
  const size_t first = index * kSpectralPanel;
  return {first, std::min(kSpectralPanel, input.columns - first),
          spectra + first * shape.column_size()};
}

// Lays out the blocks. Each takes its rows from `skip` up to its own new rows plus `extra`, and
// zeros elsewhere: that keeps any pair from being counted twice, or from wrapping around.
void Gather(const MatrixView& input, size_t rows, size_t skip, size_t extra,
            const SpectralShape& shape, const Panel& panel) {
  const size_t width = panel.width;
  const size_t jump = shape.step * input.stride;
  const size_t last_end = rows - (shape.blocks - 1) * shape.step + extra;
  double* to = panel.data;
  for (size_t t = 0; t < shape.length; ++t, to += shape.blocks * width) {
    const bool blank = t < skip || t >= shape.step + extra;
    const size_t filled = blank ? 0 : shape.blocks - (t >= last_end ? 1 : 0);
    const double* from = input.row(t) + panel.first_column;
    if (width == 1) {
      for (size_t block = 0; block < filled; ++block) to[block] = from[block * jump];
    } else {
      for (size_t block = 0; block < filled; ++block) {
        LAGCORR_UNROLL for (size_t j = 0; j < kSpectralPanel; j += kLanes) {
          if (j < width)
            StoreUpTo(width - j, Load(from + block * jump + j), to + block * width + j);
        }
      }
    }
    std::fill(to + filled * width, to + shape.blocks * width, 0.0);
  }
}

// One frequency of two panels, and the place for its cross-spectrum.
struct Frequency {
  const double* leaders;
  const double* followers;
  double* out;
  size_t leader_width;
  size_t follower_width;
  size_t blocks;
  size_t half_length;  // Rows from a real part to its imaginary part, in the panels.
  size_t out_plane;    // Doubles from a real part to its imaginary part, in `out`.
};

// out[i][j] = sum over blocks of conj(leaders[i]) * followers[j], from (i, j) on.
template <size_t kRows, size_t kVectors>
HWY_INLINE void SumOverBlocks(const Frequency& f, size_t i, size_t j) {
  ComplexVector sums[kRows][kVectors];
  LAGCORR_UNROLL for (size_t r = 0; r < kRows; ++r) {
    LAGCORR_UNROLL for (size_t v = 0; v < kVectors; ++v) sums[r][v] = {Splat(0), Splat(0)};
  }
  const double* leader_re = f.leaders + i;
  const double* leader_im = leader_re + f.half_length * f.blocks * f.leader_width;
  const double* follower_re = f.followers + j;
  const double* follower_im = follower_re + f.half_length * f.blocks * f.follower_width;
  for (size_t block = f.blocks; block > 0; --block) {
    ComplexVector followers[kVectors];
    LAGCORR_UNROLL for (size_t v = 0; v < kVectors; ++v) {
      followers[v] = {Load(follower_re + v * kLanes), Load(follower_im + v * kLanes)};
    }
    LAGCORR_UNROLL for (size_t r = 0; r < kRows; ++r) {
      const Vector re = Splat(leader_re[r]);
      const Vector im = Splat(leader_im[r]);
      LAGCORR_UNROLL for (size_t v = 0; v < kVectors; ++v) {
        ComplexVector& sum = sums[r][v];
        sum.re = hn::MulAdd(im, followers[v].im, hn::MulAdd(re, followers[v].re, sum.re));
        sum.im = hn::NegMulAdd(im, followers[v].re, hn::MulAdd(re, followers[v].im, sum.im));
      }
    }
    leader_re += f.leader_width;
    leader_im += f.leader_width;
    follower_re += f.follower_width;
    follower_im += f.follower_width;
  }
  const size_t last_lanes = f.follower_width - j - (kVectors - 1) * kLanes;
  LAGCORR_UNROLL for (size_t r = 0; r < kRows; ++r) {
    LAGCORR_UNROLL for (size_t v = 0; v < kVectors; ++v) {
      const size_t lanes = v + 1 < kVectors ? kLanes : last_lanes;
      double* out = f.out + (i + r) * f.follower_width + j + v * kLanes;
      StoreUpTo(lanes, sums[r][v].re, out);
      StoreUpTo(lanes, sums[r][v].im, out + f.out_plane);
    }
  }
}

template <size_t kVectors>
HWY_INLINE void SumAllLeaders(const Frequency& f, size_t j) {
  size_t i = 0;
  for (; i + kSumRows <= f.leader_width; i += kSumRows) SumOverBlocks<kSumRows, kVectors>(f, i, j);
  for (; i < f.leader_width; ++i) SumOverBlocks<1, kVectors>(f, i, j);
}

// Fills `spectrum` with the cross-spectra of two panels at the frequencies from `first`.
HWY_NOINLINE void CrossSpectra(const Panel& leaders, const Panel& followers,
                               const SpectralShape& shape, size_t first, const Node& spectrum) {
  Frequency f = {leaders.data + first * shape.blocks * leaders.width,
                 followers.data + first * shape.blocks * followers.width,
                 spectrum.re,
                 leaders.width,
                 followers.width,
                 shape.blocks,
                 shape.length / 2,
                 spectrum.points * spectrum.width};
  for (size_t point = spectrum.points; point > 0; --point) {
    size_t j = 0;
    for (; j + kLanes < f.follower_width; j += 2 * kLanes) SumAllLeaders<2>(f, j);
    if (j < f.follower_width) SumAllLeaders<1>(f, j);
    f.leaders += f.blocks * f.leader_width;
    f.followers += f.blocks * f.follower_width;
    f.out += f.leader_width * f.follower_width;
  }
}

void AddTile(const Products& p, const SpectralShape& shape, const Panel& leaders,
             const Panel& followers, const Twiddle* twiddles, double* tile) {
  const size_t height = leaders.width;
  const size_t width = followers.width;
  const Vector scale = Splat(p.sign * 2 / static_cast<double>(shape.length));
  for (size_t group = 0; group < shape.groups; ++group) {
    const Node spectrum = {shape.groups + group, shape.points, height * width, tile,
                           tile + shape.points * height * width};
    CrossSpectra(leaders, followers, shape, group * shape.points, spectrum);
    Transform<Direction::kInverse>(spectrum, twiddles);
    const double* from = tile;
    for (size_t lag = 0; lag <= p.max_lag; ++lag) {
      double* out = p.out_row(lag, leaders.first_column) + followers.first_column;
      for (size_t i = 0; i < height; ++i, from += width, out += p.out_stride) {
        LAGCORR_UNROLL for (size_t j = 0; j < kSpectralPanel; j += kLanes) {
          if (j < width) AddUpTo(width - j, scale, Load(from + j), out + j);
        }
      }
    }
  }
}

}  // namespace

void AddSpectral(const Products& p, const SpectralShape& shape, const SpectralScratch& scratch,
                 Team& team) {
  const size_t leader_panels = DivideUp(p.leaders.columns, kSpectralPanel);
  const size_t follower_panels = DivideUp(p.followers.columns, kSpectralPanel);
  double* const leader_spectra = scratch.operands;
  double* const follower_spectra =
      leader_spectra + RoundUp(p.leaders.columns * shape.column_size(), 8);
  const auto column_size = static_cast<double>(shape.column_size());

  const auto transform_panel = [&](size_t task, size_t /*member*/) HWY_ATTR {
    const bool leads = task < leader_panels;
    const MatrixView& input = leads ? p.leaders : p.followers;
    const Panel panel = leads ? PanelOf(input, task, shape, leader_spectra)
                              : PanelOf(input, task - leader_panels, shape, follower_spectra);
    const size_t skip = !leads && p.side == Side::kFollower ? p.max_lag : 0;
    const size_t extra = leads && p.side == Side::kLeader ? 0 : p.max_lag;
    Gather(input, p.rows, skip, extra, shape, panel);
    const size_t width = shape.blocks * panel.width;
    Transform<Direction::kForward>(
        {1, shape.length / 2, width, panel.data, panel.data + shape.length / 2 * width},
        scratch.twiddles);
  };
  team.Run(leader_panels + follower_panels, column_size * (p.leaders.columns + p.followers.columns),
           transform_panel);

  const auto add_tiles = [&](size_t task, size_t member) HWY_ATTR {
    const Panel followers = PanelOf(p.followers, task % follower_panels, shape, follower_spectra);
    const size_t first = task / follower_panels * kCachedPanels;
    for (size_t i = first; i < std::min(first + kCachedPanels, leader_panels); ++i) {
      AddTile(p, shape, PanelOf(p.leaders, i, shape, leader_spectra), followers, scratch.twiddles,
              scratch.tiles + member * scratch.tile_stride);
    }
  };
  team.Run(DivideUp(leader_panels, kCachedPanels) * follower_panels,
           column_size * p.leaders.columns * p.followers.columns / kLanes, add_tiles);
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(AddSpectral);

void AddSpectralProducts(const Products& products, const SpectralShape& shape,
                         const SpectralScratch& scratch, Team& team) {
  HWY_DYNAMIC_DISPATCH(AddSpectral)(products, shape, scratch, team);
}

std::vector<Twiddle> MakeTwiddles(size_t length) {
  // A node's twiddle is a square root of its parent's, or of minus its parent's. In half turns the
  // angles are exact, and a right child is its sibling turned by a quarter, which is exact too.
  const size_t nodes = std::max<size_t>(length / 2, 2);
  std::vector<double> half_turns(nodes, 0.25);
  std::vector<Twiddle> twiddles(nodes, {std::numbers::sqrt2 / 2, std::numbers::sqrt2 / 2});
  for (size_t left = 2; left < nodes; left += 2) {
    half_turns[left] = half_turns[left / 2] / 2;
    half_turns[left + 1] = half_turns[left] + 0.5;
    const double angle = std::numbers::pi * half_turns[left];
    twiddles[left] = {std::cos(angle), std::sin(angle)};
    twiddles[left + 1] = {-twiddles[left].im, twiddles[left].re};
  }
  return twiddles;
}

}  // namespace lagcorr::internal
#endif
