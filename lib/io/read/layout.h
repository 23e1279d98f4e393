// Where the header and the data are, among the titles and notes at the top of a delimited file.

#ifndef LAGCORR_LIB_IO_READ_LAYOUT_H_
#define LAGCORR_LIB_IO_READ_LAYOUT_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "lib/io/read/headings.h"

namespace lagcorr::io::input {

struct TopRow {
  int64_t line = 0;
  std::string text;
  std::vector<std::string> cells;  // At least one.
  bool comment = false;
};

struct Layout {
  int64_t first_line = 1;  // Of the data.
  std::vector<Heading> headings;
  size_t fewest_cells = 0;  // A row may leave out the empty columns that end the others.
  std::vector<std::vector<std::string>> header_rows;
  std::vector<std::string> notes;
};

// `rows` are the first of a file, blank ones included.
absl::StatusOr<Layout> FindLayout(std::span<const TopRow> rows, char delimiter,
                                  std::optional<int> header_rows);

}  // namespace lagcorr::io::input

#endif  // LAGCORR_LIB_IO_READ_LAYOUT_H_
