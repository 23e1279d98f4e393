#include "python/bindings/shortcuts.h"

#include <cstddef>
#include <cstring>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

namespace lagcorr::python {
namespace {

// The GIL guards every member.
struct Shortcuts {
  nb::object owner;  // Keeps `accumulator` alive.
  QuickAccumulator* accumulator = nullptr;
  nb::dict positions;       // Each name or position, and the series that it finds.
  std::vector<double> row;  // Empty if rows must go the long way round.
};

PyTypeObject* ndarray_type = nullptr;

Shortcuts* ShortcutsOf(PyObject* self) {
  Shortcuts* const shortcuts = nb::inst_ready(self) ? nb::inst_ptr<Shortcuts>(self) : nullptr;
  return shortcuts != nullptr && shortcuts->accumulator != nullptr ? shortcuts : nullptr;
}

// Each says whether `object` is one row of floats, and if so copies it.
bool ReadItems(PyObject* object, std::vector<double>& row) {
  const bool is_tuple = PyTuple_CheckExact(object);
  if (!is_tuple && !PyList_CheckExact(object)) return false;
  if (Py_SIZE(object) != std::ssize(row)) return false;
  for (Py_ssize_t i = 0; i < std::ssize(row); ++i) {
    PyObject* const item = is_tuple ? PyTuple_GetItem(object, i) : PyList_GetItem(object, i);
    if (!PyFloat_Check(item)) return false;
    row[i] = PyFloat_AsDouble(item);
  }
  return true;
}

bool ReadArray(PyObject* object, std::vector<double>& row) {
  if (Py_TYPE(object) != ndarray_type) return false;
  Py_buffer view;
  if (PyObject_GetBuffer(object, &view, PyBUF_RECORDS_RO) != 0) {
    PyErr_Clear();
    return false;
  }
  const bool fits =
      view.ndim == 1 && view.shape[0] == std::ssize(row) && std::strcmp(view.format, "d") == 0;
  for (Py_ssize_t i = 0; fits && i < std::ssize(row); ++i) {
    std::memcpy(&row[i], static_cast<const char*>(view.buf) + i * view.strides[0], sizeof(double));
  }
  PyBuffer_Release(&view);
  return fits;
}

std::optional<int> SmallInteger(PyObject* object) {
  if (object == nullptr || !PyLong_CheckExact(object)) return std::nullopt;
  int overflow = 0;
  const long value = PyLong_AsLongAndOverflow(object, &overflow);
  constexpr long kLargest = std::numeric_limits<int>::max();
  if (overflow != 0 || value < -kLargest || value > kLargest) return std::nullopt;
  return static_cast<int>(value);
}

std::optional<int> PositionOf(const Shortcuts& shortcuts, PyObject* series) {
  if (!PyLong_CheckExact(series) && !PyUnicode_CheckExact(series)) return std::nullopt;
  return SmallInteger(PyDict_GetItem(shortcuts.positions.ptr(), series));
}

// Calls the method `name` of `self` with the arguments that a shortcut was given.
PyObject* GoTheLongWay(PyObject* self, const char* name, PyObject* const* arguments,
                       Py_ssize_t count, PyObject* keywords) {
  try {
    nb::list in_order;
    nb::dict by_name;
    for (Py_ssize_t i = 0; i < count; ++i) in_order.append(nb::handle(arguments[i]));
    for (Py_ssize_t i = 0; keywords != nullptr && i < PyTuple_Size(keywords); ++i) {
      by_name[nb::handle(PyTuple_GetItem(keywords, i))] = nb::handle(arguments[count + i]);
    }
    return nb::handle(self).attr(name)(*in_order, **by_name).release().ptr();
  } catch (nb::python_error& error) {
    error.restore();
    return nullptr;
  }
}

PyObject* Push(PyObject* self, PyObject* const* arguments, Py_ssize_t count, PyObject* keywords) {
  Shortcuts* const shortcuts = ShortcutsOf(self);
  if (shortcuts != nullptr && count == 1 && keywords == nullptr && !shortcuts->row.empty()) {
    std::vector<double>& row = shortcuts->row;
    const bool is_row = ReadItems(arguments[0], row) || ReadArray(arguments[0], row);
    if (is_row && shortcuts->accumulator->TryPush(row)) Py_RETURN_NONE;
  }
  return GoTheLongWay(self, "_push", arguments, count, keywords);
}

PyObject* Correlation(PyObject* self, PyObject* const* arguments, Py_ssize_t count,
                      PyObject* keywords) {
  const Shortcuts* const shortcuts = ShortcutsOf(self);
  if (shortcuts != nullptr && count == 3 && keywords == nullptr) {
    const std::optional<int> lag = SmallInteger(arguments[0]);
    const std::optional<int> leader = PositionOf(*shortcuts, arguments[1]);
    const std::optional<int> follower = PositionOf(*shortcuts, arguments[2]);
    if (lag && leader && follower) {
      const auto found = shortcuts->accumulator->TryCorrelation(*lag, *leader, *follower);
      if (found) return PyFloat_FromDouble(*found);
    }
  }
  return GoTheLongWay(self, "_correlation", arguments, count, keywords);
}

template <auto kFunction>
PyMethodDef Method(const char* name, const char* help) {
  return {name, reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(kFunction)),
          METH_FASTCALL | METH_KEYWORDS, help};
}

constexpr const char* kPushHelp = R"(push(self, rows, *, time_column=None)
--

Adds one row, or many as [row, series]: all of them, or none on an error.

A frame's columns, and a row that has labels, are matched to the series by name. pandas' default
labels go by position, unless the series have those names. If there is only one series, one
dimension stands for many rows. `time_column` is as in report().

A row is quickest as a tuple or a list of floats, and then as a float64 array.)";

constexpr const char* kCorrelationHelp = R"(correlation(self, lag, leader, follower)
--

One correlation, by name or position. For a few pairs, this takes no whole-matrix work.

A negative lag swaps the series. Raises ValueError before the second row, if either series does not
vary in the rows that they share, or if those are fewer than min_periods.)";

}  // namespace

void BindShortcuts(nb::module_& module) {
  ndarray_type = reinterpret_cast<PyTypeObject*>(
      nb::object(nb::module_::import_("numpy").attr("ndarray")).release().ptr());
  const nb::class_<QuickAccumulator> base(module, "QuickAccumulator");

  static PyMethodDef methods[] = {
      Method<Push>("push", kPushHelp), Method<Correlation>("correlation", kCorrelationHelp), {}};
  static PyType_Slot slots[] = {{Py_tp_methods, methods}, {}};
  nb::class_<Shortcuts>(module, "Shortcuts", nb::type_slots(slots))
      .def(nb::init<>())
      .def("_use",
           [](Shortcuts& self, QuickAccumulator& accumulator, size_t row_size) {
             self.row.resize(row_size);
             self.accumulator = &accumulator;
             self.owner = nb::find(accumulator);
           })
      .def("_know_positions",
           [](Shortcuts& self, nb::dict positions) { self.positions = std::move(positions); });
}

}  // namespace lagcorr::python
