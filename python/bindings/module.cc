// The extension module, and how errors reach Python.

#include <nanobind/stl/string_view.h>
#include <pthread.h>

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "lagcorr/version.h"
#include "python/bindings/bindings.h"

namespace lagcorr::python {
namespace {

int fork_count = 0;  // Written only in a new child, which has one thread.

}  // namespace

int ForkCount() { return fork_count; }

std::string ArgumentName(internal::Field field) {
  std::string name(field.name);
  const std::string value(field.value);
  if (value.empty()) return name;
  const bool is_number = value.find_first_not_of("0123456789") == std::string::npos;
  return is_number ? absl::StrCat(name, "=", value) : absl::StrCat(name, "=\"", value, "\"");
}

void Checked(const absl::Status& status) {
  if (!status.ok()) throw nb::value_error(internal::Render(status, ArgumentName).c_str());
}

void CheckFile(const absl::Status& status, PyObject* otherwise) {
  if (status.ok()) return;
  PyObject* type = otherwise;
  if (absl::IsNotFound(status)) type = PyExc_FileNotFoundError;
  if (absl::IsPermissionDenied(status)) type = PyExc_PermissionError;
  // This way a file's name need not be UTF-8.
  PyErr_Format(type, "%s", internal::Render(status, ArgumentName).c_str());
  throw nb::python_error();
}

}  // namespace lagcorr::python

NB_MODULE(_core, module) {
  // Objects that the user's own threads or cycles keep alive until exit are not ours to report.
  nanobind::set_leak_warnings(false);
  pthread_atfork(nullptr, nullptr, [] { ++lagcorr::python::fork_count; });
  module.attr("VERSION") = lagcorr::kVersion;
  module.def("kernel", &lagcorr::KernelName);
  lagcorr::python::BindOptions(module);
  lagcorr::python::BindReport(module);
  lagcorr::python::BindBatch(module);
  lagcorr::python::BindAccumulators(module);
  lagcorr::python::BindRows(module);
  lagcorr::python::BindRead(module);
  lagcorr::python::BindTicks(module);
  lagcorr::python::BindSnapshot(module);
  lagcorr::python::BindService(module);
}
