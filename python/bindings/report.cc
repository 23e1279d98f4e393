// A Report and what follows from it, as NumPy arrays.

#include "lagcorr/report.h"

#include <nanobind/stl/string.h>

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "lagcorr/analysis.h"
#include "python/bindings/bindings.h"

namespace lagcorr::python {
namespace {

template <typename T>
using Result = nb::ndarray<nb::numpy, const T>;

// A view of a property's own memory. nanobind keeps the object alive as long as the array.
Result<double> Vector(std::span<const double> values) { return {values.data(), {values.size()}}; }
Result<double> Matrices(std::span<const double> values, size_t series) {
  return {values.data(), {values.size() / (series * series), series, series}};
}

template <typename T>
Result<T> Owned(std::vector<T> values, std::initializer_list<size_t> shape) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const nb::capsule owner(owned.get(),
                          [](void* held) noexcept { delete static_cast<std::vector<T>*>(held); });
  return {owned.release()->data(), shape, owner};
}

// entry(a, b, c) at every index of a three-dimensional array.
template <typename Entry>
auto Tabulate(int first, int second, int third, const Entry& entry) {
  auto values = WithoutGil([&] {
    std::vector<std::invoke_result_t<Entry, int, int, int>> table;
    table.reserve(static_cast<size_t>(first) * second * third);
    for (int a = 0; a < first; ++a) {
      for (int b = 0; b < second; ++b) {
        for (int c = 0; c < third; ++c) table.push_back(entry(a, b, c));
      }
    }
    return table;
  });
  return Owned(std::move(values), {static_cast<size_t>(first), static_cast<size_t>(second),
                                   static_cast<size_t>(third)});
}

// A member of Report at every [lag, leader, follower].
template <typename T, auto kMember>
Result<T> ByEntry(const Report& report) {
  return Tabulate(report.max_lag() + 1, report.series(), report.series(),
                  [&](int lag, int leader, int follower) {
                    return static_cast<T>((report.*kMember)(lag, leader, follower));
                  });
}

// [leader, follower] of (statistic, degrees of freedom, p-value).
template <auto kTest>
Result<double> ByPair(const Report& report) {
  Portmanteau test;
  return Tabulate(report.series(), report.series(), 3, [&](int leader, int follower, int field) {
    if (field == 0) test = (report.*kTest)(leader, follower, report.max_lag());
    const double fields[] = {test.statistic, static_cast<double>(test.degrees_of_freedom),
                             test.p_value};
    return fields[field];
  });
}

template <auto kMember>
Result<double> ByLag(const PartialLags& partial) {
  std::vector<double> values;
  values.reserve(partial.max_lag());
  for (int lag = 1; lag <= partial.max_lag(); ++lag) values.push_back((partial.*kMember)(lag));
  return Owned(std::move(values), {static_cast<size_t>(partial.max_lag())});
}

}  // namespace

nb::tuple LeadFields(const Lead& lead) {
  return nb::make_tuple(lead.leader, lead.follower, lead.lag, lead.correlation, lead.p_value,
                        lead.adjusted_p_value);
}

void BindReport(nb::module_& module) {
  nb::class_<PartialLags>(module, "PartialLags")
      .def_prop_ro(
          "correlation",
          [](const PartialLags& self) { return Matrices(self.correlations(), self.series()); })
      .def_prop_ro("stop_reason", &PartialLags::stop_reason)
      .def("chi_square", &ByLag<&PartialLags::chi_square>)
      .def("p_value", &ByLag<&PartialLags::p_value>);

  nb::class_<Report>(module, "Report")
      .def_prop_ro("n", &Report::n)
      .def_prop_ro("effective_n", [](const Report& self) { return self.effective_n(); })
      .def_prop_ro("mean", [](const Report& self) { return Vector(self.means()); })
      .def_prop_ro("stddev", [](const Report& self) { return Vector(self.stddevs()); })
      .def_prop_ro("covariance",
                   [](const Report& self) { return Matrices(self.covariances(), self.series()); })
      .def_prop_ro("correlation",
                   [](const Report& self) { return Matrices(self.correlations(), self.series()); })
      .def("zero_variance", &Report::zero_variance)
      .def("pair_count", &ByEntry<double, &Report::pair_count>)
      .def("standard_error", &ByEntry<double, &Report::standard_error>)
      .def("significance", &ByEntry<int8_t, &Report::significance>)
      .def("box_pierce", &ByPair<&Report::box_pierce>)
      .def("ljung_box", &ByPair<&Report::ljung_box>)
      .def("partial_lags",
           [](const Report& self, int threads) {
             return WithoutGil([&] { return ComputePartialLags(self, threads); });
           })
      .def("leads", [](const Report& self) {
        nb::list leads;
        for (const Lead& lead : WithoutGil([&] { return FindLeads(self); })) {
          leads.append(LeadFields(lead));
        }
        return leads;
      });
}

}  // namespace lagcorr::python
