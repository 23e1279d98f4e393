// A simulated market with known answers.

#ifndef LAGCORR_EXAMPLES_LIVE_MARKET_H_
#define LAGCORR_EXAMPLES_LIVE_MARKET_H_

#include <array>
#include <chrono>
#include <cstdint>
#include <random>
#include <span>
#include <vector>

#include "lagcorr/sampler.h"

namespace market {

// Three groups move together: shares, bonds and metals. Two things are planted, to be found in the
// log returns at a step of one second:
//   - FUTURE leads INDEX, and with it BANKS and TECH, by kLeadSeconds;
//   - GOLD and SILVER have a correlation of about 0.8 until the break, and none after it.
inline constexpr std::array kInstruments = {"FUTURE",  "INDEX",    "BANKS", "TECH",
                                            "BOND_2Y", "BOND_10Y", "GOLD",  "SILVER"};
inline constexpr int kLeadSeconds = 3;

// 2025-03-03 14:30:00 UTC.
inline constexpr lagcorr::Timestamp kOpen{std::chrono::seconds(1'741'012'200)};

struct Tick {
  lagcorr::Timestamp time;  // A whole number of milliseconds.
  int instrument;           // An index into kInstruments.
  double price;
};

class Market {
 public:
  // The same seed gives the same ticks. The break comes `break_after` seconds from kOpen.
  Market(uint64_t seed, int64_t break_after);

  // The ticks of the next second, in time order, valid until the next call. Each instrument trades
  // at its own rate, and some seconds not at all.
  std::span<const Tick> NextSecond();

 private:
  double Uniform();
  double Normal();

  std::mt19937_64 random_;
  int64_t break_after_;
  int64_t second_ = 0;
  std::array<double, kLeadSeconds> unheard_news_ = {};  // What FUTURE knows and the shares do not.
  std::array<double, kInstruments.size()> prices_ = {5850, 5840, 132, 228, 103, 111, 2890, 32};
  std::vector<Tick> ticks_;
};

}  // namespace market

#endif  // LAGCORR_EXAMPLES_LIVE_MARKET_H_
