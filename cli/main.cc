#include <unistd.h>

#include <csignal>
#include <new>
#include <string>
#include <vector>

#include "cli/command.h"
#include "cli/console.h"
#include "lagcorr/version.h"
#include "lib/io/read/format.h"

namespace lagcorr::cli {
namespace {

absl::Status Run(const std::vector<std::string>& arguments) {
  const absl::StatusOr<Command> command = ParseCommand(arguments);
  if (!command.ok()) return command.status();
  write::Output out(STDOUT_FILENO);
  switch (command->action) {
    case Action::kReport:
      return RunReport(*command);
    case Action::kRolling:
      return RunRolling(*command);
    case Action::kWatch:
      return RunWatch(*command);
    case Action::kHelp:
      out << HelpText();
      break;
    case Action::kVersion:
      out << "lagcorr " << kVersion << " (kernel: " << KernelName() << ")\n";
      break;
  }
  return FlushResults(out);
}

}  // namespace
}  // namespace lagcorr::cli

int main(int argc, char** argv) {
  // A closed pipe or a file size limit then shows as an error from write, so `watch` can still
  // save.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  absl::Status status;
  try {
    status = lagcorr::cli::Run({argv + 1, argv + argc});
  } catch (const std::bad_alloc&) {
    status = absl::ResourceExhaustedError("out of memory; try fewer --columns or --lags");
  }
  if (status.ok() || absl::IsCancelled(status)) return 0;
  lagcorr::cli::Note(std::string(status.message()));
  return lagcorr::io::IsBadCall(status) ? 2 : 1;
}
