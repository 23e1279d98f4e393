// The Service and its snapshots. Times and durations cross as nanoseconds.
//
// The worker takes the GIL to run a callback, so nothing here waits for the worker while holding
// it.

#include "lagcorr/service.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <cstdint>
#include <future>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "python/bindings/bindings.h"

namespace lagcorr::python {
namespace {

thread_local bool in_callback = false;

Timestamp ToTimestamp(int64_t nanoseconds) { return Timestamp(Duration(nanoseconds)); }
int64_t ToNanoseconds(Timestamp time) { return time.time_since_epoch().count(); }

std::optional<Duration> ToDuration(std::optional<int64_t> nanoseconds) {
  return nanoseconds ? std::optional(Duration(*nanoseconds)) : std::nullopt;
}

// A Python function that any thread may call, copy or drop without holding the GIL.
class Callback {
 public:
  explicit Callback(nb::callable function)
      : function_(new nb::callable(std::move(function)), [](nb::callable* held) {
          // Dropping the function may drop the last reference to its Service.
          const Scope scope;
          delete held;
        }) {}

  template <typename... Arguments>
  void operator()(const Arguments&... arguments) const {
    const Scope scope;
    try {
      (*function_)(arguments...);
    } catch (const nb::python_error& error) {
      throw std::runtime_error(error.what());
    }
  }

 private:
  struct Scope {
    ~Scope() { in_callback = outer; }
    nb::gil_scoped_acquire gil;
    bool outer = std::exchange(in_callback, true);
  };

  std::shared_ptr<nb::callable> function_;
};

// A Service that one Python thread may close while others are calling it. Each call holds a share,
// and the last share to go stops the worker. The GIL guards `service_`.
class SharedService {
 public:
  explicit SharedService(std::unique_ptr<Service> service) {
    auto stopped = std::make_shared<std::promise<void>>();
    stopped_ = stopped->get_future().share();
    service_.reset(service.release(), [stopped](Service* last) {
      const auto stop = [stopped, last] {
        delete last;
        stopped->set_value();
      };
      // The garbage collector can get here from a callback, and the worker cannot wait for itself.
      in_callback ? std::thread(stop).detach() : stop();
    });
  }
  ~SharedService() { Close(); }

  // Says whether the worker has stopped. From a callback it cannot wait for that.
  bool Close() {
    std::shared_ptr<Service> share = std::move(service_);
    WithoutGil([&] {
      share.reset();
      if (!in_callback) stopped_.wait();
    });
    return !in_callback;
  }

  template <typename Call>
  auto Use(const Call& call) {
    std::shared_ptr<Service> share = service_;
    if (share == nullptr) throw nb::value_error("the Service is closed");
    return WithoutGil([&] {
      const std::shared_ptr<Service> dropped_without_gil = std::move(share);
      return call(*dropped_without_gil);
    });
  }

 private:
  std::shared_ptr<Service> service_;
  std::shared_future<void> stopped_;
};

// Tick i is of the series handles[codes[i]]. Gives the number of ticks that were queued.
int64_t PublishMany(SharedService& self, const std::vector<SeriesHandle>& handles,
                    const Array<const int64_t>& codes, const Array<const int64_t>& times,
                    const Array<const double>& values) {
  if (times.size() != codes.size() || values.size() != codes.size()) {
    throw nb::value_error("names, times and values must be equally long");
  }
  return self.Use([&](Service& service) {
    int64_t queued = 0;
    for (size_t i = 0; i < codes.size(); ++i) {
      queued += service.Publish(handles.at(codes.data()[i]), ToTimestamp(times.data()[i]),
                                values.data()[i]);
    }
    return queued;
  });
}

template <typename Subscribe>
int64_t Subscription(SharedService& self, const Subscribe& subscribe) {
  return static_cast<int64_t>(Checked(self.Use(subscribe)));
}

int64_t SubscribeToRows(SharedService& self, int64_t every, nb::callable function) {
  const Callback callback(std::move(function));
  return Subscription(self, [&](Service& s) { return s.SubscribeToRows(every, callback); });
}

int64_t SubscribeToThreshold(SharedService& self, const ThresholdRule& rule,
                             nb::callable function) {
  const auto tell = [callback = Callback(std::move(function))](const ThresholdAlert& alert) {
    callback(ToNanoseconds(alert.time), alert.correlation, alert.above);
  };
  return Subscription(self, [&](Service& s) { return s.SubscribeToThreshold(rule, tell); });
}

int64_t SubscribeToLead(SharedService& self, const LeadRule& rule, nb::callable function) {
  const auto tell = [callback = Callback(std::move(function))](const LeadAlert& alert) {
    callback(ToNanoseconds(alert.time), alert.leads, alert.leader, alert.follower, alert.lag,
             alert.correlation, alert.adjusted_p_value);
  };
  return Subscription(self, [&](Service& s) { return s.SubscribeToLead(rule, tell); });
}

void BindOptions(nb::module_& module) {
  nb::enum_<Aggregate>(module, "Aggregate")
      .value("last", Aggregate::kLast)
      .value("mean", Aggregate::kMean)
      .value("sum", Aggregate::kSum);
  nb::enum_<Transform>(module, "Transform")
      .value("level", Transform::kLevel)
      .value("diff", Transform::kDiff)
      .value("return", Transform::kReturn)
      .value("log-return", Transform::kLogReturn);
  nb::enum_<WhenFull>(module, "WhenFull")
      .value("wait", WhenFull::kWait)
      .value("refuse", WhenFull::kRefuse);

  module.def("rolling_window", [](int64_t span, int64_t step) {
    return Checked(RollingWindow(Duration(span), Duration(step)));
  });
  module.def("exponential_window", [](int64_t half_life, int64_t step) {
    return Checked(ExponentialWindow(Duration(half_life), Duration(step)));
  });

  nb::class_<SamplerOptions>(module, "SamplerOptions")
      .def("__init__", [](SamplerOptions* self, int64_t step, Aggregate aggregate,
                          Transform transform, int64_t lateness, std::optional<int64_t> stale_after,
                          bool hold, int64_t gap_limit, int64_t jump_limit) {
        new (self) SamplerOptions{.step = Duration(step),
                                  .aggregate = aggregate,
                                  .transform = transform,
                                  .lateness = Duration(lateness),
                                  .stale_after = ToDuration(stale_after),
                                  .hold = hold,
                                  .gap_limit = gap_limit,
                                  .jump_limit = jump_limit};
      });
  nb::class_<ServiceOptions>(module, "ServiceOptions")
      .def("__init__",
           [](ServiceOptions* self, const SamplerOptions& sampler, std::vector<Window> windows,
              int max_lag, int queue_capacity, WhenFull when_full, std::optional<int64_t> refresh,
              int threads, int64_t memory_limit) {
             new (self) ServiceOptions{.sampler = sampler,
                                       .windows = std::move(windows),
                                       .max_lag = max_lag,
                                       .queue_capacity = queue_capacity,
                                       .when_full = when_full,
                                       .refresh = ToDuration(refresh),
                                       .threads = threads,
                                       .memory_limit = memory_limit};
           });
  nb::class_<ThresholdRule>(module, "ThresholdRule")
      .def(nb::init<std::string, std::string, int, int, double, double, int64_t>());
  nb::class_<LeadRule>(module, "LeadRule")
      .def(nb::init<std::string, std::string, int, double, double, int64_t, int64_t>());
}

void BindSnapshot(nb::module_& module) {
  nb::class_<Snapshot>(module, "Snapshot")
      .def_prop_ro("time",
                   [](const Snapshot& self) {
                     return self.time() ? std::optional(ToNanoseconds(*self.time())) : std::nullopt;
                   })
      .def_prop_ro("rows", &Snapshot::rows)
      .def_prop_ro("names", &Snapshot::names)
      .def_prop_ro("counts",
                   [](const Snapshot& self) {
                     const TickCounts& counts = self.counts();
                     return nb::make_tuple(counts.applied, counts.late, counts.unusable,
                                           counts.refused, counts.waiting);
                   })
      .def("report", &Snapshot::report, nb::rv_policy::reference_internal)
      .def("correlation",
           [](const Snapshot& self, int lag, std::string_view leader, std::string_view follower,
              int window) { return Checked(self.Correlation(lag, leader, follower, window)); })
      .def("lead",
           [](const Snapshot& self, std::string_view first, std::string_view second, int window) {
             return LeadFields(
                 Checked(WithoutGil([&] { return self.FindLead(first, second, window); })));
           });
}

}  // namespace

void BindService(nb::module_& module) {
  BindOptions(module);
  BindSnapshot(module);
  const nb::class_<SeriesHandle> handle(module, "SeriesHandle");

  using Self = SharedService;
  nb::class_<Self>(module, "Service")
      .def_static("create",
                  [](const ServiceOptions& options) {
                    return new Self(Checked(WithoutGil([&] { return Service::Create(options); })));
                  })
      .def_static("deserialize",
                  [](const nb::bytes& checkpoint, const ServiceOptions& options) {
                    const std::string_view bytes(checkpoint.c_str(), checkpoint.size());
                    return new Self(
                        Checked(WithoutGil([&] { return Service::Deserialize(bytes, options); })));
                  })
      .def("close", &Self::Close)
      .def("add_series",
           [](Self& self, std::string_view name, std::optional<Aggregate> aggregate,
              std::optional<Transform> transform) {
             return Checked(
                 self.Use([&](Service& s) { return s.AddSeries(name, {aggregate, transform}); }));
           })
      .def("remove_series",
           [](Self& self, std::string_view name) {
             Checked(self.Use([&](Service& s) { return s.RemoveSeries(name); }));
           })
      .def("publish",
           [](Self& self, SeriesHandle series, int64_t time, double value) {
             return self.Use(
                 [&](Service& s) { return s.Publish(series, ToTimestamp(time), value); });
           })
      .def("publish_many", &PublishMany)
      .def("advance_to",
           [](Self& self, int64_t time) {
             Checked(self.Use([&](Service& s) { return s.AdvanceTo(ToTimestamp(time)); }));
           })
      .def("latest", [](Self& self) { return self.Use([](Service& s) { return s.Latest(); }); })
      .def("flush",
           [](Self& self) { return Checked(self.Use([](Service& s) { return s.Flush(); })); })
      .def("finish",
           [](Self& self) { return Checked(self.Use([](Service& s) { return s.Finish(); })); })
      .def("subscribe_to_rows", &SubscribeToRows)
      .def("subscribe_to_threshold", &SubscribeToThreshold)
      .def("subscribe_to_lead", &SubscribeToLead)
      .def("unsubscribe",
           [](Self& self, int64_t id) {
             Checked(self.Use([&](Service& s) { return s.Unsubscribe(SubscriptionId{id}); }));
           })
      .def("serialize",
           [](Self& self) {
             const std::string bytes = Checked(self.Use([](Service& s) { return s.Serialize(); }));
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def("save", [](Self& self, const nb::bytes& file) {
        const std::string path = file.c_str();
        CheckFile(self.Use([&](Service& s) { return s.Save(path); }), PyExc_OSError);
      });
}

}  // namespace lagcorr::python
