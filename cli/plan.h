// From flags to the library's options, and from its errors back to flags.

#ifndef LAGCORR_CLI_PLAN_H_
#define LAGCORR_CLI_PLAN_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "cli/command.h"
#include "lagcorr/options.h"
#include "lib/io/write/findings.h"

namespace lagcorr::cli {

inline constexpr int kDefaultLags = 10;

// Every option but the number of series. `spacing` is needed if the window is a duration.
absl::StatusOr<Options> PlanOptions(const Command& command, std::optional<absl::Duration> spacing);

// The same error, with the library's fields called by their flags. Passing the memory limit is a
// bad call.
absl::Status InFlags(const absl::Status& status);

// Leaves the time of the last row for the caller to fill in.
write::Subject MakeSubject(const Command& command, const Window& window,
                           std::vector<std::string> names, std::optional<absl::Duration> step);

}  // namespace lagcorr::cli

#endif  // LAGCORR_CLI_PLAN_H_
