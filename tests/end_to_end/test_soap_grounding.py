"""OWL-S processes that are grounded in WSDL."""

from test_soap import SpyneCase, wsdl

WSDL = "http://shop.invalid/shop.wsdl"


def message_map(direction, parameter, part, more=""):
    return f"""<g:wsdl{direction}><g:Wsdl{direction}MessageMap><g:owlsParameter rdf:resource="#{parameter}"/>
      <g:wsdlMessagePart>{WSDL}#{part}</g:wsdlMessagePart>{more}</g:Wsdl{direction}MessageMap>
      </g:wsdl{direction}>"""


INPUTS = message_map("Input", "First", "a") + message_map("Input", "Second", "b")


def description(inputs=INPUTS, operation="add", more=""):
    def parameter(direction, name):
        return f"""<p:has{direction}><p:{direction} rdf:ID="{name}"><p:parameterType
          >http://www.w3.org/2001/XMLSchema#integer</p:parameterType></p:{direction}></p:has{direction}>"""

    return f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
  xml:base="http://shop.invalid/adder"
  xmlns:s="http://www.daml.org/services/owl-s/1.1/Service.owl#"
  xmlns:p="http://www.daml.org/services/owl-s/1.1/Process.owl#"
  xmlns:g="http://www.daml.org/services/owl-s/1.1/Grounding.owl#">
<s:Service rdf:ID="Service"><s:describedBy rdf:resource="#adder"/><s:supports rdf:resource="#Grounding"/>
</s:Service>
<p:AtomicProcess rdf:ID="adder">
  {parameter("Input", "First")}{parameter("Input", "Second")}{parameter("Output", "Sum")}</p:AtomicProcess>
<g:WsdlGrounding rdf:ID="Grounding"><g:hasAtomicProcessGrounding><g:WsdlAtomicProcessGrounding rdf:ID="G">
  <g:owlsProcess rdf:resource="#adder"/><g:wsdlDocument>{WSDL}</g:wsdlDocument>
  <g:wsdlOperation><g:WsdlOperationRef><g:portType>{WSDL}#Shop</g:portType>
    <g:operation>{WSDL}#{operation}</g:operation></g:WsdlOperationRef></g:wsdlOperation>
  {inputs}{message_map("Output", "Sum", "addResult", more)}
</g:WsdlAtomicProcessGrounding></g:hasAtomicProcessGrounding></g:WsdlGrounding></rdf:RDF>"""


class Groundings(SpyneCase):
    def adding(self, text, at=""):
        self.write("adder.owl", text)
        return self.program("adder(40, 2)", "sum(S)", '"adder.owl"' + at)

    def test_a_wrapped_document(self):
        remark = "<g:xsltTransformationString>None</g:xsltTransformationString>"
        program = self.adding(description(more=remark))
        self.assertEqual(self.exact("run", program)["output"], {"S": 42})

    def test_an_rpc_at_another_address(self):
        self.write("shop.wsdl", wsdl(address=self.server.url))
        program = self.adding(description(), f' at "{self.server.url}/rpc"')
        self.assertEqual(self.exact("run", program)["output"], {"S": 42})

    def test_the_mock_serves_a_formula(self):
        program = self.adding(description(), ' at "${SHOP}"')
        mock = self.mock(program, {"services": {"adder": "sum(7)"}})
        self.assertEqual(self.exact("run", program, "--set", "SHOP=" + mock.url)["output"], {"S": 7})

    def assert_only_simulated(self, text, cause):
        program = self.adding(text)
        checked = self.goalflow("check", program)
        self.assertRegex(checked.stdout + checked.stderr,
                         r"adder.owl:\d+:\d+: warning: service adder can only be matched and simulated: "
                         + cause)
        self.assertEqual(self.exact("simulate", program)["status"], "achieved")

    def test_what_cannot_be_called(self):
        xslt = "<g:xsltTransformationString>&lt;stylesheet/></g:xsltTransformationString>"
        for text, cause in [
            (description(more=xslt), "XSLT"),
            (description(operation="sub"), "its WSDL document has no operation 'sub'"),
            (description(message_map("Input", "First", "c")), "the WSDL message has no part 'c'"),
            (description(message_map("Input", "First", "b")), "no input is mapped to the part 'a'"),
        ]:
            with self.subTest(cause):
                self.assert_only_simulated(text, cause)

    def test_a_missing_document(self):
        (self.folder / "shop.wsdl").unlink()
        self.assert_only_simulated(description(), "there is no file for its WSDL document " + WSDL)
