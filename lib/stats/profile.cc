#include "lib/stats/profile.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "lib/kernels/columns.h"

namespace lagcorr::internal {
namespace {

constexpr int kMostCycles = 3;        // Such as the hour, the day and the week.
constexpr size_t kFewestRepeats = 2;  // Of a cycle within the rows.
constexpr int64_t kQuietRows = 3;     // Before an event, for it to start a run.
constexpr size_t kLongestReach = 64;

// How many rows on each side of a row are local to it.
size_t LocalReach(size_t rows) {
  return std::clamp<size_t>(static_cast<size_t>(std::sqrt(rows) / 2), 12, kLongestReach);
}

struct ColumnCopy {
  size_t column;
  double* to;
};

// A few rows at a time, which stay in the cache from one column to the next.
void CopyColumns(const Columns& columns, std::span<const ColumnCopy> copies) {
  constexpr size_t kRows = 16;
  for (size_t begin = 0; begin < columns.rows && !copies.empty(); begin += kRows) {
    const size_t end = std::min(begin + kRows, columns.rows);
    for (size_t t = end; t < std::min(end + kRows, columns.rows); ++t)
      __builtin_prefetch(&columns.at(t, copies[0].column));
    for (const auto [column, to] : copies) {
      for (size_t t = begin; t < end; ++t) to[t] = columns.at(t, column);
    }
  }
}

// The sieve of Eratosthenes.
std::vector<size_t> PrimesUpTo(size_t most) {
  std::vector<size_t> primes;
  std::vector<char> has_factor(most + 1);
  for (size_t number = 2; number <= most; ++number) {
    if (has_factor[number] != 0) continue;
    primes.push_back(number);
    for (size_t multiple = number * number; multiple <= most; multiple += number)
      has_factor[multiple] = 1;
  }
  return primes;
}

// Takes from each value the mean of those at the same point in the cycle.
void TakeOffCycle(size_t period, std::span<double> x) {
  std::vector<double> sums(period);
  std::vector<double> counts(period);
  for (size_t t = 0, phase = 0; t < x.size(); ++t, phase = phase + 1 == period ? 0 : phase + 1) {
    sums[phase] += x[t];
    counts[phase] += !IsGap(x[t]);
  }
  for (size_t t = 0, phase = 0; t < x.size(); ++t, phase = phase + 1 == period ? 0 : phase + 1) {
    if (!IsGap(x[t])) x[t] -= sums[phase] / counts[phase];
  }
}

// Events are rare if the kurtosis is above 8, as with a tenth of the rows or fewer.
void FindEvents(const Powers& powers, Profile& profile) {
  if (powers.fourths * powers.count < 8 * powers.squares * powers.squares) return;
  const int sign = powers.cubes > 0 ? 1 : -1;
  const double usual_size = powers.absolute_cubes / powers.squares;
  size_t contrary = 0;
  int64_t last = -kQuietRows - 1;
  for (int64_t t = 0; t < std::ssize(profile.values); ++t) {
    const double size = profile.values[t] * sign / usual_size;
    contrary += size < -0.25;
    if (size < 0.4) continue;
    if (t - last > kQuietRows) profile.events.push_back(t);
    last = t;
  }
  if (contrary <= profile.events.size() / 20) {
    profile.event_sign = sign;
  } else {
    profile.events.clear();
  }
}

}  // namespace

// Each of two rows is in the other's mean if they are within reach, and their two means overlap.
double LocalMeanEcho(size_t rows, size_t lag) {
  const auto width = static_cast<double>(2 * LocalReach(rows) + 1);
  const double overlap = std::max(width - static_cast<double>(lag), 0.0) / width;
  return (overlap - (lag <= LocalReach(rows) ? 2 : 0)) / (width - 1);
}

const Profile& Profiles::Of(const Tile& surprises, size_t column) {
  const std::optional<Profile>& kept = entries_[surprises.series(column)].profile;
  return kept ? *kept : *Of(surprises, {&column, 1})[0];
}

std::vector<const Profile*> Profiles::Of(const Tile& surprises, std::span<const size_t> columns) {
  std::vector<const Profile*> profiles;
  std::vector<Profile*> fresh;
  std::vector<ColumnCopy> copies;
  for (size_t at = 0; at < columns.size(); ++at) {
    std::optional<Profile>& profile = entries_[surprises.series(columns[at])].profile;
    if (!profile) {
      profile = {NewArray(), NewArray(), NewArray()};
      profile->memory = surprises.memory(columns[at]);
      fresh.push_back(&*profile);
      copies.push_back({columns[at], profile->values.data()});
    }
    profiles.push_back(&*profile);
    // Columns that share their cache lines are copied in one pass.
    if (at + 1 < columns.size() && columns[at + 1] / kColumnGroup == columns[at] / kColumnGroup)
      continue;
    CopyColumns(surprises.columns(), copies);
    for (Profile* each : fresh) Complete(*each);
    fresh.clear();
    copies.clear();
  }
  return profiles;
}

const double* Profiles::Surprises(const Tile& surprises, size_t column) {
  std::span<double>& copy = entries_[surprises.series(column)].surprises;
  if (copy.empty()) {
    copy = NewArray();
    const ColumnCopy one = {column, copy.data()};
    CopyColumns(surprises.columns(), {&one, 1});
  }
  return copy.data();
}

void Profiles::KeepOnly(int first, int last) {
  std::erase_if(entries_, [&](const auto& named) {
    const auto& [series, entry] = named;
    if (series >= first && series <= last) return false;
    if (!entry.surprises.empty()) unused_.push_back(entry.surprises);
    if (const auto& profile = entry.profile)
      unused_.insert(unused_.end(),
                     {profile->values, profile->local_variance, profile->autocorrelation});
    return true;
  });
}

// Each array lies between gaps, for the local means. Ever more are set aside at once, since large
// pages are quicker to start, and those that are never used cost nothing.
std::span<double> Profiles::NewArray() {
  constexpr size_t kMargin = kLongestReach + kLocalMargin;
  if (unused_.empty()) {
    const size_t stride = RoundUp(rows_ + 2 * kMargin, kColumnGroup) | kColumnGroup;
    const size_t count = storage_.empty() ? 6 : 48;
    double* const block = storage_.emplace_back(count * stride).data();
    for (size_t i = count; i-- > 0;) unused_.emplace_back(block + i * stride + kMargin, rows_);
  }
  const std::span<double> array = unused_.back();
  unused_.pop_back();
  std::fill_n(array.data() - kMargin, kMargin, kGap);
  std::fill_n(array.data() + rows_, kMargin, kGap);
  return array;
}

// The period whose multiples hold the most autocorrelation, or 0 if none holds more than chance.
// In noise, that at lag l has a variance of (n - l) / n^2. Rare events move it in jumps instead,
// one for each two events that fall that far apart, and three such jumps are still chance.
size_t Profiles::FindPeriod(std::span<const double> autocorrelation, const Powers& powers) {
  constexpr double kLeastScore = 4.5;
  const size_t n = autocorrelation.size();
  // After each prime, a lag holds the sum over its multiples by that prime and those before it.
  multiples_.assign(autocorrelation.begin(), autocorrelation.end());
  double* const sums = multiples_.data();
  for (const size_t prime : primes_) {
    for (size_t lag = (n - 1) / prime; lag >= 2; --lag) sums[lag] += sums[lag * prime];
  }
  const double jump = powers.fourths / (powers.squares * powers.squares);
  const auto rows = static_cast<double>(n);
  size_t best = 0;
  double best_score = kLeastScore;
  for (size_t period = 2; period <= n / kFewestRepeats; ++period) {
    const double sum = sums[period] - 3 * jump;
    // The pairs come to at least n (n - period) / (2 period), which settles nearly every period.
    const auto length = static_cast<double>(period);
    if (sum * std::abs(sum) * rows * 2 * length <= best_score * best_score * (rows - length))
      continue;
    const size_t repeats = (n - 1) / period;
    const size_t pairs = repeats * n - repeats * (repeats + 1) / 2 * period;
    const double score = sum * rows / std::sqrt(pairs);
    if (score > best_score) {
      best = period;
      best_score = score;
    }
  }
  return best;
}

// From a profile whose values are the surprises as they are.
void Profiles::Complete(Profile& profile) {
  const size_t n = rows_;
  if (!self_products_) {
    self_products_.emplace(n);
    primes_ = PrimesUpTo(n / 2);
  }
  const std::span<double> values = profile.values;
  double* const local_mean = profile.local_variance.data();  // Its memory is free until the end.
  ComputeLocalMeans(values, LocalReach(n), /*squared=*/false, local_mean);
  for (size_t t = 0; t < n; ++t) values[t] -= local_mean[t];  // kGap - 0 is still kGap.
  profile.fitted_share = 1 / static_cast<double>(2 * LocalReach(n) + 1);

  Powers powers = {};
  for (int cycles = 0;; ++cycles) {
    powers = SumPowers(values);
    if (powers.squares <= 1e-6 * powers.count) {  // Nothing is left but rounding.
      std::ranges::fill(values, kGap);
      std::ranges::fill(profile.local_variance, 0);
      std::ranges::fill(profile.autocorrelation, 0);
      return;
    }
    self_products_->Compute(values, 1 / powers.squares, profile.autocorrelation);
    const size_t period = cycles < kMostCycles ? FindPeriod(profile.autocorrelation, powers) : 0;
    if (period == 0) break;
    TakeOffCycle(period, values);
    profile.fitted_share += (1 - profile.fitted_share) * std::min(period / powers.count, 0.9);
  }
  ComputeLocalMeans(values, LocalReach(n), /*squared=*/true, profile.local_variance.data());
  profile.squares = powers.squares;
  FindEvents(powers, profile);
}

}  // namespace lagcorr::internal
