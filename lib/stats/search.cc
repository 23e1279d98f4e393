// A search keeps two short lists: the pairs with the most evidence of a link, and those with the
// largest correlation, which fill any places that are left. The worst entry of a full list is the
// bar for all later pairs, so that nearly all are settled by the kernels' sums alone.

#include "lagcorr/search.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <mutex>
#include <set>
#include <utility>

#include "lagcorr/batch.h"
#include "lagcorr/spearman.h"
#include "lib/base/error.h"
#include "lib/core/input_checks.h"
#include "lib/stats/catalogue.h"
#include "lib/stats/link_tester.h"
#include "lib/stats/tile_correlations.h"
#include "lib/stats/tile_reader.h"
#include "lib/stats/window_rows.h"
#include "lib/stats/workers.h"

namespace lagcorr {
namespace internal {
namespace {

// The least `size` of the entries that are offered.
class ShortList {
 public:
  explicit ShortList(size_t size) : size_(size) {}

  void Offer(const RankedLink& entry) {
    entries_.insert(entry);
    if (entries_.size() > size_) entries_.erase(std::prev(entries_.end()));
  }

  // The log_p that an entry must be below to get in, and at most `otherwise`.
  double Bar(double otherwise) const {
    constexpr double kTie = 1e-9;  // A tie may still get in, on its series' numbers.
    return entries_.size() < size_ ? otherwise
                                   : std::min(otherwise, entries_.rbegin()->log_p + kTie);
  }

  const std::set<RankedLink>& entries() const { return entries_; }

 private:
  size_t size_;
  std::set<RankedLink> entries_;
};

struct Job {
  const Options& options;
  const SearchOptions& search;
  TileShape shape;
  TileReader read;
};

// One thread's working space and lists.
class Searcher {
 public:
  explicit Searcher(const Job& job)
      : by_evidence(job.search.top),
        by_correlation(job.search.top),
        max_lag_(static_cast<int>(job.shape.max_lag)),
        multiplier_(job.shape),
        tester_(job.shape, multiplier_, job.read, job.search.spearman),
        correlations_(
            job.shape, multiplier_, job.options.estimator,
            std::max(job.shape.fewest_pairs, std::clamp<size_t>(job.shape.rows / 2, 2, 20))) {}

  // Both take the columns of `second` that are `wanted`, or all if that is empty. There are known
  // to be at least `pairs` in the whole search.
  void SearchSurprises(const Tile& first, const Tile& second, double pairs,
                       const std::vector<bool>& wanted = {}) {
    const double any_evidence = -std::log(pairs);
    tester_.Start(first, second);
    for (const auto& [i, j] : tester_.Candidates(by_evidence.Bar(any_evidence))) {
      if (!wanted.empty() && !wanted[j]) continue;
      const double bar = by_evidence.Bar(any_evidence);
      const LinkTester::Finding best = tester_.Best(i, j, -max_lag_, max_lag_, bar);
      if (best.log_p < bar) by_evidence.Offer(tester_.Describe(i, j, best));
    }
  }

  void SearchScores(const Tile& first, const Tile& second, const std::vector<bool>& wanted = {}) {
    correlations_.ForEachPeak(
        first, second, -by_correlation.Bar(0), [&](size_t i, size_t j, int lag, double size) {
          if (!wanted.empty() && !wanted[j]) return;
          by_correlation.Offer(
              RankedLink::Between(first.series(i), second.series(j), lag, 0, -size));
        });
  }

  ShortList by_evidence;
  ShortList by_correlation;  // Here log_p holds minus the size of the correlation.

 private:
  int max_lag_;
  TileMultiplier multiplier_;
  LinkTester tester_;
  TileCorrelations correlations_;
};

class TableSearch {
 public:
  explicit TableSearch(const Job& job)
      : job_(job),
        series_(job.options.series),
        catalogue_(job.read, series_),
        by_evidence_(job.search.top),
        by_correlation_(job.search.top) {}

  absl::StatusOr<SearchResult> Run() {
    absl::Status status = job_.search.target ? AgainstTarget() : AmongAll();
    if (!status.ok()) return status;
    absl::StatusOr<std::vector<Link>> matches = Matches();
    if (!matches.ok()) return matches.status();
    return SearchResult{*std::move(matches), catalogue_.constant(), catalogue_.Duplicates(),
                        static_cast<int64_t>(job_.shape.rows), static_cast<int64_t>(Pairs())};
  }

 private:
  // Of the series admitted so far.
  double Pairs() const {
    const auto series = static_cast<double>(catalogue_.admitted());
    return job_.search.target ? series : series * std::max(series - 1, 0.0) / 2;
  }

  // Whether `list` is full of entries that have some evidence even among this many pairs.
  static bool IsSettled(const ShortList& list, double pairs) {
    return list.Bar(-std::log(pairs)) < -std::log(pairs);
  }

  template <typename Work>
  absl::Status Share(size_t workers, const Work& work) {
    return RunWorkers(workers, [&](size_t worker) {
      Searcher searcher(job_);
      work(worker, searcher);
      const std::lock_guard lock(mutex_);
      for (const RankedLink& entry : searcher.by_evidence.entries()) by_evidence_.Offer(entry);
      for (const RankedLink& entry : searcher.by_correlation.entries())
        by_correlation_.Offer(entry);
    });
  }

  // Each tile is read once, and is done with while it is still in the cache.
  absl::Status AgainstTarget() {
    const int target = *job_.search.target;
    const TileShape alone(job_.shape.rows, 1, job_.shape.max_lag);
    Tile target_scores(alone);
    Tile target_surprises(alone);
    target_scores.Read(job_.read, target, 1);
    if (!target_scores.varies(0)) {
      const bool is_absent = target_scores.summary(0).count == 0;
      return Error(absl::StatusCode::kFailedPrecondition,
                   Message("the ", Field{"target"}, " series ",
                           is_absent ? "has no values" : "does not vary",
                           " in these rows, so nothing can be correlated with it"));
    }
    Buffer target_scratch;
    if (job_.search.spearman) target_scores.Rank();
    target_surprises.TakeSurprises(target_scores, target_scratch);
    target_scores.Standardise();

    const size_t width = job_.shape.width;
    size_t next = 0;
    return Share(
        WorkersFor(job_.options.threads, DivideUp(series_, width)),
        [&](size_t, Searcher& searcher) {
          Tile values(job_.shape);
          Tile surprises(job_.shape);
          Buffer scratch;
          std::vector<bool> wanted;
          while (true) {
            std::unique_lock lock(mutex_);  // Series must reach the catalogue in their order.
            if (next == series_) return;
            values.Read(job_.read, next, std::min(width, series_ - next));
            next += values.size();
            wanted.clear();
            for (size_t j = 0; j < values.size(); ++j) {
              wanted.push_back(values.series(j) != target && catalogue_.Admit(values, j));
            }
            const double pairs = Pairs();
            lock.unlock();

            if (std::find(wanted.begin(), wanted.end(), true) == wanted.end()) continue;
            if (job_.search.spearman) values.Rank();
            surprises.TakeSurprises(values, scratch);
            searcher.SearchSurprises(target_surprises, surprises, pairs, wanted);
            if (IsSettled(searcher.by_evidence, static_cast<double>(series_))) continue;
            values.Standardise();
            searcher.SearchScores(target_scores, values, wanted);
          }
        });
  }

  // Packs the series for which keep(tile, column) holds into tiles, and calls `finish` on each.
  template <typename Keep, typename Finish>
  std::vector<Tile> ReadAll(const Keep& keep, const Finish& finish) const {
    std::vector<Tile> tiles;
    Tile read(job_.shape.Narrowed());
    for (size_t first = 0; first < series_; first += read.size()) {
      read.Read(job_.read, first, std::min(job_.shape.Narrowed().width, series_ - first));
      for (size_t j = 0; j < read.size(); ++j) {
        if (!keep(read, j)) continue;
        if (tiles.empty() || tiles.back().size() == job_.shape.width)
          tiles.emplace_back(job_.shape);
        tiles.back().Append(read, j);
      }
    }
    for (Tile& tile : tiles) {
      if (job_.search.spearman) tile.Rank();
      finish(tile);
    }
    return tiles;
  }

  template <typename Visit>
  absl::Status ForAllPairs(const std::vector<Tile>& tiles, const Visit& visit) {
    const size_t workers = WorkersFor(job_.options.threads, tiles.size() * (tiles.size() + 1) / 2);
    return Share(workers, [&](size_t worker, Searcher& searcher) {
      ForEachTilePair(tiles.size(), worker, workers,
                      [&](size_t a, size_t b) { visit(searcher, tiles[a], tiles[b]); });
    });
  }

  // All the surprises are in memory at once, and after them, if need be, all the standard scores.
  absl::Status AmongAll() {
    std::vector<bool> admitted(series_);
    Buffer scratch;
    const auto admit = [&](const Tile& tile, size_t j) -> bool {
      return admitted[tile.series(j)] = catalogue_.Admit(tile, j);
    };
    absl::Status status =
        ForAllPairs(ReadAll(admit, [&](Tile& tile) { tile.TakeSurprises(tile, scratch); }),
                    [&](Searcher& searcher, const Tile& first, const Tile& second) {
                      searcher.SearchSurprises(first, second, std::max(Pairs(), 1.0));
                    });
    if (!status.ok() || Pairs() == 0 || IsSettled(by_evidence_, Pairs())) return status;
    const auto was_admitted = [&](const Tile& tile, size_t j) -> bool {
      return admitted[tile.series(j)];
    };
    return ForAllPairs(ReadAll(was_admitted, [](Tile& tile) { tile.Standardise(); }),
                       [](Searcher& searcher, const Tile& first, const Tile& second) {
                         searcher.SearchScores(first, second);
                       });
  }

  // Goes back to the rows of the pairs on the lists, for their exact figures.
  absl::StatusOr<std::vector<Link>> Matches() const {
    const size_t rows = job_.shape.rows;
    std::vector<double> pair_rows(2 * rows);
    const ArrayReader read_pair = {pair_rows, 2};
    PairTester tester(rows, job_.shape.max_lag, read_pair, job_.search.spearman);
    std::set<std::pair<int, int>> seen;
    std::vector<Link> matches;
    size_t with_evidence = 0;
    for (const ShortList* list : {&by_evidence_, &by_correlation_}) {
      for (RankedLink entry : list->entries()) {
        if (list == &by_evidence_ && entry.log_p >= -std::log(Pairs())) break;
        if (std::ssize(matches) == job_.search.top) break;
        if (!seen.insert(std::minmax(entry.leader, entry.follower)).second) continue;
        job_.read(entry.leader, 1, &pair_rows[0], 2);
        job_.read(entry.follower, 1, &pair_rows[1], 2);
        const Options options = {.series = 2,
                                 .max_lag = entry.lag,
                                 .missing = Missing::kPairwise,
                                 .memory_limit = INT64_MAX,
                                 .estimator = job_.options.estimator,
                                 .link_rows = 0};
        const absl::StatusOr<Report> report = job_.search.spearman
                                                  ? ComputeSpearmanReport(options, pair_rows)
                                                  : ComputeReport(options, pair_rows);
        if (!report.ok()) return report.status();
        if (!report->defined(entry.lag, 0, 1)) continue;
        if (list == &by_correlation_) {
          tester.Read();
          const RankedLink tested = tester.At(entry.lag);
          entry.strength = tested.strength;
          entry.log_p = tested.log_p;
        }
        Link& match = matches.emplace_back(entry.Adjusted(Pairs()));
        match.correlation = report->correlation(entry.lag, 0, 1);
        if (list == &by_evidence_) {
          ++with_evidence;
        } else {
          match.adjusted_p_value = 1;  // Rounding aside, it would else have been on the other list.
        }
      }
    }
    std::stable_sort(matches.begin() + with_evidence, matches.end(),
                     [](const Link& a, const Link& b) {
                       return std::abs(a.correlation) > std::abs(b.correlation);
                     });
    return matches;
  }

  const Job& job_;
  size_t series_;
  std::mutex mutex_;  // For what follows, while workers run.
  Catalogue catalogue_;
  ShortList by_evidence_;
  ShortList by_correlation_;
};

absl::Status CheckOptions(const Options& options, const SearchOptions& search) {
  if (options.series < 1) return BadValue("series", options.series, "at least 1");
  if (options.max_lag < 0) return BadValue("max_lag", options.max_lag, "at least 0");
  if (options.threads < 1 || options.threads > 256) {
    return BadValue("threads", options.threads, "from 1 to 256");
  }
  if (options.min_periods.value_or(0) < 0)
    return BadValue("min_periods", *options.min_periods, "at least 0");
  if (search.top < 1) return BadValue("top", search.top, "at least 1");
  return search.target ? CheckSeries("target", *search.target, options.series) : absl::OkStatus();
}

// With gaps a worker has 8 tiles, 8 sets of sums, and at worst profiles of 4 arrays for 2 tiles.
absl::Status CheckMemory(const Job& job) {
  const auto width = static_cast<double>(RoundUp(job.shape.width, kColumnGroup));
  const auto lags = static_cast<double>(job.shape.max_lag);
  const double column = static_cast<double>(job.shape.rows) + 3 * lags;
  const double sums = (2 * lags + 1) * width * (job.search.target ? 1 : width);
  const double kept = job.search.target ? 0 : column * job.options.series;
  const double bytes = 8 * (kept + job.options.threads * (16 * column * width + 8 * sums));
  if (bytes <= static_cast<double>(job.options.memory_limit)) return absl::OkStatus();
  return Error(
      absl::StatusCode::kResourceExhausted,
      Message("the search may need ", std::ceil(bytes / (1 << 20)), " MiB, which is more than ",
              Field{"memory_limit"}, " allows; raise that, or search fewer rows"));
}

}  // namespace

absl::StatusOr<SearchResult> SearchTiles(const Options& options, const SearchOptions& search,
                                         size_t rows, TileReader read) {
  if (absl::Status status = CheckOptions(options, search); !status.ok()) return status;
  if (rows < 2) {
    return absl::FailedPreconditionError(
        absl::StrCat("a search needs at least 2 rows, but has ", rows));
  }
  TileShape shape(rows, options.series, options.max_lag);
  shape.fewest_pairs = options.min_periods.value_or(0);
  const Job job = {options, search, search.target ? shape.Narrowed() : shape, read};
  if (absl::Status status = CheckMemory(job); !status.ok()) return status;
  const FlushSubnormals flush;
  return CatchExhaustion([&] { return TableSearch(job).Run(); });
}

}  // namespace internal

absl::StatusOr<SearchResult> Search(const Options& options, const SearchOptions& search,
                                    std::span<const double> rows) {
  if (absl::Status status = internal::CheckOptions(options, search); !status.ok()) return status;
  const absl::StatusOr<internal::WindowRows> window =
      internal::WindowRows::Create(options, rows, "a search");
  if (!window.ok()) return window.status();
  return internal::SearchTiles(options, search, window->rows(), *window);
}

}  // namespace lagcorr
