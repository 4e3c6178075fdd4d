"""etcd, through its own OpenAPI document."""

from servers import Etcd, encoded, openapi_document
from support import TestCase, calls

HEAD = 'orchestration t;\nimport "etcd.json" as etcd at "${ETCD}";\ngoal main;\n'
STORE = """
service put(Key, Text) {
  operation etcd.Put(body: {"key": base64.encode(Key), "value": base64.encode(Text)});
  achieves stored(Key, Text);
}
service get(Key) {
  operation etcd.Range(body: {"key": base64.encode(Key)});
  tells value(Key, Text);
  on 200 | object.has($, "kvs") = true => value(Key, base64.decode($.kvs[0].value));
  on 200 => failure("absent");
}
"""


class EtcdCase(TestCase):
    def setUp(self):
        super().setUp()
        self.write("etcd.json", openapi_document("etcd-3.4.23.json"))


class Checking(EtcdCase):
    def errors(self, source):
        return self.goalflow("check", self.write("t.orch", HEAD + source), status=2).stderr

    def test_the_document_imports_without_a_remark(self):
        done = self.goalflow("check", self.write("t.orch", HEAD + 'main => etcd.Status(body: {});'))
        self.assertNotIn("warning", done.stderr)

    def test_a_misspelt_operation(self):
        for source in ("main => etcd.Rnage({});", "main => s;\nservice s { operation etcd.Rnage({}); }"):
            errors = self.errors(source)
            self.assertRegex(errors, r"t\.orch:\d:\d+: error: .*'etcd\.Rnage'(?s:.*)'etcd\.Range'")

    def test_a_missing_body(self):
        errors = self.errors("main => etcd.Put();")
        self.assertRegex(errors, r"t\.orch:4:9: error: .*required parameter 'body'")


class Running(EtcdCase):
    def setUp(self):
        super().setUp()
        self.etcd = Etcd(self.addCleanup)

    def run_program(self, source, *arguments, **options):
        program = self.write("t.orch", HEAD + source)
        return self.result("run", program, "--set", "ETCD=" + self.etcd.url, *arguments, **options)

    def test_text_is_stored_and_read_back_unchanged(self):
        text = 'NUL \0, e\u0301, \U0001f695, "quotes", {Key} and ${ETCD}'
        source = 'input text;\noutput value(_, Text);\nmain | text(T) => put("ключ", T) >> get("ключ");'
        result = self.run_program(source + STORE, "--input", "@" + self.write("input.json", {"text": text}))
        self.assertEqual((result["output"], self.etcd.get("ключ")), ({"Text": text}, text))

    def test_a_lease_id_that_no_double_holds(self):
        source = """output lease(Id, Ttl);
            main => etcd.LeaseGrant(body: {"ID": 9223372036854775783, "TTL": 600})
                 >> etcd.LeaseTimeToLive(body: {"ID": 9223372036854775783});
            service etcd.LeaseTimeToLive {
              tells lease(Id, Ttl);
              on 200 => lease(number.of($.ID), number.of($.grantedTTL));
            }"""
        self.assertEqual(self.run_program(source)["output"], {"Id": 9223372036854775783, "Ttl": 600})
        self.assertEqual(self.etcd.leases(), [9223372036854775783])

    def test_a_handler_reads_the_error_body(self):
        source = """output refused(Status, Text);
            main => try { etcd.LeaseRevoke(body: {"ID": 7}) }
                    catch F { +refused(F.status, F.body.message) };"""
        output = self.run_program(source)["output"]
        self.assertEqual(output, {"Status": 404, "Text": "etcdserver: requested lease not found"})

    def test_discovery_finds_imported_operations_by_what_they_achieve(self):
        source = """main => discover(!holder("free", "me")) >> discover(!holder("taken", "me"));
            service create(Key, Text) {
              operation etcd.Txn(body: {
                "compare": [{"key": base64.encode(Key), "target": "CREATE", "create_revision": 0}],
                "success": [{"request_put": {"key": base64.encode(Key), "value": base64.encode(Text)}}]});
              achieves holder(Key, Text);
              on 200 | $.succeeded = true => holder(Key, Text);
              on 200 => failure("exists");
            }
            service overwrite(Key, Text) {
              operation etcd.Put(body: {"key": base64.encode(Key), "value": base64.encode(Text)});
              achieves holder(Key, Text);
            }"""
        self.etcd.put("taken", "somebody")
        result = self.run_program(source)
        tried = ['create("free", "me")', 'create("taken", "me")', 'overwrite("taken", "me")']
        self.assertEqual(calls(result), tried)
        self.assertEqual((self.etcd.get("free"), self.etcd.get("taken")), ("me", "me"))

    def test_parallel_calls_overlap(self):
        # etcd answers no `lock` until `release`, which is sent only once etcd holds all eight requests.
        source = """unique queued(_);
            main => for N in list.range(1, 8) parallel 8 { queue(N) }
                 || while not queued(9) { wait 20ms >> count } >> release(100);
            queue(N) => etcd.LeaseGrant(body: {"ID": N, "TTL": 600}) >> lock(N) >> release(N);
            release(N) => etcd.LeaseRevoke(body: {"ID": N});
            service lock(N) {
              http POST "${ETCD}/v3/lock/lock" json {"name": base64.encode("door"), "lease": N};
              achieves entered(N);
              timeout 100s;
            }
            service count {
              operation etcd.Range({"key": base64.encode("door/"), "range_end": base64.encode("door0")});
              tells queued(N);
              on 200 => queued(number.of($.count));
            }"""
        self.etcd.request("POST", "/v3/lease/grant", {"ID": 100, "TTL": 600})
        self.etcd.request("POST", "/v3/lock/lock", {"name": encoded("door"), "lease": 100})
        entered = {belief for belief in self.run_program(source)["beliefs"] if belief.startswith("entered")}
        self.assertEqual(entered, {f"entered({n})" for n in range(1, 9)})

    def test_more_calls_at_once_than_the_pool_has_connections(self):
        source = 'main => for N in list.range(1, 200) parallel 200 { put(string.concat("n/", N), "x") };'
        self.run_program(source + STORE)
        found = self.etcd.request("POST", "/v3/kv/range", {"key": encoded("n/"), "range_end": encoded("n0")})
        self.assertEqual([key["version"] for key in found["kvs"]], ["1"] * 200)

    def test_the_security_scheme_of_the_document_sends_its_secret(self):
        user = {"name": "root", "password": "for this test"}
        self.etcd.request("POST", "/v3/auth/user/add", user)
        self.etcd.request("POST", "/v3/auth/role/add", {"name": "root"})
        self.etcd.request("POST", "/v3/auth/user/grant", {"user": "root", "role": "root"})
        self.etcd.request("POST", "/v3/auth/enable", {})
        token = self.etcd.request("POST", "/v3/auth/authenticate", user)["token"]
        source = 'output value(_, Text);\nmain => put("k", "v") >> get("k");' + STORE
        self.assertEqual(calls(self.run_program(source, status=1)), ['put("k", "v")'])
        result = self.run_program(source, env={"GOALFLOW_SECRET_API_KEY": token})
        self.assertEqual(result["output"], {"Text": "v"})

    def test_the_compiled_workflow_needs_the_document_no_more(self):
        program = self.write("t.orch", HEAD + 'main => put("k", "{v}");' + STORE)
        self.goalflow("compile", program, "-o", "t.bpel")
        (self.folder / "etcd.json").unlink()
        self.goalflow("run", "t.bpel", "--set", "ETCD=" + self.etcd.url)
        self.assertEqual(self.etcd.get("k"), "{v}")
