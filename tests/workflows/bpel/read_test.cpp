#include <algorithm>

#include "services/xml/document.hpp"
#include "tests/workflows/bpel/support.hpp"
#include "workflows/text/formats.hpp"

namespace goalflow::workflows {
namespace {

using tests::bpel_errors;
using tests::containing;
using tests::process_of;
using Cases = std::vector<std::pair<std::string, std::string>>;

std::string own(std::string_view element) {
  return fmt::format("<extensionActivity><gf:{}/></extensionActivity>", element);
}

std::string assign(std::string_view variable, std::string_view from) {
  return fmt::format("<assign><copy><from>{}</from><to variable='{}'/></copy></assign>", from, variable);
}

/// The main activity in the text notation.
std::string main_of(const std::shared_ptr<const logic::Source>& source) {
  const std::string text = write_text(tests::read_workflow(source));
  return text.substr(text.find("main =>\n") + 8);
}

/// Each case has one error, on its second line.
void check_errors(const Cases& cases, const std::string& before = {}, const std::string& after = {}) {
  for (const auto& [body, message] : cases) {
    CHECK(bpel_errors(process_of(fmt::format("{}\n{}{}", before, body, after))) ==
          fmt::format("2: {}\n", message));
  }
}

TEST_CASE("elements and attributes that are unknown or out of place are errors") {
  check_errors({
      {"<sequnce/>", "unknown element <sequnce> (did you mean 'sequence'?)"},
      {own("invok"), "unknown element <gf:invok> (did you mean 'gf:invoke'?)"},
      {"<gf:return/>", "<gf:return> cannot stand in <process> (put it inside <extensionActivity>)"},
      {"<empty xmlns=''/>",
       "unknown element <empty> (its namespace must be "
       "http://docs.oasis-open.org/wsbpel/2.0/process/executable)"},
      {own("check conditon='a'"), "<gf:check> has no attribute 'conditon' (did you mean 'condition'?)"},
      {"<throw faultName='f' arguments='1'/>",
       "<throw> has no attribute 'arguments' (did you mean 'gf:arguments'?)"},
      {own("check"), "<gf:check> needs the attribute 'condition'"},
      {"<while><empty/></while>", "<while> needs <condition>"},
      {"<sequence/>", "<sequence> needs an activity"},
      {"<scope><empty/><exit/></scope>",
       "<exit> is one too many in <scope> (put the activities in a <sequence>)"},
      {"<empty/><gf:input name='a'/>", "<gf:input> must come before <empty>"},
      {"<empty>hello</empty>", "<empty> cannot hold text"},
  });
  CHECK(bpel_errors(tests::bpel_source("<html/>")) == "1: expected a WS-BPEL <process>, found <html>\n");
  CHECK_THAT(bpel_errors(tests::bpel_source("<process xmlns='urn:old'/>")),
             containing("'urn:old' is not supported"));
  CHECK(bpel_errors(tests::bpel_source("\n<process>")) == "2: <process> is never closed\n");
}

TEST_CASE("a condition in a declaration can have alternatives but not the forms of an activity") {
  const auto errors_of = [](std::string_view condition) {
    return bpel_errors(
        process_of(fmt::format("<gf:derivation head='d' condition='{0}'/><gf:never condition='{0}'/>"
                               "<gf:action head='act' condition='{0}'/><empty/>",
                               condition)));
  };
  CHECK(errors_of("(a; b, not c)").empty());
  CHECK_THAT(errors_of("a reaches !b"), containing("found 'reaches'"));
}

TEST_CASE("the parameter of a service needs a name") {
  CHECK_THAT(
      bpel_errors(process_of("<gf:service name='s'><gf:parameter variable='_'/></gf:service><empty/>")),
      containing("the parameter _ needs a name"));
}

TEST_CASE("references to what is not declared so are errors") {
  check_errors(
      {
          {own("call procedure='trvel' arguments='1'"), "unknown procedure 'trvel' (did you mean 'travel'?)"},
          {own("call procedure='travel'"), "'travel' takes 1 argument, not 0"},
          {own("invoke service='cityCap' goal='!a'"), "unknown service 'cityCap' (did you mean 'cityCab'?)"},
          {own("invoke service='cityCab'"), "'cityCab' takes 1 to 2 arguments, not 0"},
          {own("invoke service='cityCab' arguments='1, 2, 3'"), "'cityCab' takes 1 to 2 arguments, not 3"},
          {own("invoke goal='!a' arguments='1'"), "a call with a 'goal' has no 'arguments'"},
          {own("invoke service='cityCab' arguments='1' input='a'"), "a call without a 'goal' has no 'input'"},
          {own("return value='1' reason='!a'"), "<gf:return> has 'value' or 'reason', not both"},
          {own("invoke"), "<gf:invoke> needs a 'service' or a 'goal'"},
          {own("invoke goal='taxi'"), "expected a goal such as !p or ?p, found 'taxi'"},
          {own("invoke goal='!a' transient='true'"), "'transient' must be yes or no, not 'true'"},
          {own("invoke goal='!a' result='x'"), "expected a variable, which starts with a capital, found 'x'"},
          {own("do action='bord(1)'"), "unknown action 'bord' (did you mean 'board'?)"},
          {own("do action='board(1, 2)'"), "'board' takes 1 argument, not 2"},
          {own("drop goal='!atWrok'"), "unknown goal '!atWrok' (did you mean '!atWork'?)"},
          {own("forget literal='a or b'"), "expected an atom or its negation, found 'a or b'"},
          {"<empty gf:line='-1'/>", "'gf:line' must be a whole number from 0 to 4294967295, not '-1'"},
          {"<rethrow/>", "<rethrow> can stand only inside <catch> or <catchAll>"},
          {"<throw faultName='no:f'/>", "the fault name 'no:f' is malformed, or its prefix is not declared"},
          {"<throw faultName='xsd:f'/>",
           "the fault 'xsd:f', which is outside the target namespace, is not supported yet"},
          {assign("To", "1"),
           "the variable 'To' is not declared (declare it in the <variables> of a <scope> around the "
           "<assign>)"},
      },
      "<gf:goal goal='!atWork'/><gf:procedure name='travel' parameters='To'>" + assign("To", "1") +
          "</gf:procedure>"
          "<gf:action head='board(Id)'/><gf:service name='cityCab'><gf:parameter variable='A'/>"
          "<gf:parameter variable='B' optional='yes'/></gf:service>");
}

TEST_CASE("declarations without a meaning are errors") {
  check_errors(
      {
          {"<gf:input name='a'/>", "the input 'a' is already declared, on line 1"},
          {"<gf:goal goal=' !g'/>", "the goal '!g' is already declared, on line 1"},
          {"<gf:service name='s'/>", "the service 's' is already declared, on line 1"},
          {"<gf:procedure name='p'><empty/></gf:procedure>",
           "the procedure 'p' is already declared, on line 1"},
          {"<gf:procedure name='q' parameters='A, A'><empty/></gf:procedure>",
           "the parameter 'A' is already declared, on line 2"},
          {"<variables><variable name='A'/><variable name='A'/></variables>",
           "the variable 'A' is already declared, on line 2"},
          {"<gf:service name='t' at='http://a'><gf:http method='GET' url='http://a'/></gf:service>",
           "a service has 'at' or <gf:http>, not both"},
          {"<gf:service name='t'><gf:http method='PUT' url='http://a' json='1' text='2'/></gf:service>",
           "a request has only one body"},
          {"<gf:service name='t'><gf:keyAuth in='body' name='k' key='k'/></gf:service>",
           "'in' must be header, query or cookie"},
          {"<gf:service name='t'><gf:on status='ok'/></gf:service>",
           "expected a status such as 404, 4xx or 400-409, found 'ok'"},
      },
      "<gf:input name='a'/><gf:goal goal='!g'/><gf:service name='s'/><gf:procedure "
      "name='p'><empty/></gf:procedure>",
      "<empty/>");
  const Cases others{{"<gf:law formula='p(X)'/>", "X is a variable"},
                     {"<gf:goal goal='G'/>", "expected"},
                     {"<gf:belief formula='~a'/>", "contradicts"},
                     {"<gf:law formula='~a'/>", "contradicts"},
                     {"<gf:output condition='a and'/>", "expected"},
                     {"<gf:service name='t' timeout='soon'/>", "duration"},
                     {"<gf:service name='t' achieves='a' tells='b'/>", "both 'achieves' and 'tells'"}};
  for (const auto& [body, part] : others) {
    CHECK_THAT(bpel_errors(process_of("<gf:law formula='a'/>\n" + body + "<empty/>")),
               containing("2: ") && containing(part));
  }
}

TEST_CASE("errors in several activities are reported in one run") {
  const std::string errors = bpel_errors(
      process_of("<sequence>" + own("do action='a'") + "\n" + own("do action='b'") + "</sequence>"));
  CHECK(errors == "1: unknown action 'a'\n2: unknown action 'b'\n");
}

TEST_CASE("branches of a flow share no assigned variable") {
  const std::string variables = "<variables><variable name='N'/></variables>";
  const std::string use = own("believe formula='n(N)'");
  CHECK_THAT(
      bpel_errors(process_of(variables + "<flow>" + use + "\n<flow>" + assign("N", "1") + "</flow></flow>")),
      containing("1: another branch of the <flow> assigns 'N', on line 2"));
  CHECK(bpel_errors(process_of(variables + "<flow>" + use + use + "</flow>")).empty());
  CHECK(bpel_errors(process_of(variables + "<flow>" + use + "<scope>" + variables + assign("N", "1") +
                               "</scope></flow>"))
            .empty());
  CHECK(bpel_errors(process_of(variables + "<sequence><flow><empty/>" + assign("N", "N + 1") + "</flow>" +
                               use + "</sequence>"))
            .empty());
}

TEST_CASE("prefixes and what has no effect do not matter") {
  CHECK(main_of(process_of(R"(<documentation>Any <b>markup</b></documentation>
    <extensions><extension namespace="urn:editor" mustUnderstand="no"/></extensions>
    <scope name="only" isolated="no" xmlns:e="urn:editor" e:x="10" xmlns:my="urn:goalflow:workflow:1">
      <e:layout/><extensionActivity><my:believe name="note" formula="a"/></extensionActivity>
    </scope>)")) == "  scope\n    +a\n  end\n");
}

TEST_CASE("the variables and handlers of a process are a scope around its activity") {
  CHECK(main_of(process_of(R"(<variables>
      <variable name="N" type="xsd:int"><from><literal> 07 </literal></from></variable>
      <variable name="S"><from><literal> 07 </literal></from></variable>
    </variables>
    <faultHandlers><catch faultName="t:late"><exit/></catch></faultHandlers>
    <assign><copy><from variable="N"/><to variable="S"/></copy><copy><from>N + 1</from><to variable="N"/></copy></assign>)")) ==
        R"(  scope N, S
    N := 7;
    S := " 07 ";
    scope
      S := N;
      N := N + 1
    late.Handler =>
      exit
    end
  end
)");
}

TEST_CASE("of XPath the constants are read") {
  const std::string variables = "<variables><variable name='N'/></variables>";
  CHECK(main_of(process_of(variables + "<if><condition>true()</condition>" + assign("N", "-.50") +
                               "<elseif><condition>0</condition><wait><for>'PT1S'</for></wait></elseif></if>",
                           "")) ==
        R"(  scope N
    if true then
      N := -0.50
    elif false then
      wait "PT1S"
    fi
  end
)");
  CHECK_THAT(bpel_errors(process_of(variables + assign("N", "$N + 1"), "")),
             containing("1: XPath other than a constant is not supported yet"));
  CHECK_THAT(bpel_errors(process_of(variables + assign("N", "'a' = 'b'"), "")), containing("XPath"));
  CHECK_THAT(bpel_errors(process_of(variables + assign("N", "1"), "expressionLanguage='urn:lisp'")),
             containing("'urn:lisp' is not supported yet"));
}

TEST_CASE("undos and laws that have no meaning are errors") {
  const std::string handler = "<compensationHandler><empty/></compensationHandler>";
  const std::string just_one = "<gf:undo> needs just one of a <compensationHandler> and 'repair'";
  check_errors(
      {
          {"<gf:undo service='bok' repair='false'/>", "unknown service 'bok' (did you mean 'book'?)"},
          {"<gf:undo service='book'/>", just_one},
          {"<gf:undo service='book' repair='p'>" + handler + "</gf:undo>", just_one},
          {"<gf:undo service='book' repair='p'/><gf:undo service='book' repair='q'/>",
           "the service 'book' has its <gf:undo> already"},
          {"<gf:world><gf:causes formula='p'/></gf:world>", "<gf:causes> needs the attribute 'call'"},
          {"<gf:world><gf:inertal formula='p'/></gf:world>",
           "unknown element <gf:inertal> (did you mean 'gf:inertial'?)"},
      },
      "<gf:service name='book'/>", "<empty/>");
  CHECK_THAT(
      bpel_errors(process_of(
          "<gf:service name='book'/><gf:world>\n<gf:causes call='bok' formula='p'/></gf:world><empty/>")),
      containing("2: bok is not a call of a service (did you mean 'book'?)"));
}

TEST_CASE("a compensation handler neither returns nor rethrows") {
  const auto compensating = [](const std::string& body) {
    return "<scope><compensationHandler>" + body + "</compensationHandler><empty/></scope>";
  };
  CHECK_THAT(bpel_errors(process_of(compensating("<sequence>" + own("return") + "</sequence>"))),
             containing("1: <gf:return> cannot stand in a <compensationHandler>"));
  CHECK(bpel_errors(process_of("<sequence>" + compensating("<empty/>") + own("return") + "</sequence>"))
            .empty());
  check_errors({{compensating("<rethrow/>"), "<rethrow> can stand only inside <catch> or <catchAll>"}},
               "<faultHandlers><catchAll>", "</catchAll></faultHandlers><empty/>");
}

TEST_CASE("a scope whose variables have first values keeps its compensation handler") {
  CHECK(main_of(process_of("<scope><variables><variable name='N'><from>1</from></variable></variables>"
                           "<compensationHandler>" +
                           own("believe formula='n(N)'") + "</compensationHandler><empty/></scope>")) ==
        "  scope N\n    N := 1;\n    scope\n      skip\n    Undo =>\n      +n(N)\n    end\n  end\n");
}

TEST_CASE("standard constructs that are not supported are named") {
  check_errors({
      {"<wait><until>1</until></wait>", "<until> is not supported yet"},
      {"<invoke/>",
       "<invoke> is not supported yet (Goalflow's own is <gf:invoke>, inside <extensionActivity>)"},
      {"<scope isolated='yes'><empty/></scope>", "the attribute 'isolated' of <scope> is not supported yet"},
      {"<sequence><pick/><pick/></sequence>", "<pick> is not supported yet"},
      {"<extensions><extension namespace='urn:e' mustUnderstand='yes'/></extensions><empty/>",
       "the extension 'urn:e' is not supported yet"},
      {assign("N", "<literal><a/></literal>"), "a <literal> that holds XML is not supported yet"},
  });
}

TEST_CASE("each standard process is refused at its first unsupported construct") {
  const auto archive = tests::shared_path("data/betsy.tar.gz");
  if (!archive) return;
  const tests::TempFolder folder;
  folder.unpack(*archive);
  std::size_t count = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder.path())) {
    if (entry.path().extension() != ".bpel") continue;
    ++count;
    INFO(entry.path());
    const auto source = logic::Source::from_file(entry.path());
    const std::size_t import = source->text().find("<import");
    const std::size_t first = std::min(import, source->text().find("exitOnStandardFault=\"yes\""));
    const std::string errors = bpel_errors(source);
    CHECK(errors.substr(0, errors.find('\n')) ==
          fmt::format("{}: {} is not supported yet", source->line_of(first),
                      first == import ? "<import>" : "the attribute 'exitOnStandardFault' of <process>"));
  }
  CHECK(count == 215);
}

TEST_CASE("activities nest as deep as XML may") {
  const auto nested = [](std::size_t depth) {
    std::string body = "<empty/>";
    while (depth-- > 0) body = fmt::format("<scope>{}</scope>", body);
    return process_of(body);
  };
  const Workflow deepest = tests::read_workflow(nested(services::xml::max_depth - 2));
  CHECK(bpel_errors(tests::bpel_source(write_bpel(deepest))).empty());
  CHECK(bpel_errors(nested(services::xml::max_depth - 1)) == "1: elements nest more than 1024 deep\n");
}

}  // namespace
}  // namespace goalflow::workflows
