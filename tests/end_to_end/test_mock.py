"""`mock`, and `run` against it over loopback."""

import json
import signal

from support import CASES, PATIENCE_SECONDS, TestCase, calls

CAR = CASES / "core" / "car-breakdown.orch"
SHOP = """orchestration shop;
goal order;
output charged(Id);
order => stock("a/b") >> pay;
pay => card;
pay => invoice;
service stock(Item) {
  tells left(Item, N);
  http GET "${SHOP}/items/{Item}/stock";
  on 200 => left(Item, $.count);
}
service card {
  achieves charged(Id);
  http POST "${CARD}/charges" json {"amount": 5};
  on 201 => charged($.charge.id);
  on 402 | $.code = "poor" => failure("poor");
}
service invoice { achieves charged(Id); http POST "${INVOICE}/charges" json {}; on 2xx => charged($.id); }
"""


def goal_request(service, goal):
    return {"service": service, "goal": goal, "input": "true", "args": []}


class Serving(TestCase):
    def ask(self, mock, key=None, **options):
        headers = {"Idempotency-Key": key} if key else {}
        status, _, text = mock.request(
            "POST", "/cityCab", goal_request("cityCab", "!taxi"), headers, **options
        )
        return json.loads(text)["answer"] if status == 200 else status

    def test_answers_come_in_turn_and_the_last_repeats(self):
        mock = self.mock(CAR, {"services": {"cityCab": ["failure", "ok"]}})
        self.assertEqual([self.ask(mock) for _ in range(3)], ["failure", "taxi", "taxi"])
        self.assertIn("POST /cityCab  cityCab: failure\n", mock.log())

    def test_a_repeated_key_gets_the_same_definite_answer(self):
        mock = self.mock(CAR, {"services": {"cityCab": [{"status": 503}, "failure", "taxi"]}})
        self.assertEqual(
            [self.ask(mock, key) for key in "aaaba"], [503, "failure", "failure", "taxi", "failure"]
        )

    def test_timeout_and_after_hold_up_only_their_own_request(self):
        mock = self.mock(CAR, {"services": {"cityCab": ["timeout", {"after": "1h"}, {"after": "10ms"}]}})
        for _ in range(2):
            with self.assertRaises(TimeoutError):
                self.ask(mock, "key", timeout=0.3)
        self.assertEqual(self.ask(mock, "key"), "taxi")

    def test_a_reply_is_served_as_written(self):
        reply = {"status": 404, "headers": {"X-Count": 3}, "body": {"id": 7615917337495251231}}
        mock = self.mock(self.write("shop.orch", SHOP), {"services": {"stock": [reply]}})
        status, headers, text = mock.request("GET", "/api/v2/items/7/stock?x=1")
        self.assertEqual((status, headers["X-Count"], json.loads(text)), (404, "3", reply["body"]))

    def test_a_bad_request_takes_no_turn(self):
        mock = self.mock(CAR, {"services": {"cityCab": ["failure", "taxi"]}})
        self.assertEqual(mock.request("GET", "/cityCab")[0], 404)
        self.assertEqual(mock.request("POST", "/cityCab", goal_request("nobody", "!taxi"))[0], 404)
        self.assertEqual(mock.request("POST", "/cityCab", "{")[0], 400)
        self.assertEqual(mock.request("POST", "/cityCab", goal_request("cityCab", "!("))[0], 400)
        self.assertEqual(self.ask(mock), "failure")

    def test_an_answer_that_no_reply_stands_for_is_refused_at_the_start(self):
        scenario = self.write("s.json", {"services": {"card": ["~charged(1)"]}})
        done = self.goalflow("mock", self.write("shop.orch", SHOP), "--scenario", scenario, status=2)
        self.assertIn(
            "s.json:4:7: error: cannot tell which HTTP reply 'card' reads as ~charged(1)", done.stderr
        )

    def test_signals_stop_it_cleanly(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            process = self.start("mock", CAR)
            self.assertRegex(process.stdout.readline(), r"\Alistening on http://127\.0\.0\.1:[1-9]\d*\n")
            process.send_signal(number)
            self.assertEqual(process.wait(PATIENCE_SECONDS), 0)

    def test_a_port_in_use(self):
        address = f"127.0.0.1:{self.mock(CAR).port}"
        self.assertIn("in use", self.goalflow("mock", CAR, "--listen", address, status=3).stderr)


class Running(TestCase):
    def test_live_runs_of_the_xml_end_as_their_simulations_do(self):
        self.goalflow("compile", CAR, "-o", "car.bpel")
        scenarios = sorted(CAR.parent.glob("car-breakdown.*.json"))
        self.assertEqual(len(scenarios), 5)
        for path in scenarios:
            with self.subTest(path.name):
                scenario = json.loads(path.read_text())
                status = 0 if scenario["expect"]["status"] == "achieved" else 1
                beliefs = [f"--believe={belief}" for belief in scenario.get("believe", [])]
                base = "BASE=" + self.mock(CAR, path).url
                live = self.result("run", "car.bpel", "--set", base, *beliefs, status=status)
                self.assertEqual(live, self.result("simulate", CAR, "--scenario", path, status=status))

    def test_formulas_become_the_replies_that_on_clauses_read(self):
        answers = {"stock": ['left("a/b", 3)'], "card": ['failure("poor")'], "invoice": ["charged(12)"]}
        mock = self.mock(self.write("shop.orch", SHOP), {"services": answers})
        self.assertIn("'card' and 'invoice' both take POST /charges", mock.log())
        bases = {"SHOP": mock.url, "CARD": mock.url + "/card", "INVOICE": mock.url + "/invoice"}
        result = self.result(
            "run", "shop.orch", env={"GOALFLOW_VAR_" + name: url for name, url in bases.items()}
        )
        self.assertEqual(calls(result), ['stock("a/b")', "card", "invoice"])
        self.assertEqual((result["calls"][1]["reason"], result["output"]), ("poor", {"Id": 12}))

    def test_ok_answers_with_the_arguments_of_the_call(self):
        source = 'orchestration x;\ngoal t;\nt => s(north, "south");\n'
        source += 'service s(A, B) { achieves p(A, B); at "${U}"; }'
        mock = self.mock(self.write("x.orch", source))
        self.assertEqual(
            self.result("run", "x.orch", "--set", "U=" + mock.url)["beliefs"], ['p(north, "south")']
        )

    def test_secrets_come_from_a_folder_and_the_mock_grants_tokens(self):
        source = (
            'orchestration x;\ngoal t;\nt => s;\nservice s { http POST "${U}/s"; '
            'auth oauth2 "${U}/token" "me" "${secret.KEY}"; }'
        )
        mock = self.mock(self.write("x.orch", source))
        self.write("secrets/KEY", "hunter2\n")
        done = self.goalflow("run", "x.orch", "--set", "U=" + mock.url, "--secrets", "secrets")
        self.assertEqual([line.split()[1] for line in mock.log().splitlines()], ["/token", "/s"])
        self.assertNotIn("hunter2", done.stdout + done.stderr + mock.log())

    def test_nothing_is_sent_while_something_is_missing(self):
        mock = self.mock(self.write("shop.orch", SHOP))
        settings = ("--set", "SHOP=" + mock.url, "--set", "CARD=" + mock.url)
        self.assertIn("--set INVOICE=", self.goalflow("run", "shop.orch", *settings, status=2).stderr)
        settings += ("--set", "INVOICE=" + mock.url)
        self.assertIn(
            "absent.pem",
            self.goalflow("run", "shop.orch", *settings, "--ca-file", "absent.pem", status=2).stderr,
        )
        self.write("shop.orch", SHOP + "pay => cash;\nservice cash { achieves charged(0); }\n")
        self.assertIn("address", self.goalflow("run", "shop.orch", *settings, status=2).stderr)
        self.assertEqual(mock.log(), "")

    def test_the_tree_grows_during_a_call_and_an_interruption_names_it(self):
        mock = self.mock(CAR, {"services": {"roadHelp": ["timeout"]}})
        process = self.start("run", CAR, "--set", "BASE=" + mock.url, "--json", "--trace")
        self.assertTrue(any("→ roadHelp" in line for line in process.stderr))
        process.send_signal(signal.SIGINT)
        result = json.load(process.stdout)
        self.assertEqual(process.wait(PATIENCE_SECONDS), 3)
        self.assertEqual((result["status"], result["calls"][0]["outcome"]), ("running", "pending"))
        self.assertIn("may yet be carried out: roadHelp", result["error"])
