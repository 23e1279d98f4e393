#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "lib/kernels/deviations.h"
#include "lib/kernels/rules.h"
#include "lib/kernels/settle.h"
#include "lib/kernels/sliding.h"
#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/sliding_pair.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/scan-inl.h"
#include "lib/kernels/sliding_sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

// The rows whose changes gather in registers before they are settled into the sums.
constexpr size_t kRunRows = 512;

// The most half-lives in a run, and in a lag.
constexpr double kRunHalfLives = 16;
constexpr double kLagHalfLives = 8;

// After this many, even the largest square is nothing beside a pair that is not fading.
constexpr double kForgottenHalfLives = 2800;

// A growing stretch may be summed afresh until that has come to this many passes over all the rows.
constexpr size_t kMostPasses = 128;

// The leader's last rows join its sample, and leave again if they find no pair. If rows differ in
// weight, that wears the sample's weight as it does its squares.
constexpr double kWeightWearLimit = 256;

class Slider {
 public:
  // `growth` has room for kRunRows numbers.
  HWY_INLINE Slider(const SlidingPair& pair, double* growth) : p_(pair), growth_(growth) {
    std::fill_n(growth, kRunRows, 1.0);
    // A sliding run is checked for wear as a whole, so it must not be many stretches long.
    run_rows_ = std::clamp<size_t>(std::min(p_.length, kRunRows) / 8 * 16, 64, kRunRows);
    if (p_.half_life == 0) return;
    run_rows_ = static_cast<size_t>(std::min<double>(kRunRows, kRunHalfLives * p_.half_life));
    decay_ = 1 / std::sqrt(p_.weight(p_.lag, 0));
    const double rate = std::numbers::ln2 / p_.half_life;
    const double half_lag = 0.5 * static_cast<double>(p_.lag);
    newest_unpaired_ = std::expm1(-rate * half_lag) / std::expm1(-rate);
    oldest_unpaired_ = std::expm1(rate * half_lag) / std::expm1(rate);
    for (size_t t = 0; t < std::min(run_rows_, p_.count); ++t) growth[t] = p_.weight(t, 0);
  }

  bool Run() {
    size_t t = p_.first;
    size_t work = 0;  // Rows summed afresh while the stretch grows.
    int tries = 0;    // At one row.
    for (bool fresh = true; t < p_.count;) {
      if (fresh) {
        if (t < p_.length) work += t + 1 - FirstThatCounts(t + 1);
        if (work > kMostPasses * p_.count && t < p_.length) return false;
        Rebuild(t++);
      }
      const bool slides = t >= p_.length;
      const size_t end = std::min({t + run_rows_, p_.count, slides ? p_.count : p_.length});
      const size_t stop = slides ? SlideRun<true>(t, end) : SlideRun<false>(t, end);
      fresh = stop < end && (slides || worn_);
      if (stop < end && !fresh) {
        // Only an anchor is at fault. Settle the rows before that one, and move it.
        const std::array<double, 2> means = means_;
        tries = stop == t ? tries + 1 : 0;
        if (tries > 8 || SlideRun<false>(t, stop) < stop) return false;
        MoveAnchors(means);
      }
      if (IsFading()) return false;
      t = stop;
    }
    return true;
  }

 private:
  HWY_INLINE Deviation Deviate(size_t side, size_t row, size_t lanes) const {
    const Vector values = LoadUpTo(lanes, (side == 0 ? p_.leaders : p_.followers) + row);
    const auto usable = Usable(values);
    return {values - Splat(anchors_[side]),
            lanes == kLanes ? usable : hn::And(usable, hn::FirstN(Tag(), lanes))};
  }

  // `weights` are those of the newest rows.
  template <size_t kSums, bool kSlides>
  HWY_INLINE Reading ReadSums(const Vector (&sums)[kAllSums], Vector weights) const {
    const Vector unpaired = kSums < kAllSums ? Splat(static_cast<double>(p_.lag))
                                             : hn::MulAdd(weights, Splat(newest_unpaired_),
                                                          Splat(oldest_unpaired_ * first_weight_));
    constexpr bool kPlain = kSlides && kSums < kAllSums;
    return Read<kSums, kSlides, kPlain>(sums, {Splat(anchors_[0]), Splat(anchors_[1])}, unpaired,
                                        Splat(inverse_length_), p_.samples, p_.rule);
  }

  // The first lane of a growing stretch that cannot be trusted, or kLanes. It notes why in
  // `faults`.
  template <size_t kSums>
  HWY_INLINE size_t FindFault(const Reading& reading, const Vector (&sums)[kAllSums],
                              const Vector (&spent)[kSpents], Slider& faults) const {
    auto untrusted =
        hn::Or(IsFar(sums[kXX], reading.squares[0]), IsFar(sums[kYY], reading.squares[1]));
    auto worn = hn::FirstN(Tag(), 0);
    if constexpr (kSums == kAllSums) {
      if (p_.half_life > 0)
        worn = hn::Lt(sums[kWeightX] * Splat(kWeightWearLimit), spent[kSpentWeight]);
      untrusted = hn::Or(hn::Or(untrusted, worn), AreWorn<kSums>(reading, sums, spent));
      worn = hn::Or(worn, hn::Or(IsFar(spent[0], sums[kXX]), IsFar(spent[1], sums[kYY])));
    }
    if (HWY_LIKELY(hn::AllFalse(Tag(), untrusted))) return kLanes;
    const size_t lane = hn::FindFirstTrue(Tag(), untrusted);
    const auto lane_of = [lane](Vector values) HWY_ATTR {
      double all[kLanes];
      Store(values, all);
      return all[lane];
    };
    faults.means_ = {anchors_[0] + lane_of(reading.offsets[0]),
                     anchors_[1] + lane_of(reading.offsets[1])};
    faults.worn_ = lane_of(hn::IfThenElseZero(worn, Splat(1))) != 0;
    return lane;
  }

  // Writes the results from `t` up to `end`, and settles their rows into the sums. Or it stops at
  // the first that cannot be trusted, and leaves the sums as they were. Returns where it stopped.
  //
  // With fewer than all the sums, a sliding run is checked only as a whole, at its end. If
  // it fails it stops where it began, though most of its results may be sound.
  template <size_t kSums, bool kSlides>
  HWY_NOINLINE size_t Slide(const size_t first, const size_t end) {
    const Vector first_weight = Splat(kSlides ? 1 : WeighFrom(first));
    const Slider self = *this;  // A copy, which no store can change.
    const Scanner scanner;
    const Vector decay = Splat(kSlides ? 1 : self.decay_);
    Vector changes[kAllSums];
    LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) changes[s] = Splat(0);
    // With all sums, a total in each lane. Otherwise the total is across the lanes.
    Vector spent[kSpents] = {Splat(0), Splat(0), Splat(0)};
    PlainRun plain;

    // Returns how many of the rows from `t` on can be trusted.
    const auto step = [&](size_t t, size_t lanes) HWY_ATTR
        __attribute__((always_inline)) -> size_t {
      __builtin_prefetch(self.p_.leaders + t + kAhead);
      __builtin_prefetch(self.p_.followers + t + kAhead);
      __builtin_prefetch(self.p_.out + t + kAhead / 2, 1);
      const auto at = [&](size_t side, Row row) HWY_ATTR {
        const size_t own =
            row == Row::kNewest || row == Row::kLagBeforeNewest ? t : t - self.p_.length;
        return self.Deviate(side,
                            row == Row::kLagBeforeNewest  ? own - self.p_.lag
                            : row == Row::kLagAfterOldest ? own + self.p_.lag
                                                          : own,
                            lanes);
      };
      const Vector weights =
          kSlides ? Splat(1) : first_weight * LoadUpTo(lanes, self.growth_ + (t - first));
      const Terms terms = Step<kSums, kSlides>(at, self.p_.samples, weights, decay);
      const auto in_run = [lanes](Vector values, Vector otherwise) HWY_ATTR {
        return lanes == kLanes ? values
                               : hn::IfThenElse(hn::FirstN(Tag(), lanes), values, otherwise);
      };
      const auto scan = [&](Vector& total, Vector terms) HWY_ATTR {
        const Vector totals = total + scanner.Scan(in_run(terms, Splat(0)));
        total = scanner.Last(totals);
        return totals;
      };
      Vector sums[kAllSums];
      LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) {
        sums[s] = IsFollowed<kSums, kSlides>(s) ? scan(changes[s], terms.sums[s]) : Splat(0);
      }
      CopyChanges<kSums>(decay, sums);
      LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) sums[s] =
          Splat(self.settled_[s]) + sums[s];
      const Reading reading = self.ReadSums<kSums, kSlides>(sums, weights);
      StoreUpTo(lanes, reading.figure, self.p_.out + t);

      Vector worn[kSpents] = {Splat(0), Splat(0), Splat(0)};
      LAGCORR_UNROLL for (size_t s = 0; s < (kSlides ? 2 : kSpents); ++s) {
        if constexpr (kSums == kAllSums) {
          worn[s] = Splat(self.spent_[s]) + scan(spent[s], terms.spent[s]);
        } else if constexpr (kSlides) {
          spent[s] = spent[s] + in_run(terms.spent[s], Splat(0));
        }
      }
      if constexpr (!kSlides) return self.FindFault<kSums>(reading, sums, worn, *this);
      plain.Note(reading);
      if constexpr (kSums < kAllSums) return kLanes;
      const auto untrusted = AreWorn<kSums>(reading, sums, worn);
      return HWY_LIKELY(hn::AllFalse(Tag(), untrusted)) ? kLanes
                                                        : hn::FindFirstTrue(Tag(), untrusted);
    };
    size_t t = first;
    for (; t + kLanes <= end; t += kLanes) {
      if (const size_t trusted = step(t, kLanes); trusted < kLanes) return t + trusted;
    }
    if (t < end) {
      if (const size_t trusted = step(t, end - t); trusted < end - t) return t + trusted;
    }

    LAGCORR_UNROLL for (size_t s = 0; s < kSpents && kSums < kAllSums; ++s) {
      spent[s] = kSlides ? hn::SumOfLanes(Tag(), spent[s])
                         : changes[s == kSpentWeight ? size_t{kWeightX} : kXX + s];
    }
    if constexpr (kSlides && kSums < kAllSums) {
      const Vector all_spent[2] = {spent[0] + Splat(spent_[0]), spent[1] + Splat(spent_[1])};
      if (!hn::AllTrue(Tag(),
                       plain.WasSound(all_spent, {Splat(anchors_[0]), Splat(anchors_[1])},
                                      Splat(settled_[kPairs]), Splat(settled_[kWeightX]), p_.rule)))
        return first;
    }
    CopyChanges<kSums>(decay, changes);
    LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) {
      const auto [sum, lost] = scalar::TwoSum(settled_[s], recent_[s] + hn::GetLane(changes[s]));
      settled_[s] = sum;
      recent_[s] = lost;
    }
    LAGCORR_UNROLL for (size_t s = 0; s < kSpents; ++s) spent_[s] += hn::GetLane(spent[s]);
    return end;
  }

  // Slide, with the fewest sums that will do.
  template <bool kSlides>
  size_t SlideRun(size_t t, size_t end) {
    if constexpr (kSlides) {
      const auto length = static_cast<double>(p_.length);
      const bool is_whole = settled_[kWeightX] == length && settled_[kWeightY] == length &&
                            settled_[kPairs] == length - static_cast<double>(p_.lag);
      const auto try_plain = [&]() HWY_ATTR { return Slide<kLaggedSums, true>(t, end) == end; };
      return is_whole && hope_.Holds(try_plain) ? end : Slide<kAllSums, true>(t, end);
    } else {
      // The two samples must have been alike from the start.
      complete_ =
          complete_ && AllUsable(p_.leaders + t, end - t) && AllUsable(p_.followers + t, end - t);
      return complete_ ? Slide<kLaggedSums, false>(t, end) : Slide<kAllSums, false>(t, end);
    }
  }

  // Brings the sums into the epoch of row `t`, unless they are later, and returns its weight.
  double WeighFrom(size_t t) {
    if (p_.half_life == 0) return 1;
    const double epoch = std::floor(static_cast<double>(t) / p_.half_life);
    if (epoch > epoch_) {
      const double factor =
          std::ldexp(1.0, static_cast<int>(std::max(epoch_ - epoch, -kForgottenHalfLives)));
      for (size_t s = 0; s < kAllSums; ++s) settled_[s] *= factor, recent_[s] *= factor;
      for (double& squares : spent_) squares *= factor;
      first_weight_ *= factor;
      epoch_ = epoch;
    }
    return p_.weight(t, epoch_);
  }

  // True if the pair has had no row for so long that its sums are about to underflow. Under
  // Samples::kOwn, true well before a pair or a side is so light that it leaves the window.
  bool IsFading() const {
    const double weight = settled_[kPairs];
    if (p_.samples == Samples::kOwn && p_.half_life > 0) {
      const auto [lighter, heavier] = std::minmax(settled_[kWeightX], settled_[kWeightY]);
      const auto has_faded = [](double part, double whole) {
        return part > 0 && part < kFadedWeight * whole;
      };
      if (has_faded(weight, heavier) || has_faded(lighter, 1) || has_faded(heavier, 1)) return true;
    }
    return weight > 0 && weight < kFadedWeight &&
           std::min({weight, settled_[kXX], settled_[kYY]}) < kNearUnderflow;
  }

  void MoveAnchors(const std::array<double, 2>& to) {
    using wide::Number;
    const auto get = [&](size_t s) { return Number{settled_[s]} + recent_[s]; };
    const auto set = [&](size_t s, Number sum) {
      settled_[s] = static_cast<double>(sum);
      recent_[s] = static_cast<double>(sum - settled_[s]);
    };
    wide::Margin paired[2];
    for (size_t side = 0; side < 2; ++side) {
      const Number distance = Number{to[side]} - anchors_[side];
      const Number weight = get(WeightOf(side));
      const wide::Margin own = wide::MarginOf(get(kX + side), distance, weight);
      const double before = settled_[kXX + side];
      set(kXX + side, wide::Centred(get(kXX + side), own, own));
      set(kX + side, get(kX + side) - distance * weight);
      spent_[side] += settled_[kXX + side] - before;
      paired[side] = wide::MarginOf(get(kPairedX + side), distance, get(kPairs));
      set(kPairedX + side, get(kPairedX + side) - distance * get(kPairs));
      anchors_[side] = to[side];
    }
    set(kXY, wide::Centred(get(kXY), paired[0], paired[1]));
  }

  // Calls add(terms, x, y, weights) on the rows from `t` up to `end`, with the leaders `lag`
  // earlier.
  template <typename Add>
  HWY_INLINE void SumRows(size_t t, size_t end, size_t lag, const Add& add) {
    for (size_t run = t; run < end; run += run_rows_) {
      const Vector first_weight = Splat(WeighFrom(run));
      Terms terms;
      for (t = run; t < std::min(run + run_rows_, end); t += kLanes) {
        const size_t lanes = std::min({kLanes, end - t, run + run_rows_ - t});
        add(terms, Deviate(0, t - lag, lanes), Deviate(1, t, lanes),
            first_weight * LoadUpTo(lanes, growth_ + (t - run)));
      }
      LAGCORR_UNROLL for (size_t s = 0; s < kAllSums; ++s) {
        recent_[s] += hn::GetLane(hn::SumOfLanes(Tag(), terms.sums[s]));
      }
      Settle(settled_, recent_, kAllSums);
    }
  }

  // Makes the sums of the rows from `begin` up to `end`, from the present anchors.
  HWY_NOINLINE void SumStretch(size_t begin, size_t end) {
    std::fill_n(settled_, kAllSums, 0.0);
    std::fill_n(recent_, kAllSums, 0.0);
    epoch_ = 0;
    first_weight_ = 1;
    const bool is_paired = p_.samples == Samples::kPaired;
    const auto edge = [is_paired](size_t side) {
      return [=](Terms& terms, Deviation x, Deviation y, Vector weights) HWY_ATTR {
        const Deviation own = side == 0 ? x : y;
        terms.AddSample<true>(side, is_paired ? hn::And(x.present, y.present) : own.present,
                              own.value, weights);
      };
    };
    const Vector decay = Splat(decay_);
    SumRows(begin, begin + p_.lag, 0, edge(1));
    SumRows(begin + p_.lag, end, p_.lag,
            [&](Terms& terms, Deviation x, Deviation y, Vector weights) HWY_ATTR {
              const auto pair = hn::And(x.present, y.present);
              terms.AddPairs(pair, x.value, y.value, weights * decay);
              terms.AddSample<true>(0, is_paired ? pair : x.present, x.value,
                                    weights * decay * decay);
              terms.AddSample<true>(1, is_paired ? pair : y.present, y.value, weights);
            });
    SumRows(end - p_.lag, end, 0, edge(0));
  }

  // The newest value in a side's sample, if it has one.
  void AnchorOnNewest(size_t side, size_t begin, size_t end) {
    const double* const own = side == 0 ? p_.leaders : p_.followers;
    const double* const other = side == 0 ? p_.followers : p_.leaders;
    const auto is_usable = [](double value) { return std::abs(value) <= kLargestUsable; };
    for (size_t t = end; t-- > begin;) {
      const bool is_edge = side == 0 ? t + p_.lag >= end : t < begin + p_.lag;
      const size_t partner = is_edge ? t : side == 0 ? t + p_.lag : t - p_.lag;
      if (!is_usable(own[t]) || (p_.samples == Samples::kPaired && !is_usable(other[partner])))
        continue;
      anchors_[side] = own[t];
      return;
    }
  }

  // Of the rows in the stretch that stops before `end`.
  size_t FirstThatCounts(size_t end) const {
    const double rows =
        p_.half_life == 0 ? static_cast<double>(p_.length) : kForgottenHalfLives * p_.half_life;
    return end - static_cast<size_t>(std::min(rows, static_cast<double>(end)));
  }

  // Starts afresh at `last`, and writes its result. Anchors start on a value, which makes the sums
  // of a flat stretch exactly 0, and move to the mean if that is far.
  void Rebuild(size_t last) {
    const size_t end = last + 1;
    const size_t begin = FirstThatCounts(end);
    for (size_t side = 0; side < 2; ++side) AnchorOnNewest(side, begin, end);
    SumStretch(begin, end);
    bool moved = false;
    for (size_t side = 0; side < 2; ++side) {
      const double weight = settled_[WeightOf(side)];
      const double offset = weight > 0 ? settled_[kX + side] / weight : 0;
      if (2 * offset * settled_[kX + side] <= settled_[kXX + side]) continue;
      anchors_[side] += offset;
      moved = true;
    }
    if (moved) SumStretch(begin, end);
    spent_[0] = settled_[kXX];
    spent_[1] = settled_[kYY];
    spent_[kSpentWeight] = settled_[kWeightX];
    complete_ = end < p_.length && AllUsable(p_.leaders + begin, end - begin) &&
                AllUsable(p_.followers + begin, end - begin);
    const Vector newest = Splat(WeighFrom(last));
    Vector sums[kAllSums];
    for (size_t s = 0; s < kAllSums; ++s) sums[s] = Splat(settled_[s]);
    p_.out[last] = hn::GetLane(ReadSums<kAllSums, true>(sums, newest).figure);
  }

  SlidingPair p_;
  const double* growth_;  // The weights of a run, over that of its first row.
  double inverse_length_ = 1 / static_cast<double>(p_.length);
  size_t run_rows_ = kRunRows;
  double decay_ = 1;  // The root of the share of its weight that a row keeps over the lag.
  double epoch_ = 0;
  double first_weight_ = 1;  // Of row 0, in that epoch.

  // The weight that the lag leaves unpaired is the sum of these multiples of two rows' weights.
  double newest_unpaired_ = static_cast<double>(p_.lag);
  double oldest_unpaired_ = 0;

  bool complete_ = false;
  Hope hope_;
  double anchors_[2] = {};
  double spent_[kSpents] = {};
  double settled_[kAllSums] = {};
  double recent_[kAllSums] = {};

  // Of the row at which a growing stretch last stopped.
  std::array<double, 2> means_ = {};
  bool worn_ = false;
};

}  // namespace

bool SlidePairImpl(const SlidingPair& pair) {
  const bool is_steep =
      pair.half_life > 0 && pair.half_life * kLagHalfLives <
                                std::max<double>(pair.lag, kLagHalfLives * kSteepestHalfLife);
  double growth[kRunRows];
  return !is_steep && Slider(pair, growth).Run();
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(SlidePairImpl);

bool SlidePair(const SlidingPair& pair) {
  ChosenInstructionSet();
  return HWY_DYNAMIC_DISPATCH(SlidePairImpl)(pair);
}

}  // namespace lagcorr::internal
#endif
