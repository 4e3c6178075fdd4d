"""Alertmanager, through its own OpenAPI document."""

import subprocess

from servers import Alertmanager, openapi_document
from support import TestCase, calls

HEAD = 'orchestration t;\nimport "alertmanager.yaml";\ngoal main;\n'
SILENCE = """
service silence(Name) {
  operation postSilences(body: {
    "matchers": [{"name": "alertname", "value": Name, "isRegex": false}],
    "startsAt": time.format(time.now()), "endsAt": time.format(time.now() + 1h),
    "createdBy": "test", "comment": "for {Name}"});
  achieves silenced(Name, Id);
  on 200 => silenced(Name, $.silenceID);
}
"""


class AlertmanagerCase(TestCase):
    def setUp(self):
        super().setUp()
        self.write("alertmanager.yaml", openapi_document("alertmanager-0.25.0.yaml"))


class Checking(AlertmanagerCase):
    def test_every_mistake_is_found_in_one_run(self):
        source = "main => getAlert()\n  >> deleteSilence()\n  >> getAlerts(silensed: false);"
        errors = self.goalflow("check", self.write("t.orch", HEAD + source), status=2).stderr
        self.assertRegex(errors, r"t\.orch:4:9: error: .*'getAlert'(?s:.*)'getAlerts'")
        self.assertRegex(errors, r"t\.orch:5:6: error: .*required parameter 'silenceID'")
        self.assertRegex(errors, r"t\.orch:6:6: error: .*'silensed'(?s:.*)'silenced'")

    def test_a_document_without_a_host_asks_for_one(self):
        done = self.goalflow("run", self.write("t.orch", HEAD + "main => getStatus;"), status=2)
        self.assertEqual(done.stderr.count("--set BASE_URL="), 1)


class Running(AlertmanagerCase):
    def setUp(self):
        super().setUp()
        self.server = Alertmanager(self.addCleanup)
        self.server.fire(
            {"alertname": "DiskFull", "team": "storage", "severity": "page"},
            {"alertname": "DiskSlow", "team": "storage", "severity": "ticket"},
            {"alertname": "Überlast 火", "team": "R&D", "severity": "page"})

    def run_program(self, source):
        return self.result("run", self.write("t.orch", HEAD + source), "--set", "BASE_URL=" + self.server.url)

    def test_an_operation_without_parameters(self):
        source = """output cluster(State);
            main => discover(?cluster(State));
            service getStatus { tells cluster(State); on 200 => cluster($.cluster.status); }"""
        self.assertEqual(self.run_program(source)["output"], {"State": "disabled"})

    def test_a_list_parameter_is_repeated_and_each_item_of_the_reply_is_a_fact(self):
        source = """main => getAlerts(filter: %s, silenced: false);
            service getAlerts { tells firing(Name); on 200 => each A in $: firing(A.labels.alertname); }"""
        table = {
            '["team=storage"]': ['firing("DiskFull")', 'firing("DiskSlow")'],
            '["team=storage", "severity=page"]': ['firing("DiskFull")'],
            '["team=R&D"]': ['firing("Überlast 火")'],
            '["team=nobody"]': [],
        }
        for filters, beliefs in table.items():
            self.assertEqual(sorted(self.run_program(source % filters)["beliefs"]), beliefs)

    def test_a_list_as_the_body_and_an_empty_reply(self):
        self.run_program('main => postAlerts([{"labels": {"alertname": "New"}}]);')
        self.assertIn("New", self.server.unsilenced())

    def test_discovery_silences_and_an_id_from_the_reply_goes_into_a_path(self):
        source = """main => discover(!silenced("DiskFull", Id)) >> discover(!silenced("Überlast 火", _))
                         >> deleteSilence(Id);"""
        result = self.run_program(source + SILENCE)
        silences = {silence["comment"]: silence for silence in self.server.silences()}
        states = {comment: silence["status"]["state"] for comment, silence in silences.items()}
        self.assertEqual(states, {"for DiskFull": "expired", "for Überlast 火": "active"})
        self.assertEqual(calls(result)[-1], f'deleteSilence("{silences["for DiskFull"]["id"]}")')
        self.assertEqual(self.server.unsilenced(), ["DiskFull", "DiskSlow"])

    def test_a_refusal_leads_to_the_next_rule(self):
        source = """main => getSilence("00000000-0000-4000-8000-000000000000");
            main => postSilences({"comment": "incomplete"});
            main => silence("DiskSlow");
            service getSilence { on 404 => failure("unknownSilence"); }
            service postSilences { on 422 => failure($.message); }"""
        reasons = [call.get("reason") for call in self.run_program(source + SILENCE)["calls"]]
        self.assertEqual(reasons, ["unknownSilence", "createdBy in body is required", None])

    def test_an_error_body_that_is_a_json_string(self):
        source = """output refused(Text);
            main => try { getAlerts(filter: ["no matcher"]) } catch F { +refused(F.body) };"""
        self.assertEqual(self.run_program(source)["output"], {"Text": "bad matcher format: no matcher"})


class Tls(AlertmanagerCase):
    def certificate(self, name):
        """Makes NAME.pem, which signs itself and is valid for 127.0.0.1 only, and NAME.key."""
        command = f"""openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}
            -addext subjectAltName=IP:127.0.0.1 -out {name}.pem -keyout {name}.key"""
        subprocess.run(command.split(), cwd=self.folder, check=True, capture_output=True)
        return str(self.folder / f"{name}.pem"), str(self.folder / f"{name}.key")

    def test_both_sides_are_verified(self):
        certificate, key = self.certificate("server")
        tls = {"cert_file": certificate, "key_file": key, "client_ca_file": self.certificate("client")[0],
               "client_auth_type": "RequireAndVerifyClientCert"}
        server = Alertmanager(self.addCleanup, {"tls_server_config": tls})
        program = self.write("t.orch", HEAD + "main => getStatus;")
        trust, identity = ["--ca-file=server.pem"], ["--client-cert=client.pem", "--client-key=client.key"]

        def call(host, options, status):
            base = f"--set=BASE_URL=https://{host}:{server.port}"
            return self.result("run", program, base, *options, status=status)["calls"][0]

        self.assertEqual(call("127.0.0.1", trust + identity, 0)["outcome"], "accepted")
        self.assertRegex(call("127.0.0.1", identity, 1)["message"], "self.signed")
        self.assertRegex(call("localhost", trust + identity, 1)["message"], "mismatch")
        self.assertRegex(call("127.0.0.1", trust, 1)["message"], "certificate")
