#include "cli/watch_focus.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_join.h"
#include "lib/io/text/count.h"

namespace lagcorr::cli {
namespace {

constexpr size_t kMostVerdicts = 200'000;

// Each --pair is tested at every row.
constexpr size_t kMostPairs = 10'000;

absl::StatusOr<std::vector<SeriesPair>> FindPairs(std::span<const std::string> flags,
                                                  std::span<const std::string> names) {
  std::vector<SeriesPair> pairs;
  std::set<std::pair<int, int>> seen;
  absl::Status miss;
  for (const std::string& flag : flags) {
    const std::vector<std::string> sides = io::SplitNames(flag);
    const absl::StatusOr<std::vector<int>> firsts = io::FindNames({"pair"}, sides[0], names);
    const absl::StatusOr<std::vector<int>> seconds = io::FindNames({"pair"}, sides[1], names);
    miss.Update(firsts.status());
    miss.Update(seconds.status());
    if (!firsts.ok() || !seconds.ok()) continue;
    if (pairs.size() + firsts->size() * seconds->size() > kMostPairs) {
      return absl::ResourceExhaustedError("--pair chooses more than the limit of " +
                                          io::Count(kMostPairs, "pair") +
                                          "; try --target or --top");
    }
    for (const int first : *firsts) {
      for (const int second : *seconds) {
        if (first != second && seen.insert(std::minmax(first, second)).second)
          pairs.push_back({first, second});
      }
    }
  }
  if (pairs.empty() && !miss.ok()) return miss;
  return pairs;
}

// Each pair at lag 0, and at its lead in either direction if that is a link.
absl::StatusOr<SearchResult> TestPairs(const WatchSettings& settings, const Snapshot& snapshot) {
  const std::vector<std::string>& names = snapshot.names();
  const absl::StatusOr<std::vector<SeriesPair>> pairs = FindPairs(settings.input.pairs, names);
  if (!pairs.ok()) return pairs.status();
  SearchResult result;
  result.pairs = std::ssize(*pairs);
  for (const auto [first, second] : *pairs) {
    const absl::StatusOr<PairLinks> links = snapshot.FindPairLinks(names[first], names[second]);
    if (!links.ok()) return links.status();
    for (const Link* tested : {&links->together, &links->first_leads, &links->second_leads}) {
      Link link = *tested;
      link.adjusted_p_value = std::min(1.0, link.p_value * static_cast<double>(result.pairs));
      if (tested != &links->together && !link.significant()) continue;
      // The window's own figure, where the rows that it holds are only its newest.
      const absl::StatusOr<double> correlation =
          snapshot.Correlation(link.lag, names[link.leader], names[link.follower]);
      if (!correlation.ok()) continue;
      link.correlation = *correlation;
      result.matches.push_back(link);
    }
  }
  std::ranges::stable_sort(result.matches, {}, &Link::adjusted_p_value);
  if (settings.top && *settings.top < std::ssize(result.matches))
    result.matches.resize(*settings.top);
  return result;
}

}  // namespace

NameFilter::NameFilter(const WatchSettings& settings) : settings_(settings) {
  std::vector<std::string> texts = settings.input.columns;
  for (size_t i = 0; i < settings.input.pairs.size() && settings.input.columns.empty(); ++i) {
    std::ranges::copy(io::SplitNames(settings.input.pairs[i]), std::back_inserter(texts));
  }
  for (const std::string& text : texts) entries_.push_back({text, io::NamePattern(text)});
}

absl::Status NameFilter::CheckSaved(const Snapshot& saved) const {
  const std::vector<std::string>& columns = settings_.input.columns;
  const std::vector<std::string>& names = saved.names();
  if (columns.empty() || columns == names) return absl::OkStatus();
  const bool chosen = std::ranges::all_of(names, [&](const std::string& name) {
    return std::ranges::any_of(entries_,
                               [&](const Entry& entry) { return entry.pattern.Matches(name); });
  });
  if (chosen && !std::ranges::is_permutation(columns, names)) return absl::OkStatus();
  return absl::FailedPreconditionError("it has --columns " + absl::StrJoin(names, ","));
}

absl::Status NameFilter::Prepare(Service& service) {
  const std::shared_ptr<const Snapshot> saved = service.Latest();
  for (const std::string& name : saved->names()) {
    if (absl::Status status = service.ReleaseSeries(name); !status.ok()) return status;
  }
  const std::vector<std::string>& columns = settings_.input.columns;
  for (size_t i = 0; i < columns.size(); ++i) {
    Entry& entry = entries_[i];
    if (entry.text.empty() || std::ranges::count(columns, entry.text) > 1) {
      return io::BadCall("--columns must name each series once, but has '", entry.text, "'");
    }
    const bool is_saved = saved->Find(entry.text).ok();
    const bool is_pattern = entry.text.find('*') != std::string::npos ||
                            std::ranges::any_of(saved->names(), [&](const std::string& name) {
                              return entry.pattern.Matches(name);
                            });
    if (is_pattern && !is_saved) continue;
    if (const auto added = service.AddSeries(entry.text); !added.ok()) return added.status();
    entry.added = !is_saved;
  }
  return absl::OkStatus();
}

bool NameFilter::Admits(std::string_view name, Service& service) {
  if (entries_.empty()) return true;
  if (const auto known = verdicts_.find(name); known != verdicts_.end()) return known->second;
  bool admitted = false;
  for (Entry& entry : entries_) {
    if (!entry.pattern.Matches(name, /*any_case=*/settings_.input.columns.empty())) continue;
    // It has turned out to be a metric, and no whole name.
    if (entry.added && !entry.seen && name != entry.text)
      service.RemoveSeries(entry.text).IgnoreError();
    admitted = entry.seen = true;
  }
  if (verdicts_.size() == kMostVerdicts) verdicts_.clear();
  if (name.size() <= 512) verdicts_.emplace(name, admitted);
  return admitted;
}

std::string NameFilter::AbsentNames(const std::string& span) const {
  std::vector<std::string> others;
  others.reserve(verdicts_.size());
  for (const auto& [name, admitted] : verdicts_) others.push_back(name);
  std::vector<std::string> absent;
  for (const Entry& entry : entries_) {
    if (entry.seen) continue;
    const std::vector<std::string> nearest = io::NearestNames(entry.text, others);
    absent.push_back("'" + entry.text + "'" +
                     (nearest.empty() ? "" : " (did you mean " + nearest[0] + "?)"));
  }
  if (absent.empty()) return "";
  return span + " had no tick for " + absl::StrJoin(absent, " or ") + " of " +
         (settings_.input.columns.empty() ? "--pair" : "--columns");
}

absl::StatusOr<Focus> FindFocus(const WatchSettings& settings, const Snapshot& snapshot,
                                const Window& window) {
  Focus focus;
  if (settings.target) {
    const absl::StatusOr<std::vector<int>> found =
        io::FindNames({"target"}, *settings.target, snapshot.names());
    if (!found.ok()) return found.status();
    focus.target = found->front();
    if (found->size() > 1)
      focus.note = "--target matches several series, so the first is taken: " +
                   snapshot.names()[*focus.target];
  }
  absl::StatusOr<SearchResult> result =
      settings.input.pairs.empty()
          ? snapshot.Search(
                {.target = focus.target, .top = settings.top.value_or(SearchOptions().top)})
          : TestPairs(settings, snapshot);
  // Too few rows or series, or a target that stands still for now, give no matches.
  if (!result.ok() && !absl::IsFailedPrecondition(result.status())) return result.status();
  if (result.ok()) focus.result = *std::move(result);
  if (focus.result.rows == 0)
    focus.result.rows =
        window.rows() > 0 ? std::min(window.rows(), snapshot.rows()) : snapshot.rows();
  return focus;
}

}  // namespace lagcorr::cli
