#include "examples/live/market.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace market {
namespace {

constexpr double kVolatility = 2e-4;  // Per second.
constexpr std::array kTicksPerSecond = {8, 5, 3, 4, 3, 4, 5, 4};

}  // namespace

Market::Market(uint64_t seed, int64_t break_after) : random_(seed), break_after_(break_after) {}

// The standard library's distributions differ between its implementations; its engines do not.
double Market::Uniform() { return static_cast<double>(random_() >> 11) * 0x1p-53; }

double Market::Normal() {
  const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
  return radius * std::cos(2 * std::numbers::pi * Uniform());
}

std::span<const Tick> Market::NextSecond() {
  const double news = Normal();
  const double old_news = std::exchange(unheard_news_[second_ % kLeadSeconds], news);
  const double rates = -0.4 * news + 0.9 * Normal();
  const double metals = Normal();
  const double silver = second_ < break_after_ ? metals : Normal();
  const std::array common = {2.5 * news,  2 * old_news, old_news,     1.3 * old_news,
                             1.5 * rates, 2 * rates,    2.2 * metals, 2.2 * silver};

  ticks_.clear();
  for (int i = 0; i < std::ssize(kInstruments); ++i) {
    prices_[i] *= std::exp(kVolatility * (common[i] + Normal()) / std::hypot(2, 1));
    for (int chance = 0; chance < 2 * kTicksPerSecond[i]; ++chance) {
      if (Uniform() < 0.5) continue;
      const std::chrono::milliseconds offset(1 + random_() % 1000);
      const double price = prices_[i] * (1 + 0.1 * kVolatility * Normal());
      ticks_.push_back(
          {kOpen + std::chrono::seconds(second_) + offset, i, std::round(price * 1e4) / 1e4});
    }
  }
  std::ranges::stable_sort(ticks_, {}, &Tick::time);
  ++second_;
  return ticks_;
}

}  // namespace market
