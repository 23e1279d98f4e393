#ifndef LAGCORR_LIB_CORE_STREAM_H_
#define LAGCORR_LIB_CORE_STREAM_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "lagcorr/accumulator.h"
#include "lib/core/folder.h"
#include "lib/core/pair_cache.h"
#include "lib/core/readout.h"
#include "lib/core/row_ring.h"
#include "lib/core/shape.h"
#include "lib/core/sums.h"

namespace lagcorr::internal {

// What an Accumulator holds. Arguments here are already checked, and running out of memory throws.
//
// Rows go into a ring. A growing window folds them into its sums when a block has gathered, and a
// rolling one only when it is read.
class Stream {
 public:
  explicit Stream(const Options& options);

  static const Stream& Of(const Accumulator& accumulator) { return *accumulator.stream_; }
  static Accumulator Wrap(std::unique_ptr<Stream> stream) { return Accumulator(std::move(stream)); }

  const Options& options() const { return options_; }
  int64_t rows_pushed() const { return ring_.end(); }
  Team& team() { return folder_.team(); }

  void Push(const double* rows, size_t count);

  // These need two rows. An undefined correlation is NaN, except in a report.
  double Correlation(size_t lag, int leader, int follower);
  void WriteCorrelations(std::span<double> out);
  void Write(Report& report);
  Report NewReport() const { return writer_.NewReport(); }

  // If this throws, the results of the stream are unchanged.
  void Append(const Stream& later);

  // Takes over series from a stream that is like this new one in all else. See SelectSeries.
  void Select(const Stream& from, std::span<const int> sources);

  // In checkpoint.cc.
  std::string Serialize() const;
  static absl::StatusOr<std::unique_ptr<Stream>> Deserialize(std::string_view bytes, int threads,
                                                             int64_t memory_limit);

 private:
  void Store(const double* rows, size_t count);
  void CatchUp();
  std::vector<double> KeptRows() const { return ring_.View().CopyLast(shape_.kept_rows); }

  // Sums of every row of a growing window, whether or not they have been folded yet.
  Sums CurrentSums() const;

  // Makes `rows` the ring's only rows, and the last of `total`.
  void ReplaceRing(std::span<const double> rows, int64_t total);

  Options options_;
  Shape shape_;
  Folder folder_;
  RowRing ring_;
  Sums sums_;
  std::vector<double> head_;  // A growing window's first max_lag rows, for Append.
  size_t head_rows_ = 0;
  std::vector<double> held_row_;
  PairCache pairs_;
  ReportWriter writer_;
};

}  // namespace lagcorr::internal

#endif  // LAGCORR_LIB_CORE_STREAM_H_
