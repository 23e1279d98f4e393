#!/usr/bin/env python3
"""`watch`: its results, its screen, and its checkpoints through signals and crashes."""

import json
import select
import signal
import subprocess
import unittest

from harness import INPUTS, PATIENCE, ProgramTest, correlation, parse_json, planted_rows

START = 1_700_000_000
ROWS = planted_rows(200)
TICKS = [
    (START + t, name, value)
    for t, row in enumerate(ROWS)
    for name, value in zip("AB", row, strict=True)
]
SAVING = ("--window", "1m", "--lags", 4, "--checkpoint", "state")


def lines(ticks):
    return "".join(f"{time},{name},{value!r}\n" for time, name, value in ticks)


def send(process, text):
    process.stdin.write(text)
    process.stdin.flush()


class WatchTest(ProgramTest):
    def watch(self, feed, *flags):
        out, err = self.call("watch", *flags, feed=feed)
        return [parse_json(line) for line in out.splitlines()], err

    def assert_covers(self, result, rows):
        self.assertEqual(result["n"], len(rows))
        self.assert_close(result["correlation"][3][0][1], correlation(rows, 3, 0, 1))

    def test_every_nth_row_and_the_last_once(self):
        for every, ends in ((1, range(2, 201)), (50, [50, 100, 150, 200]), (90, [90, 180, 200])):
            results, _ = self.watch(lines(TICKS).rstrip(), "--every", every)
            self.assertEqual([result["n"] for result in results], list(ends))
            for result in results[-3:]:
                self.assert_covers(result, ROWS[: result["n"]])
            self.assertEqual(results[-1]["time"], "2023-11-14T22:16:39Z")

    def test_agrees_with_report(self):
        flags = ("--step", "2s", "--transform", "diff", "--half-life", "30s", "--columns", "B,A")
        feed = "".join(json.dumps({"time": t, "name": n, "value": v}) + "\n" for t, n, v in TICKS)
        got, want = (
            self.watch(feed, "--every", 1000, *flags)[0][-1],
            self.report("-", *flags, feed=feed),
        )
        for key in ("time", "series", "n"):
            self.assertEqual(got[key], want[key])
        self.assert_close(got["correlation"], want["correlation"])

    def test_default_lags_fit_a_short_feed(self):
        feed = lines(TICKS[:10])
        got, want = self.watch(feed)[0][-1], self.report("-", feed=feed)
        self.assertEqual(len(got["covariance"]), 5)
        self.assert_close(got["correlation"], want["correlation"])
        self.assertEqual(len(self.watch(feed, "--lags", 10)[0][-1]["correlation"]), 11)

    def test_each_line_end(self):
        for end in ("\r", "\r\n"):
            feed = (lines(TICKS) + "garbage\n").replace("\n", end)
            (last,), err = self.watch(feed, "--every", 1000)
            self.assert_covers(last, ROWS)
            self.assertIn("line 401:", err)

    def test_acts_on_each_line_and_learns_names(self):
        process = self.start("watch")
        send(process, lines(TICKS[:5]))
        self.assertEqual(parse_json(process.stdout.readline())["series"], ["A", "B"])
        send(process, lines([(START + 2, "C", 1), TICKS[6]]))
        self.assertEqual(parse_json(process.stdout.readline())["series"], ["A", "B", "C"])

    def test_bad_lines_are_reported_and_counted(self):
        junk = f"garbage\n{START + 4},A,oops\n{'x' * (17 << 20)}\n{START + 4},A,NaN\n"
        feed = lines(TICKS[:10]) + junk + lines(TICKS[10:])
        for flags, unusable, bad in (([], 1, 3), (["--missing", "reject"], 0, 4)):
            (last,), err = self.watch(feed, "--every", 1000, *flags)
            self.assert_covers(last, ROWS)
            counts = {"applied": 400, "late": 0, "unusable": unusable, "bad_lines": bad}
            self.assertEqual(last["ticks"], counts)
            for number in range(11, 11 + bad):
                self.assertIn(f"line {number}", err)

    def test_lateness(self):
        feed = lines([*TICKS[:10], *TICKS[11:15], TICKS[10], *TICKS[15:]])
        (last,), err = self.watch(feed, "--every", 1000)
        self.assertEqual(last["ticks"]["late"], 1)
        self.assertIn("--lateness", err)
        results, _ = self.watch(feed, "--lateness", "5s")
        self.assertEqual([result["n"] for result in results], list(range(2, 201)))
        self.assert_covers(results[-1], ROWS)

    def test_a_silent_series_goes_missing(self):
        feed = lines(tick for tick in TICKS if tick[1] == "A" or tick[0] < START + 20)
        for flags, mean in (([], ROWS[19][1]), (["--stale-after", "5s"], 0)):
            (last,), _ = self.watch(feed, "--every=1000", "--window=50", "--columns=A,B", *flags)
            self.assertEqual(last["mean"][1], mean)

    def test_a_column_that_never_comes(self):
        note = "had no tick for 'btc' (did you mean BTC?) or 'gold' of --columns"
        flags = "--every", 1000, "--columns", "A,btc,gold"
        for ticks in (TICKS[:20], TICKS):
            _, err = self.watch(lines(ticks).replace("B", "BTC"), *flags)
            self.assertEqual(err.count(note), 1, err)
        live = self.start("watch", *flags)
        send(live, lines(TICKS[:80]).replace("B", "BTC"))
        self.assertIn("the first 30 steps " + note, live.stderr.readline())

    def test_columns_by_pattern(self):
        feed = lines(
            (t, f'"{metric}{{n=""{n}""}}"', v) for t, n, v in TICKS for metric in ("cpu", "mem")
        )
        for columns, count in (("cpu", 2), ("{n=B}", 2), ("*", 4), ('mem{n="B"},c*', 3)):
            (last,), _ = self.watch(feed, "--every", 1000, "--columns", columns)
            self.assertEqual(len(last["series"]), count, last["series"])

    def test_a_column_that_starts_empty_keeps_its_place(self):
        (last,), _ = self.watch("time,a,b\n1,,5\n2,3,6\n3,4,8\n", "--every", 1000)
        self.assertEqual(last["series"], ["a", "b"])

    def test_only_the_chosen_matches_are_written(self):
        rows = planted_rows(200, 40)
        feed = "time," + ",".join(f"s{i}" for i in range(40)) + "\n"
        feed += "".join(f"{START + t},{','.join(map(repr, r))}\n" for t, r in enumerate(rows))
        for flags, count in (
            ("--pair s1,s0", 2),
            ("--pair s0,s1 --window 200", 2),
            ("--pair s0,s* --top 4 --window 200", 4),
            ("--target s1 --top 3", 3),
            ("--top 5", 5),
        ):
            (last,), _ = self.watch(feed, "--every", 1000, *flags.split())
            best = last["matches"][0]
            self.assertEqual((best["leader"], best["follower"], best["lag"]), ("s0", "s1", 3))
            self.assert_close(best["correlation"], correlation(rows, 3, 0, 1), 1e-9)
            self.assertEqual((len(last["matches"]), "covariance" in last), (count, False))
        out, _ = self.call("watch", "--target=s1", "--format=text", "--every=1000", feed=feed)
        self.assertIn("by 3 rows (3s)", out)
        out, err = self.call("watch", "--target", "t39", feed=feed, status=2)
        self.assertEqual((out, err.count('did you mean "s39"')), ("", 2))

    def test_names_that_have_left_the_window_are_forgotten(self):
        flags = ("--window", 20, "--stale-after", "5s", "--lags", 1, "--every", 10**6)
        (last,), _ = self.watch("", INPUTS / "churn.csv", *flags)
        self.assertEqual((last["ticks"]["applied"], last["ticks"]["bad_lines"]), (2200, 0))
        self.assertLess(len(last["series"]), 100)

    def test_it_recovers_from_stamps_far_ahead(self):
        (last,), err = self.watch("", INPUTS / "clock-blip.csv", "--window=5m", "--every=1000")
        self.assertEqual(last["time"], "2023-11-14T22:19:59Z")
        self.assertLess(last["ticks"]["late"], 30)
        self.assertIn("a new session starts", err)

    def test_it_recovers_across_a_restart_and_from_a_clock_put_back(self):
        ahead = [(t + 10**8, name, value) for t, name, value in TICKS[100:104]]
        self.watch(lines(TICKS[:100] + ahead), *SAVING, "--every", 1000)
        self.assert_resumes(TICKS[104:])
        (self.folder / "state").unlink()
        back = [(t - 3600, name, value) for t, name, value in TICKS]
        (last,), err = self.watch(lines(TICKS + back), *SAVING, "--every", 1000)
        self.assertIn("a new session starts", err)
        self.assert_covers(last, ROWS[-60:])

    def test_it_says_at_once_that_ticks_are_dropped_or_have_stopped(self):
        process = self.start("watch", "--step", "500ms", "--every", 10**6)
        send(process, lines(TICKS[-20:] + TICKS[-80:-20]))
        self.assertRegex(process.stderr.readline(), "most ticks are being dropped.*late")
        self.assertIn("the feed is silent", process.stderr.readline())
        send(process, lines(TICKS[-1:]))
        self.assertIn("the feed is back", process.stderr.readline())

    def test_sessions(self):
        days = [(t + 86_400 * (t >= START + 100), name, value) for t, name, value in TICKS]
        flags = ("--step", "10s", "--transform", "diff")
        self.assertIn("--session-gap", self.watch(lines(days), *flags, "--every", 10**6)[1])
        for session in (
            ["--session-gap", "1h"],
            ["--session", "07:14-08:00", "--time-zone=+09:00"],
        ):
            (got,), _ = self.watch(lines(days), *flags, *session, "--every", 10**6)
            want = self.report("-", *flags, *session, feed=lines(days))
            self.assertLess(got["n"], 25)
            self.assert_close(got["correlation"], want["correlation"])
        self.assertEqual(got["ticks"]["outside"], 80)

    def test_no_duration_spans_a_gap_that_was_closed_up(self):
        (last,), err = self.watch("", INPUTS / "minutely.csv", "--step", "1ms", "--every", 1000)
        self.assertEqual((last["leads"][0]["lag"], last["leads"][0]["lag_seconds"]), (3, 180))
        self.assertIn("try --step 1m", err)

    def test_the_live_screen(self):
        process, shown = self.on_terminal("watch")
        self.wait_until(lambda: "Waiting for two rows" in shown())
        send(process, lines(TICKS).replace("B", "B\x1b]0;") + "garbage\n")
        self.wait_until(lambda: "400 ticks applied" in shown() and "line 401" in shown())
        process.send_signal(signal.SIGINT)
        self.wait_until(lambda: shown() and process.poll() is not None)
        self.assertEqual(process.returncode, 0)
        frame = shown().split("\x1b[H")[-1]
        for part in ("200 rows", "48;5;", "by 3 rows (3s)", r"B\x1b]0;", "1 bad line"):
            self.assertIn(part, frame)
        self.assertLess(frame.count("\n"), 24)

    def test_plain_frames_off_a_terminal(self):
        out, _ = self.call("watch", "--format", "text", "--every", 80, feed=lines(TICKS))
        self.assertEqual(out.count("A       leads  B  by 3 rows (3s)"), 3)
        self.assertNotIn("\x1b", out)

    def assert_resumes(self, ticks):
        """Feeding `ticks` to the checkpoint gives what an unbroken run would."""
        (last,), err = self.watch(lines(ticks), *SAVING, "--every", 1000)
        self.assertIn("resuming from state", err)
        self.assert_covers(last, ROWS[-60:])
        return last["ticks"]

    def start_saving(self):
        """A run that has taken 301 ticks, which is halfway through a step."""
        process = self.start("watch", *SAVING, "--every", 150)
        send(process, lines(TICKS[:301]))
        self.assertEqual(parse_json(process.stdout.readline())["n"], 60)
        return process

    def test_resumes_after_the_end_of_input(self):
        self.watch(lines(TICKS[:301]), *SAVING, "--every", 1000)
        self.assertEqual(self.assert_resumes(TICKS[301:])["applied"], 400)

    def test_saves_on_a_signal(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            process = self.start_saving()
            process.send_signal(number)
            self.assertEqual(process.wait(PATIENCE), 0)
            self.assertEqual(self.assert_resumes(TICKS[301:])["applied"], 400)
            (self.folder / "state").unlink()

    def test_resumes_after_kill_9(self):
        process = self.start_saving()
        self.wait_until((self.folder / "state").exists)
        process.kill()
        self.assertEqual(process.wait(PATIENCE), -signal.SIGKILL)
        # The whole feed may be replayed: what the checkpoint already holds is late.
        self.assertGreater(self.assert_resumes(TICKS)["late"], 0)

    def test_a_target_leaves_the_checkpoint_whole(self):
        self.watch(lines(TICKS[:301]), *SAVING, "--every", 1000)
        self.watch(lines(TICKS[301:350]), *SAVING, "--every", 1000, "--target", "B")
        self.assertEqual(self.assert_resumes(TICKS[350:])["applied"], 400)

    def test_a_checkpoint_is_for_one_process_at_a_time(self):
        process = self.start_saving()
        _, err = self.call("watch", *SAVING, feed=lines(TICKS), status=1)
        self.assertIn(str(process.pid), err)

    def test_a_file_name_in_a_message_stays_as_it_is(self):
        self.file("damaged", "max_lag.ckpt")
        _, err = self.call("watch", "--checkpoint", "max_lag.ckpt", status=1)
        self.assertIn("cannot resume from max_lag.ckpt", err)
        self.assertNotIn("--lags", err)

    def test_a_stalled_reader_cannot_hold_up_a_signal(self):
        process = self.start("watch", *SAVING)
        send(process, lines(TICKS[:381]))
        self.assertTrue(select.select([process.stdout], [], [], PATIENCE)[0])
        process.terminate()
        self.assertEqual(process.wait(PATIENCE), 0)
        self.assert_resumes(TICKS)

    def test_saves_when_its_reader_goes(self):
        process = self.start("watch", *SAVING, stderr=subprocess.DEVNULL)
        process.stdout.close()
        send(process, lines(TICKS[:100]))
        self.assertEqual(process.wait(PATIENCE), 0)
        self.assert_resumes(TICKS)

    def test_an_unusable_checkpoint_is_left_alone(self):
        self.watch(lines(TICKS), *SAVING, "--every", 1000)
        path = self.folder / "state"
        good = path.read_bytes()
        for content, flags, status, part in (
            (good, ["--lags", 5], 2, "--lags"),
            (good, ["--step", "2s"], 2, "--step"),
            (good, ["--window", 61], 2, "--window"),
            (good, ["--transform", "diff"], 2, "--transform"),
            (good, ["--columns", "B,A"], 2, "--columns A,B"),
            (good[:-1], [], 1, "start afresh"),
            (b"someone's notes", [], 1, "start afresh"),
        ):
            path.write_bytes(content)
            _, err = self.call("watch", *SAVING, *flags, feed=lines(TICKS[:9]), status=status)
            self.assertIn(part, err)
            self.assertEqual(path.read_bytes(), content)


if __name__ == "__main__":
    unittest.main()
