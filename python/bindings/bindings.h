// What the parts of the extension module lagcorr._core share. The module is private: the Python
// package in front of it converts arguments, keeps names and holds the documentation. Times and
// durations cross as nanoseconds.

#ifndef LAGCORR_PYTHON_BINDINGS_BINDINGS_H_
#define LAGCORR_PYTHON_BINDINGS_BINDINGS_H_

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "lagcorr/links.h"
#include "lagcorr/sampler.h"
#include "lagcorr/search.h"
#include "lagcorr/ticks.h"
#include "lib/base/error.h"

namespace lagcorr::python {

namespace nb = nanobind;

// A NumPy array of any shape, seen as one run of numbers.
template <typename T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

template <typename T>
std::span<T> Span(const Array<T>& array) {
  return {array.data(), array.size()};
}

// A NumPy array that takes over `values`. It is read-only if Element is const.
template <typename Element, typename T>
nb::ndarray<nb::numpy, Element> Owned(std::vector<T> values, std::initializer_list<size_t> shape) {
  values.reserve(1);  // NumPy needs an address, even for no values.
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const nb::capsule owner(owned.get(),
                          [](void* held) noexcept { delete static_cast<std::vector<T>*>(held); });
  return {owned.release()->data(), shape, owner};
}
template <typename T>
nb::ndarray<nb::numpy, T> Flat(std::vector<T> values) {
  const size_t size = values.size();
  return Owned<T>(std::move(values), {size});
}

inline Timestamp ToTimestamp(int64_t nanoseconds) { return Timestamp(Duration(nanoseconds)); }
inline int64_t ToNanoseconds(Timestamp time) { return time.time_since_epoch().count(); }
inline std::optional<Duration> ToDuration(std::optional<int64_t> nanoseconds) {
  return nanoseconds ? std::optional(Duration(*nanoseconds)) : std::nullopt;
}

// A view of the array, with no copy.
inline std::span<const Timestamp> ToTimestamps(const Array<const int64_t>& nanoseconds) {
  static_assert(sizeof(Timestamp) == sizeof(int64_t) && std::is_standard_layout_v<Timestamp>);
  return {reinterpret_cast<const Timestamp*>(nanoseconds.data()), nanoseconds.size()};
}

// For the columns of a table of ticks.
inline void CheckEquallyLong(const Array<const int64_t>& series, const Array<const int64_t>& times,
                             const Array<const double>& values) {
  if (times.size() != series.size() || values.size() != series.size()) {
    throw nb::value_error("names, times and values must be equally long");
  }
}

// A setting as a Python caller writes it: max_lag, or missing="skip".
std::string ArgumentName(internal::Field field);

// Each raises ValueError with the library's message if there was an error.
void Checked(const absl::Status& status);
template <typename T>
T Checked(absl::StatusOr<T> result) {
  Checked(result.status());
  return *std::move(result);
}

// For calls that touch a file: raises FileNotFoundError, PermissionError, or else the exception
// type `otherwise`. Needs the GIL.
void CheckFile(const absl::Status& status, PyObject* otherwise);

// Lets other Python threads run during `call`, which must touch no Python object.
template <typename Call>
auto WithoutGil(const Call& call) {
  const nb::gil_scoped_release released;
  return call();
}

// How many forks lie between this process and the one that loaded the module. A fork copies objects
// but not their threads, so an object that sees this change has lost them.
int ForkCount();

// Keeps such an object for good, since its destructor would wait for ever.
template <typename T>
const T& Abandon(T object) {
  return *new T(std::move(object));
}

// The members of each, as a tuple. Those of a Link start as a Lead's do.
nb::tuple Fields(const Lead& lead);
nb::tuple Fields(const Link& link);
nb::tuple Fields(const Drift& drift);
nb::tuple Fields(const Relations& relations);
nb::tuple Fields(const SearchResult& result);
nb::tuple Fields(const TickCounts& counts);
nb::tuple Fields(const TickReport& report);

void BindOptions(nb::module_& module);
void BindReport(nb::module_& module);
void BindBatch(nb::module_& module);
void BindAccumulators(nb::module_& module);
void BindRows(nb::module_& module);
void BindRead(nb::module_& module);
void BindTicks(nb::module_& module);
void BindSnapshot(nb::module_& module);
void BindService(nb::module_& module);

}  // namespace lagcorr::python

#endif  // LAGCORR_PYTHON_BINDINGS_BINDINGS_H_
