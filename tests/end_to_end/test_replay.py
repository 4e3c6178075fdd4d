"""`show --as-scenario`: what a server's instance met, replayed by `simulate`."""

import json
import socket
import time

import server_support
from server_programs import APPROVAL, PAYMENT, shopping, shops
from server_support import until
from support import calls

ORDER = """orchestration order;
input order;
output receipt(Receipt);
goal !paid;
!paid | order(O), vip => card(O.id, O.note) >> +paid;
!paid | order(O) => bank(O.id) >> +paid;
service card(Id, Note) { achieves receipt(R); http POST "${BASE}/card"; retry 2; on 200 => receipt($.n); }
service bank(Id) { achieves receipt(R); at "${BASE}/bank"; }
"""


class Replay(server_support.TestCase):
    def begin(self, source, script=(), body=None, base=None):
        self.back = self.backend(script)
        self.server = self.serve("--set", f"BASE={base or self.back.url}")
        self.server.deploy("x", source)
        self.write("x.orch", source)
        return self.server.begin("x", body)["id"]

    def export(self, identifier):
        done = self.goalflow("show", identifier, "--as-scenario", "--server", self.server.url)
        self.write("x.json", done.stdout)
        return json.loads(done.stdout), done.stderr

    def replayed(self, identifier):
        """The instance's scenario, once its replay has come to the very same result."""
        instance = self.server.settled(identifier)
        scenario, remarks = self.export(identifier)
        self.assertEqual(remarks, "")
        self.goalflow("test", "x.json")
        status = int(instance["status"] != "achieved")
        result = self.result("simulate", "x.orch", "--scenario", "x.json", status=status)
        for call in result["calls"] + instance["calls"]:
            call.pop("message", None)
        for key in ("status", "calls", "beliefs", "output"):
            self.assertEqual(result[key], instance[key], scenario)
        return scenario

    def test_start_replies_retries_and_delays(self):
        replies = iter([(503, "busy"), (402, {"error": "funds"}, {"Set-Cookie": "a=b"})])

        def bank(request):
            time.sleep(0.1)
            return 'receipt("R 1")'

        start = {"believe": ["vip"], "input": {"order": {"id": 2**63 - 1, "note": 'é "x"\n'}}}
        identifier = self.begin(ORDER, {"/card": lambda request: next(replies), "/bank": bank}, start)
        scenario = self.replayed(identifier)
        self.assertEqual({key: scenario[key] for key in start}, start)
        busy, refused = scenario["services"]["card"]
        self.assertEqual((busy["status"], refused["body"]), (503, {"error": "funds"}))
        self.assertEqual(refused["headers"], {"content-type": "application/json"})
        self.assertRegex(scenario["services"]["bank"][0]["after"], r"^\d{3,}ms$|^[1-9]\d*s$")

        self.write("changed.orch", ORDER.replace(", vip", ", ~vip"))
        done = self.goalflow("simulate", "changed.orch", "--scenario", "x.json", "--json", status=1)
        self.assertEqual(calls(json.loads(done.stdout)), [f"bank({2**63 - 1})"])
        self.assertIn("not as expected", done.stderr)

    def test_faults_of_the_network(self):
        scenario = self.replayed(self.begin(PAYMENT, {"/card": None}))
        self.assertEqual(scenario["services"]["card"][0]["network"], "brokenConnection")
        self.assertEqual(scenario["expect"]["status"], "needs_attention")

    def test_a_service_that_cannot_be_reached(self):
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            scenario = self.replayed(self.begin(PAYMENT, base=f"http://127.0.0.1:{closed.getsockname()[1]}"))
        self.assertEqual(scenario["services"]["bank"][0]["network"], "unreachable")

    def test_declines_timeouts_and_an_atom_named_timeout(self):
        source = """orchestration x; goal t; t => a; t => b; t => c;
            service a { tells p; at "${BASE}/a"; } service b { tells p; timeout 500ms; at "${BASE}/b"; }
            service c { tells timeout; at "${BASE}/c"; }"""
        gate = self.gate()
        script = {"/a": 'failure("full")', "/b": lambda request: gate.wait() and None, "/c": "timeout"}
        services = self.replayed(self.begin(source, script))["services"]
        answers = [turn if isinstance(turn, str) else turn["answer"] for (turn,) in services.values()]
        self.assertEqual(answers, ['failure("full")', "timeout", "(timeout)"])

    def test_a_callback(self):
        source = 'orchestration x; goal !p; !p => s(!p); service s { achieves p; at "${BASE}/s"; }'
        identifier = self.begin(source, {"/s": server_support.Backend.LATER})
        until(lambda: self.server.history(identifier)[-1]["kind"] == "call_deferred")
        self.server.request("POST", self.back.awaited("/s").json["callback"], {"answer": "p"}, status=200)
        self.assertTrue(self.replayed(identifier)["services"]["s"][0]["callback"])

    def test_beliefs_told_together_arrive_together(self):
        identifier = self.begin(APPROVAL.replace("+signed", "check stamped"))
        self.server.post(identifier, "beliefs", {"believe": ["approved", "stamped"]})
        (event,) = self.replayed(identifier)["events"]
        self.assertEqual(event["believe"], "approved and stamped")

    def test_a_cancel(self):
        identifier = self.begin(APPROVAL)
        scenario, remarks = self.export(identifier)
        self.assertNotIn("expect", scenario)
        self.assertIn("has not ended", remarks)
        self.server.post(identifier, "cancel")
        self.assertTrue(self.replayed(identifier)["events"][0]["cancel"])

    def test_constraints_and_an_approval(self):
        start = {"constraints": "believe thrifty; desirable buy(S) only if S != north; never bought(x);"}
        identifier = self.begin(shopping("approve"), shops({"north": 10, "south": 50, "west": 60}), start)
        until(lambda: self.server.instance(identifier).get("offers"))
        self.server.post(identifier, "approve", {"plan": 2})
        scenario = self.replayed(identifier)
        self.assertEqual(scenario["approve"][0]["answer"], 2)
        self.assertIn("buy(west)", scenario["expect"]["calls"])

    def test_what_a_scenario_cannot_say_is_remarked(self):
        start = {"order": "random", "seed": 5}
        identifier = self.begin(PAYMENT + "!archived => +archived;", {"/card": None, "/bank": None}, start)
        self.server.settled(identifier)
        self.server.post(identifier, "goals", {"goal": "!archived"})
        self.server.post(identifier, "resolve", {"action": "answer", "answer": "paid"})
        remarks = self.export(identifier)[1]
        for words in ("--order random --seed 5", "!archived", "an operator"):
            self.assertIn(words, remarks)
