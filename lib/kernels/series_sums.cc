#include "lib/kernels/series_sums.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "lib/kernels/columns.h"
#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/series_sums.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/columns-inl.h"
#include "lib/kernels/scan-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

HWY_INLINE double Total(Vector values) { return hn::GetLane(hn::SumOfLanes(Tag(), values)); }

HWY_INLINE hn::Mask<Tag> AreGaps(Vector values) {
  return hn::RebindMask(
      Tag(), hn::Eq(hn::BitCast(BitsTag(), values), hn::BitCast(BitsTag(), Splat(kGap))));
}

// A block of dots stays in registers.
constexpr size_t kBlockFirsts = kHas32Registers ? 4 : 2;
constexpr size_t kBlockSeconds = 4;

// Adds the rows from `begin` up to `end`, for the block from (i, j). Past the end of a list, it
// repeats the last array and drops the result.
template <bool kSquared>
HWY_NOINLINE void AddDots(const DotTable& table, size_t i, size_t j, size_t begin, size_t end) {
  const double* firsts[kBlockFirsts];
  const double* seconds[kBlockSeconds];
  Vector sums[kBlockFirsts][kBlockSeconds];
  LAGCORR_UNROLL for (size_t a = 0; a < kBlockFirsts; ++a) {
    firsts[a] = table.firsts[std::min(i + a, table.firsts.size() - 1)];
    LAGCORR_UNROLL for (size_t b = 0; b < kBlockSeconds; ++b) sums[a][b] = Splat(0);
  }
  LAGCORR_UNROLL for (size_t b = 0; b < kBlockSeconds; ++b) {
    seconds[b] = table.seconds[std::min(j + b, table.seconds.size() - 1)];
  }
  const auto add = [&](size_t t, size_t lanes) HWY_ATTR __attribute__((always_inline)) {
    const auto term = [&](const double* array) HWY_ATTR {
      const Vector values = LoadUpTo(lanes, array + t);
      return kSquared ? values * values : values;
    };
    Vector terms[kBlockFirsts];
    LAGCORR_UNROLL for (size_t a = 0; a < kBlockFirsts; ++a) terms[a] = term(firsts[a]);
    LAGCORR_UNROLL for (size_t b = 0; b < kBlockSeconds; ++b) {
      const Vector second = term(seconds[b]);
      LAGCORR_UNROLL for (size_t a = 0; a < kBlockFirsts; ++a) {
        sums[a][b] = hn::MulAdd(terms[a], second, sums[a][b]);
      }
    }
  };
  size_t t = begin;
  for (; t + kLanes <= end; t += kLanes) add(t, kLanes);
  if (t < end) add(t, end - t);
  LAGCORR_UNROLL for (size_t a = 0; a < kBlockFirsts; ++a) {
    LAGCORR_UNROLL for (size_t b = 0; b < kBlockSeconds; ++b) {
      if (i + a < table.firsts.size() && j + b < table.seconds.size())
        table.out[(i + a) * table.seconds.size() + j + b] += Total(sums[a][b]);
    }
  }
}

}  // namespace

double DotImpl(const double* a, const double* b, size_t size) {
  Vector even = Splat(0);
  Vector odd = Splat(0);
  size_t t = 0;
  for (; t + 2 * kLanes <= size; t += 2 * kLanes) {
    even = hn::MulAdd(Load(a + t), Load(b + t), even);
    odd = hn::MulAdd(Load(a + t + kLanes), Load(b + t + kLanes), odd);
  }
  for (; t < size; t += kLanes) {
    even = hn::MulAdd(LoadUpTo(size - t, a + t), LoadUpTo(size - t, b + t), even);
  }
  return Total(even + odd);
}

size_t CountBelowImpl(const double* values, size_t size, double limit) {
  size_t count = 0;
  while (count + kLanes <= size &&
         hn::AllTrue(Tag(), hn::Lt(hn::Abs(Load(values + count)), Splat(limit)))) {
    count += kLanes;
  }
  while (count < size && std::abs(values[count]) < limit) ++count;
  return count;
}

ProductSums SumProductsImpl(const double* a, const double* b, size_t size) {
  Vector sum = Splat(0);
  Vector squares = Splat(0);
  for (size_t t = 0; t < size; t += kLanes) {
    const Vector product = LoadUpTo(size - t, a + t) * LoadUpTo(size - t, b + t);
    sum = sum + product;
    squares = hn::MulAdd(product, product, squares);
  }
  return {Total(sum), Total(squares)};
}

std::array<double, 2> SumSharedSquaresImpl(const double* a, const double* b, size_t size) {
  Vector squares[2] = {Splat(0), Splat(0)};
  for (size_t t = 0; t < size; t += kLanes) {
    const Vector x = LoadUpTo(size - t, a + t);
    const Vector y = LoadUpTo(size - t, b + t);
    squares[0] = hn::MulAdd(hn::IfThenZeroElse(AreGaps(y), x), x, squares[0]);
    squares[1] = hn::MulAdd(hn::IfThenZeroElse(AreGaps(x), y), y, squares[1]);
  }
  return {Total(squares[0]), Total(squares[1])};
}

void ComputeDotsImpl(const DotTable& table) {
  constexpr size_t kCachedRows = 640;  // Of a block's firsts, in the first-level cache.
  const bool is_symmetric = std::ranges::equal(table.firsts, table.seconds);
  std::fill_n(table.out, table.firsts.size() * table.seconds.size(), 0.0);
  for (size_t begin = 0; begin < table.size; begin += kCachedRows) {
    const size_t end = std::min(begin + kCachedRows, table.size);
    for (size_t i = 0; i < table.firsts.size(); i += kBlockFirsts) {
      for (size_t j = is_symmetric ? i : 0; j < table.seconds.size(); j += kBlockSeconds) {
        table.squared ? AddDots<true>(table, i, j, begin, end)
                      : AddDots<false>(table, i, j, begin, end);
      }
    }
  }
}

Powers SumPowersImpl(std::span<const double> x) {
  Vector gaps = Splat(0);
  Vector squares = Splat(0);
  Vector cubes = Splat(0);
  Vector absolute_cubes = Splat(0);
  Vector fourths = Splat(0);
  for (size_t t = 0; t < x.size(); t += kLanes) {
    const Vector value = LoadUpTo(x.size() - t, &x[t]);
    const Vector square = value * value;
    gaps = gaps + OneIf(AreGaps(value));
    squares = squares + square;
    cubes = hn::MulAdd(square, value, cubes);
    absolute_cubes = hn::MulAdd(square, hn::Abs(value), absolute_cubes);
    fourths = hn::MulAdd(square, square, fourths);
  }
  return {static_cast<double>(x.size()) - Total(gaps), Total(squares), Total(cubes),
          Total(absolute_cubes), Total(fourths)};
}

void ComputeLocalMeansImpl(std::span<const double> x, size_t reach, bool squared, double* out) {
  const Scanner scanner;
  double first_sum = 0;
  double first_count = 0;
  for (const double value : x.first(std::min(reach, x.size()))) {
    first_sum += squared ? value * value : value;
    first_count += IsGap(value) ? 0 : 1;
  }
  Vector sum = Splat(first_sum);
  Vector count = Splat(first_count);
  for (size_t t = 0; t < x.size(); t += kLanes) {
    const Vector entering = Load(x.data() + t + reach);
    const Vector leaving = Load(x.data() + t - reach - 1);
    const Vector sums =
        sum + scanner.Scan(squared ? entering * entering - leaving * leaving : entering - leaving);
    const Vector counts = count + scanner.Scan(OneIf(AreGaps(leaving)) - OneIf(AreGaps(entering)));
    StoreUpTo(x.size() - t, hn::IfThenZeroElse(AreGaps(Load(x.data() + t)), sums / counts),
              out + t);
    sum = scanner.Last(sums);
    count = scanner.Last(counts);
  }
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(DotImpl);
HWY_EXPORT(CountBelowImpl);
HWY_EXPORT(SumProductsImpl);
HWY_EXPORT(SumSharedSquaresImpl);
HWY_EXPORT(ComputeDotsImpl);
HWY_EXPORT(SumPowersImpl);
HWY_EXPORT(ComputeLocalMeansImpl);

double Dot(const double* a, const double* b, size_t size) {
  return HWY_DYNAMIC_DISPATCH(DotImpl)(a, b, size);
}

size_t CountBelow(const double* values, size_t size, double limit) {
  return HWY_DYNAMIC_DISPATCH(CountBelowImpl)(values, size, limit);
}

ProductSums SumProducts(const double* a, const double* b, size_t size) {
  return HWY_DYNAMIC_DISPATCH(SumProductsImpl)(a, b, size);
}

double SumRunSquares(const double* a, const double* b, size_t size) {
  double run = 0;
  double squares = 0;
  for (size_t t = 0; t < size + kRunLength; ++t) {
    run += (t < size ? a[t] * b[t] : 0) -
           (t >= kRunLength ? a[t - kRunLength] * b[t - kRunLength] : 0);
    squares += run * run;
  }
  return squares / kRunLength;
}

std::array<double, 2> SumSharedSquares(const double* a, const double* b, size_t size) {
  return HWY_DYNAMIC_DISPATCH(SumSharedSquaresImpl)(a, b, size);
}

void ComputeDots(const DotTable& table) { HWY_DYNAMIC_DISPATCH(ComputeDotsImpl)(table); }

Powers SumPowers(std::span<const double> x) { return HWY_DYNAMIC_DISPATCH(SumPowersImpl)(x); }

void ComputeLocalMeans(std::span<const double> x, size_t reach, bool squared, double* out) {
  HWY_DYNAMIC_DISPATCH(ComputeLocalMeansImpl)(x, reach, squared, out);
}

}  // namespace lagcorr::internal
#endif
