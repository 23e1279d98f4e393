#include "lagcorr/service.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "lagcorr/accumulator.h"
#include "tests/live/fixture_options.h"
#include "tests/live/service_testing.h"

namespace lagcorr {
namespace {

using absl::StatusCode;
using SnapshotPtr = std::shared_ptr<const Snapshot>;

// A service with the series "x" and "y", fed a row at a time.
struct Pair {
  explicit Pair(ServiceOptions options = {}) {
    options.when_full = WhenFull::kWait;
    service = Service::Create(options).value();
    x = service->AddSeries("x").value();
    y = service->AddSeries("y").value();
  }

  // y is `weight` times the x of `lag` rows before, plus noise.
  void Feed(int rows, double weight = 0, int lag = 0) {
    for (int i = 0; i < rows; ++i) {
      past.push_back(Noise());
      service->Publish(x, Second(++now), past.back());
      service->Publish(y, Second(now), weight * past[past.size() - 1 - lag] + Noise());
    }
    ASSERT_TRUE(service->AdvanceTo(Second(now)).ok());
  }
  double Noise() { return static_cast<double>(random() % 2001) / 1000 - 1; }

  std::unique_ptr<Service> service;
  SeriesHandle x;
  SeriesHandle y;
  int64_t now = 0;
  std::mt19937 random{1};
  std::vector<double> past = std::vector<double>(10);
};

TEST(Service, AnswersByName) {
  Pair pair({.max_lag = 2});
  const SnapshotPtr empty = pair.service->Flush().value();
  ASSERT_TRUE(pair.service->AddSeries("flat").ok());
  for (int t = 1; t <= 5; ++t) {
    pair.service->Publish(pair.x, Second(t), t == 2);
    pair.service->Publish(pair.y, Second(t), t == 3);
  }
  EXPECT_EQ(pair.service->Flush().value()->time(), Second(4));
  const SnapshotPtr last = pair.service->Finish().value();
  EXPECT_EQ(pair.service->Latest(), last);
  pair.service.reset();

  EXPECT_EQ(last->time(), Second(5));
  EXPECT_NEAR(last->Correlation(1, "x", "y").value(), 0.95, 1e-12);
  EXPECT_NEAR(last->Correlation(-1, "y", "x").value(), 0.95, 1e-12);
  EXPECT_EQ(last->FindLead("y", "x")->leader, 0);
  EXPECT_EQ(last->FindLead("y", "x")->lag, 1);
  EXPECT_EQ(last->Correlation(0, "x", "z\n").status().message(),
            R"(there is no series named "z\n")");
  EXPECT_EQ(last->Correlation(3, "x", "y").status().message(),
            "lag is 3, but must be from -2 to 2");
  EXPECT_EQ(last->Correlation(0, "x", "y", 1).status().code(), StatusCode::kInvalidArgument);
  EXPECT_EQ(last->Correlation(0, "x", "flat").status().code(), StatusCode::kFailedPrecondition);
  EXPECT_EQ(last->FindLead("x", "x").status().code(), StatusCode::kInvalidArgument);
  EXPECT_EQ(empty->time(), std::nullopt);
  EXPECT_EQ(empty->Correlation(0, "x", "y").status().code(), StatusCode::kFailedPrecondition);
}

TEST(Service, StaleHandlesAreHarmless) {
  Pair pair;
  ASSERT_TRUE(pair.service->RemoveSeries("x").ok());
  EXPECT_EQ(pair.service->RemoveSeries("x").code(), StatusCode::kNotFound);
  pair.service->Publish({}, Second(1), 1);
  EXPECT_NE(pair.service->AddSeries("x").value(), pair.x);
  EXPECT_EQ(pair.service->AddSeries("y").value(), pair.y);
  for (SeriesHandle handle : {pair.x, Pair().y, SeriesHandle()}) {
    pair.service->Publish(handle, Second(1), 1);
  }
  EXPECT_EQ(pair.service->Finish().value()->counts(), (TickCounts{.unusable = 4}));
}

TEST(Service, RefusesBadOptionsNamesAndSizes) {
  EXPECT_FALSE(Service::Create({.sampler = {.step = Duration(0)}}).ok());
  EXPECT_FALSE(Service::Create({.windows = {}}).ok());
  EXPECT_FALSE(Service::Create({.windows = {Window::Rolling(5)}}).ok());
  EXPECT_FALSE(Service::Create({.queue_capacity = 0}).ok());
  EXPECT_FALSE(Service::Create({.refresh = Duration(-1)}).ok());

  Pair pair({.memory_limit = 8 << 20});
  EXPECT_FALSE(pair.service->AddSeries("").ok());
  EXPECT_FALSE(pair.service->AddSeries(std::string(4097, 'a')).ok());
  EXPECT_EQ(pair.service->AddSeries("x", {.aggregate = Aggregate::kSum}).status().code(),
            StatusCode::kAlreadyExists);
  absl::Status status;
  size_t series = 1;
  while (status.ok()) status = pair.service->AddSeries(std::to_string(++series)).status();
  EXPECT_EQ(status.code(), StatusCode::kResourceExhausted);
  pair.Feed(20);
  EXPECT_EQ(pair.service->Flush().value()->report()->series(), series);
}

// The model keeps every series' whole column, and runs new accumulators over them at each check.
class Model {
 public:
  struct Series {
    std::string name;
    SeriesHandle handle;
    std::vector<double> column;
  };

  void Check(const Snapshot& snapshot, const ServiceOptions& options) const {
    ASSERT_EQ(snapshot.rows(), rows);
    ASSERT_EQ(snapshot.names().size(), series.size());
    for (size_t s = 0; s < series.size(); ++s) ASSERT_EQ(snapshot.names()[s], series[s].name);
    ASSERT_EQ(snapshot.report() == nullptr, rows < 2 || series.empty());
    for (int w = 0; snapshot.report(w) != nullptr; ++w) {
      Accumulator accumulator = Accumulator::Create({.series = static_cast<int>(series.size()),
                                                     .max_lag = options.max_lag,
                                                     .window = options.windows[w],
                                                     .missing = Missing::kSkip})
                                    .value();
      std::vector<double> values;
      for (int row = 0; row < rows; ++row) {
        for (const Series& one : series) values.push_back(one.column[row]);
      }
      ASSERT_TRUE(accumulator.PushRows(values).ok());
      ExpectSame(*snapshot.report(w), accumulator.Finalize().value());
    }
  }

  std::vector<Series> series;
  int rows = 0;
};

TEST(Service, MatchesTheModelAsSeriesComeAndGo) {
  for (int seed = 0; seed < 25; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto below = [&](size_t limit) { return static_cast<int>(random() % limit); };
    const ServiceOptions options = {
        .sampler = {.stale_after = Duration(0)},
        .windows = {Window::Expanding(), Window::Rolling(5 + below(60)), Window::Exponential(9)},
        .max_lag = below(5),
        .queue_capacity = 1024,
        .when_full = WhenFull::kWait,
        .refresh = std::nullopt};
    auto service = Service::Create(options).value();
    Model model;
    std::vector<SeriesHandle> stale = {{}};
    for (int action = 0; action < 60 && !HasFailure(); ++action) {
      const std::string name(1, static_cast<char>('a' + below(5)));
      const auto found = std::ranges::find(model.series, name, &Model::Series::name);
      const int kind = below(8);
      if (kind < 3 && found == model.series.end()) {
        model.series.push_back(
            {name, service->AddSeries(name).value(), std::vector<double>(model.rows, NAN)});
      } else if (kind < 3) {
        ASSERT_TRUE(service->RemoveSeries(name).ok());
        stale.push_back(found->handle);
        model.series.erase(found);
      } else if (kind == 3) {
        model.Check(*service->Flush().value(), options);
      } else if (kind == 4) {
        service = Service::Deserialize(service->Serialize().value(), options).value();
        for (Model::Series& one : model.series) {
          stale.push_back(std::exchange(one.handle, service->AddSeries(one.name).value()));
        }
      } else if (model.rows > 0 || !model.series.empty()) {
        for (int i = below(10) == 0 ? 300 : below(9); i >= 0; --i) {
          const Timestamp time = Second(++model.rows);
          service->Publish(stale[below(stale.size())], time, 1e9);
          for (Model::Series& one : model.series) {
            one.column.push_back(model.rows > 1 && below(6) == 0 ? NAN : 1e6 + below(100));
            service->Publish(one.handle, time, one.column.back());
          }
        }
        ASSERT_TRUE(service->AdvanceTo(Second(model.rows)).ok());
      }
    }
    model.Check(*service->Finish().value(), options);
  }
}

TEST(Subscriptions, RowsComeAtExactMultiplesUntilUnsubscribed) {
  std::vector<int64_t> seen;
  Pair pair;
  const auto note = [&](const SnapshotPtr& snapshot) { seen.push_back(snapshot->report()->n()); };
  const SubscriptionId id = pair.service->SubscribeToRows(4, note).value();
  pair.Feed(13);
  ASSERT_TRUE(pair.service->Unsubscribe(id).ok());
  EXPECT_EQ(pair.service->Unsubscribe(id).code(), StatusCode::kNotFound);
  pair.Feed(13);
  EXPECT_EQ(seen, (std::vector<int64_t>{4, 8, 12}));
}

TEST(Subscriptions, ThresholdFiresOncePerCrossing) {
  std::vector<ThresholdAlert> calm;
  int nervous = 0;
  Pair pair({.windows = {Window::Expanding(), Window::Rolling(100)}});
  ThresholdRule rule = {"x", "y", 1, 1, 0.5, 0.3};
  ASSERT_TRUE(pair.service->SubscribeToThreshold(rule, [&](auto a) { calm.push_back(a); }).ok());
  rule.hysteresis = 0;
  ASSERT_TRUE(pair.service->SubscribeToThreshold(rule, [&](auto) { ++nervous; }).ok());
  pair.Feed(200, 3, 1);
  pair.Feed(800, 0.58, 1);  // The correlation hovers about 0.5.
  EXPECT_TRUE(calm.empty());
  EXPECT_GT(nervous, 4);
  pair.Feed(200);
  pair.Feed(200, 3, 1);
  ASSERT_EQ(calm.size(), 2);
  EXPECT_TRUE(!calm[0].above && calm[0].correlation < 0.2 && calm[0].time > Second(1000));
  EXPECT_TRUE(calm[1].above && calm[1].correlation > 0.8 && calm[1].time > Second(1200));

  // A new "y" is unrelated from its start, so there is no crossing.
  ASSERT_TRUE(pair.service->RemoveSeries("y").ok());
  pair.Feed(5);
  pair.y = pair.service->AddSeries("y").value();
  pair.Feed(200);
  EXPECT_EQ(calm.size(), 2);
  pair.Feed(200, 3, 1);
  EXPECT_EQ(calm.size(), 3);
}

TEST(Subscriptions, ThresholdFiresAfterAStartWithinTheHysteresis) {
  for (const bool rises : {true, false}) {
    std::vector<bool> sides;
    Pair pair({.windows = {Window::Rolling(400)}});
    pair.Feed(400, rises ? 0.35 : 1);  // A correlation of about 0.33 or 0.71.
    const ThresholdRule rule = {
        .leader = "x", .follower = "y", .threshold = 0.5, .hysteresis = 0.35};
    const auto note = [&](const ThresholdAlert& alert) { sides.push_back(alert.above); };
    ASSERT_TRUE(pair.service->SubscribeToThreshold(rule, note).ok());
    pair.Feed(400, rises ? 5 : -1);
    EXPECT_EQ(sides, std::vector<bool>{rises});
  }
}

TEST(Subscriptions, LeadIsAnnouncedChangedAndLost) {
  std::vector<std::string> seen;
  Pair pair({.windows = {Window::Rolling(200)}, .max_lag = 5});
  const auto note = [&](const LeadAlert& a) {
    seen.push_back(a.leads ? a.leader + std::to_string(a.lag) + a.follower : "lost");
  };
  ASSERT_TRUE(
      pair.service->SubscribeToLead({.first = "y", .second = "x", .level = 1e-4, .every = 20}, note)
          .ok());
  pair.Feed(300);
  pair.Feed(300, 2, 2);
  pair.Feed(300, 2, 4);
  pair.Feed(400);
  std::swap(pair.x, pair.y);
  pair.Feed(300, 2, 1);
  pair.Feed(300, 2, 0);
  EXPECT_EQ(seen, (std::vector<std::string>{"x2y", "x4y", "lost", "y1x", "lost"}));
}

TEST(Subscriptions, BadRulesAreRefused) {
  Pair pair;
  const auto ignore = [](const auto&) {};
  for (const ThresholdRule& rule : std::vector<ThresholdRule>{{"x", "z"},
                                                              {"x", "y", 11},
                                                              {"x", "y", 0, 1},
                                                              {"x", "y", 0, 0, NAN},
                                                              {"x", "y", 0, 0, 0.9, 0.2},
                                                              {"x", "y", 0, 0, 0, 0, -1}}) {
    EXPECT_FALSE(pair.service->SubscribeToThreshold(rule, ignore).ok());
  }
  for (const LeadRule& rule : std::vector<LeadRule>{{"z", "y"},
                                                    {"x", "x"},
                                                    {"x", "y", -1},
                                                    {"x", "y", 0, 0},
                                                    {"x", "y", 0, 0.5, 0.2},
                                                    {.first = "x", .second = "y", .every = 0}}) {
    EXPECT_FALSE(pair.service->SubscribeToLead(rule, ignore).ok());
  }
  EXPECT_FALSE(pair.service->SubscribeToRows(0, ignore).ok());
  EXPECT_FALSE(pair.service->SubscribeToRows(1, nullptr).ok());
  EXPECT_FALSE(pair.service->SubscribeToLead({"x", "y"}, nullptr).ok());
}

TEST(Subscriptions, CallbackMaySaveAndUnsubscribeButNotFlush) {
  Pair pair;
  SubscriptionId id{};
  std::vector<std::string> saved;
  const auto callback = [&](const SnapshotPtr& snapshot) {
    EXPECT_EQ(pair.service->Latest(), snapshot);
    EXPECT_EQ(pair.service->Flush().status().code(), StatusCode::kFailedPrecondition);
    EXPECT_EQ(pair.service->AddSeries("z").status().code(), StatusCode::kFailedPrecondition);
    EXPECT_TRUE(pair.service->Unsubscribe(id).ok());
    saved.push_back(pair.service->Serialize().value());
  };
  id = pair.service->SubscribeToRows(20, callback).value();
  pair.Feed(15);
  pair.service->Publish(pair.x, Second(50), 1);  // The checkpoint falls inside this run of rows.
  const SnapshotPtr expected = pair.service->Flush().value();
  ASSERT_EQ(saved.size(), 1);
  ExpectSame(*Service::Deserialize(saved[0], {}).value()->Flush().value(), *expected);
}

TEST(Subscriptions, CallbackThatThrowsIsEndedAndReported) {
  int calls = 0;
  Pair pair;
  const auto callback = [&](const SnapshotPtr&) {
    ++calls;
    throw std::runtime_error("disk full");
  };
  ASSERT_TRUE(pair.service->SubscribeToRows(1, callback).ok());
  pair.Feed(10);
  EXPECT_EQ(pair.service->Flush().status().message(),
            "subscription 1 was ended, as its callback threw: disk full");
  EXPECT_EQ(pair.service->Flush().value()->rows(), 10);
  EXPECT_EQ(calls, 1);
}

void PublishFixtureTicks(Service& service, int from, int to) {
  const SeriesHandle handles[] = {
      service.AddSeries("price").value(),
      service.AddSeries("load", {Aggregate::kMean, Transform::kLogReturn}).value(),
      service.AddSeries("volume", {Aggregate::kSum, Transform::kLevel}).value()};
  for (int i = from; i < to; ++i) {
    const Timestamp time(std::chrono::milliseconds(100 * i - (i % 50 == 49 ? 4000 : 0)));
    service.Publish(handles[i % 3], time, 0.1 * (1 + i * i % 23));
  }
  service.Publish(handles[0], Second(4'000'000'000), 1);
}

// checkpoints/service_v1.bin holds this service, with open steps, late ticks and one that waits.
std::unique_ptr<Service> FixtureService() {
  auto service = Service::Create(FixtureOptions()).value();
  PublishFixtureTicks(*service, 0, 200);
  return service;
}

TEST(Checkpoint, ResumesAsIfNeverStopped) {
  const std::string fresh = testing::TempDir() + "/service.bin";
  const auto original = FixtureService();
  ASSERT_TRUE(original->Save(fresh).ok());
  const SnapshotPtr at_save = original->Flush().value();
  PublishFixtureTicks(*original, 200, 240);
  const SnapshotPtr at_end = original->Finish().value();
  for (const std::string& path : {fresh, std::string("tests/live/checkpoints/service_v1.bin")}) {
    const auto resumed = Service::Load(path, FixtureOptions()).value();
    ExpectSame(*resumed->Latest(), *at_save);
    PublishFixtureTicks(*resumed, 200, 240);
    ExpectSame(*resumed->Finish().value(), *at_end);
  }
  EXPECT_EQ(Service::Load(fresh + ".absent", {}).status().code(), StatusCode::kNotFound);
}

TEST(Checkpoint, NamesTheOptionThatDiffers) {
  const std::string bytes = FixtureService()->Serialize().value();
  const auto error = [&](const std::function<void(ServiceOptions&)>& change) {
    ServiceOptions options = FixtureOptions();
    change(options);
    return std::string(Service::Deserialize(bytes, options).status().message());
  };
  EXPECT_EQ(error([](auto& o) { o.max_lag = 3; }),
            "max_lag is 3, but the checkpoint was made with 2");
  EXPECT_EQ(
      error([](auto& o) { o.windows[1] = Window::Exponential(1.5); }),
      "window 1 is a half-life of 1.5 rows, but the checkpoint was made with the last 8 rows");
  EXPECT_EQ(error([](auto& o) { o.windows.pop_back(); }),
            "the number of windows is 2, but the checkpoint was made with 3");
  EXPECT_EQ(error([](auto& o) { o.sampler.transform = Transform::kLogReturn; }),
            "transform is log-return, but the checkpoint was made with diff");
  EXPECT_EQ(error([](auto& o) { o.sampler.lateness = Duration(0); }), "");
}

TEST(Checkpoint, EveryCutAndChangedByteIsRefused) {
  const std::string bytes = FixtureService()->Serialize().value();
  for (size_t i = 0; i < bytes.size(); ++i) {
    ASSERT_EQ(Service::Deserialize(bytes.substr(0, i), {}).status().code(), StatusCode::kDataLoss);
    std::string changed = bytes;
    changed[i] ^= 0x10;
    const bool in_version = i >= 8 && i < 12;
    ASSERT_EQ(Service::Deserialize(changed, {}).status().code(),
              in_version ? StatusCode::kUnimplemented : StatusCode::kDataLoss);
  }
}

}  // namespace
}  // namespace lagcorr
