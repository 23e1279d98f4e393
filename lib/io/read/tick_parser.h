#ifndef LAGCORR_LIB_IO_READ_TICK_PARSER_H_
#define LAGCORR_LIB_IO_READ_TICK_PARSER_H_

#include <memory>
#include <span>
#include <string_view>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "lib/io/read/format.h"

namespace lagcorr::io {

struct ParsedTick {
  absl::Time time;
  std::string_view name;  // Valid UTF-8 and not empty. It may hold control characters.
  double value = 0;       // NaN where the line says that it is missing.
};

// Reads a live feed a line at a time, and never looks ahead. A line is CSV, with or without a
// header, or a JSON object. It holds a time, a name and a value in any order, or a time and the
// values of several series.
class TickParser {
 public:
  explicit TickParser(Format format = {});
  TickParser(TickParser&&) noexcept;
  TickParser& operator=(TickParser&&) noexcept;
  ~TickParser();

  // The ticks on the feed's next line, given without its "\n". There are none on a header, a
  // comment or a blank line. They and their names last until the next call.
  //
  // An error starts with "line N", counting these calls, holds no control character, and concerns
  // that line only: go on with the next. The exception is one for which IsBadCall holds (the header
  // lacks a column that `format` names), after which no line can succeed. A line longer than
  // kMaxLineBytes is an error, so the caller need keep only one byte more than that of it.
  absl::StatusOr<std::span<const ParsedTick>> Parse(std::string_view line);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace lagcorr::io

#endif  // LAGCORR_LIB_IO_READ_TICK_PARSER_H_
