// Making rows: time zones, transforms, and sampling a table of ticks.

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/time/time.h"
#include "lagcorr/sampler.h"
#include "lib/core/input_checks.h"
#include "lib/io/read/silences.h"
#include "lib/live/sampler/row_spacing.h"
#include "lib/live/sampler/session_clock.h"
#include "python/bindings/bindings.h"

namespace lagcorr::python {
namespace {

// The two instants at which a clock in `zone` shows `wall`. They differ only in the hour that is
// repeated when clocks go back.
std::pair<int64_t, int64_t> Instants(int64_t wall, absl::TimeZone zone) {
  const absl::TimeZone::CivilInfo shown = absl::UTCTimeZone().At(absl::FromUnixNanos(wall));
  const absl::TimeZone::TimeInfo found = zone.At(shown.cs);
  const absl::Time second = found.kind == found.REPEATED ? found.post : found.pre;
  return {absl::ToUnixNanos(found.pre + shown.subsecond),
          absl::ToUnixNanos(second + shown.subsecond)};
}

// In the repeated hour, a time is the first instant until that would take the rows backwards.
std::vector<int64_t> AllToUtc(std::span<const int64_t> walls, absl::TimeZone zone) {
  const bool newest_first = !walls.empty() && walls.front() > walls.back();
  std::vector<int64_t> times(walls.size());
  int64_t previous = std::numeric_limits<int64_t>::min();
  for (size_t taken = 0; taken < walls.size(); ++taken) {
    const size_t row = newest_first ? walls.size() - 1 - taken : taken;
    const auto [first, second] = Instants(walls[row], zone);
    previous = times[row] = first < previous && previous <= second ? second : first;
  }
  return times;
}

nb::tuple Transformed(Transform transform, Missing missing, const Sessions& sessions,
                      const std::vector<std::string>& names, const Array<const double>& rows,
                      const std::optional<Array<const int64_t>>& times) {
  TransformedRows result = WithoutGil([&] {
    // A value is rejected for what it is, and by its own row, before it becomes a change.
    if (!names.empty()) Checked(internal::CheckRows(Span(rows), names.size(), missing));
    return Checked(TransformRows({transform, missing == Missing::kHold, sessions}, names,
                                 Span(rows),
                                 times ? ToTimestamps(*times) : std::span<const Timestamp>()));
  });
  const size_t count = result.kept.size();
  return nb::make_tuple(Owned<double>(std::move(result.values), {count, names.size()}),
                        Flat(std::move(result.kept)));
}

// In seconds, for each of `lags` that has one.
std::vector<std::optional<double>> LagDurations(const Array<const int64_t>& times,
                                                const std::vector<int>& lags) {
  internal::RowSpacing spacing;
  for (const int64_t time : Span(times)) spacing.Add(absl::FromUnixNanos(time));
  std::vector<std::optional<double>> durations;
  for (const int lag : lags) {
    const std::optional<absl::Duration> duration = spacing.DurationOf(lag);
    durations.push_back(duration ? std::optional(absl::ToDoubleSeconds(*duration)) : std::nullopt);
  }
  return durations;
}

// Tick i is of the series names[codes[i]], and the ticks are in time order. Gives the rows' times,
// their values, the counts, and any advice to give sessions.
nb::tuple Sample(const SamplerOptions& options, const std::vector<std::string>& names,
                 const Array<const int64_t>& codes, const Array<const int64_t>& times,
                 const Array<const double>& values, size_t most_rows) {
  CheckEquallyLong(codes, times, values);
  Sampler sampler = Checked(Sampler::Create(options));
  std::vector<int64_t> row_times;
  io::Silences silences(absl::FromChrono(options.step), options.gap_limit);
  std::vector<double> rows;
  const auto take_rows = [&] {
    while (const std::optional<Sampler::Row> row = sampler.NextRow()) {
      if (row_times.size() == most_rows) {
        throw nb::value_error("the rows would take more than memory_limit; give a longer step");
      }
      row_times.push_back(ToNanoseconds(row->time));
      rows.insert(rows.end(), row->values.begin(), row->values.end());
    }
  };
  WithoutGil([&] {
    for (const std::string& name : names) sampler.AddNamedSeries(name);
    for (size_t i = 0; i < codes.size(); ++i) {
      sampler.Add(static_cast<int>(codes.data()[i]), ToTimestamp(times.data()[i]),
                  values.data()[i]);
      if (IsUsable(values.data()[i])) silences.Add(absl::FromUnixNanos(times.data()[i]));
      take_rows();
    }
    sampler.Finish();
    take_rows();
  });
  const size_t count = row_times.size();
  const std::optional<internal::Message> advice = silences.AdviseOnSessions();
  return nb::make_tuple(Flat(std::move(row_times)),
                        Owned<double>(std::move(rows), {count, names.size()}),
                        Fields(sampler.counts()), advice ? advice->Render(ArgumentName) : "");
}

}  // namespace

nb::tuple Fields(const TickCounts& counts) {
  return nb::make_tuple(counts.applied, counts.late, counts.unusable, counts.refused,
                        counts.waiting, counts.outside);
}

void BindRows(nb::module_& module) {
  module.def("to_utc", [](int64_t wall, std::string_view zone, bool second) {
    const std::pair instants = Instants(wall, Checked(internal::LoadZone(zone)));
    return second ? instants.second : instants.first;
  });
  module.def("all_to_utc", [](const Array<const int64_t>& walls, std::string_view name) {
    const absl::TimeZone zone = Checked(internal::LoadZone(name));
    return Flat(WithoutGil([&] { return AllToUtc(Span(walls), zone); }));
  });
  module.def("transform_rows", &Transformed);
  module.def("lag_durations", &LagDurations);
  module.def("sample", &Sample);
}

}  // namespace lagcorr::python
