#ifndef LAGCORR_LIB_CORE_WEIGHTS_H_
#define LAGCORR_LIB_CORE_WEIGHTS_H_

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <vector>

namespace lagcorr::internal {

// The weight of each row. Shrinking old sums a little at every step would round them every time, so
// new rows grow instead: row t weighs 2^(t / half_life - epoch). Now and then the epoch, a whole
// number, moves up, which scales the sums by a power of two and so loses nothing.
class Weights {
 public:
  // A half-life of 0 gives every row a weight of 1. root_decay() takes ages below `ages`.
  Weights(double half_life, size_t ages) : half_life_(half_life) {
    if (equal()) return;
    root_decays_.resize(ages);
    for (size_t age = 0; age < ages; ++age) root_decays_[age] = Root(-static_cast<int64_t>(age), 0);
  }

  bool equal() const { return half_life_ == 0; }
  double half_life() const { return half_life_; }

  // The square root of a row's weight.
  double Root(int64_t row, double epoch) const {
    if (equal()) return 1;
    const auto t = static_cast<double>(row);
    const double quotient = t / half_life_;
    const double rest = std::fma(-quotient, half_life_, t) / half_life_;
    return std::exp2((quotient - epoch) / 2) * std::exp2(rest / 2);
  }

  double Of(int64_t row, double epoch) const {
    const double root = Root(row, epoch);
    return root * root;
  }

  // Root(t - age) / Root(t).
  double root_decay(size_t age) const { return equal() ? 1 : root_decays_[age]; }

  // An epoch in which `row` weighs from about 1 to 65,536: the current one, if it will do.
  double EpochFor(int64_t row, double current) const {
    if (equal()) return 0;
    const double exponent = static_cast<double>(row) / half_life_;
    return exponent - current < 16 ? current : std::floor(exponent);
  }

  // The share of its weight that a row loses in `rows` steps.
  double Loss(double rows) const {
    return equal() ? 0 : -std::expm1(-std::numbers::ln2 * rows / half_life_);
  }

  // With the newest of n rows weighing 1: their total weight, less that of all pairs at `lag`.
  // Written as two positive terms, because the difference can be far smaller than the total.
  double Unpaired(int64_t n, size_t lag) const {
    const auto apart = static_cast<double>(lag);
    if (equal() || lag == 0) return apart;
    const double paired = Loss(static_cast<double>(n) - apart);
    return ((1 - paired) * Loss(apart) + Loss(apart / 2) * paired) / Loss(1);
  }

 private:
  double half_life_;
  std::vector<double> root_decays_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_WEIGHTS_H_
