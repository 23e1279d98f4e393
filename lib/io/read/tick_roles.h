#ifndef LAGCORR_LIB_IO_READ_TICK_ROLES_H_
#define LAGCORR_LIB_IO_READ_TICK_ROLES_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "lib/io/read/cells.h"
#include "lib/io/read/format.h"
#include "lib/io/read/headings.h"

namespace lagcorr::io::input {

// The part that each cell of a live line plays.
struct Roles {
  int time = 0;
  std::optional<int> clock;  // The time of day, if `time` has only the date.
  std::optional<int> name;
  std::vector<int> values;  // One if there is a name.
};

// Works them out from a single line. There is a heading for each cell, which may have no name.
absl::StatusOr<Roles> FindRoles(std::span<const Heading> headings, Cells cells,
                                const Format& format);

}  // namespace lagcorr::io::input

#endif  // LAGCORR_LIB_IO_READ_TICK_ROLES_H_
