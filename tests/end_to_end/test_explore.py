"""`explore`, against figures worked out by hand."""

import json
import math

from support import CASES, TestCase

CABS = """goal !taxi;
!taxi | rich => limo(!taxi);
!taxi => cityCab(!taxi);
!taxi => airportCab(!taxi);
service limo { achieves taxi; }
service cityCab { achieves taxi; timeout 5s; }
service airportCab { achieves taxi; }
"""
SHOP = """goal order;
order => transaction { reserve() >> charge() >> ship() };
service reserve { achieves reserved; undo { release() }; }
service release { achieves ~reserved; }
service charge { achieves paid; }
service ship { achieves shipped; }
"""
ONE = "service s { achieves p; }\n!p => s(!p);\n"


def odds(**weights):
    return {"random": [{"answer": answer, "weight": weight} for answer, weight in weights.items()]}


def stages(count, width, goal="goal trip;"):
    steps = " >> ".join(f"discover(!stage{s})" for s in range(count))
    providers = (
        f"service p{s}_{p} {{ achieves stage{s} and by{s}_{p}; }}" for s in range(count) for p in range(width)
    )
    return f"{goal}\ntrip => {steps};\n" + "\n".join(providers)


class Exploring(TestCase):
    def arguments(self, source, services=None, **scenario):
        arguments = ["explore", self.write("x.orch", "orchestration x;\n" + source)]
        if services is None and not scenario:
            return arguments
        return arguments + ["--scenario", self.write("s.json", {"services": services or {}} | scenario)]

    def explore(self, source, services=None, flags=(), status=0, **scenario):
        """Also checks that each scenario of the findings replays."""
        arguments = self.arguments(source, services, **scenario)
        for old in self.folder.glob("x.*.json"):
            old.unlink()
        result = self.result(*arguments, "--findings", ".", *flags, status=status)
        for name, shown in result["scenarios"].items():
            self.assertEqual(json.loads((self.folder / f"x.{name}.json").read_text()), shown)
        if any("expect" in shown for shown in result["scenarios"].values()):
            self.goalflow("test", ".")
        return result

    def replay(self, name, status):
        return self.result("simulate", "x.orch", "--scenario", f"x.{name}.json", status=status)


class Odds(Exploring):
    def test_two_providers(self):
        slow = {"random": [{"answer": "ok", "after": "2s", "weight": 8}, {"answer": "failure", "weight": 2}]}
        result = self.explore(CABS, {"cityCab": odds(ok=9, failure=1), "airportCab": slow})
        self.assertEqual((result["success"], result["exact"], result["complete"]), (0.98, True, True))
        self.assertEqual(result["endings"], {"achieved": 0.98, "failed": 0.02})
        self.assertEqual((result["expected_calls"], result["expected_time_ms"]), (1.1, 160))
        self.assertEqual(result["rules_never_run"], [{"goal": "!taxi", "rule": "rule 1", "line": 3}])

    def test_a_list_of_answers_is_certain(self):
        source = "goal !p attempts 2;\n" + ONE
        self.assertEqual(self.explore(source, {"s": ["failure", "ok"]})["success"], 1)
        self.assertEqual(self.explore(source, {"s": ["failure", "failure", "ok"]})["success"], 0)
        self.assertEqual(self.explore(source, {"s": ["failure", odds(ok=1, failure=3)]})["success"], 0.25)

    def test_the_failure_rate_is_for_services_left_out(self):
        result = self.explore(CABS, {"cityCab": odds(ok=1, failure=1)}, ["--failure-rate", "0.1"])
        self.assertEqual(result["success"], 0.95)

    def test_retries_and_their_mean_pause(self):
        source = "goal !p;\n!p => s(!p);\nservice s { achieves p; retry 1; timeout 1s; }"
        result = self.explore(source, {"s": odds(ok=1, timeout=1)})
        self.assertEqual(result["endings"], {"achieved": 0.75, "needs_attention": 0.25})
        self.assertEqual((result["expected_calls"], result["expected_time_ms"]), (1, 0.5 * 1150 + 250))

    def test_attempts_forever_are_solved_exactly(self):
        result = self.explore("goal !p attempts forever every 2s;\n" + ONE, {"s": odds(ok=1, failure=999)})
        self.assertEqual((result["success"], result["exact"], result["defeated_by"]), (1, True, [["s"]]))
        self.assertAlmostEqual(result["expected_calls"], 1000)
        self.assertAlmostEqual(result["expected_time_ms"], 999 * 2000, places=4)

    def test_a_run_that_never_ends(self):
        source = "goal !p attempts forever;\n" + ONE
        result = self.explore(source, {"s": [odds(ok=1, failure=3), "failure"]})
        self.assertEqual(result["endings"], {"achieved": 0.25, "endless": 0.75})
        self.assertIsNone(result["expected_calls"])

    def test_polling(self):
        source = "goal t;\nt => while not done { poll() >> wait 1s };\nservice poll { tells done; }"
        result = self.explore(source, {"poll": odds(**{"done": 2, "~done": 7, "failure": 1})})
        self.assertAlmostEqual(result["success"], 2 / 3, places=12)
        self.assertTrue(result["exact"])

    def test_a_loop_that_counts_is_followed_to_a_stated_precision(self):
        source = "goal t(0);\nt(N) => s(!p);\nt(N) | N < 100000 => t(N + 1);\nservice s { achieves p; }"
        result = self.explore(source, {"s": odds(ok=1, failure=1)}, ["--max-states", "200"])
        self.assertAlmostEqual(result["success"], 1, places=12)
        self.assertIn("below 1e-12", result["notes"][0])

    def test_a_race_with_an_event(self):
        source = "goal t;\nt => s() >> check not closed;\nservice s { achieves p; }"
        late = {"random": [{"after": "1s", "weight": 3}, {"after": "9s"}]}
        result = self.explore(source, {"s": late}, events=[{"at": "5s", "believe": "closed"}])
        self.assertEqual(result["success"], 0.75)

    def test_a_breaker_is_part_of_the_state(self):
        service = "service s { achieves p; timeout 1s; on unknown => failure; breaker 1 for 1h; }"
        source = "goal !p attempts 2;\n!p => s(!p);\n" + service
        self.assertEqual(self.explore(source, {"s": odds(ok=2, failure=1, timeout=1)})["success"], 0.625)

    def test_a_distribution_is_split_at_the_timeout(self):
        source = "goal ?p;\n?p => s(?p);\nservice s { tells p; timeout 1s; }"
        result = self.explore(source, {"s": {"after": {"exponential": "1s"}}})
        self.assertAlmostEqual(result["success"], 1 - math.exp(-1), places=3)

    def test_beliefs_that_nothing_reads_do_not_tell_states_apart(self):
        result = self.explore(stages(8, 5), flags=["--failure-rate", "0.5"])
        self.assertAlmostEqual(result["success"], (31 / 32) ** 8, places=12)
        self.assertLess(result["states"], 100)
        self.assertEqual(result["defeated_by"], [[f"p{s}_{p}" for p in range(5)] for s in range(8)])

    def test_a_belief_that_is_read_through_a_law_does(self):
        source = stages(2, 2).replace("(!stage1)", "(!stage1) >> check good") + "law by0_1 -> good;"
        self.assertEqual(self.explore(source, flags=["--failure-rate", "0.5"])["success"], 0.25 * 0.75)

    def test_simulation_converges_on_it(self):
        car, runs = CASES / "core" / "car-breakdown.orch", 4000
        names = [line.split()[1] for line in car.read_text().splitlines() if line.startswith("service ")]
        services = dict.fromkeys(names, odds(ok=6, failure=3, timeout=1))
        scenario = self.write("s.json", {"believe": ["hurry", "nearOffice"], "services": services})
        exact = self.result("explore", car, "--scenario", scenario)["success"]
        drawn = self.result("simulate", car, "--scenario", scenario, "--runs", runs, "--seed", 1, status=1)
        self.assertTrue(0.05 < exact < 0.95)
        deviation = math.sqrt(exact * (1 - exact) / runs)
        self.assertAlmostEqual(drawn["statuses"]["achieved"] / runs, exact, delta=4 * deviation)


class Findings(Exploring):
    def test_defeats_need_no_scenario(self):
        for services in (None, {"cityCab": "failure"}, {"cityCab": odds(ok=1, timeout=9)}):
            self.assertEqual(self.explore(CABS, services)["defeated_by"], [["airportCab", "cityCab"]])
        result = self.explore(CABS, believe=["rich"])
        self.assertEqual(result["defeated_by"], [["airportCab", "cityCab", "limo"]])

    def test_defeats_of_each_goal(self):
        result = self.explore(CABS + "goal !p;\n" + ONE)
        self.assertEqual(result["defeated_by"], [["s"], ["airportCab", "cityCab"]])
        by_goal = {goal["goal"]: goal["defeated_by"] for goal in result["goals"]}
        self.assertEqual(by_goal, {"!taxi": [["airportCab", "cityCab"]], "!p": [["s"]]})

    def test_a_service_that_is_called_twice_fails_both_times(self):
        source = "goal t;\nt => s() >> s() >> +done;\nt | not p => skip;\nservice s { achieves p; }"
        self.assertEqual(self.explore(source)["defeated_by"], [])

    def test_the_empty_set_defeats_what_cannot_succeed(self):
        self.assertEqual(self.explore("goal t;\nt => fail;")["defeated_by"], [[]])

    def test_defeats_with_many_attempts(self):
        result = self.explore(stages(8, 5, "goal trip attempts 3;"))
        self.assertEqual((len(result["defeated_by"]), result["complete"]), (8, True))

    def test_calls_left_standing(self):
        result = self.explore(SHOP, {"ship": odds(ok=9, failure=1), "release": odds(ok=4, failure=1)})
        chances = {(call["service"], call["outcome"]): call["chance"] for call in result["left_standing"]}
        unknown = {(service, "unknown"): 0 for service in ("reserve", "charge", "ship")}
        self.assertEqual(chances, {("charge", "done"): 0.1, ("reserve", "done"): 0.02} | unknown)
        shown = next(call["scenario"] for call in result["left_standing"] if call["chance"] == 0.02)
        calls = [(call["call"], call["outcome"]) for call in self.replay(shown, 1)["calls"]]
        self.assertEqual(calls[-2:], [("ship", "failed"), ("release", "failed")])

    def test_one_undo_for_several_calls(self):
        source = SHOP.replace("reserve() >> charge()", "{ reserve() >> charge() } undo { release() }")
        result = self.explore(source, {"ship": odds(ok=1, failure=1)})
        self.assertEqual({call["chance"] for call in result["left_standing"]}, {0})

    def test_values_are_made_up_for_an_ok_that_lacks_them(self):
        services = "service s { achieves taxi(Id); }\nservice r {}"
        result = self.explore("goal t;\nt => s(!taxi(Id)) >> r();\n" + services)
        self.assertEqual((result["success"], result["exact"]), (1, False))
        self.assertIn("An ok from s lacks values", result["notes"][0])
        self.assertEqual(result["scenarios"]["defeat-1"]["services"], {"s": ["taxi(1)"], "r": ["failure"]})

    def test_a_budget_gives_bounds(self):
        result = self.explore(stages(3, 2), flags=["--failure-rate", "0.5", "--max-states", "7"])
        self.assertLess(result["bounds"]["lower"], 0.75**3)
        self.assertTrue(0.75**3 < result["bounds"]["upper"] < 1)
        self.assertFalse(result["complete"] or result["exact"])
        self.assertIn("budget of 7 states", result["notes"][0])


class Requirements(Exploring):
    def verdict(self, source, requirement, status, *flags):
        result = self.explore(source, flags=["--require", requirement, *flags], status=status)
        return result["requirements"][0]

    def test_a_threshold(self):
        self.verdict(CABS, "success >= 0.99", 0, "--failure-rate", "0.1")
        broken = self.verdict(CABS, "success > 0.99", 1, "--failure-rate", "0.1")
        self.assertEqual(self.replay(broken["scenario"], 1)["status"], "failed")
        self.verdict(CABS, "success >= 1", 1, "--failure-rate", "1e-12")

    def test_never(self):
        self.verdict(SHOP, "never shipped, not paid", 0)
        source = SHOP.replace("charge() >>", "either { charge() } or { skip } >>")
        broken = self.verdict(source, "never shipped, not paid", 1)
        self.assertEqual(self.replay(broken["scenario"], 0)["beliefs"], ["reserved", "shipped"])

    def test_never_sees_a_state_that_does_not_last(self):
        self.verdict("goal t;\nt => s() >> -p;\nservice s { achieves p; }", "never p", 1)
        self.verdict("goal t;\nt => +p >> -p;", "never p", 1)
        self.verdict("goal t;\nt => transient s(!p);\nservice s { achieves p; }", "never p", 0)

    def test_a_slip_in_a_never_is_pointed_out(self):
        for guard, status, words in [("shiped, not paid", 0, "did you mean 'shipped'?"),
                                     ("shipped(X), not paid", 0, "another number of arguments"),
                                     ("shipped, X > 1", 2, "--require:1:16: error: unbound variable X")]:
            done = self.goalflow(*self.arguments(SHOP), "--require", f"never {guard}", status=status)
            self.assertIn(words, done.stderr)
        done = self.goalflow(*self.arguments(SHOP, believe=["vip"]), "--require", "never vip, shipped, ~paid")
        self.assertNotIn("--require", done.stderr)

    def test_what_a_budget_leaves_open_fails(self):
        verdict = self.verdict(stages(3, 2), "never q", 1, "--max-states", "3")
        self.assertEqual(verdict["verdict"], "undecided")

    def test_bad_flags(self):
        texts = ("success >= 2", "success = 1", "never", "always p", "never p q")
        wrong = [("--require", text) for text in texts]
        for flags in wrong + [("--failure-rate", "nan"), ("--failure-rate", "5%"), ("--max-time", "0s")]:
            with self.subTest(flags):
                self.assertIn(flags[0], self.goalflow(*self.arguments(CABS), *flags, status=2).stderr)


class Views(Exploring):
    def test_the_report_replaces_no_input(self):
        for name in ("x.orch", "s.json"):
            done = self.goalflow(*self.arguments(CABS, {}), "--report", f"./{name}", status=2)
            self.assertIn("would overwrite", done.stderr)
            self.assertNotIn("<html", (self.folder / name).read_text())

    def test_success_that_needs_a_failure_is_explained(self):
        source = "goal t;\nt => either { s() } or { skip } >> check not p;\nservice s { achieves p; }"
        result = self.explore(source, {"s": ["failure"]})
        self.assertEqual((result["success"], result["defeated_by"]), (1, [[]]))
        self.assertIn("not the one in which all answer well", result["notes"][0])

    def test_the_summary_and_the_report(self):
        source = CABS.replace("airportCab", "'<b>'")
        done = self.goalflow(*self.arguments(source), "--failure-rate", "0.1", "--report", "r.html")
        self.assertIn("Success         99%\n", done.stdout)
        self.assertIn("Defeated by\n  <b> + cityCab  defeat-1\n", done.stdout)
        report = (self.folder / "r.html").read_text()
        self.assertIn("&lt;b&gt; + cityCab", report)
        self.assertIn("<svg", report)
        self.assertNotIn("<b>", report)
