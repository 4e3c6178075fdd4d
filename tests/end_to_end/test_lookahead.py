"""Lookahead on the command line: `plan`, `run` and `simulate`."""

import os
import pty
import select
import signal

import server_support
from server_programs import DIGITS, ENDLESS, asked, digits, shopping, shops
from support import CASES, PATIENCE_SECONDS, calls

LOOKAHEAD = CASES / "lookahead"
PRICES = {"north": 150, "south": 50, "west": 60}
QUOTES = {"quote": [f"price({shop}, {price})" for shop, price in PRICES.items()]}


def deeds(plan):
    return [step["step"] for step in plan["steps"] if step["kind"] != "question"]


class Case(server_support.TestCase):
    def program(self, text):
        return self.write("x.orch", text)

    def live(self, text):
        """The backend, and the arguments that run `text` against it."""
        backend = self.backend(shops(PRICES))
        return backend, (self.program(text), "--set", f"BASE={backend.url}")

    def on_terminal(self, *arguments):
        """Starts the program with a terminal for its input and errors. Returns it, and our end of that."""
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        process = self.start(*arguments, stdin=theirs, stderr=theirs, env={"TERM": "xterm", "NO_COLOR": "1"})
        os.close(theirs)
        return process, ours

    def read_until(self, terminal, text):
        seen = b""
        while text.encode() not in seen:
            self.assertTrue(select.select([terminal], [], [], PATIENCE_SECONDS)[0], seen)
            seen += os.read(terminal, 4096)
        return seen.decode(errors="replace")


class Plan(Case):
    def test_the_elevator_has_two_plans_of_ten_actions(self):
        found = self.result("plan", LOOKAHEAD / "elevator.orch", "--all")
        self.assertEqual([len(plan["steps"]) for plan in found["plans"]], [10, 10])
        self.assertEqual([deeds(plan)[0] for plan in found["plans"]], ["down(3)", "up(5)"])
        self.assertIsNone(found["bound"])
        text = self.goalflow("plan", LOOKAHEAD / "elevator.orch").stdout
        self.assertTrue(text.startswith("plan 1: 10 steps\n    1  down(3)\n    2  turnOff(3)\n"), text)
        self.assertNotIn("plan 2", text)

    def test_goals_are_planned_without_a_lookahead_and_from_xml(self):
        self.goalflow("compile", LOOKAHEAD / "dead-end.orch", "-o", "x.bpel")
        for file in LOOKAHEAD / "dead-end.orch", "x.bpel":
            self.assertEqual([deeds(plan) for plan in self.result("plan", file)["plans"]], [["bus", "fly"]])

    def test_every_top_level_goal_must_be_achieved(self):
        file = self.program(
            "orchestration x; goal !a; goal !b; !a => doA; !b | ready => doB;"
            "service doA { achieves a; } service doB { achieves b; }"
        )
        self.assertIn("!b is not achieved", self.result("plan", file, status=1)["furthest"]["obstacle"])
        self.assertEqual(deeds(self.result("plan", file, "--believe", "ready")["plans"][0]), ["doA", "doB"])
        self.assertIn("nothing needs", self.goalflow("plan", file, "--believe", "a and b").stdout)

    def test_only_information_services_are_called(self):
        backend, arguments = self.live(shopping("approve").replace("${BASE}/buy", "${UNSET}/buy"))
        found = self.result("plan", *arguments, "--all")
        self.assertEqual([deeds(plan)[0] for plan in found["plans"]], ["buy(south)", "buy(west)"])
        self.assertEqual([request.path for request in backend.requests()], ["/quote"] * 3)
        self.assertEqual(calls(found), ["quote(north)", "quote(south)", "quote(west)"])

    def test_a_scenario_answers_in_their_place(self):
        self.assertIn("--scenario", self.goalflow("plan", self.program(shopping()), status=2).stderr)
        scenario = self.write("s.json", {"services": QUOTES})
        text = self.goalflow("plan", "x.orch", "--scenario", scenario).stdout
        self.assertIn("?  quote(south) told price(south, 50)\n    1  buy(south)\n", text)

    def test_without_a_plan_it_shows_the_furthest_point(self):
        file = self.program(
            "orchestration x;\nbelieve cash;\ngoal main;\nmain => cab\n  >> fly;\n"
            "service cab { achieves ~cash; }\nservice fly { requires cash; }"
        )
        found = self.result("plan", file, status=1)
        furthest = found["furthest"]
        self.assertEqual((found["plans"], deeds(furthest), furthest["line"]), ([], ["cab"], 5))
        self.assertRegex(
            self.goalflow("plan", file, status=1).stdout,
            r"^there is no plan\nthe furthest attempt takes\n    1  cab\nand stops at line 5: .*cash",
        )

    def test_the_list_says_when_it_meets_its_bound(self):
        for count, is_whole in (100, True), (101, False):
            items = ", ".join(f"item({number})" for number in range(count))
            file = self.program(
                f"orchestration x; believe {items}; goal go; go | item(N) => take(N); service take(N) {{ }}"
            )
            found = self.result("plan", file, "--all")
            self.assertEqual((len(found["plans"]), found["bound"] is None), (100, is_whole))
            self.assertEqual("limit of 100" not in self.goalflow("plan", file, "--all").stderr, is_whole)

    def test_an_orchestration_takes_no_problem(self):
        refusal = self.goalflow("plan", LOOKAHEAD / "elevator.orch", "p.hddl", status=2)
        self.assertIn("only an HDDL domain", refusal.stderr)


class Budgets(Case):
    def test_each_command_keeps_them(self):
        file = self.program(ENDLESS)
        for command in "plan", "run", "simulate":
            for flags, text in [
                (("--search-time", "50ms"), "budget of 50ms"),
                (("--search-time", "1h", "--search-memory", "1MiB"), "budget of 1 MiB"),
            ]:
                with self.subTest(command=command, flags=flags):
                    ended = self.goalflow(command, file, *flags, status=1)
                    self.assertIn(text, ended.stdout + ended.stderr)
                    self.assertNotIn("searching:", ended.stderr)

    def test_bad_ones_are_refused(self):
        file = self.program(ENDLESS)
        for flag, values in ("--search-time", ("5", "0", "soon")), ("--search-memory", ("5", "0MiB", "1TB")):
            for value in values:
                for command in ("plan", file), ("serve", "--listen", "127.0.0.1:0"):
                    self.assertIn(flag, self.goalflow(*command, f"{flag}={value}", status=2).stderr)

    def test_progress_shows_on_a_terminal_and_an_interrupt_ends_the_search(self):
        for command in "run", "plan":
            process, terminal = self.on_terminal(command, self.program(ENDLESS), "--search-time", "1h")
            self.assertIn("searching: ", self.read_until(terminal, "dead ends"))
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(PATIENCE_SECONDS), 3)


class Run(Case):
    def test_each_distinct_question_is_asked_once(self):
        backend, arguments = self.live(shopping())
        result = self.result("run", *arguments)
        self.assertEqual(calls(result), ["quote(north)", "quote(south)", "buy(south)", "receipt"])
        self.assertEqual(asked(backend, "/quote"), ["north", "south"])

    def test_other_branches_go_on_during_a_search_and_can_stop_it(self):
        _, arguments = self.live(
            f"""orchestration x; {DIGITS} goal main;
                main => achieve sent by {{ {digits(12, '+done')} || {{ wait 20ms >> receipt >> +sent }} }};
                service receipt {{ at "${{BASE}}/receipt"; }}"""
        )
        self.assertEqual(calls(self.result("run", *arguments, "--search-time", "1h")), ["receipt"])

    def test_nothing_is_done_without_an_approval(self):
        backend, arguments = self.live(shopping("approve"))
        waiting = self.goalflow("run", *arguments, status=1)
        self.assertIn("--approve N", waiting.stderr)
        self.assertRegex(waiting.stdout, r"(?s)plan 1: 2 steps.*buy\(south\).*plan 2: 2 steps.*buy\(west\)")
        self.assertEqual(len(self.result("run", *arguments, status=1)["offers"][0]["plans"]), 2)
        self.assertIn("there is no plan 3", self.goalflow("run", *arguments, "--approve", 3, status=1).stderr)
        self.assertEqual(asked(backend, "/buy"), [])
        self.goalflow("run", *arguments, "--approve", 2)
        self.assertEqual(asked(backend, "/buy"), ["west"])

    def test_a_terminal_is_asked(self):
        for answer, status, bought in (b" 2\n", 0, ["west"]), (b"r\n", 1, []), (b"\x04", 1, []):
            backend, arguments = self.live(shopping("approve"))
            process, terminal = self.on_terminal("run", *arguments)
            self.assertIn("buy(west)", self.read_until(terminal, "[1-2, or r to reject]"))
            os.write(terminal, b"3\n")
            self.read_until(terminal, "r to reject]")
            os.write(terminal, answer)
            self.assertEqual((process.wait(PATIENCE_SECONDS), asked(backend, "/buy")), (status, bought))

    def test_constraints_come_from_files(self):
        backend, arguments = self.live(shopping())
        self.write("rules/common", "never bought(S), closed(S);")
        self.write("rules/mine", 'import "common";')
        self.write("today", "believe closed(south);".encode("utf-16"))
        self.goalflow("run", *arguments, "--constraints", "rules/mine", "--constraints", "today")
        self.assertEqual(asked(backend, "/buy"), ["west"])
        self.write("typo", "\ndesirable biy only if false;")
        for file, text in ("typo", "typo:2:"), ("absent", "absent"):
            self.assertIn(text, self.goalflow("run", *arguments, "--constraints", file, status=2).stderr)
        self.assertEqual(len(backend.requests("/buy")), 1)


class Simulate(Case):
    def simulate(self, text, scenario, status=0):
        file = self.write("in/s.json", {"services": QUOTES} | scenario)
        return self.goalflow("simulate", self.program(text), "--scenario", file, status=status)

    def test_a_scenario_approves_or_rejects(self):
        offering = shopping("approve")
        approved = self.simulate(offering, {"approve": {"answer": 2, "after": "2h"}})
        self.assertRegex(approved.stdout, r"(?s)after 2h of virtual time.*buy\(west\)")
        self.assertRegex(approved.stderr, r"2 plans offered\n +◆ plan 2 +approved")
        self.assertIn("rejected", self.simulate(offering, {"approve": "reject"}, 1).stderr)
        self.assertIn('has no "approve"', self.simulate(offering, {}, 1).stderr)
        for wrong, text in (3, "there is no plan 3"), (0, "number of a plan"), ({"after": "1s"}, "answer"):
            self.assertRegex(self.simulate(offering, {"approve": wrong}, 2).stderr, r"s.json:\d+:.*" + text)

    def test_a_new_plan_is_offered_again(self):
        scenario = {"approve": [1, "reject"], "services": QUOTES | {"buy": ["failure"]}}
        tree = self.simulate(shopping("approve"), scenario, 1).stderr
        self.assertRegex(tree, r"(?s)2 plans offered.*✗ buy\(south\).*1 plan offered.*rejected")

    def test_a_scenario_has_constraints_as_text_or_files(self):
        self.write("in/rule", "never bought(S), closed(S);")
        ended = self.simulate(shopping(), {"constraints": ["rule", "believe closed(south);"]})
        self.assertIn("buy(west)", ended.stdout)
        self.assertRegex(self.simulate(shopping(), {"constraints": "gone"}, 2).stderr, r"s.json:\d+:.*gone")

    def test_the_tree_shows_plans_departures_and_restarts(self):
        tree = self.simulate(shopping(), {"services": QUOTES | {"buy": ["failure", "ok"]}}).stderr
        self.assertRegex(
            tree,
            r"(?s)▸ lookahead at line 5\n +✓ quote\(north\).*◆ plan +2 steps: buy\(south\), receipt"
            r".*▸ pick at line 5.*✗ buy\(south\).*! plan left.*◆ plan +2 steps: buy\(west\), receipt",
        )
        self.assertNotIn("continued", tree)
        scenario = LOOKAHEAD / "commitment.succeeds.json"
        restarted = self.goalflow("simulate", LOOKAHEAD / "commitment.orch", "--scenario", scenario)
        self.assertIn("↻ achieve ready", restarted.stderr)
