// Seeded random sequences of every operation, over random options and nasty data, against the
// two-pass model. LAGCORR_TEST_ROUNDS=100 runs a hundred times as many, and
// LAGCORR_TEST_FIRST_SEED goes straight to one that failed.

#include "tests/support/model.h"

#include <cmath>
#include <cstdlib>
#include <numeric>
#include <string>
#include <vector>

#include "lagcorr/accumulator.h"
#include "lagcorr/batch.h"
#include "lagcorr/pair_accumulator.h"
#include "lagcorr/time_window.h"
#include "lib/core/reshape.h"
#include "tests/support/instruction_sets.h"
#include "tests/support/nasty_rows.h"

namespace lagcorr::testing {
namespace {

struct Sizes {
  int series;
  int max_lag;
  int rows;  // Roughly how many a sequence pushes.
};

class Sequence {
 public:
  Sequence(const Sizes& sizes, Random& random)
      : random_(random),
        rows_wanted_(sizes.rows),
        options_(RandomOptions(sizes, random)),
        source_(sizes.series, options_.missing != Missing::kReject && !random.OneIn(4),
                random.Pick({20, 200, 100'000}) * (1 + sizes.series / 8), random.Below(1 << 30)),
        accumulator_(Create()) {}

  std::string Describe() const {
    return (::testing::Message() << options_.series << " series, " << options_.max_lag
                                 << " lags, window " << options_.window.rows() << ", half-life "
                                 << options_.window.half_life() << ", missing "
                                 << static_cast<int>(options_.missing) << ", estimator "
                                 << static_cast<int>(options_.estimator) << ", min_periods "
                                 << options_.min_periods.value_or(-1) << ", link_rows "
                                 << options_.link_rows.value_or(-1))
        .GetString();
  }

  void Run(int steps) {
    for (int step = 0; step < steps && !::testing::Test::HasFailure(); ++step) {
      const int count = RandomCount(steps);
      SCOPED_TRACE(::testing::Message()
                   << "step " << step << " from row " << rows() << ", " << count);
      Grow(accumulator_, Create(), count, 2);
      if (random_.OneIn(8)) accumulator_ = Accumulator(accumulator_);
      if (random_.OneIn(8)) Restore(accumulator_);
      ASSERT_EQ(accumulator_.rows_pushed(), rows());
      if (rows() >= 2) Check(step + 1 == steps || random_.OneIn(3));
    }
  }

  // Reorders, drops and adds series.
  void CheckSelection() {
    std::vector<int> sources(1 + random_.Below(3));
    const bool is_plain_hold = options_.estimator == Estimator::kNag && !options_.min_periods;
    const bool can_add =
        options_.missing == Missing::kHold ? is_plain_hold : options_.missing != Missing::kReject;
    const int extra = can_add ? 1 : 0;
    for (int& source : sources) source = random_.Below(options_.series + extra) - extra;
    std::vector<double> selected;
    for (size_t row = 0; row < pushed_.size(); row += options_.series) {
      for (const int source : sources) selected.push_back(source < 0 ? NAN : pushed_[row + source]);
    }
    const Accumulator later = internal::SelectSeries(accumulator_, sources).value();
    options_ = later.options();
    source_ = NastyRows(options_.series, extra == 1, 50, random_.Below(1 << 30));
    pushed_.clear();
    accumulator_ = Create();
    Grow(accumulator_, Create(), random_.Pick({0, 5}), 0);
    ASSERT_TRUE(accumulator_.Append(later).ok());
    pushed_.insert(pushed_.end(), selected.begin(), selected.end());
    Grow(accumulator_, Create(), 3, 0);
    Check(true);
  }

  // A checkpoint opened under another policy has that one's figures, or carries on with its own.
  void CheckChangeOfPolicy() {
    if (options_.missing != Missing::kSkip && options_.missing != Missing::kPairwise) return;
    Options wanted = options_;
    wanted.missing = random_.Pick({Missing::kSkip, Missing::kPairwise, Missing::kPairwise});
    wanted.estimator = random_.Pick({Estimator::kNag, Estimator::kNag, Estimator::kPearson});
    accumulator_ = internal::ChangePolicy(accumulator_, wanted).value();
    options_ = accumulator_.options();
    if (options_.window.rows() > 0) {
      ASSERT_EQ(options_.missing, wanted.missing);
    }
    source_ = NastyRows(options_.series, true, 50, random_.Below(1 << 30));
    Run(4);
  }

  // The same steps for an accumulator of chosen pairs.
  void CheckChosenPairs(int steps) {
    std::vector<SeriesPair> pairs(random_.Pick({1, 2, 9, 70}));
    for (SeriesPair& pair : pairs) pair = RandomPair();
    const PairAccumulator empty = PairAccumulator::Create(options_, pairs).value();
    PairAccumulator chosen = empty;
    for (int step = 0; step < steps && !::testing::Test::HasFailure(); ++step) {
      SCOPED_TRACE(::testing::Message() << "step " << step << " from row " << rows());
      Grow(chosen, empty, RandomCount(steps), 2);
      if (random_.OneIn(8)) Restore(chosen);
      if (rows() < 2) continue;
      const Model model(options_, pushed_);
      const Statistic statistic = RandomStatistic();
      std::vector<double> out((2 * options_.max_lag + 1) * pairs.size());
      ASSERT_TRUE(chosen.Read(statistic, out).ok());
      for (int draw = 0; draw < 12; ++draw) {
        const int p = random_.Below(std::ssize(pairs));
        const int lag = RandomLag();
        const auto [i, j] = pairs[p];
        ASSERT_EQ(
            model.Compare(lag, i, j, out[(lag + options_.max_lag) * pairs.size() + p], statistic),
            "");
        ASSERT_EQ(model.Compare(lag, i, j, chosen.Correlation(lag, p).value_or(NAN)), "");
      }
    }
  }

  HistoryOptions RandomHistory() {
    HistoryOptions history = {.every = random_.Pick({1, 1, 1, 3, 150}),
                              .statistic = RandomStatistic(),
                              .ddof = random_.Below(2)};
    if (random_.OneIn(2)) history.pairs = {RandomPair(), RandomPair()};
    // One series against all, in either direction.
    const bool leads = random_.OneIn(2);
    for (int i = random_.OneIn(3) ? 0 : options_.series; i < options_.series; ++i) {
      history.pairs.push_back(leads ? SeriesPair{0, i} : SeriesPair{i, 0});
    }
    return history;
  }

  // Mostly uneven times, some of them equal and some far apart.
  void CheckTimeWindow() {
    options_.window = Window::Expanding();
    const HistoryOptions history = RandomHistory();
    const Duration length(random_.Pick<int64_t>({30, 1000, 20'000}) * 1'000'000'007);
    const bool decays = random_.OneIn(2);
    const TimeWindow window =
        decays ? TimeWindow::Exponential(length) : TimeWindow::Rolling(length);
    pushed_ = source_.Next(rows_wanted_);
    std::vector<Timestamp> times = {Timestamp(Duration(1'700'000'000'123'456'789))};
    const int64_t even_steps = random_.Pick({0, 0, 0, 7, 10});
    while (std::ssize(times) < rows()) {
      const int64_t steps = even_steps > 0       ? even_steps
                            : random_.OneIn(200) ? random_.Pick({3000, 3000, 31'000})
                                                 : random_.Pick({0, 1, 10, 10, 30});
      times.push_back(times.back() + Duration(steps * 1'000'000'007));
    }
    std::vector<double> out(HistorySize(options_, history, rows()).value());
    ASSERT_TRUE(ComputeHistory(options_, window, history, times, pushed_, out).ok());
    const int k = options_.series;
    const size_t pairs = history.pairs.empty() ? k * k : history.pairs.size();
    for (int64_t row = rows(); row > 0; row -= 1 + random_.Below(rows() / 20)) {
      SCOPED_TRACE(::testing::Message()
                   << "row " << row << (decays ? ", half-life " : ", span ") << length.count());
      std::vector<long double> weights;
      for (int64_t t = 0; t < row; ++t) {
        const Duration age = times[row - 1] - times[t];
        if (decays || age < length)
          weights.push_back(std::exp2(-1.0L * age.count() / length.count()));
      }
      if (weights.size() < 2) continue;
      Options by_rows = options_;
      if (!decays) by_rows.window = Window::Rolling(std::ssize(weights));
      const auto so_far = std::span(pushed_).first(row * k);
      const Model model = decays ? Model(options_, so_far, weights) : Model(by_rows, so_far);
      if (row == rows()) {
        ASSERT_EQ(model.Compare(ComputeReport(options_, window, times, pushed_).value()), "");
      }
      for (size_t p = 0; p < pairs && row % history.every == 0; p += 1 + random_.Below(k)) {
        const SeriesPair pair = history.pairs.empty()
                                    ? SeriesPair{static_cast<int>(p) / k, static_cast<int>(p) % k}
                                    : history.pairs[p];
        ASSERT_EQ(
            model.Compare(0, pair.leader, pair.follower, out[(row / history.every - 1) * pairs + p],
                          history.statistic, history.ddof),
            "");
      }
    }
  }

  void CheckOneCall() {
    pushed_ = source_.Next(rows_wanted_);
    ASSERT_EQ(Model(options_, pushed_).Compare(ComputeReport(options_, pushed_).value()), "");
  }

  void CheckHistory(const HistoryOptions& history) {
    SCOPED_TRACE(::testing::Message() << history.pairs.size() << " pairs, ddof " << history.ddof);
    pushed_ = source_.Next(rows_wanted_);
    std::vector<double> out(HistorySize(options_, history, rows()).value());
    ASSERT_TRUE(ComputeHistory(options_, history, pushed_, out).ok());

    const SeriesPair pair = RandomPair();
    const int pair_lag = RandomLag();
    std::vector<double> pair_out(rows());
    ASSERT_TRUE(ComputePairHistory({pair_lag, options_.window, options_.missing, options_.estimator,
                                    options_.min_periods, history.statistic, history.ddof},
                                   Column(pair.leader), Column(pair.follower), pair_out)
                    .ok());

    const int k = options_.series;
    const size_t pairs = history.pairs.empty() ? k * k : history.pairs.size();
    for (int64_t row = 1; row <= rows(); row += 1 + (row < 15 ? 0 : random_.Below(rows() / 50))) {
      SCOPED_TRACE(::testing::Message() << "row " << row << ", every " << history.every);
      const bool defined =
          row >= std::max<int64_t>(2, options_.min_periods ? 0 : options_.window.rows());
      const Model model(options_, std::span(pushed_).first(row * k));
      const auto compare = [&](int lag, SeriesPair of, double got) {
        if (defined)
          return model.Compare(lag, of.leader, of.follower, got, history.statistic, history.ddof);
        return std::string(std::isnan(got) ? "" : "a value before the window is full");
      };
      ASSERT_EQ(compare(pair_lag, pair, pair_out[row - 1]), "");
      for (int draw = 0; draw < 4 && row % history.every == 0; ++draw) {
        const int lag = std::abs(RandomLag());
        const int p = random_.Below(pairs);
        const size_t at = ((row / history.every - 1) * (options_.max_lag + 1) + lag) * pairs + p;
        ASSERT_EQ(compare(lag, history.pairs.empty() ? SeriesPair{p / k, p % k} : history.pairs[p],
                          out[at]),
                  "");
      }
    }
  }

 private:
  static Options RandomOptions(const Sizes& sizes, Random& random) {
    const int rows =
        std::max(2, sizes.max_lag + random.Pick({1, 2, 9, 30 + random.Below(40), sizes.rows / 3}));
    return {
        .series = sizes.series,
        .max_lag = sizes.max_lag,
        .window = random.Pick({Window::Expanding(), Window::Rolling(rows), Window::Rolling(rows),
                               Window::Exponential(random.Pick({0.3, 2.0, 17.5, 300.0, 1e7}))}),
        .missing = random.Pick({Missing::kReject, Missing::kSkip, Missing::kHold,
                                Missing::kPairwise, Missing::kPairwise, Missing::kPairwise}),
        .threads = sizes.series > 30 ? random.Pick({1, 3}) : 1,
        .estimator = random.OneIn(4) ? Estimator::kPearson : Estimator::kNag,
        .min_periods = random.OneIn(4)
                           ? std::optional<int64_t>(random.Below(std::min(rows, 20) + 1))
                           : std::nullopt,
        .link_rows = random.Pick<std::optional<int64_t>>({std::nullopt, 0, 0, 40})};
  }

  Accumulator Create() const { return Accumulator::Create(options_).value(); }
  int64_t rows() const { return std::ssize(pushed_) / options_.series; }
  int RandomLag() { return random_.Below(2 * options_.max_lag + 1) - options_.max_lag; }
  int RandomCount(int steps) {
    return random_.Pick({0, 1, 1, 2, 7, 20, 1 + random_.Below(8 * rows_wanted_ / steps)});
  }
  Statistic RandomStatistic() {
    return random_.Pick({Statistic::kCorrelation, Statistic::kCorrelation, Statistic::kCovariance,
                         Statistic::kBeta});
  }
  SeriesPair RandomPair() {
    return {random_.Below(options_.series), random_.Below(options_.series)};
  }

  std::vector<double> Column(int series) const {
    std::vector<double> column;
    for (size_t at = series; at < pushed_.size(); at += options_.series)
      column.push_back(pushed_[at]);
    return column;
  }

  static void Peek(Accumulator& accumulator) {
    accumulator.Correlation(0, 0, accumulator.options().series - 1).IgnoreError();
  }
  static void Peek(PairAccumulator& accumulator) { accumulator.Correlation(0, 0).IgnoreError(); }

  template <typename Kind>
  static void Restore(Kind& accumulator) {
    accumulator = Kind::Deserialize(accumulator.Serialize(), accumulator.options().threads).value();
  }

  // Adds rows one at a time, all at once, or as pieces that are appended in some grouping.
  template <typename Kind>
  void Grow(Kind& accumulator, const Kind& empty, int count, int depth) {
    if (depth > 0 && random_.OneIn(3)) {
      Kind later = empty;
      const int first = random_.Below(count + 1);
      Grow(later, empty, first, depth - 1);
      if constexpr (std::is_same_v<Kind, Accumulator>) {
        if (random_.OneIn(2)) later.Finalize().IgnoreError();
      }
      Grow(later, empty, count - first, depth - 1);
      if (!random_.OneIn(3)) Restore(later);
      ASSERT_TRUE(accumulator.Append(later).ok());
      return;
    }
    const std::vector<double> rows = source_.Next(count);
    pushed_.insert(pushed_.end(), rows.begin(), rows.end());
    if (random_.OneIn(2)) {
      ASSERT_TRUE(accumulator.PushRows(rows).ok());
      return;
    }
    const bool read_each_row = count < 100 && random_.OneIn(3);
    for (size_t at = 0; at < rows.size(); at += options_.series) {
      ASSERT_TRUE(accumulator.Push(std::span(rows).subspan(at, options_.series)).ok());
      if (read_each_row) Peek(accumulator);
    }
  }

  void Check(bool whole_report) {
    const Model model(options_, pushed_);
    for (int draw = random_.Pick({0, 1, 6}); draw > 0; --draw) {
      const SeriesPair pair = draw == 1 ? SeriesPair{options_.series - 1, 0} : RandomPair();
      const int lag = RandomLag();
      const double r = accumulator_.Correlation(lag, pair.leader, pair.follower).value_or(NAN);
      ASSERT_EQ(model.Compare(lag, pair.leader, pair.follower, r), "");
      const double beta = accumulator_.Beta(lag, pair.leader, pair.follower).value_or(NAN);
      ASSERT_EQ(model.Compare(lag, pair.leader, pair.follower, beta, Statistic::kBeta), "");
    }
    if (!whole_report) return;
    ASSERT_TRUE(accumulator_.Finalize(report_).ok());
    ASSERT_EQ(model.Compare(report_), "");
  }

  Random& random_;
  int rows_wanted_;
  Options options_;
  NastyRows source_;
  Accumulator accumulator_;
  Report report_;
  std::vector<double> pushed_;
};

class ModelTest : public OnEachInstructionSet {
 protected:
  // Each instruction set gets seeds of its own.
  template <typename ChooseSizes, typename Body>
  static void ForEachSeed(int seeds, const ChooseSizes& choose_sizes, const Body& body) {
    const char* rounds = std::getenv("LAGCORR_TEST_ROUNDS");
    seeds *= rounds == nullptr ? 1 : std::stoi(rounds);
    const char* first = std::getenv("LAGCORR_TEST_FIRST_SEED");
    for (int seed = first == nullptr ? 0 : std::stoi(first); seed < seeds && !HasFailure();
         ++seed) {
      Random random(GetParam() + 1'000'003ULL * seed);
      Sequence sequence(choose_sizes(random), random);
      SCOPED_TRACE("seed " + std::to_string(seed) + ": " + sequence.Describe());
      body(sequence);
    }
  }
};
LAGCORR_ON_EACH_INSTRUCTION_SET(ModelTest);

TEST_P(ModelTest, ShortStreams) {
  ForEachSeed(
      120, [](Random& r) { return Sizes{1 + r.Below(6), r.Pick({0, 1, 2, 5, 12}), 300}; },
      [](Sequence& sequence) {
        sequence.Run(40);
        sequence.CheckSelection();
        sequence.CheckChangeOfPolicy();
      });
}

TEST_P(ModelTest, LongStreams) {
  ForEachSeed(
      16, [](Random& r) { return Sizes{r.Pick({1, 2, 3, 4, 5}), r.Pick({0, 3, 10, 70}), 6000}; },
      [](Sequence& sequence) { sequence.Run(10); });
}

TEST_P(ModelTest, ManySeries) {
  ForEachSeed(
      8, [](Random& r) { return Sizes{r.Pick({9, 17, 32, 50, 97}), r.Pick({0, 1, 4}), 300}; },
      [](Sequence& sequence) { sequence.Run(12); });
}

// Large enough for the two-sided spectral method.
TEST_P(ModelTest, ManySeriesAndLags) {
  ForEachSeed(
      2, [](Random& r) { return Sizes{r.Pick({70, 81}), r.Pick({6, 10}), 1200}; },
      [](Sequence& sequence) { sequence.Run(3); });
}

// More series than the margins of pairwise sums take at once.
TEST_P(ModelTest, OneCall) {
  ForEachSeed(
      40,
      [](Random& r) {
        return r.OneIn(10)
                   ? Sizes{133, r.Pick({0, 1}), 90}
                   : Sizes{r.Pick({1, 2, 7, 20}), r.Pick({0, 4, 30}), r.Pick({10, 60, 400, 3000})};
      },
      [](Sequence& sequence) { sequence.CheckOneCall(); });
}

TEST_P(ModelTest, ChosenPairs) {
  ForEachSeed(
      60, [](Random& r) { return Sizes{r.Pick({1, 3, 40}), r.Pick({0, 0, 2, 12}), 500}; },
      [](Sequence& sequence) { sequence.CheckChosenPairs(20); });
}

TEST_P(ModelTest, TimeWindows) {
  ForEachSeed(
      40, [](Random& r) { return Sizes{r.Pick({2, 5, 9, 17}), 0, 1500}; },
      [](Sequence& sequence) { sequence.CheckTimeWindow(); });
}

TEST_P(ModelTest, MatrixHistories) {
  ForEachSeed(
      40, [](Random& r) { return Sizes{r.Pick({2, 5, 8, 11, 24, 33}), 0, 400}; },
      [](Sequence& sequence) { sequence.CheckHistory({}); });
}

// Long enough for one pair to be cut into several rounds of stretches.
TEST_P(ModelTest, LongHistories) {
  ForEachSeed(
      6, [](Random& r) { return Sizes{2, r.Pick({0, 0, 5}), 20'000}; },
      [](Sequence& sequence) { sequence.CheckHistory(sequence.RandomHistory()); });
}

// NAG's estimator takes other ways as a lag passes a half-life, the pairs in a window, and 32.
TEST_P(ModelTest, LaggedHistories) {
  ForEachSeed(
      60, [](Random& r) { return Sizes{r.Pick({2, 2, 9}), r.Pick({1, 2, 2, 3, 20, 34}), 600}; },
      [](Sequence& sequence) { sequence.CheckHistory(sequence.RandomHistory()); });
}

TEST_P(ModelTest, Histories) {
  ForEachSeed(
      60, [](Random& r) { return Sizes{r.Pick({1, 2, 3, 9, 19}), r.Pick({0, 0, 1, 6, 11}), 700}; },
      [](Sequence& sequence) { sequence.CheckHistory(sequence.RandomHistory()); });
}

}  // namespace
}  // namespace lagcorr::testing
