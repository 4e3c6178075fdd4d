"""The HTTP client against httpbin."""

import base64
import json
from urllib.parse import quote, unquote

from servers import Httpbin, free_port
from support import TestCase, calls

# Quotes, separators, markup, templates, a formula, NUL, a decomposed letter and one beyond the BMP.
AWKWARD = 'a "b" \\ &c=d?e#f%41 <g> {V} ${BIN} p and ~q\0 e\u0301 \u05e9\u65e5 \U0001f695'
SECRET = "s3cr3t/+&=value"


class HttpbinCase(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.bin = Httpbin(cls.addClassCleanup)

    def run_program(self, source, value=None, status=0):
        """Runs the task `main`, with `value` believed as value(V). The output is V of got(V)."""
        head = "orchestration t;\ninput value;\noutput got(V);\ngoal main;\n"
        self.done = self.goalflow(
            "run", self.write("t.orch", head + source), "--set", "BIN=" + self.bin.url, "--json", "--trace",
            "--input", "@" + self.write("input.json", {"value": value}), status=status,
            env={"GOALFLOW_SECRET_KEY": SECRET})
        return json.loads(self.done.stdout)

    def got(self, clauses, value=None):
        """What one service answers as got(X). Its clauses may use V, which is `value`."""
        source = "main | value(V) => s(V);\nservice s(V) { tells got(X); " + clauses + " }"
        return self.run_program(source, value)["output"]["V"]

    def echo(self, clauses, value=None):
        return self.got(clauses + " on 200 => got($);", value)

    def unanswered(self, clauses, value=None):
        """The status of the instance, and its only call, which must get no answer."""
        result = self.run_program("main | value(V) => s(V);\nservice s(V) { " + clauses + " }", value, 1)
        (call,) = result["calls"]
        return result["status"], call

    def failure(self, clauses, value=None):
        status, call = self.unanswered(clauses, value)
        self.assertEqual((status, call["outcome"]), ("failed", "failed"))
        return call


class Requests(HttpbinCase):
    def test_methods(self):
        for method in ("GET", "POST", "PUT", "PATCH", "DELETE"):
            self.assertEqual(self.echo(f'http {method} "${{BIN}}/anything";')["method"], method)

    def test_json_keeps_every_digit_and_character(self):
        ids = [2**63 - 1, -(2**63), 2**53 + 1, 2**64 + 1]
        value = {"ids": ids, AWKWARD: AWKWARD, "rest": [0.1, None, {}]}
        echo = self.echo('http POST "${BIN}/post" json V;', value)
        self.assertEqual((json.loads(echo["data"]), echo["json"]), (value, value))
        self.assertEqual(echo["headers"]["Content-Type"], "application/json")

    def test_a_decimal_is_not_rounded(self):
        echo = self.echo('http POST "${BIN}/post" json [0.1 + 0.2, 1234567890.123456789012];')
        self.assertEqual(echo["data"], "[0.3,1234567890.123456789012]")

    def test_a_value_in_a_url_stays_a_value(self):
        echo = self.echo('http GET "${BIN}/anything/{V}?a={V}"; query "b" [V, 2]; query "c" null;', AWKWARD)
        self.assertEqual(echo["args"], {"a": AWKWARD, "b": [AWKWARD, "2"]})
        call = self.failure('http GET "${BIN}/anything/{V}/get";', "..")
        self.assertEqual(call["reason"], "invalidRequest")

    def test_form(self):
        echo = self.echo('http POST "${BIN}/post" form {"text": V, "n": [1, 2]};', AWKWARD)
        self.assertEqual(echo["form"], {"text": AWKWARD, "n": ["1", "2"]})

    def test_multipart(self):
        body = '{"note": V, "upload": {"filename": "a.txt", "content": V}}'
        text = AWKWARD + "\r\n--\r\nend"
        echo = self.echo(f'http POST "${{BIN}}/post" multipart {body};', text)
        self.assertEqual((echo["form"], echo["files"]), ({"note": text}, {"upload": text}))

    def test_text_and_xml(self):
        self.assertEqual(self.echo('http PUT "${BIN}/put" text V;', AWKWARD)["data"], AWKWARD)
        echo = self.echo('http PUT "${BIN}/put" xml "<a>{V}</a>";', "</a>&")
        self.assertEqual(echo["data"], "<a>&lt;/a&gt;&amp;</a>")

    def test_headers_and_cookies(self):
        headers = self.echo('http GET "${BIN}/headers"; header "X-Note" V;', "{V} ${BIN}")["headers"]
        self.assertEqual(headers["X-Note"], "{V} ${BIN}")
        self.assertRegex(headers["Traceparent"], r"\A00-[0-9a-f]{32}-[0-9a-f]{16}-01\Z")
        cookies = self.echo('http GET "${BIN}/cookies"; cookie "a" V;', "1; admin=yes")["cookies"]
        self.assertEqual({name: unquote(text) for name, text in cookies.items()}, {"a": "1; admin=yes"})

    def test_a_line_break_in_a_header_sends_nothing(self):
        call = self.failure('http GET "${BIN}/anything/split"; header "X-Note" V;', "a\r\nX-Admin: yes")
        self.assertEqual((call["reason"], self.bin.count("/anything/split")), ("invalidRequest", 0))


class Replies(HttpbinCase):
    def test_empty_replies_have_their_headers(self):
        clauses = 'http POST "${BIN}/status/{V}"; on 2xx => got([$status, $, $headers.server]);'
        for status in (202, 204):
            got = self.got(clauses, status)
            self.assertEqual(got[:2], [status, None])
            self.assertIn("Werkzeug", got[2])

    def test_head_has_a_length_but_no_body(self):
        got = self.got('http HEAD "${BIN}/range/26"; on 200 => got([$, $headers["content-length"]]);')
        self.assertEqual(got, [None, "26"])

    def test_repeated_headers_are_joined(self):
        clauses = 'http GET "${BIN}/response-headers?X-Tag=a&X-Tag=b"; on 200 => got($headers["x-tag"]);'
        self.assertEqual(self.got(clauses), "a, b")

    def test_text_is_never_read_as_a_formula_or_a_template(self):
        path = base64.urlsafe_b64encode(AWKWARD.encode()).decode()
        source = """main | value(P) => read(P) >> check text(T) >> send(T);
            service read(P) { tells text(T); http GET "${BIN}/base64/{P}"; on 200 => text($); }
            service send(T) { tells got(X); http PUT "${BIN}/put" text "<{T}>"; on 200 => got($.data); }"""
        self.assertEqual(self.run_program(source, path)["output"], {"V": f"<{AWKWARD}>"})

    def test_xml_in_the_charset_that_it_declares(self):
        show = self.echo('http GET "${BIN}/xml";')["slideshow"]
        self.assertEqual(show["@author"], "Yours Truly")
        titles = [slide["title"] for slide in show["slide"]]
        self.assertEqual(titles, ["Wake up to WonderWidgets!", "Overview"])

    def test_compression(self):
        self.assertIs(self.echo('http GET "${BIN}/gzip";')["gzipped"], True)
        self.assertIs(self.echo('http GET "${BIN}/deflate";')["deflated"], True)
        self.assertEqual(self.unanswered('http GET "${BIN}/brotli";')[1]["reason"], "invalidReply")

    def test_chunks(self):
        clauses = 'http GET "${BIN}/stream/1"; on 200 => got([$.id, $headers["transfer-encoding"]]);'
        self.assertEqual(self.got(clauses), [0, "chunked"])

    def test_json_that_does_not_parse_is_a_named_fault(self):
        source = """main => try { lines } catch failure(invalidJson, Reply) { +got(Reply.status) };
            service lines { tells id(N); http GET "${BIN}/stream/2"; on 200 => id($.id); }"""
        self.assertEqual(self.run_program(source)["output"], {"V": 200})

    def test_bytes_that_are_no_text_fail_only_their_own_call(self):
        source = """main => discover(?got(V));
            service image { tells got(X); http GET "${BIN}/image/png"; on 200 => got($); }
            service kind { tells got(X); http GET "${BIN}/image/png";
                           on 200 => got($headers["content-type"]); }"""
        result = self.run_program(source)
        self.assertEqual(result["calls"][0]["reason"], "invalidText")
        self.assertEqual(result["output"], {"V": "image/png"})

    def test_a_reply_past_the_size_limit(self):
        # httpbin gives a JSON body back twice, as text and as a value.
        call = self.failure('tells p; http POST "${BIN}/post" json [V, V, V];', "x" * (3 << 20))
        self.assertEqual(call["reason"], "tooLarge")

    def test_an_error_body_is_read_by_clauses_and_by_handlers(self):
        self.assertIn("teapot", self.got('http GET "${BIN}/status/418"; on 4xx => got($);'))
        source = """main => try { s }
                         catch failure(Why, Reply) { +got([Why, Reply.status, Reply.body.accept[0]]) };
            service s { http GET "${BIN}/status/406"; }"""
        self.assertEqual(self.run_program(source)["output"], {"V": ["status", 406, "image/webp"]})


class Redirects(HttpbinCase):
    def test_what_becomes_of_a_post(self):
        for status, method in {301: "GET", 302: "GET", 303: "GET", 307: "POST", 308: "POST"}.items():
            echo = self.echo('http POST "${BIN}/redirect-to?url=/anything&status_code={V}" json [1];', status)
            self.assertEqual((echo["method"], echo["json"]), (method, [1] if method == "POST" else None))

    def test_ten_are_followed_and_no_more(self):
        for kind in ("relative", "absolute"):
            echo = self.echo('http GET "${BIN}/{V}-redirect/10";', kind)
            self.assertEqual(echo["url"], self.bin.url + "/get")
        self.assertEqual(self.failure('http GET "${BIN}/redirect/11";')["reason"], "invalidReply")

    def test_credentials_stay_with_their_origin(self):
        clauses = """http GET "${BIN}/redirect-to?url={V}/headers"; auth bearer "${secret.KEY}";
            header "X-Key" "${secret.KEY}"; cookie "session" "1"; header "X-Plain" "1";"""
        names = {"Authorization", "X-Key", "Cookie", "X-Plain"}
        self.assertEqual(names & set(self.echo(clauses, self.bin.url)["headers"]), names)
        other = Httpbin(self.addCleanup)
        self.assertEqual(names & set(self.echo(clauses, other.url)["headers"]), {"X-Plain"})


class Credentials(HttpbinCase):
    def test_basic(self):
        clauses = 'http GET "${BIN}/basic-auth/me/{V}"; auth basic "me" "open:sesame";'
        self.assertEqual(self.echo(clauses, "open:sesame"), {"authenticated": True, "user": "me"})
        self.assertIn("401", self.failure(clauses, "other")["message"])

    def test_an_echoed_secret_is_shown_nowhere(self):
        places = {
            'bearer "${secret.KEY}"': ("headers", "Authorization", "Bearer [secret]"),
            'key header "X-Key" "${secret.KEY}"': ("headers", "X-Key", "[secret]"),
            'key query "key" "${secret.KEY}"': ("args", "key", "[secret]"),
            'key cookie "key" "${secret.KEY}"': ("headers", "Cookie", "key=[secret]"),
            'basic "me" "${secret.KEY}"': ("headers", "Authorization", "Basic [secret]"),
        }
        for auth, (part, name, shown) in places.items():
            with self.subTest(auth):
                self.assertEqual(self.echo(f'http GET "${{BIN}}/get"; auth {auth};')[part][name], shown)
                for form in (SECRET[:6], quote(SECRET), base64.b64encode(b"me:" + SECRET.encode()).decode()):
                    self.assertNotIn(form, self.done.stdout + self.done.stderr)


class Outcomes(HttpbinCase):
    def test_what_is_sent_again(self):
        table = [
            # method, status, sendings, the instance's status
            ("GET", 404, 1, "failed"),
            ("GET", 500, 3, "failed"),
            ("GET", 502, 3, "failed"),
            ("POST", 429, 3, "failed"),
            ("POST", 503, 3, "failed"),
            ("POST", 500, 1, "failed"),
            ("POST", 504, 1, "needs_attention"),
            ("PUT", 504, 3, "needs_attention"),
        ]
        for method, code, sendings, expected in table:
            with self.subTest(method=method, code=code):
                status, call = self.unanswered(f'http {method} "${{BIN}}/status/{{V}}?again"; retry 2;', code)
                sent = self.bin.count(f"{method} /status/{code}?again")
                self.assertEqual((status, sent, call["retries"]), (expected, sendings, sendings - 1))

    def test_a_timeout_is_unknown_and_stops_a_call_that_alters_the_world(self):
        slow = 'achieves p; http GET "${BIN}/delay/10"; timeout 1s;'
        status, call = self.unanswered(slow)
        self.assertEqual((status, call["outcome"], call["reason"]), ("needs_attention", "unknown", "timeout"))
        self.assertEqual(self.unanswered(slow + " on unknown => failure;")[0], "failed")

    def test_discovery_goes_past_providers_that_are_down(self):
        source = f"""main => discover(!got(V));
            service gone {{ achieves got(X); http POST "http://127.0.0.1:{free_port()}/"; on 200 => got(1); }}
            service busy {{ achieves got(X); http POST "${{BIN}}/status/503"; on 200 => got(2); }}
            service fine {{ achieves got(X); http POST "${{BIN}}/post"; on 200 => got(3); }}"""
        result = self.run_program(source)
        self.assertEqual([call.get("reason") for call in result["calls"]], ["unreachable", "status", None])
        self.assertEqual(result["output"], {"V": 3})

    def test_an_open_breaker_spares_the_server(self):
        source = """main => for N in [1, 2, 3, 4] { discover(!done(N)) };
            service down { achieves done(N); http POST "${BIN}/status/500?breaker"; breaker 2 for 1h; }
            service fine { achieves done(N); http POST "${BIN}/post"; }"""
        self.assertEqual(calls(self.run_program(source)), ["down", "fine"] * 2 + ["fine"] * 2)
        self.assertEqual(self.bin.count("/status/500?breaker"), 2)
        self.assertIn("breaker", self.done.stderr)
