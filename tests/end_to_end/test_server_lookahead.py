"""Lookahead, constraints and several intentions on a real server."""

import server_support
from server_programs import DIGITS, ENDLESS, QUICK, asked, cab, digits, shopping, shops
from server_support import until
from support import PATIENCE_SECONDS, calls


class Case(server_support.TestCase):
    def setUp(self):
        super().setUp()
        self.prices = {"north": 150, "south": 50, "west": 60}
        self.shops = self.backend(shops(self.prices))
        self.server = self.serve("--set", f"BASE={self.shops.url}", "--search-time", "1h")

    def client(self, *arguments, **options):
        return self.goalflow(*arguments, "--server", self.server.url, **options)

    def await_searches(self, count):
        until(lambda: self.server.metrics()["goalflow_searches"] == count, f"{count} searches")


class Questions(Case):
    def test_an_answer_is_not_asked_for_again_after_a_crash(self):
        gate, quote = self.gate(), self.shops.script["/quote"]

        def slow_in_the_south(request):
            if request.json["args"] == ["south"]:
                gate.wait(PATIENCE_SECONDS)
            return quote(request)

        self.shops.script["/quote"] = slow_in_the_south
        self.server.deploy("shopping", shopping())
        identifier = self.server.begin("shopping")["id"]
        self.shops.awaited("/quote", 2)
        self.server.restart()
        self.shops.awaited("/quote", 3)
        gate.set()
        self.assertEqual(self.server.settled(identifier)["status"], "achieved")
        self.assertEqual(asked(self.shops, "/quote"), ["north", "south", "south"])
        self.assertEqual(len({request.key for request in self.shops.requests("/quote")}), 2)
        self.assertEqual(asked(self.shops, "/buy"), ["south"])

    def test_a_stale_answer_is_asked_again_before_acting(self):
        self.server.deploy("shopping", shopping("approve", "fresh 1ms;"))
        offered = self.server.run("shopping")
        self.prices["south"] = 500
        again = self.server.post(offered["id"], "approve?wait=1m")
        self.assertEqual(asked(self.shops, "/buy"), [])
        self.assertIn("south", asked(self.shops, "/quote")[3:])
        self.assertNotEqual(again["offers"][0]["id"], offered["offers"][0]["id"])
        self.assertEqual(self.server.post(offered["id"], "approve?wait=1m")["status"], "achieved")
        self.assertEqual(asked(self.shops, "/buy"), ["west"])

    def test_a_search_sees_the_registry(self):
        self.shops.script["/cab"] = "taxi"
        self.server.deploy("ride", "orchestration ride; goal go; go => lookahead { discover(!taxi) };")
        self.assertEqual(self.server.run("ride")["status"], "failed")
        self.server.request("PUT", "/v1/services/cab", cab(), status=201)
        ridden = self.server.run("ride")
        self.assertEqual((ridden["status"], calls(ridden)), ("achieved", ["cab"]))

    def test_a_registered_service_that_a_plan_has_called_is_not_called_again(self):
        self.shops.script |= {"/first": "failure", "/second": "taxi(90)", "/third": "taxi(20)"}
        for name in "first", "second", "third":
            service = f'service {name} {{ achieves taxi(Fare); at "${{BASE}}/{name}"; }}'
            self.server.request("PUT", f"/v1/services/{name}", service, status=201)
        ride = "lookahead { discover(!taxi(_)) undo { skip } }"
        for plan, expected in {
            f"transaction {{ {ride} }}": ["first", "second"],
            f"transaction {{ {ride} >> check taxi(20) }}": ["first", "second", "third"],
        }.items():
            with self.subTest(plan):
                self.server.deploy("ride", f"orchestration ride; goal go; go => {plan};")
                ridden = self.server.run("ride")
                self.assertEqual((ridden["status"], calls(ridden)), ("achieved", expected))

    def test_a_registered_service_matches_once_what_it_takes_fills_in_its_outputs(self):
        self.shops.script["/pay"] = "paid(7)"
        service = 'service pay { takes bill(N); achieves paid(N); at "${BASE}/pay"; }'
        self.server.request("PUT", "/v1/services/pay", service, status=201)
        self.server.deploy("bill", "orchestration bill; law paid(7) -> settled; goal go;"
                                   "go => discover(bill(7), !settled);")
        settled = self.server.run("bill")
        self.assertEqual((settled["status"], calls(settled)), ("achieved", ["pay"]))

    def test_a_preparation_is_composed_from_the_registry(self):
        self.shops.script |= {"/cab": "taxi", "/cash": "cash"}
        self.server.deploy("ride", "orchestration ride; goal go; go => prepare check taxi;")
        self.server.request("PUT", "/v1/services/cab", cab(clauses="needs cash;"), status=201)
        self.server.request("PUT", "/v1/services/atm", 'service atm { achieves cash; at "${BASE}/cash"; }')
        self.assertEqual(calls(self.server.run("ride")), ["atm", "cab"])


class Transactions(Case):
    def test_a_cancel_undoes_what_came_before_a_search_or_an_offer(self):
        self.shops.script |= {"/hold": "true", "/release": "true"}
        for plan in digits(12, "+done"), "lookahead approve { +done }":
            self.server.deploy(
                "holding",
                f"""orchestration holding; {DIGITS} goal main;
                    main => transaction {{ hold undo {{ release }} >> {plan} }};
                    service hold {{ at "${{BASE}}/hold"; }} service release {{ at "${{BASE}}/release"; }}""",
            )
            identifier = self.server.begin("holding")["id"]
            until(lambda: "lookahead_started" in str(self.server.history(identifier)), "the lookahead")
            ended = self.server.post(identifier, "cancel?wait=1m")
            self.assertEqual((ended["status"], calls(ended)), ("cancelled", ["hold", "release"]))
            self.await_searches(0)


class Approval(Case):
    def setUp(self):
        super().setUp()
        self.server.deploy("shopping", shopping("approve"))
        self.offered = self.server.run("shopping")
        self.id = self.offered["id"]

    def test_an_offer_outlasts_a_crash(self):
        self.assertEqual(self.offered["status"], "waiting")
        self.server.restart()
        self.assertEqual(self.server.settled(self.id)["offers"], self.offered["offers"])
        shown = self.client("show", self.id).stdout
        self.assertRegex(shown, r"(?s)plan 1:.*buy\(south\).*plan 2:.*buy\(west\)")
        self.client("show", self.id, "--wait", status=1)
        self.assertTrue(self.client("approve", self.id, "--plan", 2, "--wait").stdout.startswith("achieved"))
        self.assertEqual(asked(self.shops, "/quote"), ["north", "south", "west"])
        self.assertEqual(asked(self.shops, "/buy"), ["west"])
        kinds = [record["kind"] for record in self.server.history(self.id)]
        self.assertEqual(
            [kind for kind in kinds if kind.startswith(("plan", "lookahead"))],
            ["lookahead_started", "plan_offered", "plan_approved", "lookahead_ended"],
        )

    def test_a_value_that_is_not_known_yet_is_offered_and_filled_in_later(self):
        self.shops.script |= {"/book": "booked(b7)", "/pay": "true"}
        self.server.deploy(
            "booking",
            """orchestration booking; goal main;
               main => lookahead approve { book >> pick booked(Id) { pay(Id) } };
               service book { achieves booked(Id); at "${BASE}/book"; }
               service pay(Id) { at "${BASE}/pay"; }""",
        )
        identifier = self.server.run("booking")["id"]
        self.server.restart()
        self.assertIn("2  pay(<Id>)", self.client("show", identifier).stdout)
        self.assertEqual(calls(self.server.post(identifier, "approve?wait=1m")), ["book", "pay(b7)"])

    def test_a_rejection_does_nothing_and_is_final(self):
        self.assertTrue(self.client("approve", self.id, "--reject").stdout.startswith("failed"))
        self.assertIn("no plan waits", self.client("approve", self.id, status=2).stderr)
        self.assertEqual(asked(self.shops, "/buy"), [])

    def test_a_wrong_answer_leaves_the_offer_open(self):
        for body in {"plan": 0}, {"plan": 3}, {"plan": "1"}, {"plan": 1, "reject": True}, {"reject": "yes"}:
            self.server.post(self.id, "approve", body, status=400)
        self.server.post(self.id, "approve", {"offer": self.offered["offers"][0]["id"] + 1}, status=409)
        self.assertEqual(self.server.instance(self.id), self.offered)

    def test_it_takes_the_role_of_starting(self):
        tokens = self.write("tokens", f"{'r' * 16} read\n{'s' * 16} start\n")
        self.server.arguments += ("--tokens", tokens)
        self.server.restart()
        for token, status in ("r", 403), ("s", 200):
            self.server.token = token * 16
            self.server.post(self.id, "approve", status=status)


class LongSearches(Case):
    def setUp(self):
        super().setUp()
        self.server.deploy("endless", ENDLESS)

    def test_they_hold_up_nobody_and_can_be_stopped(self):
        identifiers = [self.server.begin("endless")["id"] for _ in range(10)]
        self.server.deploy("quick", QUICK)
        self.server.deploy("shopping", shopping())
        self.server.deploy("medium", f"orchestration m; {DIGITS} goal main; main => {digits(4, '+done')};")
        for name in "quick", "shopping", "medium":
            self.assertEqual(self.server.run(name)["status"], "achieved")
        for identifier, action in zip(identifiers, ["cancel", "kill"] * 5):
            self.assertEqual(self.server.instance(identifier)["status"], "running")
            self.assertEqual(self.server.post(identifier, action)["status"], "cancelled")
        self.await_searches(0)

    def test_one_begins_again_after_a_drain_or_a_crash_and_keeps_its_budget(self):
        identifier = self.server.begin("endless")["id"]
        self.assertEqual(self.server.stop(), 0)
        self.assertEqual(self.server.log("stopped")[0]["cause"], "drained")
        self.server.start()
        self.await_searches(1)
        self.server.arguments = ("--search-time", "50ms")
        self.server.restart()
        self.assertEqual(self.server.settled(identifier)["status"], "failed")
        (record,) = [each for each in self.server.history(identifier) if each["kind"] == "plan_not_found"]
        self.assertIn("budget of 50ms", record["reason"])


class Constraints(Case):
    def setUp(self):
        super().setUp()
        self.server.deploy("shopping", shopping())

    def test_each_instance_has_its_own(self):
        self.write("common", "never bought(S), closed(S);")
        self.write("mine", 'import "common"; believe closed(south);')
        self.client("start", "shopping", "--constraints", "mine", "--wait")
        self.client("start", "shopping", "--constraints", "common", "--wait")
        self.assertEqual(asked(self.shops, "/buy"), ["west", "south"])

    def test_they_are_part_of_what_a_key_stands_for(self):
        body = {"constraints": "never bought(south);"}
        first = self.server.begin("shopping", body, key="k")
        self.assertEqual(self.server.begin("shopping", body, key="k")["id"], first["id"])
        target = "/v1/orchestrations/shopping/instances"
        for other in {"constraints": "never bought(west);"}, {}:
            self.server.request("POST", target, other, {"Idempotency-Key": "k"}, status=422)

    def test_faulty_ones_start_nothing(self):
        self.write("common", "never p;")
        for text in "never", "desirable biy only if p;", 'import "common";', 7:
            target = "/v1/orchestrations/shopping/instances"
            self.server.request("POST", target, {"constraints": text}, status=400)
        self.assertEqual(self.server.get("/v1/instances")["instances"], [])


class Intentions(Case):
    def test_goals_from_outside_are_pursued_at_once_and_dropped_one_by_one(self):
        self.server.deploy(
            "courier",
            """orchestration courier; goal shift; shift => await home;
               deliver(P) => achieve delivered(P) by { load(P) >> await signed(P) >> +delivered(P) }
                             unless recalled(P);
               action load(P) => +loaded(P);""",
        )
        identifier = self.server.begin("courier")["id"]
        for parcel in "abc":
            self.client("pursue", identifier, f"deliver({parcel})")
        self.assertIn("no rule", self.client("pursue", identifier, "dance", status=2).stderr)
        self.assertEqual(self.server.instance(identifier)["actions"], ["load(a)", "load(b)", "load(c)"])
        self.server.restart()
        self.client("tell", identifier, "signed(c)", "recalled(b)", "delivered(a)", "home")
        goals = {each["goal"]: each["achieved"] for each in self.server.settled(identifier)["goals"]}
        self.assertEqual(goals, {"shift": True, "deliver(a)": True, "deliver(b)": False, "deliver(c)": True})
