#include "tests/support/nasty_rows.h"

#include <cmath>
#include <limits>
#include <numbers>

namespace lagcorr::testing {

double Random::Normal() {
  const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
  return radius * std::cos(2 * std::numbers::pi * Uniform());
}

std::vector<double> Noise(size_t count, uint64_t seed) {
  Random random(seed);
  std::vector<double> values(count);
  for (double& value : values) value = random.Normal();
  return values;
}

NastyRows::NastyRows(int series, bool holes, int spell, uint64_t seed)
    : random_(seed), holes_(holes), spell_(spell), manners_(series) {
  for (Manner& manner : manners_) Change(manner);
}

void NastyRows::Change(Manner& manner) {
  manner.kind = random_.Below(9);
  manner.walk = 0;
  if (random_.OneIn(2)) manner.level = random_.Pick({0.0, 0.0, 9.45, 1e9, -1e10, 1e15});
  if (random_.OneIn(2)) manner.scale = random_.Pick({1.0, 1.0, 1e-9, 1e-3, 1e8});
  if (random_.OneIn(30)) manner.scale = random_.Pick({1e-120, 1e120});
  manner.missing_share = holes_ ? random_.Pick({0.0, 0.0, 0.0, 0.01, 0.2, 0.9, 1.0}) : 0;
}

double NastyRows::Value(Manner& manner, double shared) {
  const double noise = shared + random_.Normal();
  switch (manner.kind) {
    case 0:
      return manner.level;
    case 1:
      return manner.level + manner.scale * (manner.walk += noise);
    case 2:
      return manner.level + manner.scale * ((manner.walk += 1000) + noise);
    case 3:
      return manner.level + manner.scale * (random_.OneIn(40) ? 1e15 : noise);
    case 4:
      return manner.level + manner.scale * 0.1 * static_cast<double>(row_ % 3);
    case 5:
      return manner.level + manner.scale * noise * std::exp2(manner.walk -= 0.5);
    default:
      return manner.level + manner.scale * noise;
  }
}

std::vector<double> NastyRows::Next(size_t rows) {
  using Limits = std::numeric_limits<double>;
  std::vector<double> values;
  for (; rows > 0; --rows, ++row_) {
    const double shared = random_.Normal();
    for (Manner& manner : manners_) {
      if (random_.OneIn(spell_)) Change(manner);
      const bool missing = random_.Uniform() < manner.missing_share;
      values.push_back(missing
                           ? random_.Pick({Limits::quiet_NaN(), -Limits::infinity(), Limits::max()})
                           : Value(manner, shared));
    }
  }
  return values;
}

}  // namespace lagcorr::testing
