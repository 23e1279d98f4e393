#ifndef LAGCORR_LIB_CORE_ROW_CLOCK_H_
#define LAGCORR_LIB_CORE_ROW_CLOCK_H_

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <deque>

#include "lib/base/assertion.h"

namespace lagcorr::internal {

// In nanoseconds, of which there may be more than a Duration holds.
inline uint64_t Since(std::chrono::sys_time<std::chrono::nanoseconds> earlier,
                      std::chrono::sys_time<std::chrono::nanoseconds> later) {
  return static_cast<uint64_t>(later.time_since_epoch().count()) -
         static_cast<uint64_t>(earlier.time_since_epoch().count());
}

// The times of a stream's newest rows, for a window that goes by the clock.
class RowClock {
 public:
  // `length` is the window's span or half-life, in the unit of the times.
  RowClock(uint64_t length, bool exponential) : length_(length), exponential_(exponential) {}

  uint64_t length() const { return length_; }

  // The next row's time, from that of the first row.
  void Push(uint64_t time) {
    while (!exponential_ && begin_ < end() && time - at(begin_).time >= length_) ++begin_;
    if (exponential_) {
      const uint64_t gap = rows_.empty() ? 0 : time - rows_.back().time;
      const double decay = std::exp2(-static_cast<double>(gap) / static_cast<double>(length_));
      weight_ = weight_ * decay + 1;
      squared_weights_ = squared_weights_ * decay * decay + 1;
    }
    rows_.push_back({time, begin_});
  }

  void Forget(int64_t before) {
    for (; first_ < std::min({before, end() - 1, exponential_ ? before : begin_}); ++first_)
      rows_.pop_front();
  }

  int64_t end() const { return first_ + std::ssize(rows_); }

  // The first row of the rolling window whose last is `row`.
  int64_t WindowBegin(int64_t row) const { return at(row).window_begin; }

  // A row's time in half-lives. The parts are kept apart, since times have more digits than a
  // double.
  struct HalfLives {
    double whole;
    double fraction;
  };
  HalfLives HalfLivesAt(int64_t row) const {
    const uint64_t whole = at(row).time / length_;
    return {static_cast<double>(whole),
            static_cast<double>(at(row).time % length_) / static_cast<double>(length_)};
  }

  // Of all rows, with the newest weighing 1.
  double weight() const { return weight_; }
  double effective_rows() const { return weight_ * weight_ / squared_weights_; }

 private:
  struct Row {
    uint64_t time;
    int64_t window_begin;
  };

  const Row& at(int64_t row) const {
    LAGCORR_ASSERT(row >= first_ && row < end());
    return rows_[row - first_];
  }

  uint64_t length_;
  bool exponential_;
  std::deque<Row> rows_;
  int64_t first_ = 0;
  int64_t begin_ = 0;
  double weight_ = 0;
  double squared_weights_ = 0;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_ROW_CLOCK_H_
