#!/usr/bin/env python3
"""Links, search and rank correlations on the command line."""

import datetime
import itertools
import math
import random
import unittest

from harness import ProgramTest, correlation, parse_json, planted_rows, table


def running_totals(rows):
    columns = [itertools.accumulate(column) for column in zip(*rows, strict=True)]
    return [list(row) for row in zip(*columns, strict=True)]


def who(links):
    return [(link["leader"], link["follower"], link["lag"]) for link in links]


def on_weekdays(rows):
    days = (datetime.date(2024, 1, 1) + datetime.timedelta(n) for n in itertools.count())
    lines = table(rows).splitlines()
    stamps = itertools.chain(["date"], (day for day in days if day.weekday() < 5))
    return "".join(f"{stamp},{line}\n" for stamp, line in zip(stamps, lines, strict=False))


class LinksTest(ProgramTest):
    def test_a_lead_in_prices_is_found(self):
        rows = running_totals(planted_rows(400, 3))
        path = self.file(table(rows))
        report = self.report(path)
        self.assertEqual(who(report["links"]), [("A", "B", 3)])
        self.assert_close(report["links"][0]["correlation"], correlation(rows, 3, 0, 1))
        self.assertGreater(report["links"][0]["strength"], 0.6)
        self.assertIn("A leads B by 3 rows", self.call("report", path)[0])

    def test_unrelated_walks_get_no_stars(self):
        generator = random.Random(2)
        rows = running_totals([[generator.gauss(0.2, 1) for _ in "AB"] for _ in range(500)])
        self.assertGreater(correlation(rows, 0, 0, 1), 0.8)
        text, _ = self.call("report", self.file(table(rows)), "--lags", 0)
        self.assertNotIn("*", text)
        self.assertIn("A and B drift", text)

    def test_links_come_from_the_newest_rows_that_are_allowed(self):
        rows = planted_rows(300) + [row[::-1] for row in planted_rows(200)]
        path = self.file(table(rows))
        self.assertCountEqual(who(self.report(path)["links"]), [("A", "B", 3), ("B", "A", 3)])
        for flag in ("--link-rows", "--window"):
            report = self.report(path, flag, 200)
            self.assertEqual((who(report["links"]), report["link_rows"]), ([("B", "A", 3)], 200))
        self.assertIn("newest 200 rows only", self.call("report", path, "--link-rows", 200)[0])

    def test_a_pair_that_shares_few_rows_gets_a_caution(self):
        rows = planted_rows(200)
        lines = [f"{a if t > 96 else ''},{b if t < 100 else ''}" for t, (a, b) in enumerate(rows)]
        text, _ = self.call("report", self.file("\n".join(["A,B", *lines, ""])))
        self.assertIn("Fewer than 20 rows are shared by 1 pair, A and B", text)
        self.assertIn("Correlogram of", text)
        self.assertNotIn("leading", text)

    def test_daily_rows_are_not_advised_to_end_a_session_each_weekend(self):
        path = self.file(on_weekdays(planted_rows(200)))
        _, notes = self.call("report", path, "--step", "1d")
        self.assertIn("with no --step", notes)
        self.assertNotIn("--session", notes)

    def test_auto_says_which_series_it_took_for_counters(self):
        lines = [f"{t},{t * t % 7},{t * t}" for t in range(50)]
        path = self.file("\n".join(["time,load,jobs_total", *lines, ""]))
        self.assertIn('rate of "jobs_total"', self.call("report", path, "--transform", "auto")[1])

    def test_a_pair_that_shares_no_row_is_marked(self):
        self.assertNotIn("defined", self.report(self.file(table(planted_rows(30)))))
        report = self.report(self.file("A,B\n1,\n3,\n,2\n,5\n"), "--lags", 0)
        self.assertEqual(report["defined"], [[[True, False], [False, True]]])

    def test_spearman_ranks_the_window(self):
        path = self.file("A,B\n9,0\n1,10\n2,1e9\n2,20\n3,30\n")
        report = self.report(path, "--method", "spearman", "--window", 4, "--lags", 0)
        self.assert_close(report["correlation"][0][0][1], 3 / math.sqrt(4.5 * 5))
        _, err = self.call("report", path, "--method", "spearman", "--half-life", 3, status=2)
        self.assertIn("use --window", err)

    def test_a_window_of_time_on_trading_days(self):
        rows = [[a, a + b] for a, b in planted_rows(100)]
        path = self.file(on_weekdays(rows))
        report = self.report(path, "--window", "28d")
        self.assertEqual((report["n"], report["link_rows"]), (20, 20))
        self.assert_close(report["correlation"][0][0][1], correlation(rows[-20:], 0, 0, 1))
        found = parse_json(self.call("search", path, "--window", "28d", "--format", "json")[0])
        self.assert_close(found["matches"][0]["correlation"], report["correlation"][0][0][1])
        self.assertIn("Over time", self.call("report", path, "--window=28d", "--format=html")[0])

    def test_matrices_for_an_optimiser(self):
        path = self.file(table([[a, a + b] for a, b in planted_rows(50)]))
        report = self.report(path, "--shrink", "--nearest")
        self.assert_close(report["nearest_correlation"], report["correlation"][0])
        kept = (1 - report["shrinkage"]) * report["covariance"][0][0][1]
        self.assert_close(report["shrunk_covariance"][0][1], kept)
        self.assertIn("OAS, intensity 0.", self.call("report", path, "--shrink")[0])


class SearchTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.rows = [[*row, 7, row[0]] for row in planted_rows(200, 4)]
        self.path = self.file(table(self.rows, "in{a=1},out{a=1},idle{a=1},idle{a=2},flat,copy"))

    def search(self, *flags):
        return parse_json(self.call("search", self.path, *flags, "--format", "json")[0])

    def test_finds_the_leader_with_or_without_a_target(self):
        for flags in ((), ("--target", "out"), ("--target", "o*", "--method", "spearman")):
            found = self.search("--top", 2, *flags)
            self.assertEqual(who(found["matches"])[0], ("in{a=1}", "out{a=1}", 3))
            self.assertEqual([match["significant"] for match in found["matches"]], [True, False])
            self.assertEqual(found["constant_count"], 1)
            self.assertEqual(found["duplicates"], [["in{a=1}", "copy"]])
        best = self.search("--window", 90)["matches"][0]
        self.assert_close(best["correlation"], correlation(self.rows[-90:], 3, 0, 1))

    def test_the_text_says_what_leads_and_what_was_set_aside(self):
        text, _ = self.call("search", self.path, "--target", "out")
        self.assertIn("in{a=1} (and 1 copy) leads the target by 3 rows", text)
        self.assertIn("Set aside 1 series with no change", text)

    def test_a_target_must_be_one_series_that_varies(self):
        for target, status, words in (
            ("otu", 2, "out{a=1}"),
            ("idle", 2, "matches 2 series"),
            ("flat", 1, "does not vary"),
        ):
            _, err = self.call("search", self.path, "--target", target, status=status)
            self.assertIn(words, err)


if __name__ == "__main__":
    unittest.main()
