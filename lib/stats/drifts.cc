#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "lagcorr/analysis.h"
#include "lagcorr/options.h"

namespace lagcorr {
namespace {

// For a random walk, n * (1 - r(1)) stays under 14 in 95% of samples, however long (Dickey and
// Fuller). A long series that fails that test misleads just as much when r(1) is close to 1.
bool Wanders(double lag_1_correlation, double n) {
  const double r = lag_1_correlation;
  return r > 0.98 || (r > 0.85 && n * (1 - r) < 14);
}

// How one series goes from each of its values to the next, across any gaps.
class Steps {
 public:
  void Add(double value) {
    if (!IsUsable(value)) return;
    if (count_++ == 0) origin_ = last_ = value;
    rises_ += value > last_;
    if (value < last_) ++(value >= 0 && value < last_ / 2 ? restarts_ : falls_);
    sum_ += value - origin_;
    squares_ += (value - origin_) * (value - origin_);
    squared_steps_ += (value - last_) * (value - last_);
    last_ = value;
  }

  bool wanders() const {
    const auto n = static_cast<double>(count_);
    const double squared_deviations = squares_ - sum_ * (sum_ / n);
    return squared_deviations > 0 && Wanders(1 - squared_steps_ / (2 * squared_deviations), n);
  }

  bool has_fallen() const { return falls_ > 0; }

  // Ten rises for each restart keep noise, and a sawtooth of a few steps, from passing for this.
  bool only_rises() const { return falls_ == 0 && rises_ >= 10 * (restarts_ + 1); }

 private:
  int64_t count_ = 0;
  int64_t rises_ = 0;
  int64_t restarts_ = 0;  // Falls to under half, as when a counter starts again from 0.
  int64_t falls_ = 0;     // All other falls.
  double origin_ = 0;     // The first value, from which the sums are measured.
  double last_ = 0;
  double sum_ = 0;
  double squares_ = 0;
  double squared_steps_ = 0;
};

}  // namespace

std::vector<Drift> FindDrifts(const Report& report, std::span<const double> rows) {
  const size_t k = report.series();
  // A series whose values are mostly apart has too few pairs at lag 1 to be judged by them.
  std::vector<char> has_lag_1(k);
  for (int i = 0; i < report.series() && report.max_lag() > 0; ++i)
    has_lag_1[i] = static_cast<char>(4 * report.pair_count(1, i, i) >= report.pair_count(0, i, i));

  // Once any other has fallen, its rows have no more to tell.
  std::vector<Steps> steps(k);
  std::vector<size_t> open(k);
  std::iota(open.begin(), open.end(), 0);
  for (size_t at = 0; !open.empty() && at + k <= rows.size(); at += k) {
    for (const size_t i : open) steps[i].Add(rows[at + i]);
    if (at % (64 * k) == 0)
      std::erase_if(open, [&](size_t i) { return has_lag_1[i] != 0 && steps[i].has_fallen(); });
  }
  std::vector<Drift> drifts;
  for (int i = 0; i < report.series(); ++i) {
    if (report.zero_variance(i)) continue;
    const bool wanders = has_lag_1[i] != 0
                             ? Wanders(report.correlation(1, i, i), report.effective_n(1, i, i))
                             : steps[i].wanders();
    if (wanders || steps[i].only_rises()) drifts.push_back({i, steps[i].only_rises()});
  }
  return drifts;
}

}  // namespace lagcorr
