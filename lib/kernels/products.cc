#include "lib/kernels/products.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "lib/base/assertion.h"
#include "lib/kernels/direct.h"
#include "lib/kernels/spectral.h"
#include "lib/kernels/targets.h"
#include "lib/kernels/transpose.h"

namespace lagcorr::internal {
namespace {

// Longer transforms than this are done one block at a time, to keep memory down.
constexpr size_t kLongestBatched = 16384;

// Longer transforms waste less on the overlap, but fall out of the cache.
size_t PreferredLength(size_t max_lag) {
  return std::bit_ceil((4 * max_lag < kLongestBatched ? 4 : 2) * (max_lag + 1));
}

size_t LongestTransform(const Multiplier::Capacity& capacity) {
  if (capacity.max_lag < kFewestSpectralLags) return 0;
  return std::min(PreferredLength(capacity.max_lag),
                  std::bit_ceil(capacity.rows + capacity.max_lag));
}

size_t OperandsSize(const Multiplier::Capacity& capacity) {
  const size_t direct = DirectScratchSize(capacity.columns, capacity.max_lag);
  const size_t length = LongestTransform(capacity);
  if (length == 0) return direct;
  size_t blocks = DivideUp(capacity.rows, length - capacity.max_lag);
  if (length <= kLongestBatched) blocks += blocks * 3 / 8 + 2;  // For two sides, or two parts.
  return std::max(direct, 2 * RoundUp(capacity.columns * blocks * length, 8));
}

size_t TilesSize(const Multiplier::Capacity& capacity) {
  const size_t pairs =
      std::min(capacity.columns, kInvertedRows) * std::min(capacity.columns, kSpectralPanel);
  return capacity.threads * (RoundUp(LongestTransform(capacity) * pairs, 8) + Buffer::kSlack);
}

// The two cost models, in cycles of a core that starts two vector multiply-adds in each.

double DirectCycles(const Products& p, size_t lanes) {
  const double lags = static_cast<double>(p.max_lag) + (p.symmetric() ? 0.6 : 1);
  const auto rows = static_cast<double>(p.rows);
  if (IsNarrow(p, lanes)) return (lags + 1) * rows * p.leaders.columns * p.leaders.columns / lanes;
  const auto vectors =
      static_cast<double>(RoundUp(p.leaders.columns, 4) * DivideUp(p.followers.columns, lanes));
  return lags * (rows + 6) * std::max(0.55 * vectors, 4.0);
}

double SpectralCycles(const Products& p, const SpectralShape& shape, size_t lanes) {
  const auto transform = [&](size_t points) { return (std::bit_width(points) + 2.0) / lanes; };
  const auto size = static_cast<double>(shape.column_size());
  const auto panels = static_cast<double>(DivideUp(p.leaders.columns, kSpectralPanel));
  const double leaders = p.leaders.columns * (shape.two_sided ? (panels + 1) / (2 * panels) : 1);
  const double vectors = leaders * static_cast<double>(DivideUp(p.followers.columns, lanes));
  const double pairs = leaders * static_cast<double>(p.followers.columns);
  const auto columns = static_cast<double>(p.leaders.columns + p.followers.columns);
  return size * (columns * transform(shape.length) + 3) + size * std::max(1.3 * vectors, 3.0) +
         static_cast<double>(shape.length) *
             (std::max(pairs, 8.0) * (transform(shape.points) + 0.2) + 10);
}

}  // namespace

size_t Multiplier::PreferredRows(size_t columns, size_t max_lag) {
  if (max_lag < kFewestSpectralLags) return kDirectRows * std::clamp<size_t>(256 / columns, 4, 16);
  // Enough blocks to pay for the inverse, but few enough for a panel to stay in the cache.
  const size_t length = PreferredLength(max_lag);
  const size_t blocks = length <= kLongestBatched ? std::max<size_t>(2048 / length, 8) : 1;
  return blocks * (length - max_lag);
}

double Multiplier::BytesNeeded(const Capacity& capacity) {
  return 8.0 * static_cast<double>(OperandsSize(capacity) + TilesSize(capacity) +
                                   LongestTransform(capacity));
}

Multiplier::Multiplier(const Capacity& capacity)
    : longest_transform_(LongestTransform(capacity)),
      twiddles_(MakeTwiddles(longest_transform_)),
      operands_(OperandsSize(capacity)),
      tiles_(TilesSize(capacity)),
      pool_(capacity.threads) {
  ChosenInstructionSet();  // Chooses now, and not on the tick path.
}

// The best shape that fits, unless the direct method is allowed and is better.
std::optional<SpectralShape> Multiplier::PlanSpectral(std::span<const Products> parts,
                                                      Method method) const {
  const Products& p = parts.front();
  const size_t lanes = ChosenInstructionSet().lanes;
  std::optional<SpectralShape> best;
  double least = method == Method::kFastest ? 0 : std::numeric_limits<double>::infinity();
  for (const Products& part : parts) least += DirectCycles(part, lanes);
  for (const bool two_sided : {false, true}) {
    if (method == (two_sided ? Method::kSpectral : Method::kTwoSided)) continue;
    if (two_sided && !p.symmetric()) continue;
    const size_t too_short = std::max<size_t>(2, p.max_lag * (two_sided ? 3 : 1));
    for (size_t length = longest_transform_; length > too_short; length /= 2) {
      const SpectralShape shape(length, two_sided, parts);
      const size_t size = RoundUp(p.leaders.columns * shape.column_size(), 8) +
                          p.followers.columns * shape.column_size();
      const double cycles = SpectralCycles(p, shape, lanes);
      if (size > operands_.size() || cycles >= least) continue;
      best = shape;
      least = cycles;
    }
  }
  return best;
}

size_t Multiplier::Add(std::span<const Products> parts, Method method) {
  const Products& p = parts.front();
  const size_t pairs = p.leaders.columns * p.followers.columns;
  if (pairs == 0) return 0;
  LAGCORR_ASSERT(p.followers.columns <= p.out_stride);
  const bool many_rows =
      std::ranges::any_of(parts, [](const Products& part) { return part.rows >= kFewRows; });
  const bool may_transform = method == Method::kFastest ? many_rows : method >= Method::kSpectral;
  const std::optional<SpectralShape> shape =
      may_transform ? PlanSpectral(parts, method) : std::nullopt;
  size_t additions = 0;
  if (shape) {
    const SpectralScratch scratch = {twiddles_.data(), operands_.data(), tiles_.data(),
                                     tiles_.size() / pool_.size()};
    AddSpectralProducts(parts, *shape, scratch, pool_);
    additions = shape->groups;
    ++spectral_jobs_;
  } else if (may_transform && parts.size() > 1) {  // Perhaps they fit one at a time.
    for (const Products& part : parts) additions += Add(part, method);
    return additions;
  } else {
    for (const Products& part : parts) {
      const bool plain = method == Method::kPlain || (part.rows <= 2 && pairs <= 16);
      plain ? AddPlainProducts(part) : AddDirectProducts(part, operands_.data(), pool_);
      additions += plain ? part.rows : DivideUp(part.rows, kDirectRows);
    }
  }
  if (p.symmetric() && (shape || many_rows)) {
    MirrorUpperTriangle(p.out, p.leaders.columns, p.out_stride, pool_);
  }
  return additions;
}

}  // namespace lagcorr::internal
