// What the parts of the extension module lagcorr._core share. The module is private: the Python
// package in front of it converts arguments, keeps names and holds the documentation.

#ifndef LAGCORR_PYTHON_BINDINGS_BINDINGS_H_
#define LAGCORR_PYTHON_BINDINGS_BINDINGS_H_

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <span>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "lagcorr/analysis.h"

namespace lagcorr::python {

namespace nb = nanobind;

// A NumPy array of any shape, seen as one run of numbers.
template <typename T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

template <typename T>
std::span<T> Span(const Array<T>& array) {
  return {array.data(), array.size()};
}

// Each raises ValueError with the library's message if there was an error.
inline void Checked(const absl::Status& status) {
  if (!status.ok()) throw nb::value_error(std::string(status.message()).c_str());
}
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

// The members of a Lead, in order.
nb::tuple LeadFields(const Lead& lead);

void BindReport(nb::module_& module);
void BindService(nb::module_& module);

}  // namespace lagcorr::python

#endif  // LAGCORR_PYTHON_BINDINGS_BINDINGS_H_
