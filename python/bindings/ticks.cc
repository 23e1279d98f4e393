// Lead and lag on raw ticks. The accumulator's calls keep the GIL, so each happens as a whole.

#include "lagcorr/ticks.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <algorithm>
#include <limits>

#include "lib/core/ticks/tick_rules.h"
#include "python/bindings/bindings.h"

namespace lagcorr::python {
namespace {

using Times = Array<const int64_t>;
using Values = Array<const double>;

nb::tuple FieldsOf(const SamplingEffects& effects) {
  nb::list epps;
  for (const auto& [step, rows, correlation] : effects.epps) {
    epps.append(nb::make_tuple(step.count(), rows, correlation));
  }
  nb::list bounces;
  for (const SamplingEffects::Bounce& bounce : effects.bounce) {
    bounces.append(nb::make_tuple(bounce.variance_ratio, bounce.step.count(), bounce.detected()));
  }
  return nb::make_tuple(epps, effects.suggested_step.value_or(Duration::zero()).count(), bounces);
}

nb::tuple Correlate(const TickOptions& options, const Times& first_times,
                    const Values& first_values, const Times& second_times,
                    const Values& second_values, bool with_effects) {
  const std::span<const Timestamp> times[] = {ToTimestamps(first_times),
                                              ToTimestamps(second_times)};
  const TickSeries first = {times[0], Span(first_values)};
  const TickSeries second = {times[1], Span(second_values)};
  const TickReport report =
      Checked(WithoutGil([&] { return ComputeTickReport(options, first, second); }));
  if (!with_effects) return nb::make_tuple(Fields(report), nb::none());
  const auto effects = WithoutGil([&] { return ComputeSamplingEffects(options, first, second); });
  return nb::make_tuple(Fields(report), FieldsOf(Checked(effects)));
}

// Checks all the times before it takes any tick.
void PushMany(TickAccumulator& accumulator, const Times& series, const Times& times,
              const Values& values) {
  CheckEquallyLong(series, times, values);
  int64_t newest = ToNanoseconds(accumulator.now().value_or(Timestamp::min()));
  for (const int64_t time : Span(times)) {
    if (!internal::IsTickTime(time)) Checked(internal::BadTickTime(time));
    if (time < newest) Checked(internal::OutOfOrder(time, newest));
    newest = time;
  }
  for (size_t i = 0; i < times.size(); ++i) {
    Checked(accumulator.Push(static_cast<int>(series.data()[i]), ToTimestamp(times.data()[i]),
                             values.data()[i]));
  }
}

}  // namespace

nb::tuple Fields(const TickReport& report) {
  std::vector<int64_t> lags(report.lags.size());
  std::ranges::transform(report.lags, lags.begin(), [](Duration lag) { return lag.count(); });
  return nb::make_tuple(Flat(std::move(lags)), Flat(report.correlation), report.lag.count(),
                        report.peak_correlation, report.lead_lag_ratio, report.p_value,
                        report.lead_p_value, nb::make_tuple(report.changes[0], report.changes[1]));
}

void BindTicks(nb::module_& module) {
  using nb::literals::operator""_a;
  nb::class_<TickOptions>(module, "TickOptions")
      .def(
          "__init__",
          [](TickOptions* options, int64_t max_lag, int64_t resolution,
             std::optional<int64_t> window, Transform transform, const Sessions& sessions,
             int64_t memory_limit) {
            new (options)
                TickOptions{Duration(max_lag), Duration(resolution), ToDuration(window), transform,
                            sessions,          memory_limit};
          },
          "max_lag"_a, "resolution"_a, "window"_a.none(), "transform"_a, "sessions"_a,
          "memory_limit"_a);

  module.def("tick_correlation", Correlate);

  nb::class_<TickAccumulator>(module, "TickAccumulator")
      .def_static(
          "create",
          [](const TickOptions& options) { return Checked(TickAccumulator::Create(options)); })
      .def_static("deserialize",
                  [](const nb::bytes& bytes, int64_t memory_limit) {
                    return Checked(
                        TickAccumulator::Deserialize({bytes.c_str(), bytes.size()}, memory_limit));
                  })
      .def_prop_ro("time_zone",
                   [](const TickAccumulator& self) { return self.options().sessions.time_zone; })
      .def_prop_ro("memory_limit",
                   [](const TickAccumulator& self) { return self.options().memory_limit; })
      .def("counts", [](const TickAccumulator& self) { return Fields(self.counts()); })
      .def("push", [](TickAccumulator& self, int series, int64_t time,
                      double value) { Checked(self.Push(series, ToTimestamp(time), value)); })
      .def("push_many", PushMany)
      .def("advance_to",
           [](TickAccumulator& self, int64_t time) { Checked(self.AdvanceTo(ToTimestamp(time))); })
      .def("restart", &TickAccumulator::Restart)
      .def("curve",
           [](TickAccumulator& self) {
             std::vector<double> curve(self.lag_count());
             Checked(self.Read(curve));
             return Flat(std::move(curve));
           })
      .def("finalize", [](TickAccumulator& self) { return Fields(Checked(self.Finalize())); })
      .def("serialize",
           [](const TickAccumulator& self) {
             const std::string bytes = self.Serialize();
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def("save", [](const TickAccumulator& self, const nb::bytes& path) {
        CheckFile(self.Save(path.c_str()), PyExc_OSError);
      });
}

}  // namespace lagcorr::python
