// The one-call functions.

#include "lagcorr/batch.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "lagcorr/search.h"
#include "lagcorr/spearman.h"
#include "lagcorr/time_window.h"
#include "lib/core/pair_history.h"
#include "python/bindings/bindings.h"

namespace lagcorr::python {

namespace {

// The one lag is options.max_lag, and may be negative.
PairHistoryOptions OfPair(const Options& options, const HistoryOptions& history) {
  return {.lag = options.max_lag,
          .window = options.window,
          .missing = options.missing,
          .estimator = options.estimator,
          .min_periods = options.min_periods,
          .statistic = history.statistic,
          .ddof = history.ddof};
}

void BindTimeWindows(nb::module_& module) {
  nb::class_<TimeWindow>(module, "TimeWindow")
      .def_static("rolling", [](int64_t span) { return TimeWindow::Rolling(Duration(span)); })
      .def_static("exponential",
                  [](int64_t half_life) { return TimeWindow::Exponential(Duration(half_life)); });
  module.def(
      "timed_report", [](const Options& options, TimeWindow window,
                         const Array<const int64_t>& times, const Array<const double>& rows) {
        return Checked(WithoutGil(
            [&] { return ComputeReport(options, window, ToTimestamps(times), Span(rows)); }));
      });
  module.def("timed_history", [](const Options& options, TimeWindow window,
                                 const HistoryOptions& history, const Array<const int64_t>& times,
                                 const Array<const double>& rows, const Array<double>& out) {
    Checked(WithoutGil([&] {
      return ComputeHistory(options, window, history, ToTimestamps(times), Span(rows), Span(out));
    }));
  });
}

}  // namespace

void BindBatch(nb::module_& module) {
  BindTimeWindows(module);
  nb::class_<HistoryOptions>(module, "HistoryOptions")
      .def("__init__",
           [](HistoryOptions* self, int64_t every, const std::vector<std::pair<int, int>>& pairs,
              Statistic statistic, int ddof) {
             new (self) HistoryOptions{.every = every, .statistic = statistic, .ddof = ddof};
             for (const auto& [leader, follower] : pairs) self->pairs.push_back({leader, follower});
           });

  module.def("report", [](const Options& options, const Array<const double>& rows, bool spearman) {
    return Checked(WithoutGil([&] {
      return spearman ? ComputeSpearmanReport(options, Span(rows))
                      : ComputeReport(options, Span(rows));
    }));
  });
  module.def("search", [](const Options& options, std::optional<int> target, int top, bool spearman,
                          const Array<const double>& rows) {
    return Fields(
        Checked(WithoutGil([&] { return Search(options, {target, top, spearman}, Span(rows)); })));
  });
  module.def("history_size",
             [](const Options& options, const HistoryOptions& history, int64_t rows) {
               return Checked(HistorySize(options, history, rows));
             });
  module.def("history", [](const Options& options, const HistoryOptions& history,
                           const Array<const double>& rows, const Array<double>& out) {
    Checked(WithoutGil([&] { return ComputeHistory(options, history, Span(rows), Span(out)); }));
  });
  module.def("pair_history", [](const Options& options, const HistoryOptions& history,
                                const Array<const double>& leader,
                                const Array<const double>& follower, const Array<double>& out) {
    Checked(WithoutGil([&] {
      return ComputePairHistory(OfPair(options, history), Span(leader), Span(follower), Span(out));
    }));
  });
  module.def(
      "histories_against",
      [](const Options& options, const HistoryOptions& history, const Array<const double>& leader,
         const Array<const double>& table, bool by_columns, const Array<double>& out) {
        Checked(WithoutGil([&] {
          return internal::ComputeHistoriesAgainst(OfPair(options, history), Span(leader),
                                                   Span(table), by_columns, Span(out));
        }));
      });
}

}  // namespace lagcorr::python
