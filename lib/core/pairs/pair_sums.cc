#include "lib/core/pairs/pair_sums.h"

#include <algorithm>
#include <cmath>

#include "lib/base/assertion.h"

namespace lagcorr::internal {
namespace {

// Whole tiles are faster, but beyond this many lags a few pairs do not pad theirs.
constexpr size_t kMostPaddedLags = 128;

size_t SizeOf(const PairStrip& strip) {
  return DivideUp(strip.pairs, kPairTile) * strip.lags * strip.lag_stride();
}

}  // namespace

PairStrip PairSums::LayoutOf(const Dimensions& dimensions, size_t series) {
  const size_t pairs = dimensions.chosen.empty() ? series : dimensions.chosen.size();
  const size_t lags = dimensions.lags();
  return {nullptr, pairs, lags, lags > kMostPaddedLags ? std::min(pairs, kPairTile) : kPairTile,
          dimensions.half_life > 0};
}

size_t PairSums::DoublesNeeded(const Dimensions& dimensions, size_t series) {
  return SizeOf(LayoutOf(dimensions, series)) * (dimensions.chosen.empty() ? series : 1);
}

PairSums::PairSums(const Dimensions& dimensions, size_t series, bool passing)
    : series_(series),
      passing_(passing),
      chosen_(dimensions.chosen),
      whole_(LayoutOf(dimensions, series)),
      fields_(passing ? SizeOf(whole_) : DoublesNeeded(dimensions, series)) {}

PairSums::PairSums(const PairSums& other)
    : active(other.active),
      begin(other.begin),
      end(other.end),
      epoch(other.epoch),
      series_(other.series_),
      passing_(other.passing_),
      chosen_(other.chosen_),
      whole_(other.whole_),
      fields_(other.fields_.size()) {
  if (active) std::copy_n(other.fields_.data(), fields_.size(), fields_.data());
}

double* PairSums::at(size_t lag, size_t p) const {
  LAGCORR_ASSERT(active && lag < lags() && p < pairs());
  PairStrip strip = whole_;
  strip.data = fields_.data();
  if (!all_pairs()) return strip.at(lag, p);
  if (!passing_) strip.data += p / series_ * SizeOf(whole_);
  return strip.at(lag, p % series_);
}

PairStrip PairSums::Part(size_t first, size_t count) const {
  return {at(0, first), count, lags(), whole_.tile_width, weighted()};
}

void PairSums::ClearPart(size_t first, size_t count) {
  const PairStrip part = Part(first, count);
  std::fill_n(part.data, SizeOf(part), 0.0);
}

PairStrip PairSums::Strip(size_t strip) const {
  const size_t first = first_pair(strip);
  return Part(first, std::min(first_pair(strip + 1), pairs()) - first);
}

void PairSums::Restart(int64_t first, ThreadPool& pool) {
  active = true;
  begin = end = first;
  epoch = 0;
  if (passing_) return;
  pool.Run(strips(), static_cast<double>(fields_.size()), [&](size_t strip, size_t /*member*/) {
    std::fill_n(Strip(strip).data, SizeOf(Strip(strip)), 0.0);
  });
}

PairTotals PairSums::Get(size_t lag, size_t p) const {
  const double* const fields = at(lag, p);
  const auto get = [&](size_t field) { return fields[field * whole_.tile_width]; };
  PairTotals totals;
  for (size_t field = 0; field <= kWeight; ++field) {
    totals.sums[field] = get(field);
    if (field < kWeight || weighted()) totals.sums[field] += get(kLowParts + field);
  }
  totals.anchors = {get(kAnchorX), get(kAnchorY)};
  totals.spent = {get(kSpentX), get(kSpentY)};
  totals.count = get(weighted() ? kCount : kWeight);
  totals.epoch = weighted() ? get(kEpoch) : 0;
  return totals;
}

void PairSums::Set(size_t lag, size_t p, PairTotals totals) {
  if (weighted() && !totals.empty()) {
    const double own_epoch = totals.epoch + std::ilogb(totals.sums[kWeight]);
    const bool is_light = own_epoch - epoch < std::ilogb(kLightestPair);
    totals.MoveEpoch(is_light ? own_epoch : epoch);
  }
  double* const fields = at(lag, p);
  const auto set = [&](size_t field, wide::Number value) {
    return fields[field * whole_.tile_width] = static_cast<double>(value);
  };
  for (size_t field = 0; field <= kWeight; ++field) {
    const double high = set(field, totals.sums[field]);
    if (field < kWeight || weighted()) set(kLowParts + field, totals.sums[field] - high);
  }
  for (const size_t side : {kLeaderSide, kFollowerSide}) {
    set(kAnchorX + side, totals.anchors[side]);
    set(kSpentX + side, totals.spent[side]);
  }
  if (!weighted()) return;
  set(kCount, totals.count);
  set(kEpoch, totals.epoch);
}

void PairSums::Add(size_t lag, size_t p, const PairTotals& totals) {
  if (totals.empty()) return;
  PairTotals sum = Get(lag, p);
  sum.Add(totals);
  Set(lag, p, sum);
}

void PairSums::Select(const PairSums& from, std::span<const int> sources) {
  LAGCORR_ASSERT(all_pairs() && from.all_pairs() && sources.size() == series_);
  active = from.active;
  if (!active) return;
  ThreadPool alone(1);
  Restart(from.begin, alone);
  end = from.end;
  epoch = from.epoch;
  for (size_t p = 0; p < pairs(); ++p) {
    const int leader = sources[p / series_];
    const int follower = sources[p % series_];
    if (leader < 0 || follower < 0) continue;
    const double* const source = from.at(0, leader * from.series_ + follower);
    double* const target = at(0, p);
    for (size_t field = 0; field < lags() * PairFields(weighted()); ++field) {
      target[field * whole_.tile_width] = source[field * from.whole_.tile_width];
    }
  }
}

}  // namespace lagcorr::internal
