#include "lib/kernels/products.h"

#include <algorithm>
#include <bit>

#include "lib/kernels/direct.h"
#include "lib/kernels/elementwise.h"
#include "lib/kernels/spectral.h"
#include "lib/kernels/targets.h"

namespace lagcorr::internal {
namespace {

// With fewer lags than this the direct method always wins.
constexpr size_t kFewestSpectralLags = 3;

// Longer transforms waste less on the overlap, but fall out of the cache.
size_t PreferredLength(size_t max_lag) {
  return std::bit_ceil((max_lag < 4096 ? 4 : 2) * (max_lag + 1));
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
  const SpectralShape shape(length, capacity.max_lag, capacity.rows);
  return std::max(direct, 2 * RoundUp(capacity.columns * shape.column_size(), 8));
}

size_t TilesSize(const Multiplier::Capacity& capacity) {
  const size_t length = LongestTransform(capacity);
  if (length == 0) return 0;
  const SpectralShape shape(length, capacity.max_lag, capacity.rows);
  return capacity.threads * (shape.tile_size(capacity.columns) + Buffer::kSlack);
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
  const auto vectors =
      static_cast<double>(p.leaders.columns * DivideUp(p.followers.columns, lanes));
  const auto pairs = static_cast<double>(p.leaders.columns * p.followers.columns);
  const auto columns = static_cast<double>(p.leaders.columns + p.followers.columns);
  return size * (columns * transform(shape.length) + 3) + size * std::max(1.15 * vectors, 3.0) +
         static_cast<double>(shape.length) * (std::max(pairs, 8.0) * transform(shape.points) + 10);
}

}  // namespace

size_t Multiplier::PreferredRows(size_t columns, size_t max_lag) {
  if (max_lag < kFewestSpectralLags) return kDirectRows * std::clamp<size_t>(256 / columns, 4, 16);
  // Enough blocks to pay for the inverse, but few enough for a panel to stay in the cache.
  const size_t length = PreferredLength(max_lag);
  const size_t blocks = length <= 16384 ? std::max<size_t>(2048 / length, 8) : 1;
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
      team_(capacity.threads) {
  ChosenInstructionSet();  // Chooses now, and not on the tick path.
}

Multiplier::Plan Multiplier::PlanSpectral(const Products& p) const {
  const size_t lanes = ChosenInstructionSet().lanes;
  Plan best;
  for (size_t length = longest_transform_; length > p.max_lag && length >= 4; length /= 2) {
    const SpectralShape shape(length, p.max_lag, p.rows);
    const size_t size = RoundUp(p.leaders.columns * shape.column_size(), 8) +
                        p.followers.columns * shape.column_size();
    if (size > operands_.size()) continue;
    const double cycles = SpectralCycles(p, shape, lanes);
    if (best.length == 0 || cycles < best.cycles) best = {length, cycles};
  }
  return best;
}

size_t Multiplier::Add(const Products& p, Method method) {
  if (p.rows == 0 || p.leaders.columns == 0 || p.followers.columns == 0) return 0;
  const bool few_rows = p.rows < kFewRows;
  const bool tiny = p.rows <= 2 && p.leaders.columns * p.followers.columns <= 16;
  if (method == Method::kPlain || (method != Method::kSpectral && tiny)) {
    AddPlainProducts(p);
    return p.rows;
  }
  Plan plan;
  if (method == Method::kSpectral || (method == Method::kFastest && !few_rows)) {
    plan = PlanSpectral(p);
    if (method == Method::kFastest && plan.cycles > DirectCycles(p, ChosenInstructionSet().lanes)) {
      plan = {};
    }
  }
  size_t additions = DivideUp(p.rows, kDirectRows);
  if (plan.length == 0) {
    AddDirectProducts(p, operands_.data(), team_);
    if (few_rows) return additions;
  } else {
    const SpectralShape shape(plan.length, p.max_lag, p.rows);
    AddSpectralProducts(
        p, shape, {twiddles_.data(), operands_.data(), tiles_.data(), tiles_.size() / team_.size()},
        team_);
    additions = shape.groups;
  }
  if (p.symmetric()) MirrorUpperTriangle(p.out, p.leaders.columns, p.out_stride);
  return additions;
}

}  // namespace lagcorr::internal
