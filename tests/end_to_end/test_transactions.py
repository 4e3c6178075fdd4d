"""Transactions in the real program: cancel, kill, resolve and Ctrl-C, and a bank's books after kill -9."""

import collections
import concurrent.futures
import json
import re
import signal
import threading

import server_support
from server_support import insist
from support import PATIENCE_SECONDS, calls

TRIP = """orchestration trip;
goal travel;
travel => transaction { book(1) >> book(2) >> pay >> await approved };
service book(N)   { at "${BASE}/book"; timeout 10m; undo { unbook(N) }; }
service unbook(N) { at "${BASE}/unbook"; timeout 10m; }
service pay       { at "${BASE}/pay"; timeout 10m; undo { refund }; }
service refund    { at "${BASE}/refund"; }
"""
UNDONE = ["book(1)", "book(2)", "pay", "refund", "unbook(2)", "unbook(1)"]


class TripCase(server_support.TestCase):
    def setUp(self):
        super().setUp()
        self.agency = self.backend({path: "true" for path in ("/book", "/unbook", "/pay", "/refund")})

    def hold(self, path):
        """Answers `path` only once the returned Event is set."""
        gate = self.gate()
        self.agency.script[path] = lambda _: gate.wait() and "true"
        return gate

    def refuse_to_pay_and_to_undo(self):
        self.agency.script |= {"/pay": "failure(noFunds)", "/unbook": "failure(tooLate)"}

    def assert_names_both_faults(self, text):
        self.assertIn("noFunds", text)
        self.assertIn("tooLate", text)


class Served(TripCase):
    def setUp(self):
        super().setUp()
        self.server = self.serve("--set", f"BASE={self.agency.url}")
        self.server.deploy("trip", TRIP)

    def client(self, *arguments, status=0):
        return self.goalflow(*arguments, "--server", self.server.url, status=status)

    def test_a_cancel_awaits_the_call_in_flight_and_outlasts_a_second_and_a_crash(self):
        paying, unbooking = self.hold("/pay"), self.hold("/unbook")
        trip = self.server.begin("trip")["id"]
        self.agency.awaited("/pay")
        cancelled = self.client("cancel", trip)
        self.assertIn("undo is under way", cancelled.stderr)
        self.assertTrue(cancelled.stdout.startswith("running (cancelling)"), cancelled.stdout)
        paying.set()
        self.agency.awaited("/unbook")
        self.assertIs(self.server.post(trip, "cancel?wait=20ms")["cancelling"], True)
        self.server.restart()
        unbooking.set()

        ended = self.server.post(trip, "cancel?wait=60s")
        self.assertEqual((ended["status"], calls(ended)), ("cancelled", UNDONE))
        self.assertEqual([call.get("undo", False) for call in ended["calls"]], [False] * 3 + [True] * 3)
        self.assertNotIn("cancelling", ended)
        self.assertEqual(len({request.key for request in self.agency.requests()}), len(UNDONE))
        kinds = collections.Counter(record["kind"] for record in self.server.history(trip))
        self.assertEqual((kinds["transaction_started"], kinds["cancelling"], kinds["undo_done"]), (1, 1, 3))

    def test_the_command_can_wait_for_the_undo(self):
        trip = self.server.begin("trip")["id"]
        self.agency.awaited("/pay")
        summary = self.client("cancel", "--wait", trip).stdout
        self.assertRegex(summary, r"(?s)\Acancelled.*refund \(undo\), unbook\(2\) \(undo\)")

    def test_a_kill_undoes_nothing(self):
        self.hold("/pay")
        trip = self.server.begin("trip")["id"]
        self.agency.awaited("/pay")
        self.client("cancel", trip, "--wait", "20ms", status=1)
        killed = json.loads(self.client("kill", trip, "--json").stdout)
        self.assertEqual((killed["status"], calls(killed)), ("cancelled", UNDONE[:3]))
        self.assertEqual(killed["calls"][-1]["outcome"], "unknown")

    def test_a_failed_undo_is_resumed_where_it_stopped(self):
        self.refuse_to_pay_and_to_undo()
        trip = self.server.run("trip")["id"]
        shown = self.client("show", trip, status=1)
        self.assert_names_both_faults(shown.stderr)
        call = re.search(r"resolve  --call (\d+) is unbook\(2\) \(undo\)", shown.stdout)[1]
        self.client("cancel", trip, status=1)
        self.server.restart()
        self.agency.script["/unbook"] = "true"
        self.client("resolve", trip, "--resend", "--call", call)
        self.assertEqual(self.server.settled(trip)["status"], "cancelled")
        unbookings = self.agency.requests("/unbook")
        self.assertEqual([request.json["args"] for request in unbookings], [[2], [2], [1]])
        self.assertEqual(len({request.key for request in unbookings}), 3)


class Run(TripCase):
    def arguments(self):
        return "run", self.write("trip.orch", TRIP), "--set", f"BASE={self.agency.url}"

    def interrupted(self, number):
        """A run that got the signal while it was paying, and has said what it will do."""
        process = self.start(*self.arguments(), "--json")
        self.agency.awaited("/pay")
        process.send_signal(number)
        self.assertIn("undoing", process.stderr.readline())
        return process

    def test_a_signal_undoes_the_transaction(self):
        paying = self.hold("/pay")
        process = self.interrupted(signal.SIGTERM)
        paying.set()
        result = json.load(process.stdout)
        self.assertEqual(process.wait(PATIENCE_SECONDS), 3)
        self.assertEqual((result["status"], calls(result)), ("cancelled", UNDONE))

    def test_a_second_signal_stops_at_once_and_names_what_stands(self):
        paying = self.hold("/pay")
        self.hold("/unbook")
        process = self.interrupted(signal.SIGINT)
        paying.set()
        self.agency.awaited("/unbook")
        process.send_signal(signal.SIGINT)
        error = json.load(process.stdout)["error"]
        self.assertEqual(process.wait(PATIENCE_SECONDS), 3)
        self.assertIn("may yet be carried out: unbook(2)", error)
        self.assertTrue(error.endswith("may be left standing: book(1), book(2)"), error)

    def test_a_transaction_that_awaits_a_belief_is_undone(self):
        result = self.result(*self.arguments(), status=1)
        self.assertEqual((result["status"], calls(result)), ("cancelled", UNDONE))

    def test_a_failed_undo_ends_a_run_and_a_simulation_with_both_faults(self):
        self.refuse_to_pay_and_to_undo()
        live = self.result(*self.arguments(), status=1)
        scenario = self.write("s.yaml", "services: {pay: failure(noFunds), unbook: failure(tooLate)}")
        simulated = self.result("simulate", "trip.orch", "--scenario", scenario, status=1)
        for result in live, simulated:
            self.assertEqual((result["status"], calls(result)[2:]), ("needs_attention", ["pay", "unbook(2)"]))
            self.assert_names_both_faults(result["error"])
        self.assertIn("may be left standing: book(1), book(2)", live["error"])


class Tree(server_support.TestCase):
    def test_it_shows_undo_and_reopens_a_task_that_had_finished(self):
        source = self.write("evening.orch", """orchestration evening;
            goal out;
            out => transaction { dine >> seats };
            dine => table undo { cancelTable } >> order;
            dine => snack undo auto;
            action order => +ordered;
            service table { } service cancelTable { } service seats { }
            service snack { achieves fed; } service refuse { requires fed; achieves ~fed; }""")
        scenario = self.write("s.json", {"services": {"seats": ["failure", "ok"]}})
        shown = self.goalflow("simulate", source, "--scenario", scenario)
        self.assertEqual([re.sub(r"(?<=\S)  +", ": ", line) for line in shown.stderr.splitlines()], [
            "▸ out",
            "  ▸ rule at line 3",
            "    ▸ transaction at line 3",
            "      ▸ dine",
            "        ▸ rule at line 4",
            "          ✓ table: done",
            "          ✓ order: action",
            "      ✓ dine",
            "      ✗ seats: declined",
            "      ↶ order: action rolled back",
            "      ↶ undo of table",
            "        ✓ cancelTable: done",
            "      ↩ dine: back to its next choice",
            "        ▸ rule at line 5",
            "          · snack: can be undone by refuse",
            "          ✓ snack: fed",
            "      ✓ dine",
            "      ✓ seats: done",
            "    ✓ transaction at line 3: committed",
            "✓ out",
        ])
        self.assertIn("table, seats (failed), cancelTable (undo), snack, seats", shown.stdout)


TRANSFER = """orchestration transfer;
input n;
goal move;
move | n(N) => transaction {
     hold(N) undo auto
  >> debit(N) undo { check debited(Id) >> refund(N, Id) }
  >> route(N)
  >> { credit(N) undo { takeBack(N) } || fee(N) undo { waive(N) } }
  >> wait 10ms >> settle(N) undo { reopen(N) }
};
route(N) => wire(N) undo { recall(N) };
route(N) => post(N) undo { recallPost(N) };

service hold(N)    { achieves held(N); at "${BASE}/hold"; }
service release(N) { requires held(N); achieves ~held(N); at "${BASE}/release"; }
service debit(N) {
  achieves debited(Id);
  http PUT "${BASE}/debit" json {"args": [N]};
  on 200 => debited($.id);
}
service refund(N, Id) { at "${BASE}/refund"; }
service fee(N)     { http POST "${BASE}/fee" json {"args": [N]}; }
""" + "".join(f'service {name}(N) {{ at "${{BASE}}/{name}"; }}\n' for name in (
    "wire", "recall", "post", "recallPost", "credit", "takeBack", "waive", "settle", "reopen"))
STEP_OF_UNDO = {"release": "hold", "refund": "debit", "recall": "wire", "recallPost": "post",
                "takeBack": "credit", "waive": "fee", "reopen": "settle"}
STAGES = {"hold": 0, "debit": 1, "wire": 2, "post": 2, "credit": 3, "fee": 3, "settle": 4}


class Bank:
    """Keeps, for each transfer, the steps that stand. It honours keys, and notes what comes out of turn."""

    def __init__(self):
        self.standing = collections.defaultdict(set)
        self.seen = collections.defaultdict(collections.Counter)
        self.replies = {}
        self.faults = []

    def declines(self, service, number):
        """By its number, a transfer is settled on the first route, the second or neither."""
        turn = self.seen[number][service]
        return service == "settle" and turn <= number % 3 or service == "refund" and number % 2 and turn == 1

    def enter(self, service, number, *details):
        standing = self.standing[number]
        self.seen[number][service] += 1
        if self.declines(service, number):
            return "failure"
        step = STEP_OF_UNDO.get(service, service)
        # A crash can lose a fee on its way, and it is waived all the same.
        is_waived_unseen = service == "waive" and self.seen[number][service] <= 2
        if (step in standing) != (service in STEP_OF_UNDO) and not is_waived_unseen:
            self.faults.append(f"{service}({number}) is repeated")
        if any(STAGES[other] > STAGES[step] for other in standing) or details not in ((), (f"d{number}",)):
            self.faults.append(f"{service}({number}) comes while {standing} stand, with {details}")
        (standing.discard if service in STEP_OF_UNDO else standing.add)(step)
        return {"hold": f"held({number})", "release": f"~held({number})",
                "debit": (200, {"id": f"d{number}"})}.get(service, "true")


class Kills(server_support.TestCase):
    TRANSFERS = 180
    # A transfer makes about 14 calls, so there are some 25 kills.
    CALLS_BETWEEN_KILLS = 100

    def setUp(self):
        super().setUp()
        self.lock = threading.Lock()
        self.restarting = threading.Lock()
        self.kills = 0
        self.bank = Bank()
        backend = self.backend({f"/{name}": self.answer for name in (*STAGES, *STEP_OF_UNDO)})
        self.server = self.serve("--set", f"BASE={backend.url}")
        self.server.deploy("transfer", TRANSFER)

    def answer(self, request):
        """Kills the server now and then, with this call carried out and unanswered."""
        with self.lock:
            is_new = request.key not in self.bank.replies
            if is_new:
                self.bank.replies[request.key] = self.bank.enter(request.path[1:], *request.json["args"])
            kills = is_new and len(self.bank.replies) % self.CALLS_BETWEEN_KILLS == 0
        if kills:
            with self.restarting:
                self.server.restart()
                self.kills += 1
        return self.bank.replies[request.key]

    def ask(self, *request):
        response, _ = insist(self.server, *request)
        self.assertIn(response.status, (200, 202, 409), response.text)
        return response

    def transfer(self, number):
        """Sees a transfer to its end, as its customer and the operator would, and returns its status."""
        started = self.ask("POST", "/v1/orchestrations/transfer/instances", {"input": {"n": number}},
                           {"Idempotency-Key": f"transfer-{number}"})
        path = "/v1/instances/" + started.json["id"]
        is_cancelled = False
        if number % 5 == 0:
            self.ask("GET", f"{path}?wait={number // 5}ms")
            is_cancelled = any([self.ask("POST", path + "/cancel").status == 200 for _ in range(2)])
        while (instance := self.ask("GET", path + "?wait=60s").json)["status"] == "needs_attention":
            (waiting,) = instance["attention"]
            self.assertEqual((waiting["call"], waiting["undo"]), (f'refund({number}, "d{number}")', True))
            self.ask("POST", path + "/resolve", {"action": "resend", "call": waiting["id"]})
        self.assertIn(instance["status"], ["cancelled"] if is_cancelled else ["achieved", "failed"])
        return instance["status"]

    def test_every_transfer_is_wholly_done_or_wholly_undone(self):
        with concurrent.futures.ThreadPoolExecutor(12) as clients:
            statuses = list(clients.map(self.transfer, range(self.TRANSFERS)))
        self.assertEqual(self.bank.faults, [])
        for number, status in enumerate(statuses):
            stages = sorted(STAGES[step] for step in self.bank.standing[number])
            self.assertEqual(stages, [0, 1, 2, 3, 3, 4] if status == "achieved" else [], (number, status))
        self.assertEqual(set(statuses), {"achieved", "failed", "cancelled"})
        self.assertTrue(any("post" in standing for standing in self.bank.standing.values()))
        self.assertTrue(any(seen["refund"] == 2 for seen in self.bank.seen.values()))
        with self.restarting:
            self.assertGreaterEqual(self.kills, 15)
        self.assertEqual(self.server.log("error"), [])
