#include "lagcorr/links.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "lagcorr/batch.h"
#include "lib/stats/pair_lead.h"
#include "tests/stats/tables.h"
#include "tests/support/instruction_sets.h"

namespace lagcorr::testing {
namespace {

std::vector<Link> LinksOf(const Table& table, int max_lag, const LinkOptions& options = {}) {
  return FindLinks(table.options(max_lag), table.values, options).value();
}

Relations RelationsOf(const Table& table, int max_lag, int threads = 1) {
  const Report report = ComputeReport(table.options(max_lag), table.values).value();
  return FindRelations(report, table.values, {}, threads).value();
}

using Family = std::function<void(Table&, Random&)>;

// Each turns noise into series that are still unrelated. perf/false_alarms.py has many more.
std::map<std::string, Family> UnrelatedFamilies() {
  return {
      {"normal", [](Table&, Random&) {}},
      {"fat tails",
       [](Table& x, Random&) { x.Each([](int, int, double v) { return v * v * v; }); }},
      {"rare errors",
       [](Table& x, Random&) { x.Each([](int, int, double v) { return v > 2.2; }); }},
      {"random walks", [](Table& x, Random&) { x.Remember(1); }},
      {"shared volatility",
       [](Table& x, Random&) {
         x.Each([](int t, int, double v) { return t % 170 < 30 ? 9 * v : v; });
       }},
      {"one crash",
       [](Table& x, Random&) {
         x.Each([](int t, int i, double v) { return t == 99 + i ? -50 : v; });
       }},
      {"a slow cycle",
       [](Table& x, Random&) {
         x.Each([](int t, int i, double v) { return v + std::sin(t / 9.0 + i); });
       }},
      {"hourly jobs",
       [](Table& x, Random&) {
         x.Each([](int t, int i, double v) { return v + 5 * (t % 20 == i); });
       }},
      {"held in step",
       [](Table& x, Random&) {
         x.Each([&](int t, int i, double v) { return t % 3 ? x.at(t - 1, i) : v; });
       }},
      {"slow, with gaps",
       [](Table& x, Random& random) {
         x.Remember(0.9).Each(
             [&](int t, int i, double v) { return t < 60 * i || random.OneIn(5) ? NAN : v; });
       }},
  };
}

TEST(Links, AreSeldomAnnouncedAmongUnrelatedSeries) {
  constexpr int kRuns = 100;
  int total = 0;
  for (const auto& [name, make] : UnrelatedFamilies()) {
    int alarms = 0;
    for (int run = 0; run < kRuns; ++run) {
      Table table(400, 4, run + 1000 * name.size());
      Random random(run);
      make(table, random);
      const Relations relations = RelationsOf(table, run % 2 == 0 ? 4 : 0);
      alarms += !relations.links.empty() ||
                std::ranges::any_of(relations.leads, [](const Lead& l) { return l.significant(); });
    }
    EXPECT_LE(alarms, 11) << name;  // A true 5% passes this 199 times in 200.
    total += alarms;
  }
  EXPECT_LE(total, 50);
}

class LinksOn : public OnEachInstructionSet {};

TEST_P(LinksOn, FindALeadWhateverHidesIt) {
  for (const auto& [name, hide] : UnrelatedFamilies()) {
    if (name == "held in step") continue;  // That leaves no trace of a lag of 2.
    Table table(1500, 11, 5);
    Random random(6);
    hide(table.Lead(9, 2, 2, name == "rare errors" ? 2 : 0.6).Each([](int, int i, double v) {
      return i == 2 ? v / 2 : v;
    }),
         random);
    const std::vector<Link> links = LinksOf(table, 5, {.level = 0.01});
    EXPECT_EQ(WhoIn(links), std::vector<Who>({{9, 2, 2}})) << name;
  }
}

LAGCORR_ON_EACH_INSTRUCTION_SET(LinksOn);

TEST(Links, GiveAPairUpToThreeWithTheStrongestEvidenceFirst) {
  Table table(3000, 3, 1);
  table.Each([&](int t, int i, double v) {
    if (t < 5 || i == 2) return v;
    return i == 0 ? v - 0.2 * table.at(t - 5, 1) : v + table.at(t, 0) + 0.5 * table.at(t - 2, 0);
  });
  const Report report = ComputeReport(table.options(6), table.values).value();
  const std::vector<Link> links = LinksOf(table, 6);
  ASSERT_EQ(WhoIn(links), std::vector<Who>({{0, 1, 0}, {0, 1, 2}, {1, 0, 5}}));
  EXPECT_LT(links[2].strength, 0);
  for (const Link& link : links) {
    EXPECT_EQ(link.correlation, report.correlation(link.lag, link.leader, link.follower));
    EXPECT_DOUBLE_EQ(link.adjusted_p_value, 3 * link.p_value);
  }
}

TEST(Links, NeedOnlyAFewCoincidingEvents) {
  Table table(2000, 5, 2);
  table.Each([](int, int, double v) { return v > 2.8; });
  for (const int t : {100, 377, 420, 901, 1234, 1500, 1851})
    table.at(t, 0) = table.at(t + 4, 3) = 1;
  EXPECT_EQ(WhoIn(LinksOf(table, 10)), std::vector<Who>({{0, 3, 4}}));
}

TEST(Links, TakeNoEchoOfLag0ForALead) {
  Table copy(5000, 2, 3);  // A random walk, and the same seen through noise.
  copy.Each([&](int t, int i, double v) {
    return i == 0 ? v + (t > 0 ? copy.at(t - 1, 0) : 0) : copy.at(t, 0) + 2 * v;
  });
  EXPECT_EQ(WhoIn(LinksOf(copy, 10)), std::vector<Who>({{0, 1, 0}}));

  Table seasons(5000, 2, 4);  // Each remembers itself further back than the autoregression looks.
  seasons.Lead(0, 1, 0, 1).Each([&](int t, int i, double v) {
    return t < 15 ? v : v + 0.3 * seasons.at(t - 15, i);
  });
  EXPECT_EQ(WhoIn(LinksOf(seasons, 20)), std::vector<Who>({{0, 1, 0}}));
}

// A memory of a week would otherwise cost every row, as none has a whole week before it.
TEST(Links, AreFoundAcrossWeekendsInSeriesWithAFaintMemory) {
  Table table(10'000, 2, 21);
  table.Each([&](int t, int i, double v) { return i == 0 ? v : v + 0.3 * table.at(t, 0); });
  table.Each([&](int t, int i, double v) { return t < 7 ? v : v + 0.12 * table.at(t - 7, i); });
  table.Each([](int t, int, double v) { return t % 7 > 3 ? NAN : v; });
  const std::vector<Link> links = LinksOf(table, 10);
  ASSERT_EQ(links.size(), 1);
  EXPECT_EQ(links[0].lag, 0);
  EXPECT_LT(links[0].adjusted_p_value, 1e-50);
}

// Many related series are tested in one table, and two on their own.
TEST_P(LinksOn, AmongManyRelatedSeriesAreThoseOfEachPairAlone) {
  Table table(1501, 11, 22);
  table.Each([&](int t, int i, double v) { return i == 0 ? v : v + table.at(t, 0); });
  table.Each([](int t, int i, double v) { return i % 3 == 1 && t % (9 + i) == 0 ? NAN : v; });
  int together = 0;
  for (const Link& link : LinksOf(table, 2)) {
    if (link.lag > 0) continue;
    ++together;
    const Link alone =
        FindPairLinks(table.Column(link.leader), table.Column(link.follower), 2).value().together;
    EXPECT_NEAR(std::log(link.p_value), std::log(alone.p_value), 1e-9);
    EXPECT_NEAR(link.strength, alone.strength, 1e-12);
  }
  EXPECT_EQ(together, 55);
}

TEST(Links, NameASpreadLeadForTheLagThatCarriesMost) {
  Table table(4000, 2, 5);  // Small moves arrive after 2 rows, and the few large ones after 6.
  table.Each([&](int t, int i, double v) {
    if (i == 0 || t < 6) return v * v * v;
    const double late = table.at(t - 6, 0);
    return v + 0.4 * std::clamp(table.at(t - 2, 0), -1.0, 1.0) + 0.15 * late;
  });
  EXPECT_EQ(WhoIn(LinksOf(table, 8)), std::vector<Who>({{0, 1, 6}}));
}

TEST(Links, DoNotDependOnUnitsTilesOrThreads) {
  Table table(200, 500, 6);  // Three tiles.
  table.Lead(499, 0, 1, 1.5).Lead(7, 300, 0, -1.5).Lead(250, 251, 5, 1.5).Remember(0.5);
  table.at(17, 300) = NAN;
  const Relations alone = RelationsOf(table, 10);
  ASSERT_TRUE(std::ranges::is_permutation(
      WhoIn(alone.links), std::vector<Who>({{499, 0, 1}, {7, 300, 0}, {250, 251, 5}})));
  const Relations shared = RelationsOf(table, 10, 3);
  table.Each([](int, int i, double v) { return i % 2 == 0 ? v * 1e-90 : v * 1e100 + 1e103; });
  const std::vector<Link> rescaled = LinksOf(table, 10);
  ASSERT_EQ(WhoIn(shared.links), WhoIn(alone.links));
  ASSERT_EQ(WhoIn(rescaled), WhoIn(alone.links));
  for (size_t i = 0; i < alone.links.size(); ++i) {
    const Link& link = alone.links[i];
    EXPECT_EQ(shared.links[i].p_value, link.p_value);
    EXPECT_NEAR(rescaled[i].p_value / link.p_value, 1, 1e-4);
    const PairLinks pair =
        FindPairLinks(table.Column(link.leader), table.Column(link.follower), 10).value();
    const Link& same = link.lag == 0 ? pair.together : pair.first_leads;
    EXPECT_EQ(WhoIn(same), Who(0, 1, link.lag));
    EXPECT_NEAR(same.p_value / rescaled[i].p_value, 1, 1e-9);
    EXPECT_NEAR(same.correlation, link.correlation, 1e-11);
    EXPECT_EQ(pair.second_leads.leader, 1);
    EXPECT_FALSE(pair.second_leads.significant(1e-3));
  }
}

TEST(Links, OfARollingWindowComeFromItsRows) {
  Table table(1000, 2, 7);
  table.Each(
      [&](int t, int i, double v) { return i == 1 && t > 0 && t < 700 ? table.at(t - 1, 0) : v; });
  Options options = table.options(3);
  EXPECT_EQ(FindLinks(options, table.values)->size(), 1);
  options.window = Window::Rolling(300);
  EXPECT_EQ(FindLinks(options, table.values)->size(), 0);
  EXPECT_EQ(FindRelations(ComputeReport(options, table.values).value(), table.values)->rows, 300);
}

TEST(Links, GiveSoundFiguresForAnyRows) {
  for (int seed = 0; seed < 150; ++seed) {
    Random random(seed);
    Table table(random.Pick({2, 3, 9, 30, 300}), random.Pick({1, 2, 9}), seed);
    table.values = NastyRows(table.series, seed % 2 == 0, 40, seed).Next(table.rows);
    const int max_lag = random.Pick({0, 1, 12, 60});
    std::vector<Link> links = LinksOf(table, max_lag, {.level = 1, .spearman = seed % 3 == 0});
    const PairLinks pair =
        FindPairLinks(table.Column(0), table.Column(table.series - 1), max_lag).value();
    links.insert(links.end(), {pair.together, pair.first_leads, pair.second_leads});
    for (const Link& link : links) {
      ASSERT_LE(std::abs(link.strength), 1) << seed;
      ASSERT_LE(std::abs(link.correlation), 1) << seed;
      ASSERT_TRUE(link.p_value >= 0 && link.p_value <= link.adjusted_p_value) << seed;
      ASSERT_LE(link.adjusted_p_value, 1) << seed;
    }
  }
}

TEST(Links, AreNotMadeOfRounding) {
  Table ramps(2000, 2, 8);
  ramps.Each([](int t, int i, double) { return 0.1 * t * (i + 1); });
  EXPECT_TRUE(LinksOf(ramps, 5).empty());
}

TEST(Links, RefuseBadArguments) {
  const Table table(50, 2, 9);
  const Report report = ComputeReport(table.options(1), table.values).value();
  EXPECT_EQ(FindRelations(report, table.values, {.level = 0}).status().message(),
            "level is 0, but must be above 0 and at most 1");
  EXPECT_FALSE(FindRelations(report, std::span(table.values).first(5)).ok());
  EXPECT_FALSE(FindRelations(Report(), {}).ok());
  EXPECT_FALSE(FindLinks({.series = 3}, table.values).ok());
  EXPECT_FALSE(FindPairLinks(table.values, {}, 1).ok());
  EXPECT_FALSE(FindPairLinks(table.values, table.values, -1).ok());
  EXPECT_EQ(FindPairLinks({}, {}, 1)->together.p_value, 1);
}

TEST(Leads, AreSignificantOnlyIfTheRowsBearThemOut) {
  Table table(250, 4, 10);
  table.Lead(2, 3, 1, 1);
  table.at(100, 0) = table.at(102, 1) = 40;
  const Report report = ComputeReport(table.options(5), table.values).value();
  const std::vector<Lead> bare = FindLeads(report);
  const std::vector<Lead> judged = FindRelations(report, table.values)->leads;
  ASSERT_EQ(WhoIn(judged), WhoIn(bare));
  ASSERT_EQ(WhoIn(bare[0]), Who(0, 1, 2));
  EXPECT_TRUE(bare[0].significant());
  EXPECT_FALSE(judged[0].significant());
  EXPECT_TRUE(judged[1].significant());
  EXPECT_FALSE(FindRelations(report, {})->leads[1].significant());
  for (const Lead& lead : judged) {
    const Lead alone = internal::FindPairLead(
        report, lead.follower, lead.leader, table.Column(lead.follower), table.Column(lead.leader));
    EXPECT_EQ(WhoIn(alone), WhoIn(lead));
    EXPECT_EQ(alone.significant(), lead.significant());
  }
}

TEST(Leads, WithNoLagsAreJudgedByRowsAlone) {
  Table table(500, 2, 11);
  table.Lead(0, 1, 0, 1);
  EXPECT_EQ(FindLeads(ComputeReport(table.options(0), table.values).value())[0].p_value, 1);
  EXPECT_LT(RelationsOf(table, 0).leads[0].adjusted_p_value, 1e-20);
}

TEST(Drifts, TellACounterFromAPrice) {
  Table table(500, 4, 12);
  table.Each([&](int t, int i, double v) {
    if (i == 0 || i == 3) return i == 0 ? v : 7;
    if (t == 0 || (i == 2 && t == 300)) return 1.0;  // The counter restarts.
    return table.at(t - 1, i) + (i == 1 ? v : std::abs(v));
  });
  for (const int max_lag : {0, 2}) {
    const Report report = ComputeReport(table.options(max_lag), table.values).value();
    const std::vector<Drift> drifts = FindDrifts(report, table.values);
    ASSERT_EQ(drifts.size(), 2);
    EXPECT_EQ(std::pair(drifts[0].series, drifts[0].only_rises), std::pair(1, false));
    EXPECT_EQ(std::pair(drifts[1].series, drifts[1].only_rises), std::pair(2, true));
    EXPECT_EQ(FindDrifts(report).size(), max_lag);
  }
}

TEST(Drifts, InValuesThatAreMostlyApartGoByTheRows) {
  Table table(1000, 2, 23);
  table.Each([&](int t, int i, double v) { return i == 1 && t > 0 ? table.at(t - 1, i) + v : v; });
  table.Each([](int t, int, double v) { return t % 2 == 0 ? v : NAN; });
  for (const int t : {500, 501, 502}) table.at(t, 0) = 3 * (t - 501);  // Two pairs, in a line.
  const Report report = ComputeReport(table.options(2), table.values).value();
  const std::vector<Drift> drifts = FindDrifts(report, table.values);
  ASSERT_EQ(drifts.size(), 1);
  EXPECT_EQ(drifts[0].series, 1);
}

}  // namespace
}  // namespace lagcorr::testing
