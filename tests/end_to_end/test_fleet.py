"""`simulate --runs`, its report, and delays that are drawn."""

import html.parser
import json
import math
import os
import pty
import statistics
import time

from support import PROJECT, TestCase

CAR = PROJECT / "examples" / "car-breakdown" / "car-breakdown.orch"
CAR_ODDS = CAR.with_suffix(".fleet.yaml")
CAB = "orchestration ride; goal !taxi; !taxi => cab(!taxi); service cab { achieves taxi; %s }"
CABS = """orchestration cabs;
goal !taxi;
!taxi | rich => limo(!taxi);
!taxi => cityCab(!taxi);
!taxi => airportCab(!taxi);
service limo { achieves taxi; }
service cityCab { achieves taxi; retry 1; }
service airportCab { achieves taxi; }
"""


def odds(*pairs):
    return {"random": [{"answer": answer, "weight": weight} for answer, weight in pairs]}


class Case(TestCase):
    def files(self, source, **services):
        scenario = self.write("s.json", {"services": services})
        return "simulate", self.write("x.orch", source), "--scenario", scenario


class Tally(Case):
    def test_the_tally_is_that_of_the_single_runs(self):
        city = {"random": [{"after": {"exponential": "1s"}}, {"status": 503, "weight": 2}, {"answer": "bus"}]}
        arguments = self.files(CABS, cityCab=city, airportCab=odds(("ok", 1), ("failure", 1)))
        tally = self.result(*arguments, "--runs", 40, "--seed", 100, status=1)
        runs = {}
        for seed in range(100, 140):
            with self.start(*arguments, "--seed", seed, "--json") as process:
                runs[seed] = json.load(process.stdout)
        failing = [seed for seed, run in runs.items() if run["status"] != "achieved"]
        self.assertEqual(tally["first_failing_seed"], failing[0])
        self.assertEqual(tally["success"], (40 - len(failing)) / 40)
        for use in tally["services"]:
            made = [call for run in runs.values() for call in run["calls"] if call["call"] == use["service"]]
            expected = {"service": use["service"], "runs": len(made), "calls": len(made)}
            expected["retries"] = sum(call["retries"] for call in made)
            for outcome in ("accepted", "discarded", "failed", "unknown"):
                expected[outcome] = sum(call["outcome"] == outcome for call in made)
            self.assertEqual(use, expected)
        second = tally["services"][2]["calls"]
        self.assertEqual(
            tally["rules"],
            [
                {"goal": "!taxi", "rule": f"rule {number}", "line": number + 2, "runs": used, "chosen": used}
                for number, used in ((1, 0), (2, 40), (3, second))
            ],
        )

    def test_a_run_that_repeats_a_rule_or_a_call_counts_once(self):
        source = "orchestration x; goal t(3);\nt(0) => skip;\nt(N) | N > 0 => s >> t(N - 1);\nservice s {}"
        tally = self.result(*self.files(source), "--runs", 5)
        self.assertEqual([(rule["runs"], rule["chosen"]) for rule in tally["rules"]], [(5, 5), (5, 15)])
        self.assertEqual([(use["runs"], use["calls"]) for use in tally["services"]], [(5, 15)])
        self.assertIsNone(tally["first_failing_seed"])

    def test_jobs_semantics_and_compiling_change_nothing(self):
        arguments = ("--scenario", CAR_ODDS, "--runs", 9000, "--seed", 7)
        tally = self.result("simulate", CAR, *arguments, "--jobs", 1, status=1)
        self.goalflow("compile", CAR, "-o", "car.bpel")
        for more in ((CAR, "--jobs", 3), (CAR, "--jobs", 16), (CAR, "--semantics", "goals"), ("car.bpel",)):
            with self.subTest(more):
                self.assertEqual(self.result("simulate", *more, *arguments, status=1), tally)
        low, high = tally["success_interval"]
        self.assertTrue(low < 1 - 0.3 * 0.4 * 0.5 * (1 - 0.9 * 0.8) < high, tally)

    def test_the_interval_is_that_of_wilson(self):
        tally = self.result(*self.files(CAB % ""), "--runs", 10)
        self.assertAlmostEqual(tally["success_interval"][0], 0.72247, places=5)
        self.assertEqual(tally["success_interval"][1], 1)
        arguments = self.files(CAB % "", cab=odds(("ok", 1), ("failure", 1)))
        tally = self.result(*arguments, "--runs", 50, status=1)
        for end in tally["success_interval"]:
            score = abs(tally["success"] - end) / math.sqrt(end * (1 - end) / 50)
            self.assertAlmostEqual(score, 1.95996, places=4)

    def test_all_jobs_stop_at_the_same_run(self):
        source = "orchestration x; goal t; t => s >> while stuck { wait 1s }; service s { tells stuck; }"
        arguments = (*self.files(source, s=odds(("~stuck", 300), ("stuck", 1))), "--runs", 10**12)
        tally = self.result(*arguments, "--jobs", 1, status=1)
        self.assertEqual((tally["statuses"]["failed"], tally["first_failing_seed"]), (1, tally["runs"] - 1))
        self.assertEqual(self.result(*arguments, "--jobs", 3, status=1), tally)

    def test_an_error_in_any_job_has_its_place(self):
        source = "orchestration x; goal t; t => s; service s { tells fare(F); }"
        arguments = self.files(source, s=odds(("fare(1)", 3000), ("ok", 1)))
        done = self.goalflow(*arguments, "--runs", 10**6, "--jobs", 2, status=2)
        self.assertRegex(done.stderr, r"s\.json:\d+:\d+: error: 's' cannot answer ok")

    def test_flags_are_checked(self):
        for flags, word in (
            (("--jobs", 2), "--runs"),
            (("--report", "r.html"), "--runs"),
            (("--runs", 1, "--jobs", 0), "--jobs"),
            (("--runs", 1, "--jobs", 1025), "1024"),
            (("--runs", 1, "--report", "no/r.html"), "no/r.html"),
            (("--runs", 1, "--report", "s.json"), "overwrite"),
        ):
            with self.subTest(flags):
                self.assertIn(word, self.goalflow(*self.files(CAB % ""), *flags, status=2).stderr)

    def test_only_a_terminal_shows_progress(self):
        self.assertEqual(self.goalflow(*self.files(CAB % ""), "--runs", 50_000).stderr, "")
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.start(*self.files(CAB % ""), "--runs", 10**12, "--jobs", 1, stderr=theirs, env={"TERM": "xterm"})
        os.close(theirs)
        shown = b""
        while b" runs" not in shown:
            shown += os.read(ours, 1000)
        self.assertRegex(shown.decode(), r"\[ {30}\] +0%  \d+ of 1000000000000 runs")


class Delays(Case):
    def latency(self, after):
        arguments = self.files(CAB % "timeout 9d;", cab={"after": after})
        return self.result(*arguments, "--runs", 30_000)["latency_ms"]

    def test_each_distribution_has_its_percentiles(self):
        normal = statistics.NormalDist()
        for after, quantile in (
            ({"uniform": ["1s", "3s"]}, lambda share: 1000 + 2000 * share),
            ({"exponential": "1m"}, lambda share: -60_000 * math.log(1 - share)),
            ({"normal": {"mean": "5s", "deviation": "1s"}}, statistics.NormalDist(5000, 1000).inv_cdf),
            (
                {"lognormal": {"median": "200ms", "p99": "800ms"}},
                lambda share: 200 * 4 ** (normal.inv_cdf(share) / normal.inv_cdf(0.99)),
            ),
        ):
            with self.subTest(after):
                latency = self.latency(after)
                for percent in (50, 90, 95, 99):
                    self.assertAlmostEqual(latency[f"p{percent}"] / quantile(percent / 100), 1, delta=0.04)
                mean = statistics.fmean(quantile((step + 0.5) / 10_000) for step in range(10_000))
                self.assertAlmostEqual(latency["mean"] / mean, 1, delta=0.02)

    def test_ends_and_fixed_delays_are_exact(self):
        latency = self.latency({"uniform": ["1ms", "3ms"]})
        self.assertEqual((latency["min"], latency["p50"], latency["max"]), (1, 2, 3))
        self.assertEqual(self.latency({"normal": {"mean": "1s", "deviation": "1s"}})["min"], 0)
        for after in ("1234567ms", {"lognormal": {"median": "1234567ms", "p99": "1234567ms"}}):
            self.assertEqual(set(self.latency(after).values()), {1234567})

    def test_a_draw_beyond_the_timeout_is_a_timeout(self):
        arguments = self.files(CAB % "timeout 2s;", cab={"after": {"exponential": "1s"}})
        tally = self.result(*arguments, "--runs", 20_000, status=1)
        self.assertAlmostEqual(tally["success"], 1 - math.exp(-2), delta=0.01)
        self.assertEqual(tally["latency_ms"]["max"], 2000)

    def test_delays_do_not_change_which_answers_are_drawn(self):
        def statuses(after):
            cab = {"random": [{"after": after}, {"status": 503, "after": after}]}
            return self.result(*self.files(CAB % "retry 2;", cab=cab), "--runs", 500, status=1)["statuses"]

        self.assertEqual(statuses("1s"), statuses({"uniform": ["1s", "2s"]}))

    def test_mistakes_are_named(self):
        for answer, cause in (
            ({"after": {}}, "one distribution"),
            ({"after": {"unifrom": []}}, "did you mean 'uniform'"),
            ({"after": {"uniform": ["1s"]}}, "two durations"),
            ({"after": {"uniform": ["2s", "1s"]}}, "must come first"),
            ({"after": {"exponential": 5}}, "with its unit"),
            ({"after": {"exponential": "0s"}}, "above 0"),
            ({"after": {"normal": {"mean": "1s"}}}, '"deviation"'),
            ({"after": {"lognormal": {"median": "0s", "p99": "1s"}}}, "above 0"),
            ({"after": {"lognormal": {"median": "2s", "p99": "1s"}}}, "cannot be below"),
            ({"network": "down"}, "unreachable, brokenConnection"),
            ({"network": "unreachable", "status": 200}, "no answer or reply"),
            ({"callback": "yes"}, "true or false"),
        ):
            with self.subTest(answer):
                done = self.goalflow(*self.files(CAB % "", cab=answer), status=2)
                self.assertRegex(done.stderr, r"s\.json:\d+:\d+: error")
                self.assertIn(cause, done.stderr)

    def test_only_a_callback_may_take_hours(self):
        self.goalflow(*self.files(CAB % "", cab={"after": "3h", "callback": True}))
        self.goalflow(*self.files(CAB % "", cab={"after": "3h"}), status=1)
        self.goalflow(*self.files(CAB % "timeout 1h;", cab={"after": "3h", "callback": True}), status=1)

    def test_the_mock_waits_for_the_draw(self):
        scenario = {"services": {"cab": {"after": {"uniform": ["200ms", "250ms"]}}}}
        mock = self.mock(self.write("x.orch", CAB % 'http POST "${BASE}/cab";'), scenario)
        began = time.monotonic()
        self.assertEqual(mock.request("POST", "/cab")[0], 200)
        self.assertGreater(time.monotonic() - began, 0.19)


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.texts.append(data)


class Report(Case):
    def test_it_has_the_figures_and_loads_nothing(self):
        arguments = ("simulate", CAR, "--scenario", CAR_ODDS, "--runs", 2000, "--report", "r.html")
        tally = self.result(*arguments, status=1)
        page = Page((self.folder / "r.html").read_text())
        for text in (f"{tally['success']:.2%}", "2,000", "cityCab", "!atWork rule 1, line 12", "Latency"):
            self.assertIn(text, page.texts)
        self.assertLessEqual({"svg", "rect", "table"}, page.tags)
        self.assertFalse(page.tags & {"script", "link", "img"} or page.attributes & {"src", "href"})

    def test_names_stay_text(self):
        source = "orchestration x; goal '<script>&'; '<script>&' => skip;"
        self.goalflow(*self.files(source), "--runs", 1, "--report", "r.html")
        page = Page((self.folder / "r.html").read_text())
        self.assertNotIn("script", page.tags)
        self.assertIn("<script>&", "".join(page.texts))
