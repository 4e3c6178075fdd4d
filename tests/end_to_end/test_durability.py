"""The real server under kill -9, a full disk, a backup and a clock that jumps."""

import collections
import concurrent.futures
import resource
import threading
import time

import fake_clock
import server_support
from server_support import Backend, insist, until

ORDER = """orchestration order;
input n;
goal work;
work | n(N) => reserve(N) >> wait 20ms >> { charge(N) || approve(N) } >> await confirmed >> ship(N);
service reserve(N) { at "${BASE}/reserve"; retry 3; }
service charge(N)  { http POST "${BASE}/charge" json {"args": [N]}; timeout 10m; }
service approve(N) { at "${BASE}/approve"; }
service ship(N)    { http PUT "${BASE}/ship" json {"args": [N]}; timeout 10m; }
"""
STEPS = """orchestration steps;
goal work;
work => first >> await go >> second;
service first  { http POST "${BASE}/first"; timeout 10m; }
service second { http POST "${BASE}/second"; }
"""
DONE = (200, {})


class Kills(server_support.TestCase):
    INSTANCES = 1000
    # An instance makes four calls as a rule, so there are about 30 kills.
    CALLS_BETWEEN_KILLS = 120

    def setUp(self):
        super().setUp()
        self.lock = threading.Lock()
        self.restarting = threading.Lock()
        self.keys = set()
        self.kills = 0
        self.has_killed_a_charge = False
        self.callbacks = []
        self.callers = concurrent.futures.ThreadPoolExecutor(4)
        self.addCleanup(self.callers.shutdown, cancel_futures=True)
        self.shop = self.backend({step: self.answer for step in ("/reserve", "/charge", "/approve", "/ship")})
        self.server = self.serve("--set", f"BASE={self.shop.url}")
        self.server.deploy("order", ORDER)

    def answer(self, request):
        """Kills the server now and then, with this call unanswered and the other instances anywhere."""
        with self.lock:
            is_new = request.key not in self.keys
            self.keys.add(request.key)
            kills = is_new and len(self.keys) % self.CALLS_BETWEEN_KILLS == 0
            if request.path == "/charge" and not self.has_killed_a_charge:
                kills = self.has_killed_a_charge = True
            # Only once, so that a callback which the server acknowledged and lost is missed.
            if request.path == "/approve" and is_new:
                self.callbacks.append(self.callers.submit(self.call_back, request.json["callback"]))
        if kills:
            with self.restarting:
                self.server.restart()
                self.kills += 1
        if request.path == "/reserve" and is_new and request.json["args"][0] % 10 == 0:
            return 503, None
        return Backend.LATER if request.path == "/approve" else "true"

    def call_back(self, url):
        response, was_repeated = insist(self.server, "POST", url, {"answer": "true"})
        self.assertIn(response.status, (200, 409) if was_repeated else (200,), response.text)

    def order(self, number):
        started, _ = insist(self.server, "POST", "/v1/orchestrations/order/instances",
                            {"input": {"n": number}}, {"Idempotency-Key": f"order-{number}"})
        self.assertEqual(started.status, 202, started.text)
        identifier = started.json["id"]
        told, was_repeated = insist(self.server, "POST", f"/v1/instances/{identifier}/beliefs",
                                    {"believe": "confirmed"})
        self.assertIn(told.status, (200, 409) if was_repeated else (200,), told.text)
        return identifier

    def sendings(self):
        """The key of each sending, by step and order."""
        keys = collections.defaultdict(list)
        for request in self.shop.requests():
            keys[request.path, request.json["args"][0]].append(request.key)
        return keys

    def settled(self, identifier):
        response, _ = insist(self.server, "GET", f"/v1/instances/{identifier}?wait=60s")
        self.assertEqual(response.status, 200, response.text)
        return response.json

    def resolve(self, identifier, action):
        response, was_repeated = insist(self.server, "POST", f"/v1/instances/{identifier}/resolve",
                                        {"action": action})
        self.assertIn(response.status, (200, 409) if was_repeated else (200,), response.text)

    def test_nothing_is_lost_or_done_twice(self):
        with concurrent.futures.ThreadPoolExecutor(4) as clients:
            identifiers = list(clients.map(self.order, range(self.INSTANCES)))

        # As an operator would: ask the shop whether the charge came.
        attention = {number: instance["attention"] for number, identifier in enumerate(identifiers)
                     if (instance := self.settled(identifier))["status"] == "needs_attention"}
        sendings = self.sendings()
        uncharged = {number for number in attention if ("/charge", number) not in sendings}
        for number, calls in attention.items():
            self.assertEqual([call["call"] for call in calls], [f"charge({number})"])
            self.resolve(identifiers[number], "fail" if number in uncharged else "answer")

        statuses = [self.settled(identifier)["status"] for identifier in identifiers]
        expected = ["failed" if number in uncharged else "achieved" for number in range(self.INSTANCES)]
        self.assertEqual(statuses, expected)
        for callback in self.callbacks:
            callback.result()
        with self.restarting:
            listed = self.server.pages("/v1/instances?limit=500", "instances")
        self.assertCountEqual([instance["id"] for instance in listed], identifiers)
        self.assertGreaterEqual(self.kills, 20)
        self.assertTrue(attention)

        sendings = self.sendings()
        for (step, number), keys in sendings.items():
            self.assertEqual(len(keys if step == "/charge" else set(keys)), 1, (step, number, keys))
        self.assertEqual(len(self.keys), len(sendings))
        for number in range(self.INSTANCES):
            steps = {step for step in self.shop.script if (step, number) in sendings}
            if number in uncharged:
                self.assertNotIn("/ship", steps)
            else:
                self.assertEqual(steps, set(self.shop.script))
        self.assertEqual(self.server.log("error"), [])


class Storage(server_support.TestCase):
    def setUp(self):
        super().setUp()
        self.services = self.backend({"/first": DONE, "/second": DONE})
        self.server = self.serve("--set", f"BASE={self.services.url}")
        self.server.deploy("steps", STEPS)

    def waiting_instance(self):
        identifier = self.server.begin("steps")["id"]
        until(lambda: self.server.instance(identifier)["status"] == "waiting")
        return identifier

    def limit_files(self, limit):
        """The server's writes fail past so many bytes of a file, as on a full disk."""
        resource.prlimit(self.server.process.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))

    def assert_changes_are_refused(self, identifier):
        for request in (("POST", "/v1/orchestrations/steps/instances"),
                        ("POST", f"/v1/instances/{identifier}/beliefs", {"believe": "go"}),
                        ("POST", f"/v1/instances/{identifier}/cancel"),
                        ("PUT", "/v1/orchestrations/more", STEPS)):
            self.assertIn("Retry-After", self.server.request(*request, status=503).headers)

    def assert_only_these_exist(self, *identifiers):
        listed = self.server.get("/v1/instances")["instances"]
        self.assertCountEqual([instance["id"] for instance in listed], identifiers)
        self.server.request("GET", "/v1/orchestrations/more", status=404)

    def commit_failures(self):
        return self.server.metrics()["goalflow_commit_failures_total"]

    def test_with_a_full_disk_nothing_is_acknowledged_or_sent_and_no_answer_is_lost(self):
        waiting = self.waiting_instance()
        gate = self.gate()
        self.services.script["/first"] = lambda _: gate.wait() and DONE
        calling = self.server.begin("steps", {"believe": ["go"]})["id"]
        self.services.awaited("/first", 2)

        self.limit_files(1)
        self.assert_changes_are_refused(waiting)
        failures = self.commit_failures()
        gate.set()
        until(lambda: self.commit_failures() >= failures + 2, "the answer's commit to fail twice")
        self.assertEqual([request.path for request in self.services.requests()], ["/first", "/first"])
        self.assertEqual(self.server.instance(calling)["calls"][0]["outcome"], "pending")

        self.limit_files(resource.RLIM_INFINITY)
        self.assertEqual(self.server.settled(calling)["status"], "achieved")
        self.assertEqual(self.server.instance(waiting)["status"], "waiting")
        self.assert_only_these_exist(waiting, calling)
        self.server.post(waiting, "beliefs", {"believe": "go"})
        self.assertEqual(self.server.settled(waiting)["status"], "achieved")
        self.assertEqual(len(self.services.requests()), 4)

    def test_what_a_full_disk_refused_does_not_appear_after_a_crash(self):
        waiting = self.waiting_instance()
        # Room for a part of one more commit.
        log_bytes = self.server.store.with_name("goalflow.db-wal").stat().st_size
        self.limit_files(log_bytes + 5000)
        self.assert_changes_are_refused(waiting)
        self.server.restart()
        self.assert_only_these_exist(waiting)
        self.assertEqual(self.server.instance(waiting)["status"], "waiting")
        self.assertEqual(len(self.services.requests()), 1)

    def test_a_backup_of_a_busy_server_holds_all_that_was_acknowledged(self):
        before = [self.waiting_instance() for _ in range(20)]
        backup = self.start("backup", "--store", self.server.store, "copy.db")
        while backup.poll() is None:
            self.server.begin("steps", {"believe": ["go"]})
        self.assertEqual(backup.returncode, 0, backup.stderr.read())
        self.server.post(before[0], "cancel")

        restored = self.serve(*self.server.arguments, store="copy.db")
        for identifier in before:
            restored.post(identifier, "beliefs", {"believe": "go"})
            self.assertEqual(restored.settled(identifier)["status"], "achieved")

    def test_a_backup_overwrites_nothing(self):
        self.assertEqual(self.result("backup", "copy.db"),
                         {"backup": "copy.db", "bytes": (self.folder / "copy.db").stat().st_size})
        for name in "copy.db", "goalflow.db":
            self.assertIn("will not be overwritten", self.goalflow("backup", name, status=2).stderr)
        refused = self.goalflow("backup", "--store", "none.db", "x", status=2)
        self.assertIn("there is no store", refused.stderr)
        self.assertFalse((self.folder / "none.db").exists())


class Clock(server_support.TestCase):
    def test_timers_follow_the_wall_clock_when_it_jumps(self):
        clock = fake_clock.Clock(self.folder, time.time())
        server = self.serve(env=clock.environment)
        server.deploy("nap", "orchestration nap; input span; goal nap; nap | span(Span) => wait Span;")
        hour, week = (server.begin("nap", {"input": {"span": hours * 3_600_000}})["id"] for hours in (1, 168))
        clock.set(time.time() + 7200)
        self.assertEqual(server.settled(hour)["status"], "achieved")
        clock.set(time.time() - 86_400)
        self.assertEqual(server.run("nap", {"input": {"span": 10}})["status"], "achieved")
        self.assertEqual(server.instance(week)["status"], "waiting")
