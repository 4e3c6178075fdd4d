"""The HTTP client under `run`, against servers that misbehave on purpose."""

import gzip
import threading
import time

from loopback import Closing, Server, reply
from support import PATIENCE_SECONDS, TestCase, calls

GET = 'service s { tells got(X); http GET "${U}/a"; on 2xx => got($); %s }'
POST = 'service s { achieves got(X); http POST "${U}/a" json {"a": 1}; on 2xx => got($); %s }'
SECRET = 'hun"ter 2/é'


class ClientCase(TestCase):
    def run_against(self, server, services, plan="s", status=0):
        source = f"orchestration x;\ngoal t;\noutput got(X);\nt => {plan};\n{services}\n"
        arguments = ("run", self.write("x.orch", source), "--set", "U=" + server.url)
        return self.result(*arguments, status=status, env={"GOALFLOW_SECRET_K": SECRET})

    def got(self, answer, services=GET % "", plan="s"):
        return self.run_against(Server(self, answer), services, plan)["output"]["X"]

    def failed_call(self, answer, services=GET % ""):
        return self.run_against(Server(self, answer), services, status=1)["calls"][0]


class Replies(ClientCase):
    def test_bodies_of_every_framing_and_kind(self):
        for answer, value in [
            (b"HTTP/1.1 204 No Content\r\n\r\n", None),
            (b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n[\r\n2\r\n1]\r\n0\r\n\r\n", [1]),
            (Closing(b"HTTP/1.0 200 OK\r\n\r\n[2]"), [2]),
            (reply(200, gzip.compress(b"[3]"), {"Content-Encoding": "gzip"}), [3]),
            (reply(200, b"\xe9 ${U} {X}", {"Content-Type": "text/plain; charset=latin1"}), "é ${U} {X}"),
            (reply(200, "<a>b</a>", {"Content-Type": "text/xml"}), {"a": "b"}),
        ]:
            with self.subTest(value):
                self.assertEqual(self.got(answer), value)

    def test_unreadable_bodies_are_named_faults(self):
        for answer, reason in [
            (reply(200, "{", {"Content-Type": "application/json"}), "invalidJson"),
            (reply(200, b"\xff", {"Content-Type": "text/plain"}), "invalidText"),
            (reply(200, gzip.compress(bytes((16 << 20) + 1)), {"Content-Encoding": "gzip"}), "tooLarge"),
        ]:
            with self.subTest(reason):
                self.assertEqual(self.failed_call(answer)["reason"], reason)

    def test_a_header_is_found_in_any_case(self):
        service = """service s { tells got(X); http HEAD "${U}/a";
          on 202 | object.has($headers, "ETag") =>
            got([$headers.Location, $headers["X-ID"], $headers.etag]); }"""
        answer = reply(202, headers={"location": "/Job", "X-Id": "7", "ETag": "e", "Content-Length": 99})
        self.assertEqual(self.got(answer, service), ["/Job", "7", "e"])

    def test_the_message_quotes_the_beginning_of_an_error(self):
        for answer, message in [
            (reply(400, {"error": "no such pet"}), 'it replied 400: {"error": "no such pet"}'),
            (reply(500, "disk \x1b full\r\nat line 3"), "it replied 500: disk \\u001B full"),
            (reply(500, "x" * 5000), "it replied 500: " + "x" * 120 + "…"),
            (reply(404, "<html>Gone</html>", {"Content-Type": "text/html"}), "it replied 404"),
            (
                reply(429, headers={"Retry-After": 24 * 3600 + 1}),
                "it replied 429 (its Retry-After is too long to wait for)",
            ),
        ]:
            with self.subTest(message):
                self.assertEqual(self.failed_call(answer)["message"], message)

    def test_a_quoted_error_shows_no_part_of_a_secret(self):
        for padding in (0, 100, 108):
            answer = reply(401, {"e": "x" * padding + SECRET})
            message = self.failed_call(answer, GET % 'query "k" "${secret.K}";')["message"]
            self.assertIn("[se", message)
            self.assertNotIn("hun", message)

    def test_values_pass_through_unchanged(self):
        body = '{"id":18446744073709551615,"d":0.10000000000000000000001,"s":"a\\u0000/?😀${U}"}'
        server = Server(self, reply(200, body))
        put = 'service put(V) { http PUT "${U}/{V.s}" json V; }'
        self.run_against(server, GET % "" + put, "s >> check got(V) >> put(V)")
        self.assertEqual(server.requests[1].target, "/a%00%2F%3F%F0%9F%98%80%24%7BU%7D")
        self.assertEqual(server.requests[1].body.decode(), body)


class Connections(ClientCase):
    def test_a_closed_connection_is_replaced_unnoticed(self):
        server = Server(self, Closing(reply(200, [1])))
        self.run_against(server, GET % "", "for N in list.range(1, 10) { s }")
        self.assertEqual(len(server.requests), 10)

    def test_a_post_gives_a_new_connection_time_to_close(self):
        moments = []
        server = Server(self, lambda _: moments.append(time.monotonic()) or reply(200, [1]))
        self.run_against(server, POST % "", "s >> s >> s")
        self.assertGreaterEqual(moments[1] - moments[0], 0.02)
        self.assertEqual(len({seen.client for seen in server.requests}), 1)

    def test_a_post_that_was_read_is_not_sent_again(self):
        server = Server(self, reply(200, [1]), Closing())
        result = self.run_against(server, POST % "retry 3;", "s >> s", status=1)
        self.assertEqual((result["status"], len(server.requests)), ("needs_attention", 2))

    def test_parallel_calls_overlap_up_to_the_size_of_the_pool(self):
        together = threading.Barrier(64, timeout=PATIENCE_SECONDS)
        server = Server(self, lambda _: reply(200, [together.wait()]))
        self.run_against(server, GET % "", "for N in list.range(1, 128) parallel 128 { s }")
        self.assertEqual(len({seen.client for seen in server.requests}), 64)

    def test_a_retry_keeps_its_key(self):
        server = Server(self, reply(503), reply(200, [1]))
        self.assertEqual(calls(self.run_against(server, POST % "retry 1;")), ["s"])
        first, second = (seen.headers["Idempotency-Key"] for seen in server.requests)
        self.assertEqual(first, second)

    def test_a_breaker_passes_over_a_provider_that_is_down(self):
        server = Server(self, lambda seen: reply(503 if seen.target == "/a" else 200))
        services = 'service a { achieves p(N); http POST "${U}/a"; breaker 2 for 1h; }'
        services += 'service b { achieves p(N); http POST "${U}/b"; }'
        result = self.run_against(server, services, "for N in [1, 2, 3] { discover(!p(N)) }")
        self.assertEqual(calls(result), ["a", "b", "a", "b", "b"])

    def test_a_redirect_takes_no_credentials_to_another_origin(self):
        elsewhere = Server(self, reply(200, [1]))
        clauses = 'auth bearer "t"; header "X-Sign" "${secret.K}"; header "X-Api-Key" "k"; '
        clauses += 'header "Private-Token" "t"; header "X-Plain" "p";'
        self.got(reply(307, headers={"Location": elsewhere.url}), POST % clauses)
        (seen,) = elsewhere.requests
        self.assertEqual((seen.method, seen.body, seen.headers["X-Plain"]), ("POST", b'{"a":1}', "p"))
        self.assertIn("Idempotency-Key", seen.headers)
        for name in ("Authorization", "X-Sign", "X-Api-Key", "Private-Token"):
            self.assertNotIn(name, seen.headers)
