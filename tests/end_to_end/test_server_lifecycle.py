"""Instances across restarts, callbacks, operators' decisions, drains and a store that fails."""

import resource
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import server_support
from server_programs import APPROVAL, PAYMENT, QUICK, RIDE, cab
from server_support import until
from support import PATIENCE_SECONDS, calls

LATER = server_support.Backend.LATER


class Lifecycle(server_support.TestCase):
    def launch(self, name, text, script=(), *flags):
        """Starts a backend and a server, and deploys."""
        self.services = self.backend(script)
        self.server = self.serve("--set", f"BASE={self.services.url}", *flags)
        self.server.deploy(name, text)

    def held(self, reply):
        """A reply that is given once `self.release` is set."""
        self.release = self.gate()
        return lambda _: self.release.wait() and reply

    def kinds(self, instance):
        return [record["kind"] for record in self.server.history(instance)]

    def deferred(self):
        """Starts a ride, and returns its id and callback once the 202 is on disk."""
        instance = self.server.begin("ride")["id"]
        until(lambda: "call_deferred" in self.kinds(instance))
        return instance, self.services.requests()[-1].json["callback"]

    def test_an_instance_finishes_on_its_version_across_restarts(self):
        self.launch("approval", APPROVAL)
        old = self.server.begin("approval", key="once")["id"]
        self.server.deploy("approval", APPROVAL.replace("signed", "stamped"))
        self.server.restart()
        self.assertEqual(self.server.begin("approval", key="once")["id"], old)
        new = self.server.begin("approval")["id"]
        self.server.restart()
        for instance, version, belief in (old, 1, "signed"), (new, 2, "stamped"):
            self.server.post(instance, "beliefs", "approved")
            ended = self.server.settled(instance)
            self.assertEqual((ended["version"], ended["beliefs"]), (version, ["approved", belief]))

    def test_a_timer_and_an_early_belief_outlast_a_kill(self):
        script = {"/cab": self.held("taxi")}
        text = APPROVAL.replace("await", "cab(!taxi) >> wait 300ms >> await") + cab(clauses="retry 3;")
        self.launch("approval", text, script)
        instance = self.server.begin("approval")["id"]
        self.server.post(instance, "beliefs", "approved")
        self.release.set()
        until(lambda: "taxi" in self.server.instance(instance)["beliefs"])
        self.server.restart()
        self.assertEqual(self.server.settled(instance)["status"], "achieved")
        self.assertEqual(len(self.services.requests()), 1)

    def test_a_callback_outlasts_a_kill_and_a_malformed_one_leaves_it_open(self):
        self.launch("ride", RIDE + cab(), {"/cab": LATER})
        instance, callback = self.deferred()
        self.server.restart()
        for body in "", "taxi", {"answer": 1}, {"answer": "taxi("}, {"answer": "X"}:
            self.server.request("POST", callback, body, status=400)
        forged = callback[:-1] + ("1" if callback.endswith("0") else "0")
        self.server.request("POST", forged, {"answer": "taxi"}, status=404)
        self.server.request("POST", callback, {"answer": "taxi", "note": "ignored"}, status=200)
        self.assertEqual(self.server.settled(instance)["status"], "achieved")
        self.assertEqual(len(self.services.requests()), 1)

    def test_a_callback_may_come_before_its_202(self):
        self.launch("ride", RIDE + cab(), {"/cab": self.held(LATER)})
        instance = self.server.begin("ride")["id"]
        self.server.request(
            "POST", self.services.awaited("/cab").json["callback"], {"answer": "taxi"}, status=200
        )
        self.release.set()
        self.assertEqual(self.server.settled(instance)["status"], "achieved")

    def test_fifty_callbacks_at_once_continue_the_instance_once(self):
        text = (
            "orchestration ride; goal go; go => cab(!taxi) >> board;"
            + 'service board { http POST "${BASE}/board"; }'
        )
        self.launch("ride", text + cab(), {"/cab": LATER, "/board": (200, {})})
        instance, callback = self.deferred()
        with ThreadPoolExecutor(50) as pool:
            statuses = pool.map(
                lambda _: self.server.request("POST", callback, {"answer": "taxi"}).status, range(50)
            )
        self.assertEqual(sorted(statuses), [200] + [409] * 49)
        self.assertEqual(self.server.settled(instance)["status"], "achieved")
        self.assertEqual(len(self.services.requests("/board")), 1)

    def test_of_a_callback_and_its_timeout_one_wins(self):
        self.launch("ride", RIDE + cab(clauses="timeout 2s; on unknown => failure;"), {"/cab": LATER})
        self.server.run("ride")
        self.server.request(
            "POST", self.services.awaited("/cab").json["callback"], {"answer": "taxi"}, status=409
        )

        def race(number):
            request = self.services.awaited("/cab", number + 2)
            time.sleep(1.96 + number * 0.002)
            return self.server.request(
                "POST", request.json["callback"], {"answer": "taxi"}, status=(200, 409)
            ).status

        with ThreadPoolExecutor(40) as pool:
            statuses = pool.map(race, range(40))
            instances = [self.server.begin("ride")["id"] for _ in range(40)]
        ends = [self.server.settled(instance)["status"] for instance in instances]
        self.assertCountEqual(ends, ["achieved" if status == 200 else "failed" for status in statuses])
        for instance in instances:
            kinds = self.kinds(instance)
            self.assertEqual(kinds.count("call_accepted") + kinds.count("call_unknown"), 1)

    def test_a_move_into_needs_attention_is_an_event_a_metric_and_a_filter(self):
        self.launch("payment", PAYMENT, {"/card": self.held(None)})
        instance = self.server.begin("payment")["id"]
        self.services.awaited("/card")
        self.server.restart()
        self.assertEqual([call["call"] for call in self.server.settled(instance)["attention"]], ["card"])
        self.assertEqual(self.server.history(instance)[-1]["status"], "needs_attention")
        self.assertEqual(
            self.server.get("/v1/instances?status=needs_attention")["instances"][0]["id"], instance
        )
        self.assertEqual(until(lambda: self.server.log("needs_attention"))[0]["instance"], instance)

        def gauge_and_counter():
            metrics = self.server.metrics()
            return metrics["goalflow_needs_attention"], metrics["goalflow_needs_attention_total"]

        self.assertEqual(gauge_and_counter(), (1, 1))
        self.server.post(instance, "resolve", {"answer": "paid"})
        self.assertEqual(gauge_and_counter(), (0, 1))
        self.assertEqual(len(self.services.requests()), 1)

    def test_an_operator_answers_resends_or_fails(self):
        self.launch("payment", PAYMENT, {"/card": None, "/bank": (200, {})})
        instances = [self.server.run("payment")["id"] for _ in range(3)]
        self.services.script["/card"] = (200, {})
        for body in {}, {"action": "retry"}, {"action": "fail", "answer": "paid"}, {"answer": "unrelated"}:
            self.server.post(instances[0], "resolve", body, status=400)
        for instance, action, tried in zip(instances, ("answer", "resend", "fail"), (1, 1, 2)):
            self.server.post(instance, "resolve", {"action": action})
            ended = self.server.settled(instance)
            self.assertEqual((ended["status"], calls(ended)), ("achieved", ["card", "bank"][:tried]))
            self.server.post(instance, "resolve", {"action": action}, status=409)
        keys = [request.key for request in self.services.requests("/card")]
        self.assertEqual((len(set(keys)), keys[3:]), (3, [keys[1]]))

    def test_cancel_does_not_wait_out_a_backoff(self):
        self.launch("ride", RIDE + cab(clauses="retry 5;"), {"/cab": (503, None, {"Retry-After": "3600"})})
        instance = self.server.begin("ride")["id"]
        until(lambda: "call_retried" in self.kinds(instance))
        with ThreadPoolExecutor() as pool:
            waiter = pool.submit(self.server.settled, instance)
            cancelled = self.server.post(instance, "cancel")
        self.assertEqual((cancelled["status"], waiter.result()["status"]), ("cancelled", "cancelled"))
        self.assertNotIn("wake_at", cancelled)

    def test_a_drain_finishes_calls_and_takes_callbacks(self):
        self.launch("payment", PAYMENT, {"/card": self.held((400, None)), "/bank": (200, {}), "/cab": LATER})
        self.server.deploy("ride", RIDE + cab())
        ride, callback = self.deferred()
        payment = self.server.begin("payment")["id"]
        self.services.awaited("/card")
        with ThreadPoolExecutor() as pool:
            waiter = pool.submit(self.server.settled, payment)
            stream = pool.submit(self.server.request, "GET", f"/v1/instances/{payment}/events", status=200)
            until(
                lambda: all(self.server.metrics()[f"goalflow_http_{who}"] for who in ("waiters", "streams"))
            )
            self.server.process.send_signal(signal.SIGINT)
            self.assertEqual(waiter.result()["status"], "running")
            self.assertIn("call_sent", stream.result().text)
        self.server.request("GET", "/healthz", status=503)
        refused = self.server.request("POST", "/v1/orchestrations/payment/instances", status=503)
        self.assertEqual(refused.headers["Retry-After"], "1")
        self.server.request("POST", callback, {"answer": "taxi"}, status=200)
        self.release.set()
        self.assertEqual(self.server.process.wait(PATIENCE_SECONDS), 0)
        self.assertEqual(self.server.log("stopped")[0]["cause"], "drained")
        self.assertEqual(self.services.requests("/bank"), [])

        self.server.start()
        self.assertEqual([self.server.settled(one)["status"] for one in (ride, payment)], ["achieved"] * 2)
        self.assertEqual([request.path for request in self.services.requests()], ["/cab", "/card", "/bank"])

    def test_a_drain_ends_with_its_timeout_or_a_second_signal(self):
        for timeout, cause in ("50ms", "drain_timeout"), ("1h", "signal"):
            self.launch("payment", PAYMENT, {"/card": self.held(None)}, "--drain-timeout", timeout)
            instance = self.server.begin("payment")["id"]
            self.services.awaited("/card")
            if cause == "signal":
                self.server.process.terminate()
                until(lambda: self.server.log("draining"))
            self.assertEqual(self.server.stop(), 0)
            stopped = self.server.log("stopped")[0]
            self.assertEqual((stopped["cause"], stopped["calls_in_flight"]), (cause, 1))
            self.server.start()
            self.assertEqual(self.server.settled(instance)["status"], "needs_attention")
            self.server.kill()

    def test_a_store_or_port_that_cannot_be_had_is_a_clear_error(self):
        self.launch("quick", QUICK)
        self.assertIn("another server", self.goalflow("serve", "--listen", ":0", status=3).stderr)
        same_port = "--listen", f":{self.server.port}", "--store", "other.db"
        self.assertIn("cannot listen", self.goalflow("serve", *same_port, status=3).stderr)
        self.assertEqual(self.server.run("quick")["status"], "achieved")
        self.server.stop()

        # SQLite keeps `user_version` at offset 60.
        content = self.server.store.read_bytes()
        self.write("newer.db", content[:60] + (9999).to_bytes(4, "big") + content[64:])
        self.assertIn(
            "newer", self.goalflow("serve", "--listen", ":0", "--store", "newer.db", status=3).stderr
        )

    def test_only_ended_instances_expire(self):
        self.launch("quick", QUICK, (), "--retention", "100ms")
        self.server.deploy("approval", APPROVAL)
        waiting = self.server.begin("approval")["id"]
        ended = self.server.run("quick")["id"]
        until(lambda: self.server.metrics()["goalflow_instances_expired_total"] == 1)
        self.server.request("GET", f"/v1/instances/{ended}", status=404)
        self.assertEqual([one["id"] for one in self.server.get("/v1/instances")["instances"]], [waiting])

    def test_nothing_is_acknowledged_or_sent_while_the_disk_is_full(self):
        self.launch("ride", RIDE + cab(), {"/cab": "taxi"})
        pid = self.server.process.pid
        usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (4096, usual[1]))
        self.server.request("POST", "/v1/orchestrations/ride/instances", status=503)
        self.assertIn("store", self.server.request("GET", "/healthz", status=503).json["detail"])
        self.assertEqual(self.server.metrics()["goalflow_store_failing"], 1)
        until(lambda: self.server.log("error"))
        self.assertEqual(self.services.requests(), [])

        resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)
        until(
            lambda: self.server.request("GET", "/healthz").status == 200, "health without any other request"
        )
        self.assertEqual(self.server.run("ride")["status"], "achieved")
        self.assertEqual(len(self.server.get("/v1/instances")["instances"]), 1)
