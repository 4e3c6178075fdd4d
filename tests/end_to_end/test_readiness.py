"""What `check`, `compile` and `run` say before anything is sent, above all of imported services."""

from loopback import Server, reply
from support import TestCase, calls

PETS = """openapi: 3.0.3
components:
  securitySchemes: {login: {type: http, scheme: basic}, key: {type: apiKey, in: header, name: K}}
security: [{login: [], key: []}]
paths:
  /pets/{petId}:
    get: {operationId: getPetById, responses: {200: {description: The pet}}}
    put: {operationId: Put, responses: {200: {description: Done}}}
"""


class Case(TestCase):
    def source(self, declarations):
        self.write("pets.yaml", PETS)
        return self.write("x.orch", "orchestration x;\ngoal t;\n" + declarations)


class Running(Case):
    def setUp(self):
        super().setUp()
        self.server = Server(self, reply())
        self.run_command = ("run", "x.orch", "--set", "U=" + self.server.url)

    def test_a_service_that_is_never_called_needs_nothing(self):
        self.source("""import "pets.yaml";
          t => discover(!p);
          service a { achieves p; http POST "${U}"; }
          service informs { tells p; }
          service other { achieves q; at "${OTHER}"; auth bearer "${secret.K}"; }""")
        self.assertEqual(self.goalflow(*self.run_command, "--json").stderr, "")
        self.goalflow("compile", "x.orch", "-o", "x.bpel")
        self.assertEqual(calls(self.result("run", "x.bpel", *self.run_command[2:])), ["a"])

    def test_a_fallback_that_only_a_law_reveals_must_be_ready(self):
        self.source("""law q -> p(1);
          t => let N = 1 >> discover(!p(N));
          service a { achieves p(N); http POST "${U}"; }
          service b { achieves q; at "${OTHER}"; }""")
        self.assertIn("'b' needs ${OTHER}", self.goalflow(*self.run_command, status=2).stderr)
        self.assertEqual(self.server.requests, [])

    def test_optional_credentials_are_missed_only_when_half_given(self):
        self.source('import "pets.yaml" at "${U}";\nt => getPetById(7);')
        self.assertEqual(self.goalflow(*self.run_command, "--json").stderr, "")
        half = self.goalflow(*self.run_command, status=1, env={"GOALFLOW_SECRET_LOGIN_USER": "somebody"})
        self.assertIn("needs ${secret.LOGIN_PASSWORD}", half.stderr)

    def test_one_wrong_setting_is_one_error(self):
        self.source('import "pets.yaml" at "${U}";\nt => getPetById(7) >> \'Put\'(7);')
        errors = self.goalflow("run", "x.orch", "--set", "U=127.0.0.1:1", status=2).stderr
        self.assertEqual(errors.count("error:"), 1)

    def test_the_result_names_a_call_as_a_scenario_does(self):
        self.source("""import "pets.yaml"; import "pets.yaml" as p; t => 'Put'(7) >> p.getPetById("a");""")
        tried = calls(self.result("simulate", "x.orch"))
        self.assertEqual(tried, ["Put(7)", 'p.getPetById("a")'])
        self.goalflow("test", self.write("x.json", {"expect": {"calls": tried}}))

    def test_input_may_not_repeat_a_key(self):
        self.source("input a;\nt => skip;")
        done = self.goalflow(*self.run_command, "--input", '{"a": 1, "a": 2}', status=2)
        self.assertIn("--input:1:10: error: the key 'a' is repeated", done.stderr)


class Checking(Case):
    def findings(self, declarations):
        found = self.result("check", self.source(declarations))["diagnostics"]
        return [(finding["message"], finding["hint"]) for finding in found]

    def test_a_misspelt_refinement(self):
        for prefix, name, meant in [("", "getPetByID", "getPetById"), ("as p", "getPetById", "p.getPetById")]:
            source = f'import "pets.yaml" {prefix};\nt => skip;\nservice {name} {{ tells pet(PetId); }}'
            message = f"the service '{name}' has no address, and refines no imported service"
            self.assertEqual(self.findings(source), [(message, f"did you mean '{meant}'?")])

    def test_a_parameter_that_no_goal_can_fill(self):
        text = 'import "pets.yaml";\nt => discover(?pet(7));\nservice getPetById { %s }'
        self.assertEqual(
            self.findings(text % "tells pet(Id);"),
            [("no service can match ?pet(7) (getPetById: its request has no value for PetId)", None)],
        )
        for rest in ("tells pet(PetId);", "takes p(PetId); tells pet(7);", "needs p(PetId); tells pet(7);"):
            self.assertEqual(self.findings(text % rest), [])

    def test_xml_too_large_to_read_back_is_not_written(self):
        self.source('t => skip;\nbelieve p("' + "&" * (13 << 20) + '");')
        done = self.goalflow("compile", "x.orch", "-o", "x.bpel", status=2)
        self.assertIn("so it is not written: it is larger than the limit of 64 MiB", done.stderr)
        self.assertFalse((self.folder / "x.bpel").exists())
