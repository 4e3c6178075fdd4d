"""/openapi.json and docs/api.md against the routes that the server really has."""

import re

import server_support
from server_programs import APPROVAL, PAYMENT, RIDE, cab, shopping, shops
from support import PROJECT

TYPES = {dict: "object", list: "array", str: "string", int: "integer", float: "number", bool: "boolean"}
TYPES[type(None)] = "null"


class Description(server_support.TestCase):
    def setUp(self):
        super().setUp()
        self.services = self.backend(
            {"/cab": server_support.Backend.LATER, "/card": None, "/bank": (400, None)}
            | shops({"north": 1, "south": 2, "west": 3})
        )
        self.server = self.serve("--set", f"BASE={self.services.url}")
        self.document = self.server.get("/openapi.json")
        self.operations = {
            operation["operationId"]: (method.upper(), path, operation)
            for path, item in self.document["paths"].items()
            for method, operation in item.items()
        }
        self.untried = set(self.operations)

    def follow(self, node):
        if "$ref" not in node:
            return node
        _, _, section, name = node["$ref"].split("/")
        return self.document["components"][section][name]

    def check(self, value, schema, where):
        """Stricter than JSON Schema: an object with `properties` may have no others."""
        schema = self.follow(schema)
        if "enum" in schema:
            self.assertIn(value, schema["enum"], where)
        if "type" in schema:
            types = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
            self.assertIn(TYPES[type(value)], types + ["integer"] * ("number" in types), where)
        for item in value if isinstance(value, list) else ():
            self.check(item, schema["items"], where + "[]")
        if "properties" in schema:
            self.assertLessEqual(set(schema.get("required", ())), set(value), where)
            self.assertLessEqual(set(value), set(schema["properties"]), where)
            for name, member in value.items():
                self.check(member, schema["properties"][name], f"{where}.{name}")

    def call(self, identifier, body=None, status=200, **arguments):
        """Calls an operation as the document describes it, and checks the response against it."""
        method, path, operation = self.operations[identifier]
        if isinstance(body, dict):
            content = self.follow(operation["requestBody"])["content"]
            self.check(body, content["application/json"]["schema"], identifier + " body")
        parameters = [self.follow(parameter) for parameter in operation["parameters"]]
        self.assertLessEqual(set(arguments), {parameter["name"] for parameter in parameters})
        query = "&".join(
            f"{p['name']}={arguments.get(p['name'], '')}" for p in parameters if p["in"] == "query"
        )
        target = f"{path.format(**arguments)}?{query}"
        response = self.server.request(method, target, body, {"Accept": "application/json"}, status)
        described = self.follow(operation["responses"][str(status) if status < 400 else "default"])
        self.untried.discard(identifier)
        if "content" not in described:
            return self.assertEqual(response.text, "")
        media = described["content"]
        content = media["*/*" if "*/*" in media else response.headers.get_content_type()]
        if "schema" not in content:
            return response.text
        self.check(response.json, content["schema"], identifier)
        return response.json

    def test_every_operation_answers_as_described(self):
        for name, text in ("approval", APPROVAL), ("payment", PAYMENT), ("ride", RIDE):
            self.call("deploy", text, name=name)
        self.call("listOrchestrations")
        self.call("listVersions", name="ride")
        self.call("getVersion", name="ride", version=1)
        self.call("putService", cab(), 201, name="cab")
        self.call("getOutline", name="payment", version=1)
        self.call("listServices")
        self.call("listServices", goal="!taxi")
        self.call("listServices", goal="!bus", input="true")
        self.call("getService", name="cab")

        start = {"believe": ["p"], "input": {}, "order": "random", "seed": 1}
        ride = self.call("startInstance", start, 202, name="ride", version=1)["id"]
        token = self.services.awaited("/cab").json["callback"].rpartition("/")[2]
        self.call("callBack", {"answer": "taxi"}, token=token)
        self.call("callBack", {"answer": "taxi"}, 409, token=token)
        self.call("getInstance", id=ride, wait="1m")
        self.call("streamEvents", id=ride)
        self.call("deleteService", status=204, name="cab")

        payment = self.call("startInstance", status=202, name="payment", wait="1m")
        self.call("resolve", {"action": "fail", "call": payment["attention"][0]["id"]}, id=payment["id"])
        self.call("getInstance", id=payment["id"], wait="1m")
        approval = self.call("startInstance", status=202, name="approval")["id"]
        self.call("tell", {"believe": "p"}, id=approval)
        self.call("addGoal", {"goal": "!archived"}, id=approval)
        self.call("cancel", id=approval)
        self.call("kill", id=approval)
        self.call("deploy", shopping("approve"), name="shopping")
        offered = self.call("startInstance", {"constraints": "never p;"}, 202, name="shopping", wait="1m")
        self.call("approve", {"plan": 2, "offer": offered["offers"][0]["id"]}, id=offered["id"], wait="1m")
        for instance in ride, payment["id"], approval, offered["id"]:
            self.call("getHistory", id=instance)
            self.call("getBeliefs", id=instance, seq=1)
        self.call("getHistory", id=ride, limit=1, cursor=1)
        self.call("listInstances", limit=1)
        for identifier in "getIndex", "getHealth", "getMetrics", "getOpenApi":
            self.call(identifier)
        self.call("getConsoleFile", file="index.html")
        self.assertEqual(self.untried, set())

    def test_every_route_is_described(self):
        routes = {(route["method"], route["path"], route["role"]) for route in self.server.get("/")["routes"]}
        self.assertEqual(
            {(m, p, operation["x-role"]) for m, p, operation in self.operations.values()}, routes
        )
        for path, item in self.document["paths"].items():
            allowed = self.server.request("PATCH", re.sub("{.*?}", "1", path), status=405).headers["Allow"]
            self.assertEqual(set(allowed.lower().split(", ")) - {"head"}, set(item))

        manual = (PROJECT / "docs" / "api.md").read_text(encoding="utf-8")
        rows = [line.split("|") for line in manual.splitlines() if re.match(r"\| `[A-Z]+ /", line)]
        documented = {
            (method, path, row[2].strip() or "anyone")
            for row in rows
            for method, path in re.findall(r"`(\w+) (\S+)`", row[1])
        }
        self.assertEqual(documented, routes)
        for series in self.server.metrics():
            self.assertRegex(manual, "`" + series.removeprefix("goalflow_").partition("{")[0] + "[`{]")

    def test_an_orchestration_can_import_it(self):
        self.server.deploy("approval", APPROVAL)
        self.write("api.json", self.document)
        self.write(
            "client.orch",
            """orchestration client;
               import "api.json" as api;
               goal go;
               go => api.startInstance("approval", body: {"believe": ["approved"]});""",
        )
        self.assertNotIn("warning", self.goalflow("check", "client.orch").stderr)
        self.goalflow("run", "client.orch", "--set", f"BASE_URL={self.server.url}")
        self.assertEqual(
            [one["status"] for one in self.server.get("/v1/instances")["instances"]], ["achieved"]
        )
