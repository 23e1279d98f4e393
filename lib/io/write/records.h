// Results for programs to read: JSON and CSV.

#ifndef LAGCORR_LIB_IO_WRITE_RECORDS_H_
#define LAGCORR_LIB_IO_WRITE_RECORDS_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lagcorr/batch.h"
#include "lagcorr/report.h"
#include "lib/io/write/findings.h"
#include "lib/io/write/output.h"

namespace lagcorr::write {

struct Counter {
  std::string name;
  int64_t value = 0;
};

// One object on one line. Any `counters` go under the key "ticks".
void WriteJson(const Findings& findings, Output& out, std::span<const Counter> counters = {});

// Writes the table time,leader,follower,lag,correlation, one report at a time.
class HistoryCsv {
 public:
  // Each pair is written in both directions. No pairs means all those of two different series, or a
  // lone series with itself.
  HistoryCsv(std::span<const std::string> names, std::vector<SeriesPair> pairs, int max_lag);

  // The header goes before the first report. `time` must need no quoting.
  void Write(std::string_view time, const Report& report, Output& out);

 private:
  void WritePair(const Report& report, int first, int second, Output& out);
  void WriteDirection(const Report& report, int leader, int follower, Output& out);

  std::vector<SeriesPair> pairs_;
  std::vector<std::string> name_fields_;  // These and the lags end with their comma.
  std::vector<std::string> lag_fields_;
  std::string line_start_;
  size_t time_size_ = 0;  // How much of line_start_ is the time and its comma; 0 before the header.
};

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_RECORDS_H_
