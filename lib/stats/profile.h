#ifndef LAGCORR_LIB_STATS_PROFILE_H_
#define LAGCORR_LIB_STATS_PROFILE_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "lib/kernels/buffer.h"
#include "lib/kernels/self_products.h"
#include "lib/kernels/series_sums.h"
#include "lib/kernels/surprises.h"
#include "lib/stats/tile.h"

namespace lagcorr::internal {

// A close look at one series' surprises, taken only once it seems to be linked to another. Each
// array has an entry for each row.
struct Profile {
  // The surprises, less their local mean and any cycle. Unrelated series can share both: a change
  // of regime, the time of day, a job that runs every hour. A gap is kGap.
  std::span<double> values;

  std::span<double> local_variance;   // Of the values around each row. 0 at a gap.
  std::span<double> autocorrelation;  // Of the values, by lag.
  double squares = 0;                 // The sum of the squared values.
  double fitted_share = 0;            // The means that were taken off, as a share of the values.
  Memory memory = {};

  // If the values are rare events that all go one way: that way as 1 or -1, and the rows in which
  // a run of them starts. Otherwise 0 and none.
  int event_sign = 0;
  std::vector<int64_t> events = {};
};

// The autocorrelation at a lag from 1 that plain noise gets from losing its local mean.
double LocalMeanEcho(size_t rows, size_t lag);

// Makes the profiles of series in tiles of surprises, and keeps them. For one thread.
class Profiles {
 public:
  explicit Profiles(size_t rows) : rows_(rows) {}

  // What these give lasts until its series is forgotten.
  const Profile& Of(const Tile& surprises, size_t column);
  std::vector<const Profile*> Of(const Tile& surprises, std::span<const size_t> columns);
  const double* Surprises(const Tile& surprises, size_t column);  // As they are, but contiguous.

  // Forgets all series but those from `first` to `last`.
  void KeepOnly(int first, int last);

 private:
  struct Entry {
    std::span<double> surprises;
    std::optional<Profile> profile;
  };

  std::span<double> NewArray();
  void Complete(Profile& profile);
  size_t FindPeriod(std::span<const double> autocorrelation, const Powers& powers);

  size_t rows_;
  std::map<int, Entry> entries_;  // By series.
  std::vector<Buffer> storage_;
  std::vector<std::span<double>> unused_;  // Arrays in storage_.
  std::optional<SelfProducts> self_products_;
  std::vector<size_t> primes_;  // Up to half the rows.
  std::vector<double> multiples_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_STATS_PROFILE_H_
