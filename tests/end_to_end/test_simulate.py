"""`simulate` and `test`: the result, the summary and the goal tree."""

from support import CASES, TestCase, calls

CAR = CASES / "core" / "car-breakdown.orch"
CABS = """orchestration cabs;
goal !taxi;
!taxi | rich => limo(!taxi);
!taxi => cityCab(!taxi);
!taxi => airportCab(!taxi);
service limo { achieves taxi; }
service cityCab { achieves taxi; retry 1; timeout 5s; }
service airportCab { achieves taxi; }
"""


class Simulating(TestCase):
    def files(self, source, services=None, **scenario):
        scenario = self.write("s.json", {"services": services or {}} | scenario)
        return "simulate", self.write("x.orch", source), "--scenario", scenario


class Results(Simulating):
    def test_json_is_the_only_output(self):
        arguments = self.files(CABS, {"cityCab": ["failure"]})
        self.assertEqual(self.goalflow(*arguments, "--json").stderr, "")
        result = self.result(*arguments)
        self.assertEqual(result["calls"][0].pop("message"), "declined")
        common = {"goal": "!taxi", "input": "true", "retries": 0}
        self.assertEqual(
            result,
            {
                "status": "achieved",
                "goals": [{"goal": "!taxi", "achieved": True}],
                "beliefs": ["taxi"],
                "calls": [
                    common
                    | {"call": "cityCab", "answer": "failure", "outcome": "failed", "reason": "declined"},
                    common | {"call": "airportCab", "answer": "taxi", "outcome": "accepted"},
                ],
                "actions": [],
                "output": {},
            },
        )

    def test_an_unknown_outcome_says_so(self):
        result = self.result(*self.files(CABS, {"cityCab": ["timeout"]}), status=1)
        (call,) = result["calls"]
        self.assertEqual(result["status"], "needs_attention")
        self.assertEqual((call["answer"], call["reason"], call["retries"]), ("unknown", "timeout", 1))
        self.assertIn("cityCab", result["error"])

    def test_the_summary(self):
        arguments = self.files(CABS, {"cityCab": [{"answer": "failure", "after": "2s"}]})
        done = self.goalflow(*arguments, "--quiet")
        self.assertEqual(done.stderr, "")
        self.assertEqual(
            done.stdout,
            "achieved after 2s of virtual time\n"
            "  goals    !taxi\n"
            "  calls    cityCab (failed), airportCab\n"
            "  beliefs  taxi\n",
        )

    def test_flags_go_on_top_of_the_scenario(self):
        source = "orchestration x;\ninput a, b;\noutput a(A);\noutput b(B);\ngoal t;\nt | ~p => skip;\n"
        arguments = self.files(source, input={"a": 7615917337495251231, "b": 1}, believe=["p"])
        result = self.result(*arguments, "--input", '{"b": "two"}', "--believe", "~p")
        self.assertEqual(result["output"], {"A": 7615917337495251231, "B": "two"})
        self.assertIn("'b'", self.goalflow("simulate", "x.orch", "--input", '{"a": 1}', status=2).stderr)

    def test_a_seed_repeats_a_random_order_under_both_semantics(self):
        arguments = (*self.files(CABS), "--order", "random", "--seed")
        chosen = [calls(self.result(*arguments, seed))[0] for seed in range(12)]
        self.assertEqual(set(chosen), {"cityCab", "airportCab"})
        again = [calls(self.result(*arguments, seed, "--semantics", "goals"))[0] for seed in range(12)]
        self.assertEqual(again, chosen)

    def test_a_workflow_has_no_goal_rules_to_interpret(self):
        self.goalflow("compile", CAR, "-o", "car.bpel")
        self.assertIn(".orch", self.goalflow("simulate", "car.bpel", "--semantics", "goals", status=2).stderr)

    def test_runs_are_tallied(self):
        odds = {"random": [{"answer": "ok", "weight": 9}, {"answer": "failure", "weight": 1}]}
        arguments = (*self.files(CABS, {"cityCab": ["failure"], "airportCab": odds}), "--runs", 2000)
        tally = self.result(*arguments, status=1)
        achieved = tally["statuses"]["achieved"]
        self.assertAlmostEqual(achieved, 1800, delta=60)
        self.assertEqual((tally["runs"], tally["statuses"]["failed"]), (2000, 2000 - achieved))
        self.assertRegex(self.goalflow(*arguments, status=1).stdout, rf"achieved +{achieved} ")

    def test_the_expectation_counts_unless_flags_change_the_run(self):
        arguments = self.files(CABS, expect={"calls": ["limo"]})
        self.assertIn("expected [limo], got [cityCab]", self.goalflow(*arguments, status=1).stderr)
        self.goalflow(*arguments, "--believe", "poor")


class Tree(Simulating):
    def test_it_shows_what_was_tried_and_passed_over_once(self):
        answers = {"cityCab": [{"answer": "failure", "after": "2s"}]}
        for semantics in ("workflow", "goals"):
            self.assertEqual(
                self.goalflow(*self.files(CABS, answers), "--semantics", semantics).stderr,
                "▸ !taxi\n"
                "  · rule at line 3                          passed over: it needs rich\n"
                "  ▸ rule at line 4\n"
                "    ✗ cityCab for !taxi                     declined (2s)\n"
                "  ▸ rule at line 5\n"
                "    ✓ airportCab for !taxi                  taxi\n"
                "✓ !taxi\n",
            )

    def test_trace_shows_it_beside_json(self):
        self.assertIn("▸ !taxi", self.goalflow(*self.files(CABS), "--json", "--trace").stderr)

    def test_a_branch_that_goes_on_repeats_its_headings(self):
        source = "orchestration x;\ngoal t;\nt => left || right;\nleft => a;\nright => b;\n"
        source += "service a {}\nservice b {}\n"
        tree = self.goalflow(*self.files(source, {"a": [{"after": "1s"}], "b": [{"after": "2s"}]})).stderr
        self.assertIn(
            "    ┆ left                                  continued\n"
            "      ┆ rule at line 4                      continued\n"
            "        ✓ a                                 done (1s)\n"
            "    ✓ left\n"
            "    ┆ right                                 continued\n",
            tree,
        )

    def test_a_goal_that_no_rule_fits_is_explained(self):
        source = "orchestration x;\ngoal !p;\n!p | q => +p;\n"
        self.assertIn("none of its rules applies", self.goalflow(*self.files(source), status=1).stderr)

    def test_service_text_stays_text(self):
        reply = {"status": 400, "body": "\x1b[2J\nforged" + "x" * 10_000}
        answers = {"cityCab": [reply], "airportCab": ['failure("\\u001b[2J' + "y" * 10_000 + '")']}
        done = self.goalflow(*self.files(CABS, answers), status=1)
        self.assertNotIn("\x1b", done.stdout + done.stderr)
        self.assertNotIn("\nforged", done.stderr)
        self.assertLess(max(map(len, done.stderr.splitlines())), 200)

    def test_a_goal_that_calls_itself_for_ever_is_brief(self):
        done = self.goalflow(*self.files("orchestration x;\ngoal !loop;\n!loop => !loop;\n"), status=1)
        self.assertRegex(done.stderr, "goalflow: error: .*loop")
        self.assertEqual(done.stderr.count("▸ !loop"), 10)
        self.assertLess((done.stdout + done.stderr).count("\n"), 40)

    def test_endless_attempts_are_given_up_briefly(self):
        source = "orchestration x;\ngoal !p attempts forever;\n!p => s(!p);\nservice s { achieves p; }\n"
        arguments = self.files(source, {"s": ["failure"]})
        done = self.goalflow(*arguments, status=1)
        self.assertIn("limit of 200000 events", done.stderr)
        self.assertEqual(done.stderr.count("\n"), 80 + 2)
        # Two attempts are one event each; every later one is a timer and an answer.
        self.assertTrue(done.stdout.endswith("  calls    s (failed) ×100001\n"), done.stdout)
        self.assertIn("1 run from seed 0", self.goalflow(*arguments, "--runs", 10**6, status=1).stdout)

    def test_full_trace_lifts_the_limits(self):
        source = "orchestration x;\ngoal t(50);\nt(0) => skip;\nt(N) | N > 0 => t(N - 1);\n"
        self.assertNotIn("▸ t(0)", self.goalflow(*self.files(source)).stderr)
        self.assertIn("▸ t(0)", self.goalflow(*self.files(source), "--full-trace").stderr)


class Testing(TestCase):
    PASSING = {"expect": {"calls": ["cityCab"]}}

    def test_it_finds_scenarios_and_passes_over_other_files(self):
        self.write("a/cabs.orch", CABS)
        self.write("a/cabs.json", self.PASSING)
        self.write("a/cabs.no.city.yaml", "services: {cityCab: failure}\nexpect: {status: achieved}\n")
        self.write("a/cabs.demo.json", {"believe": ["rich"]})
        self.write("a/package.json", {"name": "expect"})
        self.write("a/broken.yml", "expect: [")
        self.write("b/deep/only.yml", "expect: {believed: [taxi]}\n")
        self.goalflow("compile", "a/cabs.orch", "-o", "b/deep/only.bpel")
        self.assertEqual(
            self.goalflow("test", "a", "b", "a/cabs.json").stdout,
            "ok    a/cabs.json\nok    a/cabs.no.city.yaml\nok    b/deep/only.yml\n3 passed, 0 failed\n",
        )
        self.assertEqual(self.goalflow("test", "a/cabs.orch", "--quiet").stdout, "2 passed, 0 failed\n")

    def test_a_failed_expectation(self):
        self.write("cabs.orch", CABS)
        self.write("cabs.json", self.PASSING)
        self.write("cabs.wrong.json", {"expect": {"status": "failed"}})
        lines = self.goalflow("test", ".", status=1).stdout.splitlines()
        self.assertEqual(
            lines[1:],
            ["FAIL  ./cabs.wrong.json", "      status: expected failed, got achieved", "1 passed, 1 failed"],
        )
        report = self.result("test", ".", status=1)
        self.assertEqual((report["passed"], report["failed"]), (1, 1))
        self.assertEqual(report["cases"][1]["problems"], ["status: expected failed, got achieved"])

    def test_no_case_drops_out_unnoticed(self):
        self.write("cabs.orch", CABS)
        self.write("cabs.json", self.PASSING)
        self.write("cabs.cut.json", '{"expect": ')
        self.write("cabs.typo.json", {"expcet": {}})
        self.write("orphan.json", self.PASSING)
        done = self.goalflow("test", ".", status=2)
        self.assertTrue(done.stdout.endswith("\n1 passed, 3 failed\n"))
        for cause in ("cabs.cut.json:1:", "did you mean 'expect'?", "no orphan.orch"):
            self.assertIn(cause, done.stderr)

    def test_nothing_to_run_is_a_failure(self):
        self.assertIn("found no scenario", self.goalflow("test", ".", status=2).stderr)
        self.assertIn("does not exist", self.goalflow("test", "absent", status=2).stderr)
