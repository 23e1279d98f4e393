// What the command line asks for, and the functions that carry it out. Their errors speak of flags;
// InvalidArgument means a bad call, and any other code bad data.

#ifndef LAGCORR_CLI_COMMAND_H_
#define LAGCORR_CLI_COMMAND_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "lagcorr/options.h"
#include "lib/io/read/read_rows.h"

namespace lagcorr::cli {

enum class Action { kReport, kRolling, kWatch, kHelp, kVersion };
enum class OutputFormat { kText, kJson, kHtml };

// The argument of --window or --half-life.
struct Extent {
  bool exponential = false;
  double rows = 0;  // Unless it is a duration.
  std::optional<absl::Duration> duration = {};
  std::string flag = {};  // As typed, for messages: "--window 5m".
};

struct Command {
  Action action = Action::kHelp;
  std::vector<std::string> paths;  // At least one.
  io::ReadOptions input;

  std::optional<int> lags;
  std::optional<Extent> extent;
  int threads = 1;
  int64_t memory_limit = kDefaultMemoryLimit;

  std::optional<OutputFormat> format;
  bool covariance = false;
  std::optional<int64_t> every;
  std::vector<std::string> pairs;  // Each as typed: "A,B".

  absl::Duration lateness;
  std::optional<absl::Duration> stale_after;
  std::optional<std::string> checkpoint;
};

// `arguments` leaves out the name of the program.
absl::StatusOr<Command> ParseCommand(std::span<const std::string> arguments);

std::string HelpText();

// The argument of --transform that gives `transform`.
std::string TransformName(Transform transform);

absl::Status RunReport(const Command& command);
absl::Status RunRolling(const Command& command);
absl::Status RunWatch(const Command& command);

}  // namespace lagcorr::cli

#endif  // LAGCORR_CLI_COMMAND_H_
