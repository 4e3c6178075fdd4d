"""Each route of the server, and what it says to a request that is wrong."""

import server_support
from server_programs import APPROVAL, ECHO, QUICK, RIDE, cab
from server_support import events_in
from support import calls
from test_ontologies import seller


class Routes(server_support.TestCase):
    def setUp(self):
        super().setUp()
        self.services = self.backend({"/cab": "taxi", "/own": "failure", "/night": "failure"})
        self.server = self.serve("--set", f"BASE={self.services.url}")

    def refused(self, method, target, body=None, headers=None, status=400):
        """Checks that the response is a problem, and returns its detail."""
        response = self.server.request(method, target, body, headers, status)
        self.assertEqual(response.headers["Content-Type"], "application/problem+json")
        self.assertEqual(list(response.json), ["type", "title", "status", "detail"])
        self.assertEqual(response.json["status"], status)
        return response.json["detail"]

    def test_deploying_the_same_text_makes_no_version(self):
        first = self.server.deploy("quick", QUICK)
        self.assertEqual(first, {"name": "quick", "version": 1, "created": True, "warnings": []})
        self.assertEqual(self.server.deploy("quick", QUICK), first | {"created": False})
        self.assertEqual(self.server.deploy("quick", QUICK.replace("done", "other"))["version"], 2)
        self.assertIn(
            "done", self.server.request("POST", "/v1/orchestrations/quick/instances?version=1").text
        )

        xml = self.server.request("GET", "/v1/orchestrations/quick/versions/1", status=200)
        self.assertEqual(xml.headers["Content-Type"], "application/xml")
        self.assertEqual(self.server.deploy("quick", xml.text), first | {"created": False})
        self.server.deploy("echo", ECHO)
        listed = [
            (v["name"], v["version"], v["current"]) for v in self.server.get("/v1/orchestrations")["versions"]
        ]
        self.assertEqual(listed, [("echo", 1, True), ("quick", 1, True), ("quick", 2, False)])
        self.assertEqual(len(self.server.get("/v1/orchestrations/quick")["versions"]), 2)
        self.assertEqual(
            [line["created"] for line in self.logged("deployed", 5)], [True, False, True, False, True]
        )

    def logged(self, event, count):
        server_support.until(lambda: len(self.server.log(event)) >= count)
        return self.server.log(event)

    def test_a_deployment_gets_its_diagnostics(self):
        detail = self.refused("PUT", "/v1/orchestrations/x", "orchestration x;\ngoal go;\ngo => nowhere;")
        self.assertRegex(detail, r":3:7: error: .*nowhere")
        self.refused("PUT", "/v1/orchestrations/x", "")
        self.refused("PUT", "/v1/orchestrations/x", b"\xff\xfe\xfd")
        self.refused("GET", "/v1/orchestrations/x", status=404)
        self.assertIn("warning", self.server.deploy("x", "orchestration x; goal !p;")["warnings"][0])

    def test_a_deployed_program_cannot_read_files(self):
        self.write("private.orch", "believe confidential;")
        for path in "private.orch", self.folder / "private.orch", self.folder, "missing.orch":
            for target, text in ("orchestrations/quick", QUICK), ("services/cab", cab()):
                detail = self.refused("PUT", f"/v1/{target}", f'{text} import "{path}";')
                self.assertIn("import", detail)
                self.assertNotIn("confidential", detail)
        entity = f'<!DOCTYPE p [<!ENTITY e SYSTEM "{self.folder}/private.orch">]><process>&e;</process>'
        self.assertNotIn("confidential", self.refused("PUT", "/v1/orchestrations/x", entity))

    def test_names_are_percent_decoded(self):
        self.assertEqual(self.server.deploy("%71uick", QUICK)["name"], "quick")
        self.server.run("quick")
        self.assertEqual(len(self.server.get("/v1/instances?orchestration=q%75ick")["instances"]), 1)
        for name, cause in ("a%2", "%25"), ("a%ff", "UTF-8"), ("a%00", "control"), ("a" * 256, "255 bytes"):
            self.assertIn(cause, self.refused("PUT", f"/v1/orchestrations/{name}", QUICK))

    def test_a_start_is_200_only_if_the_instance_has_ended(self):
        self.server.deploy("quick", QUICK)
        self.server.deploy("approval", APPROVAL)
        ended = self.server.request("POST", "/v1/orchestrations/quick/instances?wait=1m", status=200)
        self.assertEqual(self.server.get(ended.headers["Location"]), ended.json)
        self.assertEqual((ended.json["status"], ended.json["beliefs"]), ("achieved", ["done"]))
        waiting = self.server.request("POST", "/v1/orchestrations/approval/instances?wait=20ms", status=202)
        self.assertEqual(self.server.get(waiting.headers["Location"] + "?wait=20ms")["status"], "waiting")

    def test_an_idempotency_key_starts_one_instance(self):
        self.server.deploy("quick", QUICK)
        for key, body in ("a", {"believe": ["p"]}), ("b", {"order": "random"}):
            self.assertEqual(len({self.server.begin("quick", body, key=key)["id"] for _ in range(3)}), 1)
        target = "/v1/orchestrations/quick/instances"
        self.refused("POST", target, {"believe": ["q"]}, {"Idempotency-Key": "a"}, 422)
        self.refused("POST", target, None, {"Idempotency-Key": "k" * 256})
        self.assertEqual(len(self.server.get("/v1/instances")["instances"]), 2)

    def test_json_is_compact_and_keeps_every_digit_in_any_encoding(self):
        self.server.deploy("echo", ECHO)
        value = '[123456789012345678901234567890,0.1000000000000000000001,"é\\n"]'
        body = f'{{\r\n"input": {{"value": {value}}}}}\r\n'
        for encoding, claimed in (
            ("utf-8", "application/x-www-form-urlencoded"),
            ("utf-8-sig", "x"),
            ("utf-16", ""),
        ):
            target = "/v1/orchestrations/echo/instances?wait=1m"
            response = self.server.request(
                "POST", target, body.encode(encoding), {"Content-Type": claimed}, 200
            )
            self.assertIn(f'"output":{{"Value":{value}}}', response.text)

    def test_a_bad_start_says_what_is_wrong(self):
        self.server.deploy("echo", ECHO)
        target = "/v1/orchestrations/echo/instances"
        for body, cause in [
            ({"belive": []}, "unknown member 'belive'; did you mean 'believe'?"),
            ("[]", "must be a JSON object"),
            ('{\n"input": }', "line 2, column 10 of the body: invalid JSON"),
            ('{"input": {}, "input": {}}', "input"),
            ({"input": []}, "'input' must be an object"),
            ({"believe": [1]}, "a belief is a formula in a string"),
            ({"believe": ["p and"]}, "in `p and`"),
            ({"believe": ["p(X)"]}, "X is a variable"),
            ({"believe": ["at(time.now() + 1)"]}, "time.now() has no value here"),
            ({"order": "sideways"}, "expected declared, random"),
            ({"seed": -1}, "'seed' must be a whole number"),
            ({"seed": "1"}, "'seed' must be a whole number"),
            ('{"input": {"value": ' + "[" * 89 + "]" * 89 + "}}", "90"),
            ("[" * 500_000, "90"),
            ({}, "value"),
        ]:
            with self.subTest(cause):
                self.assertIn(cause, self.refused("POST", target, body))
        for query, cause in [
            ("wiat=1s", "did you mean 'wait'?"),
            ("wait=30", "such as 500ms, 30s or 5m"),
            ("wait=61m", "at most 60m"),
            ("wait=-1s", "duration"),
            ("wait", "needs = and a value"),
            ("wait=1s&wait=2s", "twice"),
            ("version=0", "from 1"),
            ("version=4294967297", "to 4294967295"),
        ]:
            with self.subTest(query):
                self.assertIn(cause, self.refused("POST", f"{target}?{query}", {"input": {"value": 1}}))
        self.refused("POST", target, "{}", {"Content-Encoding": "gzip"}, 415)
        self.assertEqual(self.server.get("/v1/instances")["instances"], [])

    def test_what_is_not_there_is_404(self):
        self.server.deploy("quick", QUICK)
        for target in "/nothing", "/v1/instances/", "/v1/orchestrations/quick/versions/2", "/v1/services/x":
            self.refused("GET", target, status=404)
        for part in "", "/history", "/events":
            self.refused("GET", "/v1/instances/x" + part, status=404)
        for target, body in [
            ("orchestrations/x/instances", None),
            ("orchestrations/quick/instances?version=2", None),
            ("instances/x/beliefs", "p"),
            ("instances/x/goals", {"goal": "!p"}),
            ("instances/x/cancel", None),
            ("instances/x/resolve", {"action": "fail"}),
            ("callbacks/x", {"answer": "p"}),
        ]:
            self.refused("POST", "/v1/" + target, body, status=404)
        self.refused("DELETE", "/v1/services/x", status=404)

    def test_another_method_is_405(self):
        self.assertIn("GET, HEAD, PUT, DELETE", self.refused("POST", "/v1/services/x", status=405))
        self.assertEqual(self.server.request("GET", "/v1/callbacks/x", status=405).headers["Allow"], "POST")
        self.assertEqual(self.server.request("HEAD", "/healthz", status=200).text, "")

    def test_instances_are_filtered_and_paged(self):
        self.server.deploy("quick", QUICK)
        self.server.deploy("approval", APPROVAL)
        started = [self.server.begin(name)["id"] for name in ("quick", "approval") * 3]

        def ids(query):
            return [one["id"] for one in self.server.pages(f"/v1/instances?limit=2&{query}", "instances")]

        self.assertEqual(ids("status=&orchestration="), sorted(started, reverse=True))
        self.assertCountEqual(ids("status=waiting"), started[1::2])
        self.assertCountEqual(ids("orchestration=quick"), started[::2])
        self.assertEqual(ids("orchestration=quick&status=waiting"), [])
        self.assertIsNone(self.server.get("/v1/instances?limit=6")["cursor"])
        self.assertIn("did you mean 'cancelled'?", self.refused("GET", "/v1/instances?status=canceled"))
        self.assertIn("from 1 to 1000", self.refused("GET", "/v1/instances?limit=1001"))

    def test_beliefs_come_in_several_forms(self):
        self.server.deploy("approval", APPROVAL)
        instance = self.server.begin("approval")["id"]
        forms = [
            {"believe": "a"},
            {"belief": ["b", "c"]},
            {"beliefs": ["d"]},
            {"formula": "e"},
            '"f"',
            ["g"],
            "h\n",
        ]
        for body in forms:
            told = self.server.post(instance, "beliefs", body)
        self.assertEqual(told["beliefs"], list("abcdefgh"))

        target = f"/v1/instances/{instance}/beliefs"
        for body in None, [], {"believe": "a", "belief": "b"}, {"believe": None}, "believe=a":
            self.refused("POST", target, body)
        self.refused("POST", target, "garbage", {"Content-Type": "application/json"})
        self.server.post(instance, "beliefs", ["approved", "impossible"], status=(400, 409))
        self.assertEqual(self.server.instance(instance)["beliefs"], told["beliefs"])

        self.server.post(instance, "beliefs", "approved")
        self.assertEqual(self.server.settled(instance)["status"], "achieved")
        self.refused("POST", target, "late", status=409)

    def test_a_goal_is_added(self):
        self.server.deploy("approval", APPROVAL)
        instance = self.server.begin("approval")["id"]
        self.assertIn("archived", self.server.post(instance, "goals", {"goal": "!archived"})["beliefs"])
        for body in {}, {"goal": 1}, {"goal": "!"}, {"goal": "!unheardOf"}:
            self.refused("POST", f"/v1/instances/{instance}/goals", body)

    def test_cancel_and_kill(self):
        self.server.deploy("approval", APPROVAL)
        self.server.deploy("quick", QUICK)
        for action in "cancel", "kill":
            instance = self.server.begin("approval")["id"]
            self.refused("POST", f"/v1/instances/{instance}/{action}", {"undo": True})
            self.assertEqual(self.server.post(instance, action)["status"], "cancelled")
            self.assertEqual(self.server.post(instance, action, {})["status"], "cancelled")
            self.server.post(self.server.run("quick")["id"], action, status=409)

    def test_a_running_instance_discovers_registered_services(self):
        self.server.deploy("ride", RIDE.replace("=>", "=> await ready >>") + cab("own"))
        instance = self.server.begin("ride")["id"]
        for name in "own", "night", "gone", "cab":
            self.server.request("PUT", f"/v1/services/{name}", cab(name), status=201)
        night = self.server.request(
            "PUT", "/v1/services/night", cab("night", "requires late;"), status=200
        ).json
        self.assertEqual((night["achieves"], night["requires"]), (["taxi"], "late"))
        self.server.request("DELETE", "/v1/services/gone", status=204)
        self.refused("PUT", "/v1/services/other", cab())
        with_undo = cab("cab", "undo auto;")
        self.assertIn("cannot have an 'undo'", self.refused("PUT", "/v1/services/cab", with_undo))

        self.server.restart()
        self.assertEqual(self.server.get("/v1/services/night"), night)
        self.assertEqual(
            [one["name"] for one in self.server.get("/v1/services")["services"]], ["own", "night", "cab"]
        )
        self.server.post(instance, "beliefs", "ready")
        self.assertEqual(calls(self.server.settled(instance)), ["own", "night", "cab"])

    def test_a_registered_owls_text_reads_no_file(self):
        ontology = self.folder / self.write("books.owl", "<not well-formed")
        text = seller("novels", ontology.as_uri() + "#Novel").replace(
            "</rdf:RDF>",
            """<GoalProtocolGrounding xmlns="urn:goalflow:owls:1#"><url>http://127.0.0.1:1/novels</url>
            <owlsProcess xmlns="http://www.daml.org/services/owl-s/1.2/Grounding.owl#"
                rdf:resource="#novels"/></GoalProtocolGrounding></rdf:RDF>""",
        )
        registered = self.server.request("PUT", "/v1/services/novels", text, status=201).json
        self.assertEqual(registered["tells"], ["books:Novel", "books:Novel(Item)"])

    def test_only_a_valid_traceparent_is_passed_on(self):
        self.server.deploy("ride", RIDE + cab())
        trace = "0af7651916cd43dd8448eb211c80319c"
        for header, is_valid in [
            (f"00-{trace}-b7ad6b7169203331-01", True),
            (f"01-{trace}-b7ad6b7169203331-01-more", True),
            (f"00-{trace}-b7ad6b7169203331-01-more", False),
            (f"ff-{trace}-b7ad6b7169203331-01", False),
            (f"00-{trace}-0000000000000000-01", False),
            (f"00-{trace}", False),
        ]:
            self.server.request(
                "POST", "/v1/orchestrations/ride/instances?wait=1m", None, {"traceparent": header}, 200
            )
            sent = self.services.requests()[-1].headers["traceparent"]
            self.assertRegex(sent, r"^00-[0-9a-f]{32}-[0-9a-f]{16}-0[01]$")
            self.assertEqual(trace in sent, is_valid, header)

    def test_history_is_paged(self):
        self.server.deploy(
            "count", "orchestration count; goal go; go => for N in list.range(1, 700) { +n(N) };"
        )
        instance = self.server.run("count")["id"]
        records = self.server.history(instance)
        self.assertGreater(len(records), 700)
        self.assertEqual([record["seq"] for record in records], list(range(1, len(records) + 1)))
        self.assertEqual((records[-1]["kind"], records[-1]["status"]), ("status_changed", "achieved"))
        target = f"/v1/instances/{instance}/history"
        self.assertEqual(self.server.pages(target + "?limit=37", "records"), records)
        self.assertEqual(self.server.get(target), {"records": records[:100], "cursor": 100})
        self.assertEqual(self.server.get(f"{target}?cursor={len(records)}"), {"records": [], "cursor": None})
        self.assertEqual(
            events_in(self.server.request("GET", f"/v1/instances/{instance}/events").text), records
        )

    def test_events_follow_an_instance_to_its_end(self):
        self.server.deploy("approval", APPROVAL)
        instance = self.server.begin("approval")["id"]
        target = f"/v1/instances/{instance}/events"
        connection = self.server.connect()
        self.addCleanup(connection.close)
        connection.request("GET", target)
        stream = connection.getresponse()
        self.assertEqual(stream.headers["Content-Type"], "text/event-stream")
        text = b""
        while b'"kind":"waiting"' not in text:
            text += stream.readline() or self.fail("the stream ended early")
        self.assertEqual(self.server.request("HEAD", target, status=200).text, "")
        self.server.post(instance, "beliefs", "approved")
        text += stream.read()

        records = self.server.history(instance)
        self.assertEqual(events_in(text.decode()), records)
        resumed = self.server.request("GET", target + "?cursor=1", None, {"Last-Event-ID": "3"})
        self.assertEqual(events_in(resumed.text), records[3:])
        self.server.request("GET", f"{target}?cursor={len(records)}", status=204)
        self.refused("GET", target, None, {"Last-Event-ID": "x"})

    def test_metrics(self):
        self.server.deploy("ride", RIDE + cab())
        self.server.run("ride")
        self.refused("GET", "/nothing", status=404)
        expected = {
            "goalflow_instances_started_total": 1,
            'goalflow_instances_ended_total{status="achieved"}': 1,
            'goalflow_instances_ended_total{status="failed"}': 0,
            "goalflow_calls_sent_total": 1,
            'goalflow_http_responses_total{code="200"}': 2,
            'goalflow_http_responses_total{code="404"}': 1,
        }
        metrics = self.server.metrics()
        self.assertEqual({name: metrics[name] for name in expected}, expected)
        text = self.server.request("GET", "/metrics").text
        self.assertIn("# TYPE goalflow_needs_attention gauge\n", text)
        self.assertIn("# TYPE goalflow_needs_attention_total counter\n", text)
