"""What a server sends to services, and where it refuses to. Every address here is a loopback one."""

import base64
import threading

import server_support
from server_support import Backend, until

TRACE = "0af7651916cd43dd8448eb211c80319c"
SPAN = "b7ad6b7169203331"
SECRET = {"GOALFLOW_SECRET_KEY": "very-secret-key"}
TOKEN = (200, {"access_token": "the-access-token"})


def calling(clauses):
    """An orchestration that makes one call."""
    return f"orchestration o; goal go; go => api; service api {{ {clauses} }}"


class Outgoing(server_support.TestCase):
    def call(self, server, clauses):
        """The only call of an instance of `calling(clauses)`, with the instance's status."""
        server.deploy("o", calling(clauses))
        instance = server.run("o")
        (call,) = instance["calls"]
        return call | {"status": instance["status"]}

    def assert_refused(self, call, message, status="failed"):
        self.assertEqual((call["status"], call.get("reason")), (status, "notAllowed"), call)
        self.assertRegex(call["message"], message)


class AllowList(Outgoing):
    def setUp(self):
        super().setUp()
        self.good = self.backend({"/": (200, {}), "/token": TOKEN})
        self.other = self.backend({"/": (200, {}), "/token": TOKEN})
        self.good_host = self.good.url.removeprefix("http://")

    def test_only_allowed_hosts_are_called(self):
        server = self.serve("--allow-host", self.good_host)
        self.assertEqual(self.call(server, f'http POST "{self.good.url}/";')["status"], "achieved")
        call = self.call(server, f'http POST "{self.other.url}/"; retry 1000;')
        self.assert_refused(call, rf"127.0.0.1:{self.other.server_port} is not an allowed host")
        self.assertEqual((call["retries"], self.other.requests()), (0, []))

    def test_a_name_is_judged_by_its_addresses(self):
        by_name = f'http GET "http://localhost:{self.good.server_port}/";'
        server = self.serve("--allow-host", "127.0.0.2/31")
        self.assert_refused(self.call(server, by_name), r"localhost:\d+ \(")
        self.assertEqual(self.good.requests(), [])
        server = self.serve("--allow-host", "127.0.0.0/31", store="other.db")
        self.assertEqual(self.call(server, by_name)["status"], "achieved")

    def test_each_redirect_is_checked(self):
        self.good.script |= {"/in": (307, None, {"Location": "/out"}),
                             "/out": (307, None, {"Location": self.other.url})}
        server = self.serve("--allow-host", self.good_host)
        self.assert_refused(self.call(server, f'http GET "{self.good.url}/in";'), "redirect was not followed")
        self.assert_refused(self.call(server, f'http POST "{self.good.url}/in";'), "not an allowed host",
                            status="needs_attention")
        self.assertEqual(self.other.requests(), [])

    def test_a_secret_goes_only_to_its_hosts(self):
        server = self.serve("--allow-secret", f"KEY={self.good_host}", env=SECRET)
        uses = ['"%s/"; auth bearer "${secret.KEY}"', '"%s/?k=${secret.KEY}"',
                '"%s/" text "{(string.upper(\\"${secret.KEY}\\"))}"']
        for use in uses:
            with self.subTest(use):
                self.assertEqual(self.call(server, f"http POST {use % self.good.url};")["status"], "achieved")
                self.assert_refused(self.call(server, f"http POST {use % self.other.url};"), "the secret KEY")
        self.assertEqual(self.other.requests(), [])

    def test_a_kept_connection_is_checked_again(self):
        server = self.serve("--allow-secret", "KEY=127.0.0.2", env=SECRET)
        request = f'http GET "http://localhost:{self.good.server_port}/";'
        self.assertEqual(self.call(server, request)["status"], "achieved")
        self.assert_refused(self.call(server, request + 'auth bearer "${secret.KEY}";'), "the secret KEY")
        self.assertEqual(len(self.good.requests()), 1)

    def test_oauth_credentials_and_their_token_go_only_to_the_secrets_hosts(self):
        def call(server, tokens, api):
            grant = f'auth oauth2 "{tokens.url}/token" "me" "${{secret.KEY}}";'
            return self.call(server, f'http POST "{api.url}/"; {grant}')

        for flag, value in ("--allow-secret", f"KEY={self.good_host}"), ("--allow-host", self.good_host):
            server = self.serve(flag, value, env=SECRET, store=f"{flag[2:]}.db")
            self.assertEqual(call(server, self.good, self.good)["status"], "achieved")
            self.assert_refused(call(server, self.other, self.good), f"no OAuth 2 token: .*{flag}")
            self.assert_refused(call(server, self.good, self.other), flag)
        self.assertEqual(self.other.requests(), [])

    def test_through_a_proxy_the_target_is_judged(self):
        target = f"localhost:{self.good.server_port}"
        proxy = self.backend({f"http://{target}/": (200, {})})
        server = self.serve("--allow-host", target, "--allow-host", "127.0.0.2",
                            env={"http_proxy": proxy.url})
        self.assertEqual(self.call(server, f'http GET "http://{target}/";')["status"], "achieved")
        call = self.call(server, f'http GET "http://localhost:{self.other.server_port}/";')
        self.assert_refused(call, "not an allowed host")
        self.assertEqual(len(proxy.requests()), 1)

    def test_a_bad_pattern_stops_the_start(self):
        for flags in ("--allow-host", "127.0.0.1/33"), ("--allow-secret", "KEY"), ("--secrets", "missing"):
            refused = self.goalflow("serve", "--listen", "127.0.0.1:0", *flags, status=2)
            self.assertIn(flags[1], refused.stderr)


class Sending(Outgoing):
    def test_the_starters_trace_is_passed_on(self):
        backend = self.backend({"/": "true"})
        server = self.serve()
        server.deploy("o", calling(f'at "{backend.url}/";'))
        headers = {"traceparent": f"00-{TRACE}-{SPAN}-00"}
        server.request("POST", "/v1/orchestrations/o/instances", None, headers)
        self.assertRegex(backend.awaited("/").headers["traceparent"], rf"^00-{TRACE}-(?!{SPAN})\w{{16}}-00$")

    def test_secrets_and_callback_tokens_stay_out_of_results(self):
        def echo(request):
            credentials = request.headers["Authorization"]
            return f'said("{request.json["callback"]} {credentials}")'

        backend = self.backend({"/now": echo, "/later": Backend.LATER})
        backend.script["/long"] = lambda request: (200, {"answer": echo(request), "pad": "x" * 100_000})
        server = self.serve(env=SECRET)
        for path in backend.script:
            with self.subTest(path):
                server.deploy("o", calling(f'achieves said(Text); at "{backend.url}{path}";'
                                           'auth bearer "${secret.KEY}";'))
                identifier = server.begin("o")["id"]
                request = backend.awaited(path)
                if path == "/later":
                    server.request("POST", request.json["callback"], {"answer": echo(request)}, status=200)
                self.assertEqual(server.settled(identifier)["beliefs"],
                                 [f'said("{server.url}/v1/callbacks/[secret] Bearer [secret]")'])

    def test_a_slow_calls_secret_is_hidden_after_many_others(self):
        gate = self.gate()
        backend = self.backend({"/": lambda got: gate.wait() and (200, [got.headers["Authorization"]])})
        server = self.serve()
        server.deploy("o", f"""orchestration o; goal go;
            go => for N in list.range(1, 60) parallel 60 {{ api(N, time.now()) }};
            service api(N, Time) {{
              achieves saw(Text); http POST "{backend.url}/"; auth basic "user{{N}}" "{{Time}}";
              on 200 => saw($[0]);
            }}""")
        identifiers = []
        for count in range(60, 361, 60):
            identifiers.append(server.begin("o")["id"])
            backend.awaited("/", count)
        gate.set()
        first = backend.requests()[0].headers["Authorization"]
        self.assertRegex(base64.b64decode(first.split()[1]), rb"^user\d+:\d+$")
        for identifier in identifiers:
            self.assertEqual(server.settled(identifier)["beliefs"], ['saw("Basic [secret]")'])

    def test_no_name_reaches_a_file_outside_the_secrets_folder(self):
        self.write("secrets/KEY", "inside")
        self.write("outside", "outside")
        server = self.serve("--secrets", "secrets")
        for name in "secret.../outside", f"secret.{self.folder}/outside", "../outside", "secret..":
            text = calling(f'http GET "{server.url}/healthz"; auth bearer "${{{name}}}";')
            refused = server.request("PUT", "/v1/orchestrations/o", text, status=400)
            self.assertIn("is not a setting or a secret", refused.text)

    def test_breakers_of_one_name_do_not_mix(self):
        backend = self.backend({"/down": (500, None), "/up": (200, {})})
        server = self.serve()
        for name, path in ("a", "/down"), ("b", "/up"):
            server.deploy(name, calling(f'http POST "{backend.url}{path}"; breaker 1 for 1h;'))
        self.assertEqual([server.run(name)["status"] for name in "aab"], ["failed", "failed", "achieved"])
        self.assertEqual(len(backend.requests("/down")), 1)
        server.deploy("a", calling(f'http POST "{backend.url}/up"; breaker 1 for 1h;'))
        self.assertEqual(server.run("a")["status"], "achieved")

    def test_a_slow_host_holds_up_no_other(self):
        gate = self.gate()
        threading.stack_size(256 * 1024)
        self.addCleanup(threading.stack_size, 0)
        slow = self.backend({"/": lambda _: gate.wait() and "true"})
        quick = self.backend({"/": "true"})
        server = self.serve()
        server.deploy("slow", f"""orchestration slow; goal go;
            go => for N in list.range(1, 60) parallel 60 {{ api(N) }};
            service api(N) {{ at "{slow.url}/"; timeout 1h; }}""")
        identifiers = [server.begin("slow")["id"] for _ in range(10)]
        until(lambda: len(slow.requests()) == 600, "600 calls in flight")
        self.assertEqual(self.call(server, f'at "{quick.url}/";')["status"], "achieved")
        gate.set()
        self.assertEqual({server.settled(each)["status"] for each in identifiers}, {"achieved"})
