// Which track each lane of a vector follows.

#if defined(LAGCORR_LIB_KERNELS_TRACK_LANES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef LAGCORR_LIB_KERNELS_TRACK_LANES_INL_H_
#undef LAGCORR_LIB_KERNELS_TRACK_LANES_INL_H_
#else
#define LAGCORR_LIB_KERNELS_TRACK_LANES_INL_H_
#endif

#include <algorithm>
#include <cstddef>
#include <utility>

#include "lib/kernels/lane_arrays-inl.h"
#include "lib/kernels/tracks.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {

// The arrays of one vector. The followers start with their edge, if they have one.
struct Lanes {
  // Lane i has the track that place(i) names, from the row that it names.
  template <typename Place>
  HWY_INLINE Lanes(const Tracks& tracks, const Place& place)
      : values{SideOf(tracks, 0, place), SideOf(tracks, 1, place)},
        out(tracks.out_stride, [&](size_t lane) {
          const auto [track, row] = place(lane);
          return tracks.all[track].out + row * tracks.out_stride;
        }) {}

  template <typename Place>
  static HWY_INLINE LaneArrays<const double> SideOf(const Tracks& tracks, size_t side,
                                                    const Place& place) {
    return {tracks.strides[side], [&](size_t lane) {
              const auto [track, row] = place(lane);
              const size_t stride = tracks.strides[side];
              return tracks.all[track].values[side] - side * tracks.edge_rows * stride +
                     row * stride;
            }};
  }

  LaneArrays<const double> values[2];
  LaneArrays<double> out;
};

// The last vector overlaps the one before it. If there is none, it repeats its last track.
HWY_INLINE size_t TrackIn(const Tracks& tracks, size_t vector, size_t lane) {
  const size_t count = tracks.all.size();
  return std::min(std::min(vector * kLanes, count - std::min(count, kLanes)) + lane, count - 1);
}

HWY_INLINE Lanes LanesOf(const Tracks& tracks, size_t vector) {
  return {tracks, [&](size_t lane) { return std::pair(TrackIn(tracks, vector, lane), size_t{0}); }};
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // LAGCORR_LIB_KERNELS_TRACK_LANES_INL_H_
