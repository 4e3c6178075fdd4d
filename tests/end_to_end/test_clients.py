"""The commands that ask a server."""

import re

import server_support

SHOP = """orchestration shop;
import "services.orch";
input amount;
output paid(Amount);
goal buy;
buy | amount(Amount) => await approved >> charge(Amount) >> +paid(Amount);
"""
SERVICES = 'service charge(Amount) { http POST "${BASE}/charge" json {"amount": Amount}; }'
INPUT = ("--input", '{"amount": 20}')


class Clients(server_support.TestCase):
    def setUp(self):
        super().setUp()
        self.bank = self.backend({"/charge": (200, {})})
        self.server = self.serve("--set", f"BASE={self.bank.url}")
        self.write("services.orch", SERVICES)
        deployed = self.goalflow("deploy", self.write("file.orch", SHOP))
        self.assertEqual(deployed.stdout, "deployed shop version 1\n")

    def start(self, *arguments, env=None, **options):
        known = {"GOALFLOW_SERVER": self.server.url} if hasattr(self, "server") else {}
        return super().start(*arguments, env=known | (env or {}), **options)

    def begin(self, *arguments):
        return self.goalflow("start", "shop", *INPUT, *arguments).stdout.strip()

    def refusal(self, *arguments, status=2, **options):
        refused = self.goalflow(*arguments, status=status, **options)
        self.assertEqual(refused.stdout, "")
        return refused.stderr

    def test_deploy_makes_a_version_only_of_a_change(self):
        self.goalflow("compile", "file.orch", "-o", "file.bpel")
        self.assertIn("version 1, which the server had already", self.goalflow("deploy", "file.bpel").stdout)
        self.write("services.orch", SERVICES.replace("/charge", "/v2/charge"))
        self.assertEqual(self.result("deploy", "file.orch")["version"], 2)
        self.assertEqual(self.result("deploy", "file.orch", "--name", "café ?/#")["name"], "café ?/#")
        self.assertEqual(self.result("start", "café ?/#", *INPUT)["orchestration"], "café ?/#")
        self.assertRegex(self.refusal("deploy", self.write("bad.orch", "goal !;")), r"bad\.orch:1:\d+: error")

    def test_an_instance_is_started_told_and_shown(self):
        identifier = self.begin()
        self.assertEqual(self.result("show", identifier)["status"], "waiting")
        self.assertEqual(self.result("show", identifier, "--wait", "20ms", status=1)["status"], "waiting")
        self.assertEqual(self.result("tell", identifier, "seen(1, 2)", "approved")["id"], identifier)
        self.assertEqual(self.goalflow("show", "--wait", identifier).stdout, f"""achieved shop version 1
  id       {identifier}
  goals    buy
  calls    charge(20)
  beliefs  amount(20), seen(1, 2), approved, paid(20)
  output   {{"Amount":20}}
""")
        self.assertEqual(self.result("show", identifier), self.server.instance(identifier))
        self.assertIn("has ended", self.refusal("tell", identifier, "late"))

    def test_start_waits_and_honours_a_key(self):
        arguments = ("start", "shop", "--input", "@" + self.write("in.yaml", "amount: 0.10"),
                     "--believe", "approved", "--key", "k", "--wait")
        first = self.result(*arguments)
        self.assertEqual((first["status"], first["output"]), ("achieved", {"Amount": 0.1}))
        self.assertEqual(self.result(*arguments, "1m"), first)
        self.assertEqual(len(self.bank.requests()), 1)
        self.assertIn("key", self.refusal("start", "shop", *INPUT, "--key", "k"))
        self.bank.script["/charge"] = (402, None)
        failed = self.goalflow("start", "--wait", "shop", *INPUT, "--believe", "approved", status=1)
        self.assertRegex(failed.stdout, r"(?s)^failed .*charge\(20\) \(failed\)")

    def test_list_follows_pages_and_filters(self):
        self.assertEqual(self.goalflow("list").stdout, "")
        self.server.deploy("idle", "orchestration idle; goal rest; rest => skip;")
        started = [self.server.begin("idle")["id"] for _ in range(510)]
        waiting = self.begin()
        rows = self.goalflow("list").stdout.splitlines()
        self.assertCountEqual([row.split()[0] for row in rows], [*started, waiting])
        self.assertRegex(rows[0], rf"^{waiting}  waiting +\S+  shop version 1$")
        for flags in ("--status", "waiting"), ("--orchestration", "shop"), ("--limit", "1"):
            self.assertEqual([each["id"] for each in self.result("list", *flags)["instances"]], [waiting])

    def test_history_follows_pages(self):
        self.server.deploy("loop", "orchestration o; goal go; go => for N in list.range(1, 600) { +n(N) };")
        identifier = self.server.run("loop")["id"]
        history = self.result("show", identifier, "--history")["history"]
        self.assertGreater(len(history), 600)
        self.assertEqual(history, self.server.history(identifier))
        shown = self.goalflow("show", identifier, "--history").stdout
        self.assertRegex(shown, r"(?s)belief_changed  n\(600\).*\nachieved")

    def test_cancel(self):
        identifier = self.begin()
        self.assertTrue(self.goalflow("cancel", identifier).stdout.startswith("cancelled"))
        self.assertEqual(self.result("show", identifier, status=1)["status"], "cancelled")

    def test_resolve(self):
        for flags, status, sendings in ((["--done"], "achieved", 1), (["--answer", "true"], "achieved", 1),
                                        (["--resend"], "achieved", 2), (["--fail"], "failed", 1)):
            with self.subTest(flags):
                self.bank.script["/charge"] = None
                identifier = self.begin("--believe", "approved")
                shown = self.goalflow("show", identifier, "--wait", status=1).stdout
                call = re.search(r"resolve  --call (\d+) is charge\(20\)", shown)[1]
                key = self.bank.requests()[-1].key
                self.bank.script["/charge"] = (200, {})
                self.goalflow("resolve", identifier, *flags, "--call", call)
                self.assertEqual(self.server.settled(identifier)["status"], status)
                self.assertEqual([request.key for request in self.bank.requests()].count(key), sendings)

    def test_bad_input_is_explained(self):
        for arguments, message in (
                (("start", "none"), "none"),
                (("start", "shop"), "amount"),
                (("start", "--wait"), "NAME is required"),
                (("start", "shop", "--believe", "p(X)"), "--believe:1:"),
                (("start", "shop", "--input", "[]"), "object"),
                (("start", "shop", *INPUT, "--wait", "5"), "a duration"),
                (("start", "shop", "--key", ""), "empty"),
                (("start", "shop", "--key", "a\nb"), "header"),
                (("show", "none"), "none"),
                (("show", ""), "empty"),
                (("tell", "x", "p and"), "FORMULA:1:"),
                (("resolve", "x"), "exactly one"),
                (("resolve", "x", "--fail", "--resend"), "exactly one"),
                (("list", "--status", "done"), "not one of"),
                (("list", "--server", "localhost"), "http://"),
                (("list", "--token-file", "none"), "none")):
            with self.subTest(arguments):
                self.assertIn(message, self.refusal(*arguments))
        self.assertRegex(self.refusal("start", "shop", "--believe", "p and ~p"),
                         r"^goalflow: error: .*amount.*\ngoalflow: error: .*contradicts.*\n$")
        self.assertEqual(self.result("list"), {"instances": []})

    def test_trouble_with_the_server_is_explained(self):
        self.assertIn("not as a Goalflow server", self.refusal("list", "--server", self.bank.url, status=3))
        self.bank.script["/v1/orchestrations/shop/instances"] = None
        lost = self.refusal("start", "shop", "--server", self.bank.url + "/", status=3)
        self.assertIn(f"repeat it with --key {self.bank.requests()[-1].key}", lost)
        self.server.kill()
        self.assertIn(f"no server can be reached at {self.server.url} (Connection refused)",
                      self.refusal("list", status=3))

    def test_the_token_is_sent(self):
        self.bank.script["/v1/instances"] = lambda request: (
            (200, {"instances": []}) if request.headers["Authorization"] == "Bearer right"
            else (401, {"detail": "a token is needed"}))
        arguments = ("list", "--server", self.bank.url)
        self.assertIn("set GOALFLOW_TOKEN", self.refusal(*arguments, status=3))
        self.goalflow(*arguments, env={"GOALFLOW_TOKEN": "right"})
        file = self.write("token", "right\r\n".encode("utf-16"))
        self.goalflow(*arguments, "--token-file", file, env={"GOALFLOW_TOKEN": "wrong"})
        for content in b"right read\n", b"right\xff":
            self.assertNotIn("right", self.refusal(*arguments, "--token-file", self.write("bad", content)))
