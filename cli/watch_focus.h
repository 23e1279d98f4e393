// Which series `watch` follows, and which of their pairs it shows.

#ifndef LAGCORR_CLI_WATCH_FOCUS_H_
#define LAGCORR_CLI_WATCH_FOCUS_H_

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/live.h"
#include "lagcorr/search.h"
#include "lib/io/text/names.h"

namespace lagcorr::cli {

struct WatchSettings : LiveSettings {
  std::optional<OutputFormat> format;
  std::optional<int64_t> every;
  std::optional<std::string> target;
  std::optional<int> top;

  // Whether it shows some matches in place of the whole report.
  bool focused() const { return target || top || !input.pairs.empty(); }
};

// Lets in the names that --columns chooses, or failing that --pair, as they come.
class NameFilter {
 public:
  explicit NameFilter(const WatchSettings& settings);

  // Refuses the series of a checkpoint that --columns would not have given.
  absl::Status CheckSaved(const Snapshot& saved) const;

  // Adds the plain names of --columns in their order, and keeps them. Any other series may go.
  absl::Status Prepare(Service& service);

  bool Admits(std::string_view name, Service& service);

  // A note on the entries that have let nothing in during `span`, or "" if there are none.
  std::string AbsentNames(const std::string& span) const;

 private:
  struct Entry {
    std::string text;
    io::NamePattern pattern;
    bool added = false;  // As a series, in case it is a whole name.
    bool seen = false;
  };

  const WatchSettings& settings_;
  std::vector<Entry> entries_;
  std::map<std::string, bool, std::less<>> verdicts_;  // Of recent names.
};

// The matches of --pair, --target or --top in one snapshot. Fails with InvalidArgument while a name
// matches no series.
struct Focus {
  SearchResult result;
  std::optional<int> target;
  std::string note;  // If --target matches several series.
};
absl::StatusOr<Focus> FindFocus(const WatchSettings& settings, const Snapshot& snapshot,
                                const Window& window);

}  // namespace lagcorr::cli

#endif  // LAGCORR_CLI_WATCH_FOCUS_H_
