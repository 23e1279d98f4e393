#include "cli/plan.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "lagcorr/sampler.h"

namespace lagcorr::cli {
namespace {

absl::StatusOr<Window> PlanWindow(const Extent& extent, std::optional<absl::Duration> spacing) {
  if (!extent.duration) {
    return extent.exponential ? Window::Exponential(extent.rows)
                              : Window::Rolling(static_cast<int64_t>(extent.rows));
  }
  if (!spacing) {
    return absl::InvalidArgumentError(extent.flag + " needs evenly spaced times; add --step");
  }
  const Duration span = absl::ToChronoNanoseconds(*extent.duration);
  const Duration step = absl::ToChronoNanoseconds(*spacing);
  absl::StatusOr<Window> window =
      extent.exponential ? ExponentialWindow(span, step) : RollingWindow(span, step);
  if (window.ok() && window->rows() != 1) return window;
  return absl::InvalidArgumentError(absl::StrCat(
      extent.flag, " must cover at least ", extent.exponential ? "0.001" : "2",
      " rows, but they are ", write::DescribeDuration(*spacing), " apart; change it or --step"));
}

}  // namespace

absl::StatusOr<Options> PlanOptions(const Command& command, std::optional<absl::Duration> spacing) {
  // Whatever reads the input has already applied --missing.
  Options options = {.max_lag = command.lags.value_or(kDefaultLags),
                     .missing = Missing::kSkip,
                     .threads = command.threads,
                     .memory_limit = command.memory_limit};
  if (!command.extent) return options;
  const absl::StatusOr<Window> window = PlanWindow(*command.extent, spacing);
  if (!window.ok()) return window.status();
  options.window = *window;
  if (window->kind() != Window::Kind::kRolling || options.max_lag < window->rows()) return options;
  if (command.lags) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--lags is ", *command.lags, ", but must be below the ", window->rows(), " rows of ",
        command.extent->flag, "; use --lags ", window->rows() - 1, " or a longer window"));
  }
  options.max_lag = static_cast<int>(window->rows() - 1);
  return options;
}

absl::Status InFlags(const absl::Status& status) {
  return {absl::IsResourceExhausted(status) ? absl::StatusCode::kInvalidArgument : status.code(),
          absl::StrReplaceAll(status.message(), {{"max_lag", "--lags"},
                                                 {"memory_limit", "--memory-limit"},
                                                 {"window =", "--window ="},
                                                 {"window 0 is", "the --window or --half-life is"},
                                                 {"step is", "--step is"},
                                                 {"transform is", "--transform is"},
                                                 {"hold is", "--missing hold is"}})};
}

write::Subject MakeSubject(const Command& command, const Window& window,
                           std::vector<std::string> names, std::optional<absl::Duration> step) {
  const Transform transform = command.input.transform;
  return {.names = std::move(names),
          .window = window,
          .step = step,
          .transform = transform == Transform::kLevel ? "" : TransformName(transform),
          .fit_lags = !command.lags};
}

}  // namespace lagcorr::cli
