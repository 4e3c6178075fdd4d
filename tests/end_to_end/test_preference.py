"""`prefer` and `cost` in the compiled forms, and under a server."""

import server_support
from support import calls

RIDE = "orchestration ride; prefer {}; goal !taxi; !taxi => discover(!taxi);\n"


def cab(name, clauses=""):
    return f'service {name} {{ achieves taxi; at "${{BASE}}/{name}"; {clauses} }}\n'


class Compiled(server_support.TestCase):
    def test_the_text_form_shows_them(self):
        source = self.write("ride.orch", RIDE.format("cost, degree") + cab("city", "cost 2.5;"))
        text = self.goalflow("compile", source, "--format", "text").stdout
        self.assertIn("prefer cost, degree;", text)
        self.assertIn("service city { achieves taxi; cost 2.5; }", text)

    def test_wrong_xml_is_refused(self):
        source = self.write("ride.orch", RIDE.format("cost") + cab("city", "cost 2.5;"))
        xml = self.goalflow("compile", source).stdout
        for right, wrong, message in [
            ('by="cost"', 'by="speed"', "'speed' is not a preference"),
            ('cost="2.5"', 'cost="-1"', "its cost must be a number"),
            ('cost="2.5"', 'cost="low"', "its cost must be a number"),
        ]:
            done = self.goalflow("check", self.write("ride.bpel", xml.replace(right, wrong)), status=2)
            self.assertIn(message, done.stderr)


class Served(server_support.TestCase):
    def setUp(self):
        super().setUp()
        backend = self.backend({"/own": "failure", "/cheap": "failure", "/fair": "taxi", "/dear": "taxi"})
        self.server = self.serve("--set", f"BASE={backend.url}")

    def test_registered_services_are_ordered_after_its_own(self):
        self.server.deploy("ride", RIDE.format("cost") + cab("own", "cost 50;"))
        for name, clauses in [
            ("dear", "cost 9;"),
            ("closed", "cost 0; needs open;"),
            ("fair", "cost 2.5;"),
            ("cheap", "cost 1;"),
        ]:
            self.server.request("PUT", f"/v1/services/{name}", cab(name, clauses), status=201)
        self.assertEqual(calls(self.server.run("ride")), ["own", "cheap", "fair"])

    def test_instances_learn_from_earlier_ones_until_a_restart(self):
        source = RIDE.format("reliability").replace("=>", "=> await ready >>") + cab("own") + cab("fair")
        self.server.deploy("ride", source)
        ready = {"believe": ["ready"]}
        self.assertEqual(calls(self.server.run("ride", ready)), ["own", "fair"])
        self.assertEqual(calls(self.server.run("ride", ready)), ["fair"])
        waiting = self.server.begin("ride")["id"]

        self.server.restart()
        self.server.post(waiting, "beliefs", "ready")
        self.assertEqual(calls(self.server.settled(waiting)), ["fair"])
        self.server.restart()
        self.assertEqual(calls(self.server.run("ride", ready)), ["own", "fair"])
