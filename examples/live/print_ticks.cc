// Prints the simulated market as CSV, with the correlation break halfway through.

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <string>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/time/time.h"
#include "examples/live/market.h"

namespace {

constexpr char kUsage[] = R"(usage: print_ticks [--seconds N] [--speed X] [--seed N]
  --seconds N   how much market time to print (1200)
  --speed X     market seconds per real second, from 0.001 (by default, no waiting)
  --seed N      which market (1)
)";

struct Flags {
  uint32_t seconds = 1200;
  double speed = 0;
  uint64_t seed = 1;
};

bool Parse(const std::string& flag, const char* value, Flags& flags) {
  if (flag == "--seconds") return absl::SimpleAtoi(value, &flags.seconds);
  if (flag == "--speed") return absl::SimpleAtod(value, &flags.speed) && flags.speed >= 0.001;
  return flag == "--seed" && absl::SimpleAtoi(value, &flags.seed);
}

}  // namespace

int main(int argc, char** argv) {
  Flags flags;
  for (int i = 1; i < argc; i += 2) {
    if (i + 1 == argc || !Parse(argv[i], argv[i + 1], flags)) {
      std::fputs(kUsage, stderr);
      return 2;
    }
  }
  market::Market market(flags.seed, flags.seconds / 2);
  const auto start = std::chrono::steady_clock::now();
  std::puts("time,symbol,price");
  for (uint32_t second = 0; second < flags.seconds; ++second) {
    for (const market::Tick& tick : market.NextSecond()) {
      if (flags.speed > 0) {
        std::fflush(stdout);
        std::this_thread::sleep_until(start + (tick.time - market::kOpen) / flags.speed);
      }
      const std::string time = absl::FormatTime(
          "%Y-%m-%dT%H:%M:%E3SZ", absl::FromUnixNanos(tick.time.time_since_epoch().count()),
          absl::UTCTimeZone());
      const char* symbol = market::kInstruments[tick.instrument];
      if (std::printf("%s,%s,%.4f\n", time.c_str(), symbol, tick.price) < 0) return 1;
    }
  }
  return std::fflush(stdout) == 0 ? 0 : 1;
}
