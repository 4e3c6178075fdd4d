"""WSDL documents and groundings: called on Spyne, simulated, and mocked."""

import json
from decimal import Decimal

from servers import Spyne
from support import TestCase

AWKWARD = "a <b> & \"c\" ]]> {V} ${X} </text> \u05e9\u65e5 \U0001f695\n two"
# Beyond 64 bits, and within the 24 digits that the server's validator takes.
BIG = 12345678901234567890123
ADD = '<message name="in"><part name="a" type="x:integer"/><part name="b" type="x:integer"/></message>'


def wsdl(types="", messages=ADD, style="rpc", body='use="literal" namespace="urn:shop"', soap="soap",
         address="http://shop.invalid/"):
    """A document with the one operation `add`."""
    return f"""<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:t" xmlns:t="urn:t"
  xmlns:s="http://schemas.xmlsoap.org/wsdl/{soap}/" xmlns:x="http://www.w3.org/2001/XMLSchema">
<types><x:schema targetNamespace="urn:t">{types}</x:schema></types>
{messages}
<message name="out"><part name="addResult" type="x:integer"/></message>
<portType name="P">
  <operation name="add"><input message="t:in"/><output message="t:out"/></operation></portType>
<binding name="B" type="t:P"><s:binding style="{style}"/><operation name="add"><s:operation soapAction="add"/>
  <input><s:body {body}/></input><output><s:body {body}/></output></operation></binding>
<service name="S"><port name="p" binding="t:B"><s:address location="{address}"/></port></service>
</definitions>"""


def typed(types):
    """A document whose operation takes and gives one value of the type T."""
    text = wsdl(types, '<message name="in"><part name="a" type="t:T"/></message>')
    return text.replace('"addResult" type="x:integer"', '"addResult" type="t:T"')


def reply(content, status=200):
    body = f'<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>{content}</e:Body>'
    return {"status": status, "headers": {"Content-Type": "text/xml"}, "body": body + "</e:Envelope>"}


def result_reply(content):
    return reply(f'<q:addResponse xmlns:q="urn:shop"><addResult>{content}</addResult></q:addResponse>')


class SoapCase(TestCase):
    def program(self, plan, output, imported='"shop.wsdl"'):
        text = f"orchestration t;\nimport {imported};\noutput {output};\ngoal main;\nmain => {plan};\n"
        return self.write("t.orch", text)

    def exact(self, *arguments, **options):
        return json.loads(self.goalflow(*arguments, "--json", **options).stdout, parse_float=Decimal)

    def simulate(self, program, answer, **options):
        scenario = self.write("s.json", {"services": {"add": [answer]}})
        return self.exact("simulate", program, "--scenario", scenario, **options)


class SpyneCase(SoapCase):
    @classmethod
    def setUpClass(cls):
        cls.server = Spyne(cls.addClassCleanup)

    def setUp(self):
        super().setUp()
        self.write("shop.wsdl", self.server.wsdl())


class Calls(SpyneCase):
    def results(self, name, arguments):
        return self.exact("run", self.program(f"{name}({arguments})", f"{name}Response(R)"))["output"]["R"]

    def test_numbers_keep_every_digit(self):
        self.assertEqual(self.results("add", f"{BIG}, 1"), {"addResult": BIG + 1})

    def test_an_optional_argument_is_left_out(self):
        self.assertEqual(self.results("add", "a: 2e3"), {"addResult": 2000})

    def test_text_stays_text(self):
        program = self.program("check text(T) >> echo(T)", "echoResponse(R)", '"shop.wsdl";\ninput text')
        result = self.exact("run", program, "--input", "@" + self.write("in.json", {"text": AWKWARD}))
        self.assertEqual(result["output"]["R"], {"EchoResult": AWKWARD})

    def test_structures_are_ordered_qualified_and_typed(self):
        got = self.results("order", '[{"tag": ["7"], "gift": false, "price": 0.1, "count": 3, "sku": "007"}]')
        line = {"sku": "007", "count": 3, "price": Decimal("0.1"), "gift": False, "tag": ["7"]}
        self.assertEqual(got, {"total": Decimal("0.3"), "lines": {"Line": [line]}})

    def test_a_decimal_is_sent_without_an_exponent(self):
        got = self.results("order", '[{"sku": "a", "price": 25e-4, "count": 2}, {"sku": "b", "price": 1e2, '
                           '"count": 1}]')
        self.assertEqual(got["total"], Decimal("100.005"))

    def test_bare_documents(self):
        self.assertEqual(self.results("length", '"four"'), 4)
        self.assertEqual(self.results("wrap", '"a"'),
                         {"sku": "a", "count": None, "price": None, "gift": True, "tag": []})

    def test_a_handler_reads_a_fault(self):
        plan = 'try { pay("good") >> pay("bad") } catch failure(soapFault(C, S, D)) { +got([C, S, D]) }'
        self.assertEqual(self.exact("run", self.program(plan, "got(R)"))["output"]["R"],
                         ["Client.Declined", "no <funds> & no credit", {"card": "bad"}])

    def test_a_value_that_does_not_fit_is_not_sent(self):
        sent = self.server.log().count("POST")
        for call, cause in [("add(1.5)", "'a' must be an integer"), ("add(null)", "'add' needs 'a'"),
                            ("echo([1])", "'text' must be a single plain value"),
                            ('order([{"sku": "a", "size": 1}])', "'Line' has no member")]:
            with self.subTest(call):
                self.assertIn(cause, json.dumps(self.result("run", self.program(call, "got(R)"), status=1)))
        self.assertEqual(self.server.log().count("POST"), sent)

    def test_rpc_literal_at_another_address(self):
        self.write("shop.wsdl", wsdl(address=self.server.url))
        program = self.program("add(40, 2)", "addResponse(R)", '"shop.wsdl" at "${SHOP}"')
        result = self.exact("run", program, "--set", f"SHOP={self.server.url}/rpc")
        self.assertEqual(result["output"]["R"], {"addResult": 42})

    def test_the_compiled_workflow_needs_no_wsdl(self):
        self.goalflow("compile", self.program("add(1, 2)", "addResponse(R)"), "-o", "t.xml")
        (self.folder / "shop.wsdl").unlink()
        self.assertEqual(self.exact("run", "t.xml")["output"]["R"], {"addResult": 3})


class Mocking(SpyneCase):
    def run_mocked(self, plan, output, services):
        program = self.program(plan, output, '"shop.wsdl" at "${SHOP}"')
        mock = self.mock(program, {"services": services})
        mocked = self.exact("run", program, "--set", "SHOP=" + mock.url)["output"]
        self.assertNotIn("warning", mock.log())
        return mocked

    def test_operations_at_one_address_are_told_apart(self):
        services = {"length": "lengthResponse(7)", "add": 'addResponse({"addResult": 9})'}
        got = self.run_mocked('length("a") >> pay("a") >> add(1)',
                              "lengthResponse(N), addResponse(R)", services)
        self.assertEqual(got, {"N": 7, "R": {"addResult": 9}})

    def test_ok_has_stand_ins(self):
        self.assertEqual(self.run_mocked('length("a")', "lengthResponse(N)", {}), {"N": 0})

    def test_a_failure_is_a_fault(self):
        got = self.run_mocked("try { add(1) } catch failure(soapFault(C, S, D)) { +got([C, S, D]) }",
                              "got(R)", {"add": 'failure(soapFault("Server", "down", {"for": "ever"}))'})
        self.assertEqual(got["R"], ["Server", "down", {"for": "ever"}])


class Replies(SoapCase):
    def test_the_forms_of_numbers(self):
        self.write("shop.wsdl", typed('<x:complexType name="T"><x:sequence><x:element name="n" '
                                      'type="x:double" maxOccurs="unbounded"/></x:sequence></x:complexType>'))
        nil = '<n xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:nil="true"/>'
        items = "".join(f"<n>{text}</n>" for text in [" +007 ", "-.5", "5.", "1E3", "0", "-INF"]) + nil
        result = self.simulate(self.program("add({})", "addResponse(R)"), result_reply(items))
        self.assertEqual(result["output"]["R"]["addResult"]["n"],
                         [7, Decimal("-0.5"), 5, 1000, 0, "-INF", None])

    def test_extensions_groups_attributes_and_includes(self):
        self.write("types/more.xsd", """<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t">
          <include schemaLocation="more.xsd"/>
          <simpleType name="Count"><restriction base="unsignedInt"/></simpleType>
          <group name="G"><choice><element name="n" type="t:Count"/><element name="more" type="t:T"/></choice>
          </group>
          <complexType name="Base"><group ref="t:G"/></complexType></schema>""")
        self.write("shop.wsdl", typed("""<x:include schemaLocation="types/more.xsd"/>
          <x:complexType name="T"><x:complexContent><x:extension base="t:Base"><x:sequence>
          <x:element name="cost" minOccurs="0"><x:complexType><x:simpleContent><x:extension base="x:decimal">
          <x:attribute name="net" type="x:boolean"/></x:extension></x:simpleContent></x:complexType>
          </x:element></x:sequence></x:extension></x:complexContent></x:complexType>"""))
        result = self.simulate(self.program("add({})", "addResponse(R)"),
                               result_reply('<more><n>1</n></more><cost net="1">2.50</cost><new>3</new>'))
        self.assertEqual(result["output"]["R"]["addResult"], {
            "n": None, "more": {"n": 1, "more": None, "cost": None},
            "cost": {"#text": Decimal("2.5"), "@net": True}, "new": "3"})

    def test_what_is_no_answer_fails_the_call(self):
        self.write("shop.wsdl", wsdl())
        program = self.program("try { add(1, 2) } catch failure(R) { +got(string.of(R)) }", "got(R)")
        fault = "<e:Fault><faultcode>e:Server</faultcode><faultstring>no</faultstring></e:Fault>"
        for answer, reason in [(result_reply("many"), "invalidReply"), (reply("<other/>"), "status"),
                               (reply(fault), 'soapFault("Server", "no", null)')]:
            with self.subTest(reason):
                self.assertEqual(self.simulate(program, answer)["output"]["R"], reason)


class Unsupported(SoapCase):
    def test_each_gets_a_warning_and_can_be_simulated(self):
        doubling = "".join(f'<x:group name="g{n}"><x:sequence><x:group ref="t:g{n + 1}"/>'
                           f'<x:group ref="t:g{n + 1}"/></x:sequence></x:group>' for n in range(20))
        uses_group = '<x:complexType name="T"><x:group ref="t:g0"/></x:complexType>'
        pairs = ('<x:complexType name="T"><x:sequence maxOccurs="2"><x:element name="k"/>'
                 '<x:element name="v"/></x:sequence></x:complexType>')
        for document, arguments, cause in [
            (wsdl(body='use="encoded"'), "1, 2", "rpc/encoded is not supported"),
            (wsdl(soap="soap12"), "1, 2", "SOAP 1.2 is not supported"),
            (wsdl(address="REPLACE_ME"), "1, 2", "no http or https address"),
            (wsdl(style="document"), "1, 2", "needs a name and an element"),
            (typed('<x:import schemaLocation="gone.xsd"/>'), "1", '"gone.xsd" is imported, but no local'),
            (typed('<x:simpleType name="T"><x:restriction base="t:T"/></x:simpleType>'), "1", "than 64 deep"),
            (typed(uses_group + doubling + '<x:group name="g20"/>'), "1", "more than 100000 parts"),
            (typed(pairs), "1", "a repeated sequence of several elements"),
        ]:
            with self.subTest(cause):
                self.write("shop.wsdl", document)
                program = self.program(f"add({arguments}) >> +got(1)", "got(R)")
                checked = self.goalflow("check", program)
                said = checked.stdout + checked.stderr
                self.assertRegex(said, r"shop.wsdl:\d+:\d+: warning: service add can only be matched")
                self.assertIn(cause, said)
                self.assertEqual(self.simulate(program, "ok")["status"], "achieved")
