#ifndef LAGCORR_CLI_KEPT_ROWS_H_
#define LAGCORR_CLI_KEPT_ROWS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "absl/time/time.h"
#include "cli/settings.h"

namespace lagcorr::cli {

// The newest rows of the input, for what cannot be had from sums.
class KeptRows {
 public:
  struct Rows {
    std::vector<absl::Time> times;
    std::vector<double> values;
  };

  // Keeps those of a rolling window, or of one that goes by the `clock`, and at most `most`.
  KeptRows(const Options& options, std::optional<TimeWindow> clock, int64_t most)
      : series_(options.series),
        most_(options.window.rows() > 0 ? std::min(most, options.window.rows()) : most),
        span_(clock && !clock->exponential() ? absl::FromChrono(clock->length())
                                             : absl::InfiniteDuration()),
        memory_limit_(options.memory_limit) {}

  absl::Status Append(std::span<const absl::Time> times, std::span<const double> values) {
    while (!times.empty()) {
      if (blocks_.empty() || blocks_.back().values.size() >= kBlockValues) {
        if (absl::Status status = StartBlock(); !status.ok()) return status;
      }
      Rows& block = blocks_.back();
      const size_t count =
          std::min<size_t>(times.size(), (kBlockValues - block.values.size() - 1) / series_ + 1);
      block.times.insert(block.times.end(), times.begin(), times.begin() + count);
      block.values.insert(block.values.end(), values.begin(), values.begin() + count * series_);
      times = times.subspan(count);
      values = values.subspan(count * series_);
      rows_ += static_cast<int64_t>(count);
    }
    return absl::OkStatus();
  }

  // Each block is let go as it is copied, so this takes little more memory. Call it once.
  Rows Take() {
    Rows all;
    all.times.reserve(std::min(rows_, most_));
    all.values.reserve(std::min(rows_, most_) * series_);
    const absl::Time newest = blocks_.empty() ? absl::Time() : blocks_.back().times.back();
    for (; !blocks_.empty(); blocks_.pop_front()) {
      const Rows& block = blocks_.front();
      for (size_t row = 0; row < block.times.size(); ++row) {
        if (rows_-- > most_ || newest - block.times[row] >= span_) continue;
        all.times.push_back(block.times[row]);
        all.values.insert(all.values.end(), &block.values[row * series_],
                          &block.values[row * series_] + series_);
      }
    }
    return all;
  }

 private:
  static constexpr size_t kBlockValues = 1 << 16;

  absl::Status StartBlock() {
    while (blocks_.size() > 1 &&
           (rows_ - std::ssize(blocks_.front().times) >= most_ ||
            blocks_.back().times.back() - blocks_.front().times.back() >= span_)) {
      rows_ -= std::ssize(blocks_.front().times);
      blocks_.pop_front();
    }
    // Blocks of one size take the place of those that were let go.
    Rows& block = blocks_.emplace_back();
    block.times.reserve(kBlockValues / series_ + 1);
    block.values.reserve(kBlockValues + series_);
    if (8 * std::min(rows_, most_) * series_ <= memory_limit_) return absl::OkStatus();
    return absl::ResourceExhaustedError(
        "the rows do not fit in --memory-limit; raise that, or use --window or fewer --columns");
  }

  int64_t series_;
  int64_t most_;
  absl::Duration span_;
  int64_t memory_limit_;
  int64_t rows_ = 0;  // In the blocks, the oldest of which may have some that are no longer wanted.
  std::deque<Rows> blocks_;
};

// --method, which sets `spearman`.
inline Flag MethodFlag(bool& spearman) {
  static constexpr std::string_view kMethods[] = {"pearson", "spearman"};
  return {"--method", "NAME", "pearson (the default), or spearman for ranks",
          [&spearman](Argument& a) { spearman = a.Choice(kMethods) == 1; }};
}

// Refuses --half-life, for `what` cannot weigh rows.
inline absl::Status CheckEqualWeights(const Settings& settings, const std::string& what) {
  if (!settings.window || !settings.window->exponential) return absl::OkStatus();
  return absl::InvalidArgumentError(
      what + " gives every row the same weight; use --window in place of --half-life");
}

// For Subject::clock_window.
inline std::string DescribeClockWindow(std::optional<TimeWindow> window) {
  if (!window) return "";
  return (window->exponential() ? "half-life " : "the last ") +
         write::DescribeDuration(absl::FromChrono(window->length()));
}

}  // namespace lagcorr::cli

#endif  // LAGCORR_CLI_KEPT_ROWS_H_
