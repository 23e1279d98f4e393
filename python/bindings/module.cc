// The extension module, with the options, the batch functions and the Accumulator.

#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <cstdint>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "lagcorr/lagcorr.h"
#include "python/bindings/bindings.h"

namespace lagcorr::python {
namespace {

// An Accumulator that Python's threads can share. No thread waits for the mutex while it holds the
// GIL, nor for the GIL while it holds the mutex, so they cannot deadlock.
class SharedAccumulator {
 public:
  explicit SharedAccumulator(Accumulator accumulator)
      : options_(accumulator.options()), accumulator_(std::move(accumulator)) {}

  const Options& options() const { return options_; }

  template <typename Call>
  auto Use(const Call& call) {
    return WithoutGil([&] {
      const std::scoped_lock lock(mutex_);
      return call(accumulator_);
    });
  }

  void Push(const Array<const double>& rows) {
    const auto push = [&](Accumulator& accumulator) {
      return rows.ndim() == 1 ? accumulator.Push(Span(rows)) : accumulator.PushRows(Span(rows));
    };
    // Getting the GIL back from a busy thread takes milliseconds, so a small push keeps it.
    constexpr double kFewProducts = 20'000;
    if (static_cast<double>(rows.size()) * options_.series * (options_.max_lag + 1.0) <
        kFewProducts) {
      const std::unique_lock lock(mutex_, std::try_to_lock);
      if (lock.owns_lock()) return Checked(push(accumulator_));
    }
    Checked(Use(push));
  }

  void Append(SharedAccumulator& later) {
    if (&later == this) {
      return Checked(Use([](Accumulator& self) { return self.Append(Accumulator(self)); }));
    }
    Checked(WithoutGil([&] {
      const std::scoped_lock lock(mutex_, later.mutex_);
      return accumulator_.Append(later.accumulator_);
    }));
  }

 private:
  const Options options_;
  std::mutex mutex_;
  Accumulator accumulator_;
};

void BindOptions(nb::module_& module) {
  module.attr("DEFAULT_MEMORY_LIMIT") = kDefaultMemoryLimit;

  nb::enum_<Missing>(module, "Missing")
      .value("skip", Missing::kSkip)
      .value("hold", Missing::kHold)
      .value("reject", Missing::kReject);

  nb::class_<Window>(module, "Window")
      .def_static("expanding", &Window::Expanding)
      .def_static("rolling", &Window::Rolling)
      .def_static("exponential", &Window::Exponential)
      .def_prop_ro("rows", &Window::rows)
      .def_prop_ro("half_life", &Window::half_life);

  nb::class_<Options>(module, "Options")
      .def(nb::init<int, int, Window, Missing, int, int64_t>())
      .def_ro("series", &Options::series)
      .def_ro("max_lag", &Options::max_lag)
      .def_ro("window", &Options::window)
      .def_ro("missing", &Options::missing)
      .def_ro("threads", &Options::threads)
      .def_ro("memory_limit", &Options::memory_limit);

  nb::class_<HistoryOptions>(module, "HistoryOptions")
      .def("__init__",
           [](HistoryOptions* self, int64_t every, const std::vector<std::pair<int, int>>& pairs) {
             new (self) HistoryOptions{.every = every};
             for (const auto& [leader, follower] : pairs) self->pairs.push_back({leader, follower});
           });
}

void BindBatch(nb::module_& module) {
  module.def("report", [](const Options& options, const Array<const double>& rows) {
    return Checked(WithoutGil([&] { return ComputeReport(options, Span(rows)); }));
  });
  module.def("history_size",
             [](const Options& options, const HistoryOptions& history, int64_t rows) {
               return Checked(HistorySize(options, history, rows));
             });
  module.def("history", [](const Options& options, const HistoryOptions& history,
                           const Array<const double>& rows, const Array<double>& out) {
    Checked(WithoutGil([&] { return ComputeHistory(options, history, Span(rows), Span(out)); }));
  });
  module.def(
      "pair_history", [](const Array<const double>& leader, const Array<const double>& follower,
                         int lag, const Window& window, Missing missing, const Array<double>& out) {
        Checked(WithoutGil([&] {
          return ComputePairHistory(Span(leader), Span(follower), lag, window, missing, Span(out));
        }));
      });
}

void BindAccumulator(nb::module_& module) {
  using Self = SharedAccumulator;
  nb::class_<Self>(module, "Accumulator")
      .def_static(
          "create",
          [](const Options& options) {
            return new Self(Checked(WithoutGil([&] { return Accumulator::Create(options); })));
          })
      .def_static("deserialize",
                  [](const nb::bytes& checkpoint, int threads, int64_t memory_limit) {
                    const std::string_view bytes(checkpoint.c_str(), checkpoint.size());
                    return new Self(Checked(WithoutGil(
                        [&] { return Accumulator::Deserialize(bytes, threads, memory_limit); })));
                  })
      .def_static("load",
                  [](const nb::bytes& file, int threads, int64_t memory_limit) {
                    const std::string path = file.c_str();
                    auto loaded =
                        WithoutGil([&] { return Accumulator::Load(path, threads, memory_limit); });
                    CheckFile(loaded.status(), PyExc_ValueError);
                    return new Self(*std::move(loaded));
                  })
      .def_prop_ro("options", &Self::options)
      .def("push", &Self::Push)
      .def("append", &Self::Append)
      .def("rows_pushed",
           [](Self& self) { return self.Use([](Accumulator& a) { return a.rows_pushed(); }); })
      .def("correlation",
           [](Self& self, int lag, int leader, int follower) {
             return Checked(
                 self.Use([&](Accumulator& a) { return a.Correlation(lag, leader, follower); }));
           })
      .def(
          "finalize",
          [](Self& self) { return Checked(self.Use([](Accumulator& a) { return a.Finalize(); })); })
      .def("serialize",
           [](Self& self) {
             const std::string bytes = self.Use([](Accumulator& a) { return a.Serialize(); });
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def("save", [](Self& self, const nb::bytes& file) {
        const std::string path = file.c_str();
        CheckFile(self.Use([&](Accumulator& a) { return a.Save(path); }), PyExc_OSError);
      });
}

}  // namespace

void CheckFile(const absl::Status& status, PyObject* otherwise) {
  if (status.ok()) return;
  PyObject* type = otherwise;
  if (absl::IsNotFound(status)) type = PyExc_FileNotFoundError;
  if (absl::IsPermissionDenied(status)) type = PyExc_PermissionError;
  PyErr_SetString(type, std::string(status.message()).c_str());
  throw nb::python_error();
}

}  // namespace lagcorr::python

NB_MODULE(_core, module) {
  // Objects that the user's own threads or cycles keep alive until exit are not ours to report.
  nanobind::set_leak_warnings(false);
  module.attr("VERSION") = lagcorr::kVersion;
  module.def("kernel", &lagcorr::KernelName);
  lagcorr::python::BindOptions(module);
  lagcorr::python::BindReport(module);
  lagcorr::python::BindBatch(module);
  lagcorr::python::BindAccumulator(module);
  lagcorr::python::BindService(module);
}
