#include "lib/io/read/silences.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "lib/io/read/cells/timestamp.h"
#include "lib/io/text/count.h"

namespace lagcorr::io {

using input::SpellDuration;

std::string SuggestStep(absl::Duration typical_gap) {
  for (absl::Duration step = absl::Microseconds(1); step < absl::Seconds(1); step *= 10) {
    if (typical_gap <= step) return SpellDuration(step);
  }
  for (const int seconds : {1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 21'600}) {
    // A few missed samples should not tip the choice to the next size.
    if (typical_gap <= absl::Seconds(seconds) * 1.05) return SpellDuration(absl::Seconds(seconds));
  }
  return SpellDuration(std::max(absl::Floor(typical_gap, absl::Hours(24)), absl::Hours(24)));
}

void Silences::StartStep(absl::Time time) {
  const absl::Time before =
      std::exchange(step_end_, absl::UnixEpoch() + absl::Ceil(time - absl::UnixEpoch(), step_));
  if (before == absl::InfinitePast()) return;
  // Long intervals are rounded to 10 bits, so that there are few kinds of them.
  const auto steps = static_cast<uint64_t>((step_end_ - before) / step_);
  const int dropped = std::max(static_cast<int>(std::bit_width(steps)) - 10, 0);
  ++intervals_[static_cast<int64_t>(steps >> dropped << dropped)];
  ++count_;
}

int64_t Silences::UsualSteps() const {
  int64_t seen = 0;
  for (const auto& [steps, count] : intervals_) {
    if (seen += count; 2 * seen >= count_) return steps;
  }
  return 1;
}

std::optional<Message> Silences::AdviseOnSessions() const {
  const int64_t usual = UsualSteps();
  int64_t rows = 1;
  int64_t silent_rows = 0;
  int64_t stretches = 0;
  int64_t longest = 0;
  for (const auto& [steps, count] : intervals_) {
    rows += count * (steps > gap_limit_ + 1 ? 1 : steps);
    // A weekend among days, a night among hours, or a long outage among seconds.
    const bool stretch =
        steps >= 100 * usual || (steps >= 3 * usual && steps * step_ > absl::Minutes(30) &&
                                 (usual == 1 || steps >= 20 * usual));
    if (!stretch || steps > gap_limit_ + 1) continue;
    silent_rows += count * (steps - 1);
    stretches += count;
    longest = steps;
  }
  if (10 * silent_rows < rows) return std::nullopt;
  const Message fault(
      100 * silent_rows / rows, "% of the rows come from ",
      Count(stretches, stretches == 1 ? "stretch" : "stretches"),
      " in which every series was silent, and hold no new value; to leave them out, ");
  // Ending a session at each weekend would lose every Monday's change.
  if (step_ >= absl::Hours(24) && usual == 1)
    return Message(fault, "give a file of daily rows, with no ", Field{"step"});
  const absl::Duration gap =
      std::max(std::min(longest * step_ / 4, absl::Minutes(30)), usual * step_);
  return Message(fault, "add ", Field{"session_gap", SuggestStep(gap)}, ", or give the hours with ",
                 Field{"session"});
}

std::optional<Message> Silences::AdviseOnStep() const {
  const int64_t usual = UsualSteps();
  if (usual < 8 || count_ < 5) return std::nullopt;
  const std::string spacing = SuggestStep(usual * step_);
  return Message(Field{"step", SpellDuration(step_)},
                 " is far below the spacing of the data, which has a tick about every ", spacing,
                 ", so most rows only repeat old values; try ", Field{"step", spacing},
                 ", or lagcorr ticks, which needs no grid");
}

}  // namespace lagcorr::io
