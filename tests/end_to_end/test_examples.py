"""The examples: their scenarios, and live runs."""

import json

from servers import Alertmanager, Etcd, eventually
from support import PATIENCE_SECONDS, PROJECT, TestCase, calls

EXAMPLES = PROJECT / "examples"
ORDER = EXAMPLES / "order-fulfilment" / "order.orch"
RUNBOOK = EXAMPLES / "incident-runbook" / "runbook.orch"
TRIP = EXAMPLES / "trip-booking" / "trip.orch"
TRAVEL = EXAMPLES / "travel" / "travel.orch"
AGENTS = sorted(EXAMPLES.glob("*/*.goal"))


class Scenarios(TestCase):
    def test_every_example_is_clean(self):
        for program in [*EXAMPLES.glob("*/*.orch"), *AGENTS]:
            self.assertNotIn("warning", self.goalflow("check", program).stderr)

    def test_every_scenario_passes_in_each_way(self):
        for way in ([], ["--via-xml"], ["--semantics", "goals"]):
            # The direct interpreter runs no transactions and no agents.
            beyond = {TRIP.parent, *(agent.parent for agent in AGENTS)} if "goals" in way else set()
            folders = set(EXAMPLES.iterdir()) - beyond
            tested = {case["orchestration"] for case in self.result("test", *folders, *way)["cases"]}
            self.assertLessEqual({str(ORDER), str(RUNBOOK)}, tested)


class OrderFulfilment(TestCase):
    def test_live_runs_against_the_mock_end_as_their_simulations_do(self):
        scenarios = sorted(ORDER.parent.glob("order.*.yaml"))
        self.assertEqual(len(scenarios), 6)
        secrets = {"GOALFLOW_SECRET_CARDS_TOKEN": "test-token", "GOALFLOW_SECRET_WALLET_KEY": "test-key"}
        for scenario in scenarios:
            with self.subTest(scenario.name):
                status = 0 if "status: achieved" in scenario.read_text() else 1
                url = self.mock(ORDER, scenario).url
                settings = [f"--set={name}={url}" for name in ("WAREHOUSE", "CARDS", "WALLET")]
                order = f"@{ORDER.parent / 'input.json'}"
                live = self.result("run", ORDER, "--input", order, *settings, env=secrets, status=status)
                simulated = self.result("simulate", ORDER, "--scenario", scenario, status=status)
                self.assertEqual(self.gist(live), self.gist(simulated))

    @staticmethod
    def gist(result):
        """Parallel reservations reach the mock in any order, so either may be the one that is refused."""
        steps = [(call["call"].split("(")[0], call["outcome"], call["retries"]) for call in result["calls"]]
        return result["status"], result["output"], sorted(steps)


class TripBooking(TestCase):
    def test_live_runs_against_the_mock_make_the_calls_of_their_simulations(self):
        for name, status in ("booked", 0), ("next-flight", 0), ("declined", 1):
            with self.subTest(name):
                scenario = TRIP.with_name(f"trip.{name}.yaml")
                url = self.mock(TRIP, scenario).url
                settings = [f"--set={party}={url}" for party in ("AIRLINE", "HOTEL", "CARS", "CARDS")]
                trip = f"@{TRIP.with_name('input.json')}"
                live = self.result("run", TRIP, "--input", trip, *settings, status=status)
                simulated = self.result("simulate", TRIP, "--scenario", scenario, status=status)
                self.assertCountEqual(calls(live), calls(simulated))
                self.assertEqual(live["output"], simulated["output"])


class IncidentRunbook(TestCase):
    def setUp(self):
        super().setUp()
        self.etcd = Etcd(self.addCleanup)
        self.alerts = Alertmanager(self.addCleanup)
        self.alerts.fire({"alertname": "Errors", "service": "checkout"},
                         {"alertname": "Other", "service": "mail"})

    def command(self, service="checkout", seconds=PATIENCE_SECONDS):
        start = json.dumps({"service": service, "waitSeconds": seconds})
        settings = f"--set=ALERTMANAGER={self.alerts.url}", f"--set=ETCD={self.etcd.url}"
        return "run", RUNBOOK, "--input", start, *settings

    def incident(self):
        return json.loads(self.etcd.get("incidents/checkout") or "null")

    def test_approval(self):
        process = self.start(*self.command(), "--json")
        incident = eventually(self.incident, "the record of the incident")
        self.assertEqual((incident["state"], self.alerts.unsilenced()), ("waiting", ["Other"]))
        self.assertIsNotNone(self.etcd.get("locks/checkout"))

        self.etcd.put("approvals/" + incident["silence"], "on-call")
        result, _ = process.communicate(timeout=PATIENCE_SECONDS)
        self.assertEqual(json.loads(result)["output"], {"Outcome": "approved"})
        active = [each["comment"] for each in self.alerts.silences() if each["status"]["state"] == "active"]
        self.assertEqual((active, self.alerts.unsilenced()), (["approved by on-call"], ["Other"]))
        self.assertEqual((self.incident()["state"], self.etcd.get("locks/checkout")), ("approved", None))

    def test_without_approval_the_alerts_page_again(self):
        self.assertEqual(self.result(*self.command(seconds=1))["output"], {"Outcome": "escalated"})
        self.assertEqual((len(self.alerts.silences()), self.alerts.unsilenced()), (1, ["Errors", "Other"]))
        self.assertEqual((self.incident()["state"], self.etcd.get("locks/checkout")), ("escalated", None))

    def test_the_lock_of_another_run_is_respected(self):
        self.etcd.put("locks/checkout", "theirs")
        self.assertEqual(self.result(*self.command(), status=1)["calls"][2]["reason"], "alreadyLocked")
        self.assertEqual((self.alerts.silences(), self.etcd.get("locks/checkout")), ([], "theirs"))
        self.assertEqual(self.etcd.leases(), [])

    def test_a_quiet_service(self):
        result = self.result(*self.command("search"))
        self.assertEqual(calls(result), ['firingAlerts("search")'])
        self.assertEqual(result["output"], {"Outcome": "quiet"})


class Travel(TestCase):
    def test_two_users_get_trips_of_their_own_from_the_same_live_services(self):
        for user, booked in [
            ("driver", {"CarAt": "Lyon", "Room": "Station"}),
            ("flyer", {"Ticket": "T1", "CarAt": "Toulouse", "Room": "Canal"}),
        ]:
            with self.subTest(user):
                mock = self.mock(TRAVEL, TRAVEL.with_name("travel.flyer.yaml"))
                start = ["--input", f"@{TRAVEL.with_name('input.json')}"]
                start += ["--constraints", TRAVEL.with_name(f"{user}.constraints")]
                asked = [f"--set={party}={mock.url}" for party in ("MAPS", "AIRLINE", "HOTELS")]
                (plan,) = self.result("plan", TRAVEL, *start, *asked)["plans"]
                self.assertNotIn("POST", mock.log())

                others = [f"--set={party}={mock.url}" for party in ("CARS", "OFFICE")]
                result = self.result("run", TRAVEL, *start, *asked, *others)
                self.assertEqual(result["output"], booked)
                planned = [step["step"] for step in plan["steps"] if step["kind"] == "call"]
                self.assertEqual(calls(result)[3:], planned)
                questions = [call.partition("(")[0] for call in calls(result)[:3]]
                self.assertEqual(questions, ["driveTime", "flights", "hotels"])
