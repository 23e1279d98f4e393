// The strongest pairs' correlation over time.

#ifndef LAGCORR_LIB_IO_WRITE_TIMELINE_H_
#define LAGCORR_LIB_IO_WRITE_TIMELINE_H_

#include <cstdint>
#include <cstdio>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "lagcorr/analysis.h"
#include "lib/io/write/findings.h"

namespace lagcorr::write {

struct Timeline {
  struct Trace {
    Lead lead;                         // The pair, and the lag that is followed.
    std::vector<double> correlations;  // One for each time; NaN where undefined.
  };
  std::vector<std::string> times;  // Of evenly spaced rows, from the first full window to the last.
  std::vector<Trace> traces;
};

// Which pairs are strongest is known only at the end of the input, which may be a pipe. So the rows
// wait in a nameless file under $TMPDIR, and memory stays the same however many there are.
class RowSpool {
 public:
  explicit RowSpool(int series);

  // A failure is kept for Trace to report.
  void Append(std::span<const absl::Time> times, std::span<const double> values);

  // Follows up to six of the pairs in `findings`, which must come from the same rows. There are no
  // traces if the window never moves. Call it once, after the last Append.
  absl::StatusOr<Timeline> Trace(const Findings& findings,
                                 const std::function<std::string(absl::Time)>& format_time);

 private:
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  using Visitor = std::function<absl::Status(int64_t row, absl::Time, std::span<const double>)>;

  void Fail();
  absl::Status Replay(int64_t rows, const Visitor& visit);  // From row 1.
  absl::StatusOr<std::vector<Lead>> LeadsAfter(int64_t rows, const Findings& findings);

  size_t series_;
  int64_t rows_ = 0;
  std::unique_ptr<std::FILE, Closer> file_;
  absl::Status status_;
};

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_TIMELINE_H_
