#include "lib/kernels/deviations.h"

#include <algorithm>
#include <atomic>

#include "lib/kernels/buffer.h"
#include "lib/kernels/settle.h"
#include "lib/kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lib/kernels/deviations.cc"
#include <hwy/foreach_target.h>

#include "lib/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lagcorr::internal::HWY_NAMESPACE {
namespace {

// One vector of columns, down the rows from `begin` to `end`.
template <bool kWeighted>
HWY_INLINE bool DeviateStrip(const Deviations& job, size_t begin, size_t end, size_t column,
                             size_t lanes) {
  const Vector anchors = LoadUpTo(lanes, job.anchors + column);
  const Vector one = Splat(1);
  Vector weights = Splat(0);
  Vector sums = Splat(0);
  Vector squares = Splat(0);
  auto all_usable = Usable(one);
  const size_t ahead = std::max<size_t>((end - begin) * job.stride, kAhead);
  for (size_t t = begin; t < end; ++t) {
    FetchSoon(job.rows + t * job.stride + column + ahead);
    const Vector values = LoadUpTo(lanes, job.rows + t * job.stride + column);
    const auto usable = Usable(values);
    all_usable = hn::And(all_usable, usable);
    Vector deviations = hn::IfThenElseZero(usable, values - anchors);
    if constexpr (kWeighted) {
      const Vector root = hn::IfThenElseZero(usable, Splat(job.roots[t]));
      deviations = deviations * root;
      weights = hn::MulAdd(root, root, weights);
      sums = hn::MulAdd(root, deviations, sums);
    } else {
      weights = weights + hn::IfThenElseZero(usable, one);
      sums = sums + deviations;
    }
    squares = hn::MulAdd(deviations, deviations, squares);
    StoreUpTo(lanes, deviations, job.out + t * job.stride + column);
  }
  AddUpTo(lanes, one, weights, job.weights + column);
  AddUpTo(lanes, one, sums, job.sums + column);
  AddUpTo(lanes, one, squares, job.squares + column);
  return hn::AllTrue(Tag(), all_usable);
}

template <bool kWeighted>
bool DeviateRows(const Deviations& deviations) {
  const Deviations job = deviations;              // A copy, which no store can change.
  const size_t band = job.stride <= 64 ? 32 : 8;  // Few enough streams for the prefetcher.
  bool complete = true;
  for (size_t begin = 0; begin < job.count; begin += band) {
    const size_t end = std::min(begin + band, job.count);
    size_t column = 0;
    for (; column + kLanes <= job.columns; column += kLanes) {
      complete &= DeviateStrip<kWeighted>(job, begin, end, column, kLanes);
    }
    if (column < job.columns) {
      complete &= DeviateStrip<kWeighted>(job, begin, end, column, job.columns - column);
    }
  }
  return complete;
}

constexpr size_t kMostFoldedColumns = 16;

// Fills the vectors of a narrow input by taking kLanes rows at a time as one long row.
bool DeviateFolded(const Deviations& job) {
  const size_t k = job.columns;
  double anchors[kMostFoldedColumns * kLanes];
  double totals[3][kMostFoldedColumns * kLanes] = {};
  for (size_t i = 0; i < kLanes; ++i) std::copy_n(job.anchors, k, anchors + i * k);
  const bool complete =
      DeviateRows<false>({job.rows, job.count / kLanes, k * kLanes, k * kLanes, anchors, nullptr,
                          job.out, totals[0], totals[1], totals[2]});
  for (size_t i = 0; i < kLanes; ++i) {
    for (size_t column = 0; column < k; ++column) {
      job.weights[column] += totals[0][i * k + column];
      job.sums[column] += totals[1][i * k + column];
      job.squares[column] += totals[2][i * k + column];
    }
  }
  Deviations rest = job;
  rest.count = job.count % kLanes;
  rest.rows += (job.count - rest.count) * k;
  rest.out += (job.count - rest.count) * k;
  return DeviateRows<false>(rest) && complete;
}

bool DeviatePlainly(const Deviations& job) {
  if (job.roots != nullptr) return DeviateRows<true>(job);
  const bool fold = job.columns % kLanes != 0 && job.stride <= kMostFoldedColumns && job.count > 64;
  return fold ? DeviateFolded(job) : DeviateRows<false>(job);
}

// Plain totals of more rows than this can drift, since equal values round the same way each time.
constexpr size_t kPlainRows = 4096;
constexpr size_t kSettledColumns = 64;

// Up to kSettledColumns columns from `column`, with their totals settled every kPlainRows rows.
bool DeviateAndSettle(const Deviations& job, size_t column) {
  const size_t k = std::min(kSettledColumns, job.columns - column);
  double settled[3 * kSettledColumns] = {};
  double recent[3 * kSettledColumns] = {};
  bool complete = true;
  for (size_t row = 0; row < job.count; row += kPlainRows) {
    const size_t at = row * job.stride + column;
    complete &=
        DeviatePlainly({job.rows + at, std::min(kPlainRows, job.count - row), k, job.stride,
                        job.anchors + column, job.roots == nullptr ? nullptr : job.roots + row,
                        job.out + at, recent, recent + k, recent + 2 * k});
    Settle(settled, recent, 3 * k);
  }
  for (size_t i = 0; i < k; ++i) {
    job.weights[column + i] += settled[i];
    job.sums[column + i] += settled[k + i];
    job.squares[column + i] += settled[2 * k + i];
  }
  return complete;
}

}  // namespace

bool AllUsableImpl(const double* values, size_t count) {
  auto usable = Usable(Splat(0));
  // One core reads memory twice as fast in several places at once.
  constexpr size_t kStreams = 4;
  constexpr size_t kLine = 8;
  const size_t part = count / (kStreams * kLine) * kLine;
  for (size_t at = 0; at < part; at += kLine) {
    LAGCORR_UNROLL for (size_t stream = 0; stream < kStreams; ++stream) {
      const double* line = values + stream * part + at;
      if (at + kAhead < part) FetchSoon(line + kAhead);
      LAGCORR_UNROLL for (size_t j = 0; j < kLine; j += kLanes) {
        usable = hn::And(usable, Usable(Load(line + j)));
      }
    }
  }
  for (size_t at = kStreams * part; at < count; at += kLanes) {
    usable = hn::And(usable, Usable(LoadUpTo(count - at, values + at)));
  }
  return hn::AllTrue(Tag(), usable);
}

bool ComputeDeviationsImpl(const Deviations& job) {
  if (job.count <= kPlainRows) return DeviatePlainly(job);
  bool complete = true;
  for (size_t column = 0; column < job.columns; column += kSettledColumns) {
    complete &= DeviateAndSettle(job, column);
  }
  return complete;
}

void MakeTermsImpl(const RowTerms& terms) {
  const RowTerms job = terms;  // A copy, which no store can change.
  const size_t k = job.columns;
  const hn::RebindToUnsigned<Tag> words;
  for (size_t i = 0; i < k; i += kLanes) {
    const Vector anchors = LoadUpTo(k - i, job.anchors + i);
    auto bit = hn::Set(words, uint64_t{1} << job.first_bit);
    auto bits = hn::Zero(words);
    for (size_t t = 0; t < job.rows; ++t, bit = hn::Add(bit, bit)) {
      const Vector values = LoadUpTo(k - i, job.values + t * job.stride + i);
      const auto usable = Usable(values);
      const Vector deviations = hn::IfThenElseZero(usable, values - anchors);
      const Vector root =
          hn::IfThenElseZero(usable, Splat(job.roots == nullptr ? 1 : job.roots[t]));
      double* const out = job.terms + 3 * k * t + i;
      StoreUpTo(k - i, root * deviations, out);
      StoreUpTo(k - i, root * deviations * deviations, out + k);
      StoreUpTo(k - i, root, out + 2 * k);
      if (job.roots != nullptr)
        StoreUpTo(k - i, hn::IfThenElseZero(usable, Splat(1)), job.ones + k * t + i);
      bits = hn::Or(bits, hn::IfThenElseZero(hn::RebindMask(words, usable), bit));
    }
    // Lanes past the last column change nothing.
    const auto wanted = hn::IfThenElseZero(hn::FirstN(words, k - i), bits);
    hn::StoreU(hn::Or(hn::LoadU(words, job.presence + i), wanted), words, job.presence + i);
  }
}

}  // namespace lagcorr::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lagcorr::internal {

HWY_EXPORT(AllUsableImpl);
HWY_EXPORT(ComputeDeviationsImpl);
HWY_EXPORT(MakeTermsImpl);

void MakeTerms(const RowTerms& rows) { HWY_DYNAMIC_DISPATCH(MakeTermsImpl)(rows); }

bool AllUsable(const double* values, size_t count) {
  if (count > kShortRun) return HWY_DYNAMIC_DISPATCH(AllUsableImpl)(values, count);
  return std::all_of(values, values + count,
                     [](double x) { return std::abs(x) <= kLargestUsable; });
}

bool AllUsable(const double* values, size_t count, ThreadPool& pool) {
  constexpr size_t kPiece = 1 << 18;
  if (count <= kPiece) return AllUsable(values, count);
  std::atomic<bool> usable = true;
  pool.Run(DivideUp(count, kPiece), static_cast<double>(count), [&](size_t piece, size_t) {
    const size_t first = piece * kPiece;
    if (!AllUsable(values + first, std::min(kPiece, count - first))) usable = false;
  });
  return usable;
}

bool ComputeDeviations(const Deviations& deviations, ThreadPool& pool) {
  const size_t band_width =
      std::max<size_t>(64, RoundUp(DivideUp(deviations.columns, pool.size()), 8));
  const auto compute = [](const Deviations& job) {
    return HWY_DYNAMIC_DISPATCH(ComputeDeviationsImpl)(job);
  };
  if (deviations.columns <= band_width) return compute(deviations);
  std::atomic<bool> complete = true;
  pool.Run(DivideUp(deviations.columns, band_width), 1.0 * deviations.count * deviations.columns,
           [&](size_t task, size_t /*member*/) {
             const size_t first = task * band_width;
             Deviations band = deviations;
             band.columns = std::min(band_width, deviations.columns - first);
             band.rows += first;
             band.anchors += first;
             for (double** out : {&band.out, &band.weights, &band.sums, &band.squares})
               *out += first;
             if (!compute(band)) complete = false;
           });
  return complete;
}

}  // namespace lagcorr::internal
#endif
